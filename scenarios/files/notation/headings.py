"""A column's heading as a name and a unit. Tables and importers read every heading here."""

import math
import re
import unicodedata
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

from scenarios.files.notation import unit_words as known


class Dimension(Enum):
    """Each with the unit to which a `Measure` converts."""

    POWER = "MW"
    ENERGY = "MWh"
    PRICE = "money/MWh"
    CAPACITY_PRICE = "money/MW"
    MONEY = "money"
    MONEY_RATE = "money/hour"
    SHARE = "share"
    TIME = "hours"
    PERIODS = "periods"
    UNKNOWN = "unknown"


@dataclass(frozen=True)
class Measure:
    """A unit as it was written. A value times `factor` is in the dimension's own unit."""

    text: str
    dimension: Dimension
    factor: float = 1.0


@dataclass(frozen=True)
class Heading:
    """`words` are those of the name, in lower case. `remarks` are what else stands in brackets."""

    words: tuple[str, ...]
    measure: Measure | None
    remarks: tuple[str, ...]

    @property
    def name(self) -> str:
        return "".join(self.words)


_LONGEST = 200
_BRACKETS = re.compile(r"[(\[{【<]([^()\[\]{}【】<>]*)[)\]}】>]")
_WATTS = re.compile(
    r"(?P<scale>[kmgt])w(?P<hours>h)?(?:e|el|ac|a|avg|med|p)?(?P<hourly> ?(?:/|per) ?(?:h|hr|hour))?(?![a-z])",
    re.IGNORECASE,
)
_PER = re.compile(r" ?(?:/|(?<![a-z])(?:per|pro|par|por|je)(?![a-z])) ?$", re.IGNORECASE)
_POWER_OF_TEN = re.compile(r"(?:[x×*] ?)?(?:10\^(?P<power>\d)|1e(?P<exponent>\d)|1(?P<zeros>(?:[,.' ]?0)+)) ?[x×*]?")
_ENERGY_STEP = re.compile(r" ?/ ?(?!h\b)(?:\d+ ?min\w*|[^\W\d]+)", re.IGNORECASE)


def squash(name: object) -> str:
    """What is left of a name without case, spaces and punctuation: `pmaxmw` for `P max (MW)`."""
    return re.sub(r"[\W_]+", "", str(name or "").casefold())


def words_of(name: str) -> list[str]:
    """`start`, `time` and `utc` for `StartTime(UTC)`."""
    return [word.casefold() for word in re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))]


@lru_cache(maxsize=4096)
def read_heading(text: str) -> Heading:
    """The unit may stand in brackets or among the words: `Price (ct/kWh)`, `price_ct_kwh`, `Duration in days`."""
    text = _short_forms(text)
    measure, remarks = None, []
    for inner in filter(None, map(str.strip, _BRACKETS.findall(text))):
        found = measure_of(inner) or _in_watts(inner, bracketed=True)[0]
        if found and (measure is None or measure.dimension not in _OF_WATTS):
            measure = found
        elif measure and found and (found.dimension is Dimension.MONEY or _multiple(inner.casefold())):
            measure = _together(measure, found)
        else:
            remarks.append(inner)
    name = _BRACKETS.sub(" ", text).strip()
    in_name, rest = _in_watts(name, bracketed=False)
    if in_name and (measure is None or measure.dimension not in _OF_WATTS):
        measure, name = _together(in_name, measure), rest
    elif measure is None:
        measure, name = _last_word(name)
    return Heading(tuple(words_of(re.sub(r"\b(in|en)\W*$", "", name))), measure, tuple(remarks))


@lru_cache(maxsize=4096)
def measure_of(text: str) -> Measure | None:
    """The unit, if the text is nothing else."""
    text = re.sub(r"^(in|en) ", "", _short_forms(text).strip("()[] "))
    measure, rest = _in_watts(text, bracketed=True)
    if measure:
        return None if re.search(r"\w", rest) else measure
    low = text.casefold()
    if low in ("w", "wh") and text[0] == "W":
        return Measure(text, Dimension.POWER if low == "w" else Dimension.ENERGY, 1e-6)
    if low in known.SHARES or low.startswith("% "):
        return Measure(text, Dimension.SHARE, known.SHARES.get(low, 0.01))
    if (hours := known.HOURS.get(low.removeprefix("calendar "))) and not (len(text) == 1 and text.isupper()):
        return Measure(text, Dimension.TIME, hours)
    if low in ("period", "periods"):
        return Measure(text, Dimension.PERIODS)
    if re.fullmatch(known.FOREIGN, low) or _multiple(low):
        return Measure(text, Dimension.UNKNOWN)
    return _in_money(text)


_OF_WATTS = (Dimension.POWER, Dimension.ENERGY, Dimension.PRICE, Dimension.CAPACITY_PRICE)


def _short_forms(text: str) -> str:
    text = re.sub("10([³⁴⁶])", r"10^\1", text[:_LONGEST])
    text = " ".join(unicodedata.normalize("NFKC", text).replace("_", " ").split())
    for pattern, short in known.SPELT_OUT.items():
        text = re.sub(pattern, short, text, flags=re.IGNORECASE)
    return text


def _together(in_name: Measure, bracketed: Measure | None) -> Measure:
    """For `Price per kWh (ct)`, `Available MW (%)` and `MW (thousands)`."""
    if bracketed is None or bracketed.dimension in (Dimension.TIME, Dimension.PERIODS):
        return in_name
    text = f"{in_name.text} ({bracketed.text})"
    if bracketed.dimension is Dimension.MONEY and in_name.dimension is Dimension.PRICE:
        return Measure(text, Dimension.PRICE, in_name.factor * bracketed.factor)
    if multiple := _multiple(bracketed.text.casefold()):
        return Measure(text, in_name.dimension, in_name.factor * multiple)
    return bracketed if bracketed.dimension is Dimension.SHARE else Measure(text, Dimension.UNKNOWN)


def _last_word(name: str) -> tuple[Measure | None, str]:
    """Outside brackets, a single letter or a code such as `ALL` is more likely a part of the name."""
    found = re.fullmatch(r"(.*\S)(?: |(?=[%‰€$£]))(\S+)", name) or re.fullmatch(r"(.*[a-z])([A-Z]\w+)", name)
    if (by := re.search(r"(\S+) ?(?:/| per )\w+$", name)) and _money(by[1]) == 0.01 and len(by[1]) > 1:
        return Measure(by[0], Dimension.UNKNOWN), name[: by.start()]
    if name.startswith("%"):
        return measure_of("%"), name[1:]
    if found and (measure := measure_of(found[2])) and measure.dimension is not Dimension.UNKNOWN:
        is_plain = measure.dimension is not Dimension.SHARE or found[2] in "%‰"
        if is_plain and (len(found[2]) > 1 or not found[2].isalpha()):
            return measure, found[1]
    return None, name


def _in_watts(text: str, *, bracketed: bool) -> tuple[Measure | None, str]:
    """A power, an energy or a price by either, and the text without it."""
    for match in reversed(list(_WATTS.finditer(text))):
        before, after = text[: match.start()], text[match.end() :]
        if match[0].lower().startswith("tw") and not match["hours"] and match[0] != "TW":
            continue
        if not bracketed and _is_in_a_word(before, match[0]):
            continue
        is_energy = bool(match["hours"]) and not match["hourly"]
        megawatts = known.MEGAWATTS[match["scale"].lower()]
        dimension, factor, rest = _before_watts(before, megawatts, is_energy=is_energy, bracketed=bracketed)
        if dimension is Dimension.POWER and is_energy:
            dimension, after = Dimension.ENERGY, _ENERGY_STEP.sub("", after, count=1)
        elif dimension is Dimension.PRICE and not (match["hours"] or match["hourly"]):
            dimension = Dimension.CAPACITY_PRICE
        written = text[len(rest) : match.end()].strip(" ,:-")
        is_bare_price = dimension is Dimension.PRICE and factor == 1 / megawatts
        trailer = re.sub(r"^[ ,]*(in )?", "", after).strip()
        if multiple := _multiple(trailer.casefold()) or (is_bare_price and _money(trailer)):
            written, factor, after = written + after, factor * multiple, ""
        return Measure(written, dimension, float(f"{factor:.12g}")), rest + after
    return None, text


def _is_in_a_word(before: str, watts: str) -> bool:
    """As in `BKW` and `network`, but not in `LoadMW`, `TOTALMW` or `MkWh`."""
    joined = re.search("[A-Za-z]*$", before)
    assert joined is not None
    is_one_case = (joined[0] + watts).isupper() or (joined[0] + watts)[1:].islower()
    return bool(joined[0]) and is_one_case and (len(joined[0]) < 3 or not re.fullmatch("(?i)[kmg]wh?", watts))


def _before_watts(before: str, megawatts: float, *, is_energy: bool, bracketed: bool) -> tuple[Dimension, float, str]:
    """What the text before `kW` makes of it: a price or a power, its factor, and the text that is left."""
    per = _PER.search(re.sub(r"(?<=[a-z])Per$", "per", before)) or re.search("(?<=[a-z])Per$", before)
    head = before[: per.start()] if per else before
    money, rest = _trailing_money(head.rstrip(), is_sure=bool(per))
    if money and (per or is_energy):
        return Dimension.PRICE, money / megawatts, rest
    last = re.split(r"[ ,:]", head.rstrip())[-1]
    if per:
        is_money = bool(re.search(r"\b(in|en) \S+$", head.rstrip()))
        is_name = not last or last.casefold() in known.PRICE_WORDS or not (bracketed or is_money or len(last) < 5)
        if not bracketed and per[0].startswith(" /") and head:  # `Load / MW`, as physicists write it
            return Dimension.POWER, megawatts, head
        return (Dimension.PRICE, 1 / megawatts, head) if is_name else (Dimension.UNKNOWN, 1, head.removesuffix(last))
    multiple, rest = _trailing_multiple(before, bracketed=bracketed)
    return (Dimension.POWER, megawatts * multiple, rest) if multiple else (Dimension.UNKNOWN, 1, rest)


def _trailing_multiple(before: str, *, bracketed: bool) -> tuple[float | None, str]:
    """The factor of `万`, `1000` or `Mio.` at the end, 1 if there is none, and None for a prefix that is not known."""
    head = re.sub(r" (of|de|di) ?$", "", before.rstrip())
    if numerals := re.search("[十百千万萬億亿]+$", head):
        return math.prod(map(unicodedata.numeric, numerals[0])), head[: numerals.start()]
    if bracketed and (multiple := _multiple(head.casefold())):
        return multiple, ""
    last = re.split(r"[ ,:]", head)[-1]
    is_joined = head == before
    if (multiple := _multiple(last.casefold())) and (bracketed or is_joined or not last.isdecimal() or last[0] == "0"):
        rest = head.removesuffix(last)
        further, shorter = _trailing_multiple(rest, bracketed=bracketed) if last.isalpha() else (1, rest)
        return further and multiple * further, shorter
    if is_joined and last != "a" and re.fullmatch(r"[A-Za-z]{1,2}|[\d.^]+" + r"|[a-z]+" * bracketed, last):
        return None, head.removesuffix(last)
    return 1, before.removesuffix("a") if last == "a" else before


def _multiple(text: str) -> float | None:
    text = text.strip(" '.").removesuffix(" of")
    if match := _POWER_OF_TEN.fullmatch(text):
        return 10.0 ** int(match["power"] or match["exponent"] or match["zeros"].count("0"))
    return known.MULTIPLES.get(text)


def _trailing_money(text: str, *, is_sure: bool) -> tuple[float | None, str]:
    """The currency in which the text ends. Unless a `/` makes it sure, a letter or a word such as `all` is none."""
    starts = [match.start() for match in re.finditer(r"(?<![^ ,:])\S|(?<=[a-z]{3})[A-Z€$£¢]|[円元원銭分]", text)]
    for start in starts[-3:]:
        money = text[start:]
        if (factor := _money(money)) and (is_sure or not re.fullmatch(known.ALSO_WORDS, money.casefold())):
            return factor, text[:start]
    return None, text


def _money(text: str) -> float | None:
    """For `EUR`, `ct`, `c€`, `US cents`, `k€` and `Mio. EUR`."""
    low = text.casefold().strip(" .")
    if text == "GBp" or low in known.CURRENCIES:
        return 0.01 if text == "GBp" else known.CURRENCIES[low]
    for at in range(1, len(low)):
        left, right = low[:at].strip(" .-"), low[at:].strip(" .-")
        first, second = 1 if left == "us" else known.CURRENCIES.get(left), known.CURRENCIES.get(right)
        is_word = low.isalpha() and min(len(left), len(right)) < 2 and not {left, right} & {"eur", "usd", "us"}
        if first and second and not is_word and {first, second} == {1, 0.01}:
            return 0.01
        if second == 1 and not is_word and (multiple := {"k": 1e3, "t": 1e3, "m": 1e6}.get(left) or _multiple(left)):
            return multiple
        if first == 1 and not is_word and (multiple := {"k": 1e3, "m": 1e6}.get(right) or _multiple(right)):
            return multiple
    return None


def _in_money(text: str) -> Measure | None:
    """Money, or money by time. Money by anything else is not known."""
    money, *by = re.split(r" ?/ ?| per ", text, maxsplit=1)
    if not (factor := _money(money)) or (not by and re.fullmatch(known.ALSO_WORDS, money.casefold())):
        return None
    measure = Measure(text, Dimension.MONEY, factor)
    if not by or by[0].casefold() == "period":
        return measure
    if hours := known.HOURS.get(by[0].casefold()):
        return Measure(text, Dimension.MONEY_RATE, factor / hours)
    return replace(measure, dimension=Dimension.UNKNOWN)
