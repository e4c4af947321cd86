"""A file for each format that can be written, named like its reader. Each has an `EDITOR`."""
