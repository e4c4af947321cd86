"""The steps from a file's bytes to typed cells, behind `scenarios.sheets` and `scenarios.tables`."""
