"""A result and its files. Nothing here imports a study or a page."""
