"""What the tables call each element: its name if that is its own, and otherwise its key."""

import re
from collections import Counter
from collections.abc import Sequence

from scenarios.files.raw.encoding import tidy
from scenarios.importers.grids.model import Element, GridModel

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def give_ids(model: GridModel) -> None:
    _name_apart(model.buses)
    _name_apart(model.assets)


def plain_name(text: str) -> str:
    """Trimmed, with single spaces, and as a table will read it back."""
    return " ".join(tidy(text if text.isprintable() else _UNPRINTABLE.sub(" ", text)).split())


def _name_apart(elements: Sequence[Element]) -> None:
    """A key that is needed goes before another element's name. Keys that differ only in spaces are numbered."""
    for element in elements:
        element.name = plain_name(element.name)
    uses = Counter(element.name for element in elements)
    named = {each.name: each for each in elements if not each.id and each.name and uses[each.name] == 1}
    taken = {element.id for element in elements if element.id}
    waiting = [element for element in elements if not element.id and element.name not in named]
    for element in waiting:
        element.id = key = plain_name(element.key) or "_"
        number = 1
        while element.id in taken:
            number += 1
            element.id = f"{key}_{number}"
        taken.add(element.id)
        if rival := named.pop(element.id, None):
            waiting.append(rival)
    for name, element in named.items():
        element.id = name
