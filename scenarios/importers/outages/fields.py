"""Which column of an outage list holds what."""

import re
from collections.abc import Collection, Mapping, Sequence

from scenarios.errors import InputError, listed, nearest
from scenarios.files.notation.dates import read_clock, split_range
from scenarios.files.notation.headings import Dimension, read_heading, squash, words_of
from scenarios.importers.layouts import is_dated
from scenarios.importers.outages import words
from scenarios.importers.published import PublishedTable, is_blank
from scenarios.importers.words import ABOUT_THE_RECORD

Fields = dict[str, list[int]]
"""The columns of each field. A row's value is in the first that it fills."""

CAPACITIES = ("available", "unavailable", "installed")
FIELDS = (
    *("asset", "line", "plant", "owner", "start", "end", *CAPACITIES, "available_percent", "unavailable_percent"),
    *("status", "type", "message", "version", "ignore"),
)
_ALSO = {"unit": "asset", "station": "plant", "id": "message", "lost": "unavailable", "curtailed": "unavailable"}
_ALSO |= {"max": "installed", "maximum": "installed", "p_max": "installed", "capacity": "installed"}


def spaced(text: object) -> str:
    """The form in which `words` are searched for."""
    return " ".join(words_of(str(text or "")))


def find_fields(export: PublishedTable, mapped: Sequence[tuple[str, str]]) -> Fields:
    """`mapped` are the user's pairs of a field and a column, which go before what the headings suggest."""
    given: Fields = {}
    for name, column in mapped:
        given.setdefault(_field_named(name), []).append(export.find(column))
    taken = {at for columns in given.values() for at in columns} | {*export.unit_columns()}
    free = [at for at, name in enumerate(export.names) if name and at not in taken]
    fields: Fields = {name: [] for name in FIELDS}
    fields |= {
        name: list(dict.fromkeys(at for pattern in patterns for at in export.matching(pattern) if at in free))
        for name, patterns in words.NAMES.items()
    }
    fields |= _times(export, fields, free) | _verdicts(export, free)
    fields |= _capacities(export, fields["available"], free, given) | given
    if "line" in given and "asset" not in given:
        fields["asset"] = [at for at in fields["asset"] if at not in fields["plant"]]
    fields["asset"] = _with_lines(fields)
    if missing := [name for name in ("asset", "start", "end") if not fields[name]]:
        known = listed(filter(None, export.names), 30)
        remedy = " ".join(f"--map {name}=COLUMN" for name in missing)
        problem = f"no column is known as the outage's {listed(missing)}, among {known}. Name it with {remedy}."
        raise export.error(problem, export.header_line)
    return fields


def _field_named(text: str) -> str:
    name = text.lower().replace("-", "_").removesuffix("_mw")
    if (name := _ALSO.get(name, name)) not in FIELDS:
        hint = nearest(name, FIELDS)
        raise InputError(f"--map: {text!r} is no field. {hint if '?' in hint else ''} They are {listed(FIELDS, 20)}.")
    return name


def _with_lines(fields: Fields) -> list[int]:
    """A row that names a line is of that line, not of the station at which it ends."""
    plants = [at for at in fields["asset"] if at in fields["plant"]] if fields["line"] else []
    return [*(at for at in fields["asset"] if at not in plants), *fields["line"], *plants]


def _times(export: PublishedTable, named: Fields, free: Sequence[int]) -> Fields:
    """An actual time goes before a planned one, which stands in where the actual is blank."""
    spans = [at for at in named.pop("span") if any(len(split_range(str(cell))) > 1 for cell in export.sample[at])]
    spans = [at for at in spans if any(map(is_dated, export.sample[at]))]
    found: Fields = {}
    for side, other in (("start", "end"), ("end", "start")):
        steps = export.matching(words.NAMES[side][0])

        def rank(at: int, side: str = side, steps: Sequence[int] = steps) -> tuple[int, ...]:
            name = spaced(export.names[at])
            later = (at in steps, _is_actual(export, at, words.ACTUAL), _is_actual(export, at))
            return (
                *(not is_later for is_later in later),
                at not in named[side],
                bool(re.search(words.FORESEEN, name)),
                bool(re.search(words.FIRST_PLANNED, name)),
            )

        loose = [at for at in free if _is_side(export.names[at], side, other)]
        fitting = sorted(dict.fromkeys([*named[side], *loose]), key=rank)
        dated = [at for at in fitting if any(map(is_dated, export.sample[at])) or all(map(is_blank, export.sample[at]))]
        dated.sort(key=lambda at: not (_is_actual(export, at) or any(map(is_dated, export.sample[at]))))
        is_foreseen = [bool(re.search(words.FORESEEN, spaced(export.names[at]))) for at in dated]
        count = max(1 + sum(_is_actual(export, at) for at in dated), 2 * (is_foreseen[:2] == [False, True]))
        found[side] = spans[:1] or dated[:count] or named[side][: side == "end"]
        found[f"{side} time"] = [at for at in fitting if _holds_clock_times(export, at)][: not spans]
    return found


def _is_side(name: str, side: str, other: str) -> bool:
    """`Restored from` and `Return to service` have a word of either side, and the first decides."""
    ours, theirs = (re.search(words.SIDES[key], spaced(name)) for key in (side, other))
    return bool(ours and (not theirs or ours.start() < theirs.start()) and not re.search(ABOUT_THE_RECORD, name))


def _is_actual(export: PublishedTable, at: int, pattern: str = f"{words.ACTUAL}|{words.REVISED}") -> bool:
    return bool(re.search(pattern, spaced(export.names[at])))


def _holds_clock_times(export: PublishedTable, at: int) -> bool:
    filled = [str(cell) for cell in export.sample[at] if not is_blank(cell)]
    return bool(filled) and all(":" in text and read_clock(text) for text in filled)


def _verdicts(export: PublishedTable, free: Sequence[int]) -> Fields:
    """The status and the type of the outage itself. A bare `Type` may be a plant's, and a bare `State` a place."""
    found: Fields = {"status": [], "type": [], "cancelled": []}
    for at in free:
        name, values = spaced(export.names[at]), {spaced(cell) for cell in export.sample[at] if not is_blank(cell)}
        if re.fullmatch(words.CANCELLED_COLUMN, name):
            found["cancelled"].append(at)
        elif _holds_statuses(name, values) or asked_status(export, at):
            found["status"].append(at)
            continue
        for field, pattern in (("status", words.STATUS), ("type", words.TYPE)):
            rest = re.sub(pattern, "", name).split()
            if not re.search(pattern, name) or not all(re.fullmatch(words.OF_THE_OUTAGE, word) for word in rest):
                continue
            is_known = any(
                re.search(f"{words.NO_OUTAGE}|{words.FORCED}|{words.PLANNED}|{words.STANDING}", v) for v in values
            )
            is_place = name in ("state", "estado") and not is_known
            is_plant = (
                field == "type" and not rest and not is_known and any(re.search(words.OF_A_PLANT, v) for v in values)
            )
            found[field] += [] if is_place or is_plant else [at]
    return found


def asked_status(export: PublishedTable, at: int) -> str | None:
    """`approved` for a column `Is approved?` that holds yes and no."""
    name = spaced(export.names[at]).removeprefix("is ")
    answers = {str(cell).casefold() for cell in export.sample[at] if not is_blank(cell)}
    return name if answers and answers <= words.YES | words.NO and re.fullmatch(words.ASKED, name) else None


def _holds_statuses(name: str, values: Collection[str]) -> bool:
    """Under any heading, a column of a few words such as Approved and Rejected decides what is an outage."""
    verdicts = [value for value in values if len(value.split()) < 4 and re.search(words.NO_OUTAGE, value)]
    standing = [value for value in values if re.fullmatch(f"{words.STANDING}|{words.BEGUN}", value)]
    is_mostly = bool(verdicts and standing) and len({*verdicts, *standing}) * 2 > len(values)
    return is_mostly and not re.search(words.OF_SOMETHING_ELSE, name)


def _capacities(export: PublishedTable, known: Sequence[int], free: Sequence[int], given: Fields) -> Fields:
    """Raises if a column might tell a derate from a full outage, and none is known to."""
    amounts = [at for at in free if at in known or _is_an_amount(export, at)]
    roles = {at: _capacity_role(export, at, is_known=at in known) for at in amounts}
    found = {name: [at for at in amounts if roles[at] == name] for name in CAPACITIES}
    is_given = any(name.partition("_")[0] in CAPACITIES[:2] for name in given)
    for name in CAPACITIES[:2]:
        found[name] = [] if is_given else _the_one(export, name, found[name], known)
    is_settled = is_given or found["available"] or found["unavailable"]
    doubtful = [at for at in amounts if roles[at] in (None, "installed, if another is lost")]
    if not is_settled and doubtful:
        name = export.names[doubtful[0]]
        choices = f'--map "available={name}" if it is the MW left, --map "unavailable={name}" if the MW lost'
        remedy = f'Give {choices}, or --map "ignore={name}" if the rows are whole outages.'
        raise export.error(f"this column is not understood, and may tell a derate. {remedy}", None, doubtful[0])
    found["installed"].sort(key=lambda at: bool(re.search("plant|station|production", spaced(export.names[at]))))
    found["installed"] = [*found["installed"], *(at for at in doubtful if roles[at])][:1]
    return found


def _is_an_amount(export: PublishedTable, at: int) -> bool:
    """Whether the column has numbers, and its unit or its words are those of a capacity."""
    heading, filled = read_heading(export.names[at]), [cell for cell in export.sample[at] if not is_blank(cell)]
    name, dimension = " ".join(heading.words), heading.measure and heading.measure.dimension
    if not (export.holds_numbers(at) or export.has_units_in_cells(at)):
        return False
    if dimension is Dimension.POWER or (filled and "W" in str(filled[0])) or re.fullmatch(words.PLAIN_MAXIMUM, name):
        return True
    if dimension not in (None, Dimension.SHARE, Dimension.UNKNOWN) or re.search(r"\b(id|mrid|no|number|code)\b", name):
        return False
    is_lost = re.search(words.LOST, name) and not re.search(r"\b(outage|out|impact)\b", name)
    return bool(filled and (is_lost or re.search(f"{words.AVAILABLE}|{words.CAPACITY}", name)))


def _capacity_role(export: PublishedTable, at: int, *, is_known: bool) -> str | None:
    """None if it is not understood."""
    heading = read_heading(export.names[at])
    name = spaced(" ".join([*heading.words, *heading.remarks]))

    def has(pattern: str) -> bool:
        return bool(re.search(pattern, name))

    if is_known:
        return "available"
    if has(words.MINIMUM):
        return "minimum"
    if re.fullmatch(words.PLAIN_MAXIMUM, name):
        return "installed"
    if not (heading.measure or has(words.CAPACITY) or export.has_units_in_cells(at) or export.unit_columns()):
        return "unavailable" if name == "unavailable" else None
    if has(words.NEGATED):
        return "unavailable"
    if has(words.AVAILABLE) and has(r"\b(reduction|loss|lost|change)\b") and not has(words.INSTALLED):
        return "available" if has(r"\b(after|during)\b") and re.match(words.AVAILABLE, name) else None
    if has(words.DURING) and (has(words.AVAILABLE) or not re.search(words.LOST, re.split(words.DURING, name)[0])):
        return None if has(r"\baffected\b") else "available"
    if has(words.INSTALLED):
        is_plain = not has(f"{words.AVAILABLE}|{words.CHANGED}") and (not has(words.LOST) or has(r"\bbefore\b"))
        return "installed" if is_plain else "installed, if another is lost" if has(words.AVAILABLE) else None
    if has(words.AVAILABLE):
        return "available"
    if has(words.LOST):
        return "unavailable"
    return "installed, if another is lost" if re.fullmatch(words.PLAIN_CAPACITY, name) else None


def _the_one(export: PublishedTable, field: str, columns: Sequence[int], known: Collection[int]) -> list[int]:
    """MW go before percentages, and what holds during the outage before all else."""

    def rank(at: int) -> tuple[bool, bool, bool]:
        measure, name = read_heading(export.names[at]).measure, spaced(export.names[at])
        is_share = bool(measure and measure.dimension is Dimension.SHARE)
        return not re.search(words.DURING, name), is_share, at not in known and not re.search(words.NEGATED, name)

    best = [at for at in columns if rank(at) == min(map(rank, columns))]
    if len({squash(export.names[at]) for at in best}) > 1 and best[0] not in known:
        names = listed(repr(export.names[at]) for at in best)
        raise export.error(
            f'{names} could each be the MW {field}. Choose, as in --map "{field}={export.names[best[0]]}".'
        )
    return best[:1]


def describe(export: PublishedTable, fields: Mapping[str, Sequence[int]]) -> dict[str, str]:
    """The columns that have a part in the result, by what they hold."""
    labels = {"asset": "Asset", "line": "Line", "plant": "Plant", "owner": "Owner", "start": "Start", "end": "End"}
    labels |= {"available": "Left", "unavailable": "Lost"}
    labels |= {"available_percent": "Left, in %", "unavailable_percent": "Lost, in %", "installed": "Maximum"}
    labels |= {"message": "Message", "version": "Version"}
    return {
        label: ", or else ".join(repr(export.names[at]) for at in fields[name][:2])
        + "".join(f" with {export.names[at]!r}" for at in fields.get(f"{name} time", ()))
        for name, label in labels.items()
        if fields[name]
    }
