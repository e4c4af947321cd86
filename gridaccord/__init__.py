"""Maintenance planning for power plants with different owners.

>>> import gridaccord
>>> result = gridaccord.run(gridaccord.load("ieee39"), method="penalty")
>>> result.status
'agreed'

Only the names in `__all__`, and what docs/ describes, are public.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from gridaccord.packages import naming_what_is_in_the_way

if TYPE_CHECKING:
    from gridaccord.api import compare, evaluate, repair, run
    from gridaccord.manipulation.trials import manipulate
    from gridaccord.prediction.forecast import predict
    from gridaccord.results.result import Result
    from scenarios.common.scenario import Scenario
    from scenarios.errors import InputError
    from scenarios.loading import load

__all__ = ["InputError", "Result", "Scenario", "compare", "evaluate", "load", "manipulate", "predict", "repair", "run"]

# Each name loads on first use, so that the command line starts without pandas, Mesa or a solver.
_HOMES = {
    "InputError": "scenarios.errors",
    "Result": "gridaccord.results.result",
    "Scenario": "scenarios.common.scenario",
    "compare": "gridaccord.api",
    "evaluate": "gridaccord.api",
    "load": "scenarios.loading",
    "manipulate": "gridaccord.manipulation.trials",
    "predict": "gridaccord.prediction.forecast",
    "repair": "gridaccord.api",
    "run": "gridaccord.api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridaccord' has no attribute {name!r}")
    with naming_what_is_in_the_way():
        return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
