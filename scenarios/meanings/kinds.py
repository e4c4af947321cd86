"""The types that say which keys and columns each kind takes."""

from collections.abc import Mapping
from typing import NamedTuple

from scenarios import fleet, load_dependent, manufacturing
from scenarios.annual import rows as annual
from scenarios.annual.settings import AnnualSettings
from scenarios.common.degradation import ReadingRow
from scenarios.common.network import BusRow, LineRow, LinkRow
from scenarios.common.planning import OutageRow
from scenarios.common.settings import Settings
from scenarios.files.schema.fields import Row
from scenarios.negotiation import schema as negotiation


class Schema(NamedTuple):
    settings: type[Settings]
    own_rows: Mapping[str, type[Row]]

    def row_type(self, table: str) -> type[Row]:
        return self.own_rows.get(table) or _SHARED_ROWS[table]


_SHARED_ROWS: Mapping[str, type[Row]] = {
    "buses": BusRow,
    "lines": LineRow,
    "links": LinkRow,
    "outages": OutageRow,
    "history": ReadingRow,
    "signals": ReadingRow,
    "lives": ReadingRow,
}

SCHEMAS = {
    "negotiation": Schema(
        negotiation.NegotiationSettings,
        {
            "units": negotiation.UnitRow,
            "series": negotiation.SeriesRow,
            "jobs": negotiation.JobRow,
            "agreed": negotiation.AgreedRow,
            "start_costs": negotiation.StartCostRow,
            "strategies": negotiation.StrategyRow,
        },
    ),
    "manufacturing": Schema(
        manufacturing.ManufacturingSettings, {"units": manufacturing.Unit, "demand": manufacturing.Demand}
    ),
    "annual": Schema(
        AnnualSettings,
        {
            "units": annual.UnitRow,
            "jobs": annual.AnnualJobRow,
            "hourly_load": annual.HourRow,
            "series": annual.SeriesRow,
            "segments": annual.SegmentRow,
            "hydro": annual.HydroRow,
            "storage": annual.StorageRow,
            "exchanges": annual.ExchangeRow,
        },
    ),
    "fleet": Schema(fleet.FleetSettings, {"units": fleet.UnitRow}),
    "load-dependent": Schema(
        load_dependent.LoadSettings, {"units": load_dependent.UnitRow, "series": load_dependent.BlockRow}
    ),
}
