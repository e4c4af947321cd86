"""A file for each format. Each has a `FORMAT`, and imports its library only when it reads."""
