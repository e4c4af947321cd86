"""The operator's side: the TSO, decomposition masters, central baselines and planners."""
