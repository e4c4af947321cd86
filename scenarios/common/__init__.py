"""The input that kinds share."""
