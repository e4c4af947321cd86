"""Text and workbooks as rows of cells, and a scenario file as keys. Nothing has a meaning yet."""
