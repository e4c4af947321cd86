"""The planner of maintenance and dispatch together, for units that wear with their output."""
