"""`import`: other tools' files into scenario tables. A file a command."""
