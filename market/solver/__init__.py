"""The one door to HiGHS: `algebraic` for Pyomo models, `matrix` for hot loops."""
