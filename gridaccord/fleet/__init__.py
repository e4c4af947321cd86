"""Kind `fleet`: a rolling maintenance plan, replayed against signals that the planner has not seen."""
