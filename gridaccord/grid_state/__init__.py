"""The grid as a plan leaves it in one period, in the format that it was imported from."""
