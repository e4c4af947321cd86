"""Generation adequacy on a copper plate, as plain functions of arrays. Units fail independently, and as a whole."""
