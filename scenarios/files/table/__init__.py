"""A sheet as typed rows: the header is matched to a row type, and every cell is checked."""
