"""The reserve rule at every operating point, as linear limits."""

from functools import partial
from itertools import zip_longest

import numpy as np

from coordinator.negotiation.security.states import States
from market.rules import TOLERANCE_MW, PeriodRule
from scenarios.arrays import Ints


def reserve_rules(states: States) -> list[PeriodRule]:
    """One for the main points, one for each period's first further point, and so on."""
    rules = []
    for slot in zip_longest(*states.moments_of[1:], fillvalue=-1):
        moments, use = np.array(slot), np.zeros((states.job_count, len(slot)))
        taken_mw = np.maximum(states.rated_mw[:, moments][states.take_unit] - states.take_left_mw[:, None], 0)
        np.add.at(use, states.take_job, taken_mw)
        jobs = np.array(sorted(states.unit_jobs), dtype=np.int64)
        room = np.where(moments >= 0, states.spare_mw[moments], np.inf)
        points, once = tuple(states.point_of[moment] for moment in slot), partial(_taken_once, states, moments)
        rules.append(PeriodRule("reserve_margin", "", room, jobs, use[jobs], False, TOLERANCE_MW, points, once))
    return rules


def _taken_once(states: States, moments: Ints, period: int, jobs: Ints) -> float:
    moment = moments[period - 1]
    return float((states.rated_mw[:, moment] - states.capacity(moment, jobs)).sum())
