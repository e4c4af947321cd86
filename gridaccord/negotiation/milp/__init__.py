"""The whole central problem as one Pyomo model, to read beside the equations or hand to another solver."""
