"""The coordinator of manufacturing units: Benders decomposition on a rolling horizon, and its central baselines."""
