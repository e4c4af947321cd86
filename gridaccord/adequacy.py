"""Adequacy indices and probabilistic production as plain functions, for use without a planner."""

from market.adequacy.capacity import available_capacity, expected_shortage_mw, shortage_probability
from market.adequacy.demand import Demand
from market.adequacy.production import Segment, expected_energy, merit_order

__all__ = [
    "Demand",
    "Segment",
    "available_capacity",
    "expected_energy",
    "expected_shortage_mw",
    "merit_order",
    "shortage_probability",
]
