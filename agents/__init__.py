"""The owners' side: units, their private models, and the prediction of their remaining life."""
