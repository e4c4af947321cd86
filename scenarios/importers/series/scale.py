"""The unit of an imported column, and what turns its values into MW or into a price by MWh."""

from collections.abc import Sequence
from itertools import pairwise

from scenarios.errors import InputError, listed
from scenarios.files.notation.headings import Dimension, Measure, measure_of, read_heading
from scenarios.files.notation.unit_words import PRICE_WORDS
from scenarios.importers.account import Account
from scenarios.importers.published import Body, PublishedTable

_LOADS = (Dimension.POWER, Dimension.ENERGY)
_PRICES = (Dimension.PRICE, Dimension.CAPACITY_PRICE, Dimension.MONEY)
_LARGEST_SYSTEM_MW = 2e6
_EXAMPLES = {
    "load": "--unit MW, --unit kWh or --unit '10000 kW'",
    "price": "--unit EUR/MWh, --unit EUR/kWh, or --unit ct/kWh for hundredths of any currency",
}


def unit_named(text: str, quantity: str) -> Measure:
    """What the user has given as --unit."""
    measure = measure_of(text)
    if measure is None or measure.dimension not in (_LOADS if quantity == "load" else (Dimension.PRICE,)):
        raise InputError(f"--unit: {text!r} is not known as a unit of {quantity}. Give {_EXAMPLES[quantity]}.")
    return measure


def unit_of(export: PublishedTable, body: Body, at: int, quantity: str, *, is_shape: bool) -> Measure | None:
    """From the heading, a column of units or a title, in that order. None if the file names no unit.

    If the load `is_shape`, it will be scaled anyway, and any unit of load will do.
    """
    heading = read_heading(export.names[at])
    measure, place = heading.measure, at
    if measure and measure.dimension in (Dimension.TIME, Dimension.PERIODS):
        measure = None
    if measure is None or measure.dimension is Dimension.MONEY:
        measure, place = _in_rows(export, body, at) or (measure or _in_titles(export, quantity), at)
    if measure is None:
        return None
    dimension = measure.dimension
    if quantity == "load":
        if dimension in _LOADS:
            return measure
        is_zone = dimension is Dimension.MONEY and {"load", "demand"} & {*heading.words}
        if is_zone or (is_shape and dimension not in _PRICES):
            return None
        if dimension in _PRICES:
            remedy = "Import it with --as price, or choose another. If it is a load, give its --unit."
            raise export.error(f"this column holds prices. {remedy}", None, place)
    elif dimension is Dimension.PRICE:
        return measure
    elif measure.factor == 1 and _may_be_by_mwh(dimension, heading.words):
        return Measure(measure.text, Dimension.PRICE)
    shape = " To use only its shape, give --peak MW." * (quantity == "load")
    problem = f"{measure.text!r} is not known as a unit of {quantity}."
    raise export.error(f"{problem} Say what it is, as in {_EXAMPLES[quantity]}.{shape}", None, place)


def check_size(export: PublishedTable, at: int, usual: float, quantity: str, account: Account) -> None:
    """Where no unit is named, the `usual` value may still show that it is not ours."""
    remedy = f"Give its unit, as in {_EXAMPLES[quantity]}."
    if quantity == "load" and usual > _LARGEST_SYSTEM_MW:
        problem = f"{usual:,.0f} has no known unit, and as MW it is more than any grid has."
        raise export.error(f"{problem} {remedy}", None, at)
    if quantity == "price" and 0 < usual < 1:
        account.warnings.append(f"a usual price is {usual:.3g}, which looks like one by kWh, not by MWh. {remedy}")


def _may_be_by_mwh(dimension: Dimension, name: Sequence[str]) -> bool:
    """`EUR`, `$/MW` and `price_mwh` are all written for a price by MWh, and CAISO heads its prices `MW`."""
    return dimension in _PRICES or (dimension in _LOADS and (not name or bool(PRICE_WORDS.intersection(name))))


def _in_rows(export: PublishedTable, body: Body, at: int) -> tuple[Measure, int] | None:
    for column in export.unit_columns():
        found = {measure_of(str(cell)) for cell in set(body.cells[column])} - {None}
        measures = {(measure.dimension, measure.factor): measure for measure in found if measure}
        if len(measures) > 1:
            texts = sorted(measure.text for measure in measures.values())
            remedy = f'Choose one, as in --where "{export.names[column]}={texts[0]}".'
            raise export.error(f"{export.names[at]!r} is in several units: {listed(texts)}. {remedy}", None, column)
        for measure in measures.values():
            return measure, column
    return None


def _in_titles(export: PublishedTable, quantity: str) -> Measure | None:
    wanted = _LOADS if quantity == "load" else (Dimension.PRICE,)
    measures = (read_heading(title).measure for title in export.titles if not _has_amount(title))
    found = {(m.dimension, m.factor): m for m in measures if m and m.dimension in wanted}
    if len(found) > 1:
        texts = listed(repr(measure.text) for measure in found.values())
        raise export.error(f"the titles name the units {texts}. Say which it is, as in {_EXAMPLES[quantity]}.")
    return next(iter(found.values()), None)


def _has_amount(title: str) -> bool:
    """In `Plants above 100 kW`, the unit is not that of the table."""
    parts = title.replace("(", " ").replace(")", " ").split()
    return any(a[-1].isdigit() and len(a) != 4 and measure_of(b) for a, b in pairwise(parts))
