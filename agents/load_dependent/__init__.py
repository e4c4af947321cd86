"""Units that wear with their output: what each method believes of them, and what they offer the planner."""
