"""What each row of an outage list leaves of its asset."""

from collections.abc import Mapping, Sequence

from scenarios.files.notation.headings import Dimension, Measure, measure_of, read_heading
from scenarios.importers.outages.fields import CAPACITIES, Fields
from scenarios.importers.published import Body, PublishedTable
from scenarios.limits import LARGEST_MW

Amount = tuple[float, bool]
"""MW, or a share if the flag is set."""

_PERCENT = Measure("%", Dimension.SHARE, 0.01)
_MEGAWATTS = Measure("MW", Dimension.POWER)
_LARGEST_PLANT_MW = 25_000


class Capacities:
    """What is left goes before the maximum less what is lost. `unit` is the user's, for numbers that have none."""

    def __init__(self, export: PublishedTable, body: Body, fields: Fields, unit: Measure | None) -> None:
        self._unit = unit
        self._export, self._body, self._fields = export, body, fields
        self._left, self._lost, self._most = map(self._amounts, CAPACITIES)

    def is_nothing_of_nothing(self, index: int) -> bool:
        """0 of 0 MW, as in a notice that is not about capacity."""
        return self._most[index] == (0, False) and not any(
            row and row[0] for row in (self._left[index], self._lost[index])
        )

    def left_mw(self, assets: Mapping[int, str], ratings: Mapping[str, float]) -> dict[int, float | None]:
        """For these rows. None where a row does not say. `ratings` stand in for maxima that the list lacks."""
        maxima = {asset: most[0] for index, asset in assets.items() if (most := self._most[index])} | dict(ratings)
        return {index: self._left_mw(index, maxima.get(asset)) for index, asset in assets.items()}

    def _left_mw(self, index: int, rating: float | None) -> float | None:
        left, own = self._left[index], self._most[index]
        if (amount := left or self._lost[index]) is None:
            return None
        value, is_share = amount
        most = own[0] if own else rating
        if is_share and not 0 <= value <= 1:
            raise self._export.error(f"{value:.0%} is no share of a capacity. Mend it.", self._body.lines[index])
        if left and not is_share:
            mw = value
        elif is_share and value == (0 if left else 1):
            mw = 0
        elif most is not None:
            mw = most * (value if left else 1 - value) if is_share else most - abs(value)
        elif self._fields["installed"]:
            return None
        else:
            raise self._lacks_a_maximum(index, "available" if left else "unavailable")
        return round(min(max(mw, 0.0), LARGEST_MW), 6)

    def _lacks_a_maximum(self, index: int, field: str) -> Exception:
        at = [*self._fields[field], *self._fields[f"{field}_percent"]][0]
        remedy = "Name its column with --map installed=COLUMN, or give --units with a table that has p_max_mw."
        whole = f'If the rows are whole outages, give --map "ignore={self._export.names[at]}".'
        problem = "the MW that this leaves depend on the unit's maximum, which is not known."
        return self._export.error(f"{problem} {remedy} {whole}", self._body.lines[index], at)

    def _amounts(self, field: str) -> Sequence[Amount | None]:
        export, body, in_percent = self._export, self._body, self._fields.get(f"{field}_percent", [])
        if not (columns := [*in_percent, *self._fields[field]]):
            return [None] * len(body.lines)
        at = columns[0]
        headed = _PERCENT if in_percent else read_heading(export.names[at]).measure
        amounts: list[Amount | None] = []
        rows = zip(body.lines, export.quantities(body, at), body.first_filled(export.unit_columns()), strict=True)
        for line, (value, own), unit in rows:
            measure = own or headed or (measure_of(str(unit)) if unit else self._unit or _MEGAWATTS)
            if measure is _MEGAWATTS and value is not None and value > _LARGEST_PLANT_MW:
                problem = f"{value:,.0f} has no unit, and as MW it is more than any plant has."
                raise export.error(f"{problem} Give --capacity-unit kW, or --capacity-unit MW.", line, at)
            if value is not None and (not measure or measure.dimension not in (Dimension.POWER, Dimension.SHARE)):
                remedy = f'Give --map {field}=COLUMN with one in MW, or --map "ignore={export.names[at]}".'
                raise export.error(f"{measure.text if measure else unit!r} is no unit of power. {remedy}", line, at)
            is_share = bool(measure and measure.dimension is Dimension.SHARE)
            amounts.append(None if value is None or not measure else (value * measure.factor, is_share))
        return amounts
