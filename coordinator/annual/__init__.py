"""The annual planner: one agent places every job so that the risk of shortage, or the expected cost, is least."""
