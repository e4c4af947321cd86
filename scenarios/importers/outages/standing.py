"""Which rows of an outage list stand: not those that were cancelled, turned down or superseded, or are no outage."""

import re
from collections import Counter
from collections.abc import Mapping

from scenarios.errors import listed
from scenarios.files.csv_text import Cell
from scenarios.files.notation.headings import squash
from scenarios.importers.account import Account
from scenarios.importers.outages import words
from scenarios.importers.outages.fields import Fields, asked_status, spaced
from scenarios.importers.published import Body, PublishedTable, is_blank

_NUMBERED_MESSAGE = re.compile(r"(.+)_(\d{3})")
_KEPT = f"{words.FORCED}|{words.BEGUN}|{words.STANDING}|{words.PLANNED}"
_MOST_SHOWN = 30


def void_rows(
    export: PublishedTable, body: Body, fields: Fields, told: Mapping[str, bool], account: Account
) -> dict[int, str]:
    """Why a row does not count, by its place. A cancelled version supersedes the earlier ones too.

    `told` are the user's words for statuses and types, and whether each is kept.
    """
    versions = list(map(_version, body.first_filled(fields["message"]), body.first_filled(fields["version"])))
    highest: dict[Cell, float] = {}
    for message, version in versions:
        highest[message] = max(version, highest.get(message, 0))
    void = {n: "superseded" for n, (message, version) in enumerate(versions) if message and version < highest[message]}
    for index, flag in enumerate(body.first_filled(fields["outdated"])):
        if str(flag).lower() in words.YES:
            void[index] = "superseded"
    for index, flag in enumerate(body.first_filled(fields["cancelled"])):
        if flag is not None and str(flag).lower() not in words.NO:
            void[index] = "cancelled"
    seen: set[str] = set()
    for field in ("type", "status"):
        for at in fields[field]:
            texts = ["" if is_blank(cell) else str(cell) for cell in body.cells[at]]
            if status := asked_status(export, at):
                texts = [text and (f"not {status}" if text.casefold() in words.NO else status) for text in texts]
            kept = _verdicts(export, at, Counter(texts), told, account, is_status=field == "status")
            reasons = {text: _reason(text, field) for text, is_kept in kept.items() if not is_kept}
            void |= {index: reasons[text] for index, text in enumerate(texts) if text in reasons}
            seen.update(kept)
    if unused := [word for word in told if not any(_mentions(text, word) for text in seen)]:
        account.warnings.append(f"--status: no row has the status or type {listed(map(repr, unused))}.")
    return void


def is_known_outage(text: Cell, told: Mapping[str, bool]) -> bool:
    """Whether a type says that its row is an outage."""
    return not is_blank(text) and bool(_verdict(str(text), told, is_status=False))


def _reason(text: str, field: str) -> str:
    if field == "type":
        return "that are no outage"
    return "turned down" if re.search("rej|den[iy]|refus|decl|approv|accept|abgel", text.lower()) else "cancelled"


def _verdicts(
    export: PublishedTable,
    at: int,
    counts: Counter[str],
    told: Mapping[str, bool],
    account: Account,
    *,
    is_status: bool,
) -> dict[str, bool]:
    verdicts = {text: _verdict(text, told, is_status=is_status) for text, _ in counts.most_common()}
    if unknown := [text for text, verdict in verdicts.items() if verdict is None]:
        found = listed((f"{text[:60]!r} ({counts[text]:,})" for text in unknown), _MOST_SHOWN)
        if is_status:
            remedy = (
                f'Say of each whether its rows are outages, as in --status "{unknown[0]}=keep" or "{unknown[0]}=drop".'
            )
            other = f'If this is not the outage\'s status, give --map "ignore={export.names[at]}".'
            raise export.error(f"these statuses are not known: {found}. {remedy} {other}", None, at)
        remedy = f'To leave one out, give --status "{unknown[0]}=drop".'
        account.warnings.append(f"kept as outages, though their {export.names[at]!r} is not known: {found}. {remedy}")
    kept = {text: verdict is not False for text, verdict in verdicts.items()}
    told_of = (f"{text[:60] or 'blank'} {counts[text]:,} {'kept' if kept[text] else 'dropped'}" for text in kept)
    account.facts[f"By {export.names[at][:40]!r}"] = listed(told_of, _MOST_SHOWN)
    return kept


def _verdict(text: str, told: Mapping[str, bool], *, is_status: bool) -> bool | None:
    """Whether rows with this status or type are kept. None if it is not known."""
    exact = [keep for word, keep in told.items() if squash(word) == squash(text)]
    if exact or not text:
        return exact[0] if exact else True
    name = spaced(text)
    partly = [keep for word, keep in told.items() if _mentions(text, word)]
    if False in partly:
        return False
    if re.search(words.IN_DOUBT, name):
        return None
    if re.search(words.NO_OUTAGE, name) or re.search(words.NO_OUTAGE_TYPES, name):
        return False
    is_known = not re.sub(_KEPT, "", name).strip() if is_status else re.search(_KEPT, name)
    return True if is_known or partly else None


def _mentions(text: str, word: str) -> bool:
    return squash(word) == squash(text) or f" {spaced(word)} " in f" {spaced(text)} "


def _version(message: Cell, version: Cell) -> tuple[Cell, float]:
    """Where a list has no column for it, a REMIT message's id ends in its version, as in `..._002`."""
    if version is None and (numbered := _NUMBERED_MESSAGE.fullmatch(str(message))) and len(numbered[1]) > 12:
        return numbered[1], int(numbered[2])
    number = re.search(r"\d{1,9}", str(version))
    return message, int(number[0]) if number else 0
