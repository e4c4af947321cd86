"""Bulky tables of the bundled examples. A module named after an example makes them in `tables()`."""
