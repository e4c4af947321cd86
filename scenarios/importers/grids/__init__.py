"""Grid models as buses, lines and units."""
