"""Changed copies of the bundled sensor-driven examples."""

from copy import deepcopy
from functools import cache

from scenarios.common.scenario import Snapshot
from scenarios.loading import load, restore


@cache
def _snapshot(example):
    return load(example).snapshot()


def table_of(example, name):
    return deepcopy(_snapshot(example).tables[name])


def changed(example, **changes):
    """A dictionary updates the section of that name, a list is the table, and `None` removes a key or table."""
    document, tables = deepcopy(_snapshot(example).document), dict(_snapshot(example).tables)
    for name, change in changes.items():
        if isinstance(change, dict):
            document[name] = {key: value for key, value in (document[name] | change).items() if value is not None}
        elif change is None:
            del document["tables"][name], tables[name]
        elif isinstance(change, list):
            document["tables"][name], tables[name] = f"{name}.csv", change
        else:
            document[name] = change
    return restore(Snapshot(document, tables))
