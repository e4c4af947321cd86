"""Periods and money as a scenario's readers think of them: in dates if it has a start, and in its currency."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gridaccord.display import heading, headline, priced
from market.violations import Cause, in_words
from scenarios.common.scenario import Scenario
from scenarios.errors import listed, named_periods, stretches
from scenarios.files.schema.horizon import Calendar

if TYPE_CHECKING:
    import pandas as pd

_BEGINNINGS = ("period", "preferred", "start", "first_choice", "agreed_start", "earliest", "latest")
_DATES_IN_FILES = ("date", "start_date", "end_date")
_MONEY = {"amount", "balance", "bound", "charge", "cost", "exposure", "gain", "loss", "net", "payment", "penalty"}
_MONEY |= {"life_value", "profit", "rebate", "revenue", "reward", "surplus", "clarke", "harm"}
_NOT_MONEY = {"mw", "share"}


@dataclass(frozen=True)
class Notation:
    horizon: Calendar
    currency: str | None = None

    @classmethod
    def of(cls, scenario: Scenario) -> "Notation":
        horizon = scenario.settings.horizon
        calendar = horizon if isinstance(horizon, Calendar) else Calendar(periods=horizon.periods)
        return cls(calendar, scenario.settings.currency)

    def when(self, period: int) -> str:
        """`2027-03-03`, with the time if periods are not whole days. Without dates, `period 62`."""
        return self.horizon.when(period) or f"period {period}"

    def on(self, period: int) -> str:
        """`on 2027-03-03`, or `in period 62`."""
        return f"{'on' if self.horizon.start else 'in'} {self.when(period)}"

    def start(self, period: int) -> str:
        """`2027-03-03` or `62`, to follow the word start."""
        return self.when(period).removeprefix("period ")

    def span(self, first: int, last: int) -> str:
        """`2027-03-03 to 2027-03-12`, or `periods 62-71`."""
        if not self.horizon.start:
            return f"period {first}" if first == last else f"periods {first}-{last}"
        return " to ".join(dict.fromkeys([self.when(first), self._end(last)]))

    def between(self, earliest: int, latest: int) -> str:
        """A range of starts: `between 2027-03-03 and 2027-03-12`, or `in period 62-71`."""
        if earliest == latest:
            return self.on(earliest)
        dated = f"between {self.when(earliest)} and {self.when(latest)}"
        return dated if self.horizon.start else f"in period {earliest}-{latest}"

    def periods(self, periods: Collection[int]) -> str:
        return (
            listed((self.span(*run) for run in stretches(periods)), 4) if self.horizon.start else named_periods(periods)
        )

    def cause(self, cause: Cause) -> str:
        return in_words(cause, self.horizon)

    def against(self, job: str, cause: Cause) -> str:
        """The cause, with the other jobs that take part."""
        others = [other for other in cause.jobs if other != job and cause.rule not in ("blackouts", "windows")]
        return self.cause(cause) + f", with {listed(others)} in the way" * bool(others)

    def money(self, amount: float | None, *, cents: bool = False) -> str:
        return priced(amount, self.currency, cents=cents)

    def labelled(self, title: str) -> str:
        """The title of an axis, a table or a column of money."""
        return f"{title} ({self.currency})" if self.currency else title

    def headline(self, summary: Mapping[str, Any], labels: Mapping[str, str]) -> dict[str, str]:
        """The labelled figures that the summary has a value for."""
        money = {labels[key]: self.money(summary[key]) for key in labels if _is_money(key, summary.get(key))}
        return headline(summary, labels) | money

    def table(self, frame: "pd.DataFrame", starts: Collection[str] = ()) -> "pd.DataFrame":
        """A table of the results as it is shown: dates in place of periods, and money under its currency.

        `starts` names more columns of periods.
        """
        numbers = [name for name, kind in frame.dtypes.items() if kind.kind in "if"]
        if self.horizon.start and (dated := [name for name in numbers if name in (*_BEGINNINGS, *starts, "end")]):
            frame = frame.drop(columns=[name for name in _DATES_IN_FILES if name in frame])
            for name in dated:
                words = self._end if name == "end" else self.when
                frame[name] = frame[name].astype(object).map(words, na_action="ignore").astype(object)
            frame = frame.rename(columns={"period": "date"})
        money = [name for name, kind in frame.dtypes.items() if kind.kind == "f" and _is_money(name, 0.0)]
        return frame.rename(columns={name: self.labelled(heading(name)) for name in money if self.currency})

    def _end(self, period: int) -> str:
        return self.when(period + 1) if self.horizon.hours_per_period % 24 else str(self.horizon.last_day(period))


def _is_money(name: str, value: Any) -> bool:
    words = {name, *str(name).split("_")}
    return isinstance(value, int | float) and bool(words & _MONEY) and not words & _NOT_MONEY
