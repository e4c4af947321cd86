"""The DC grid as plain functions, with no solver."""
