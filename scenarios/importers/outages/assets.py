"""Which asset each row of an outage list is of, and what the scenario calls it."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from scenarios.errors import listed
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import squash
from scenarios.importers.account import Account
from scenarios.importers.neighbour import Assets
from scenarios.importers.outages.fields import Fields
from scenarios.importers.published import Body


def listed_names(body: Body, fields: Fields, account: Account) -> list[str]:
    """Where a unit's name repeats under several plants, or a plant has several units, the asset is both."""
    names = list(map(_text, body.first_filled(fields["asset"])))
    if fields["asset"][0] in fields["plant"]:
        plants, units = names, list(map(_text, body.first_filled(fields["code"])))
        shared = _with_several(plants, units)
        both = [
            _joined(plant, unit) if squash(plant) in shared else plant
            for plant, unit in zip(plants, units, strict=True)
        ]
    else:
        plants = list(map(_text, body.first_filled(fields["plant"][:1])))
        lines = body.first_filled(fields["line"])
        shared = _with_several(names, plants) - set(map(squash, lines))
        rows = [row for row, plant, line in zip(body.lines, plants, lines, strict=True) if not (plant or line)]
        if shared and rows:
            remedy = "If a blank stands for the plant above it, fill it in."
            account.warnings.append(f"units' names repeat by plant, but rows {listed(rows)} name none. {remedy}")
        both = [
            f"{plant} {unit}".strip() if squash(unit) in shared else unit
            for plant, unit in zip(plants, names, strict=True)
        ]
    if changed := sorted({new for old, new in zip(names, both, strict=True) if old != new}):
        account.facts["Named by plant and unit"] = listed(changed, 5)
    return both


def _text(cell: Cell) -> str:
    return "" if cell is None else str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _with_several(keys: Sequence[str], values: Sequence[str]) -> set[str]:
    found = defaultdict(set)
    for key, value in set(zip(keys, values, strict=True)):
        if key and value:
            found[squash(key)].add(squash(value))
    return {key for key, own in found.items() if len(own) > 1}


def _joined(plant: str, unit: str) -> str:
    return unit if squash(unit).startswith(squash(plant)) else f"{plant} {unit}".strip()


def ids_of(
    names: Collection[str], renames: Mapping[str, str], known: Assets | None, account: Account
) -> dict[str, str]:
    """The id of each listed name. With `known`, only those assets are kept, under the spelling given there."""
    renamed = {squash(old): new for old, new in renames.items()}
    if unused := [old for old in renames if squash(old) not in set(map(squash, names))]:
        account.warnings.append(f"--rename: no outage is of {listed(map(repr, unused))}.")
    ids = {name: renamed.get(squash(name), name) for name in names}
    if known is None:
        return ids
    spelt = _unique(known.names.items()) | _unique((asset, asset) for asset in known.ids)
    ids = {old: new if new in known.ids else spelt.get(squash(new), new) for old, new in ids.items()}
    if strangers := sorted(old for old, new in ids.items() if new not in known.ids):
        remedy = f'To keep one, give its id, as in --rename "{strangers[0]}={next(iter(known.ids), "G1")}".'
        account.warnings.append(f"left out, as the scenario has no such asset: {listed(strangers, 40)}. {remedy}")
    return {old: new for old, new in ids.items() if new in known.ids}


def _unique(names: Iterable[tuple[str, str]]) -> dict[str, str]:
    """From pairs of an id and a name, the id by each squashed name that only one has."""
    found = defaultdict(list)
    for asset, name in names:
        found[squash(name)].append(asset)
    return {name: assets[0] for name, assets in found.items() if len(assets) == 1}
