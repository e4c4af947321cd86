"""Published loads and prices as a series table."""
