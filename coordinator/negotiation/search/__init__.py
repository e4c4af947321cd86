"""Finding a plan. It sees the grid only through the rulebook, as verdicts and limits."""
