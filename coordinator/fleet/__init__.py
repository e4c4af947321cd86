"""The planner of a fleet, and the program that it solves for each rolling plan."""
