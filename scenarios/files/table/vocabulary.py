"""The units of our columns, and the other headings under which people keep them. Data only."""

from typing import NamedTuple

from scenarios.files.notation.headings import Dimension


class Term(NamedTuple):
    """`same` are headings that are read as the column, and `like` are words that only suggest it. Bars part them.

    Without a `dimension`, the column is text, or in a unit of the user's choice.
    """

    dimension: Dimension | None = None
    same: str = ""
    like: str = ""


_POWER, _PRICE, _MONEY, _SHARE, _PERIODS = (Dimension[name] for name in ("POWER", "PRICE", "MONEY", "SHARE", "PERIODS"))

TERMS = {
    "unit": Term(same="generator|generating unit|generation unit", like="plant|asset|block|anlage"),
    "asset": Term(same="unit|generator"),
    "bus": Term(like="node|substation|knoten"),
    "zone": Term(like="area|region"),
    "line": Term(like="branch|circuit"),
    "owner": Term(like="company|eigentümer|betreiber"),
    "group": Term(like="gruppe|groupe|grupo"),
    "after": Term(same="after job|predecessor", like="depends|follows|prerequisite|vorgänger"),
    "point": Term(same="operating point"),
    "date": Term(same="datum|fecha|timestamp|datetime|time"),
    "period": Term(_PERIODS, same="period number|period no"),
    "duration": Term(_PERIODS, same="outage duration|job duration|dauer|durée|duración|durata"),
    "earliest": Term(
        _PERIODS,
        same="earliest start|earliest begin|not before|start not before|frühester start|frühester beginn|"
        "début au plus tôt",
        like="window|from|start|begin|first|release|frühestens|frühester|beginn|von|tôt|inicio|earlier|"
        "vroegste|tidigast|tidligst",
    ),
    "latest": Term(
        _PERIODS,
        same="latest start|latest begin|start by|start not after|spätester start|spätester beginn|début au plus tard",
        like="window|deadline|due|until|end|finish|not after|last start|spätestens|spätester|spätestes|bis|tard|"
        "later|max start|complete by|límite|limite|tarde|frist|laatste|uiterste|senast|senest",
    ),
    "onset": Term(_PERIODS, same="fault onset"),
    "preferred": Term(_PERIODS, same="preferred start|requested start", like="requested|wish"),
    "start": Term(_PERIODS, same="outage start|from|begin|beginn|von|début"),
    "end": Term(_PERIODS, same="outage end|to|until|finish|ende|bis|fin"),
    "failure_mean": Term(_PERIODS, same="mean failure", like="expected failure|mttf"),
    "failure_std": Term(_PERIODS, same="failure standard deviation|failure sd"),
    "failure_cost": Term(_MONEY, same="cost of failure"),
    "wear_cost": Term(_MONEY),
    "wear_growth": Term(_SHARE),
    "life_value": Term(_MONEY),
    "early_cost": Term(_MONEY),
    "late_cost": Term(_MONEY),
    "cost": Term(_MONEY),
    "no_load_cost": Term(Dimension.MONEY_RATE),
    "crew": Term(same="crew size|crews|crew needed", like="staff|workers|manpower|personal|team size"),
    "p_max_mw": Term(_POWER, same="capacity|installed capacity|max power|maximum power|max output"),
    "p_min_mw": Term(_POWER, same="min power|minimum power|min output|minimum output", like="min"),
    "available_mw": Term(
        _POWER,
        same="available capacity|available power|availability|remaining capacity",
        like="avail|remaining|derate|derated|derating|reduction|unavailable|lost|curtailment|verfügbar|disponible",
    ),
    "load_mw": Term(_POWER, same="peak load|demand|peak demand|system load|last"),
    "limit_mw": Term(_POWER, same="rating|rate a|capacity|thermal limit", like="max"),
    "emergency_mw": Term(_POWER, same="emergency rating|emergency limit", like="rate c"),
    "cost_per_mwh": Term(_PRICE, same="variable cost|marginal cost", like="srmc|kosten|grenzkosten|coût|costo"),
    "price": Term(_PRICE, same="spot price|market price|preis|prix|precio", like="lmp|spot|pris|prezzo"),
    "forced_outage_rate": Term(_SHARE, same="outage rate", like="efor|eford|unavailability|ausfallrate"),
    "output_share": Term(_SHARE),
    "efficiency": Term(_SHARE),
    "load_std": Term(_SHARE),
    "load_share": Term(_SHARE),
    "reactance": Term(_SHARE),
    "energy_mwh": Term(Dimension.ENERGY),
    "hours": Term(Dimension.TIME),
    "load": Term(_SHARE),
}

HOLDS = {
    "earliest": ("the earliest start", "a job may start from the first period"),
    "latest": ("the latest start, not end", "a job may start as late as it can"),
    "available_mw": ("the MW that are left", "derates are lost: an outage leaves 0 MW, and a series sets no ceiling"),
    "after": ("the job that must end first", "jobs keep no order"),
    "group": ("the job's group", "no group's limit holds"),
    "limit_mw": ("the rating in MW", "no line has a limit"),
    "cost_per_mwh": ("the cost of a MWh", "output costs nothing"),
    "forced_outage_rate": ("the chance of being on forced outage", "no risk is computed"),
}
"""What a column holds, and what is lost without it, where its name and default would not say."""

ENDINGS = {"_per_mwh": _PRICE, "_mwh": Dimension.ENERGY, "_mw": _POWER}
"""A name that ends so carries its unit."""

IDS = frozenset(
    {"unit", "job", "asset", "bus", "from_bus", "to_bus", "line", "link", "plant", "zone", "group", "owner"}
)
AFTER_IDS = ("id", "name", "no", "number")
AFTER_PERIODS = ("date", "period", "time")
"""Words that may follow the name of a column of ids or of periods, and add nothing."""

WITHOUT_EFFECT = frozenset({"name", "x", "y", "placeholder", "date"})
"""No answer changes if these are left out."""

NOTES = frozenset({"note", "notes", "comment", "comments", "remark", "remarks"})
"""A heading that begins so is the user's own."""
