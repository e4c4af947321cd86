"""What a file is expected to hold: the types of columns and keys, the horizon, and the user's hints on notation."""
