"""When no plan exists: each single change that admits one, at its least size."""
