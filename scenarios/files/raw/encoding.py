"""A file's bytes, and the encoding that turns them into text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from scenarios.errors import Fault, InputError
from scenarios.files.schema.hints import Reading
from scenarios.limits import MEGABYTE, MOST_FILE_BYTES

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "gbk", "cp932", "cp949")
# What other scripts, and UTF-8 with a stray byte, look like when read as Windows-1252.
_NOT_WESTERN = re.compile(r"[\ufffdƒ†‡ˆ¤¦¨¬¯¶¸]|[^\x00-\x7f\xa0]{4}|[À-ÿ]{3}\b|[ÂÃ][\xa0-¿]|[¡-ª¹-¿³±£¥][A-Za-zÀ-ÿ]")
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None, "\0": None})
_SAMPLE_BYTES = MEGABYTE


@dataclass(frozen=True)
class Encoded:
    """Bytes that are known to decode. `warnings` says so if the encoding was inferred."""

    data: bytes
    encoding: str
    warnings: tuple[Fault, ...] = ()

    def text(self) -> str:
        """With every kind of line end as a line feed."""
        return re.sub(r"\r\n?", "\n", self.data.decode(self.encoding))


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, plain spaces, and nothing invisible."""
    if text.isascii() and "\0" not in text:
        return text
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def read_bytes(path: Path, most_bytes: int = MOST_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(Fault(str(path), f"cannot be read ({cause}). Check the path.")) from None
    if len(data) > most_bytes:
        raise InputError(Fault(str(path), f"is larger than the limit of {most_bytes // MEGABYTE} MB. Cut it down."))
    return data


def identify(data: bytes, origin: str, reading: Reading) -> Encoded:
    """A byte-order mark or valid UTF-8 speaks for itself. Other bytes need the setting, unless they look Western."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    encoding = marked or "utf-8"
    stray = _first_stray_byte(data, encoding)
    if stray is not None and not marked and reading.encoding:
        encoding = reading.encoding
        stray = _first_stray_byte(data, encoding)
    if stray is None:
        return Encoded(data, encoding)
    row = data[:stray].decode(encoding, "replace").count("\n") + 1
    if marked or reading.encoding:
        problem = f"this line is not {encoding.removesuffix('-sig')} text. Retype it, and save the file as UTF-8."
        raise InputError(Fault(origin, problem, row))
    return _western(data, stray, Fault(origin, "", row), reading)


def _western(data: bytes, stray: int, place: Fault, reading: Reading) -> Encoded:
    before = max(data.rfind(mark, 0, stray) for mark in b',;\t\r\n"') + 1
    cell = re.split(rb'[,;\t\r\n"]', data[max(before, stray - 30) : stray + 30])[0]
    sample = data[max(stray - _SAMPLE_BYTES, 0) : stray + _SAMPLE_BYTES].decode("cp1252", "replace")
    if len(re.findall("[ÂÃ][\xa0-¿]", sample)) > len(re.findall("[Ä-ÿ]", sample)):
        problem = f"{cell.decode(errors='replace')!r} has a byte of another encoding amid UTF-8 text. Retype it."
        raise InputError(Fault(place.file, problem, place.row))
    if _NOT_WESTERN.search(sample) or _first_stray_byte(data, "cp1252") is not None:
        readings = [f"{cell.decode(page)!r} in {page}" for page in _CODE_PAGES if _first_stray_byte(cell, page) is None]
        problem = "the text is not UTF-8, and its encoding (code page) is ambiguous"
        problem += f": it reads {', '.join(readings)}." if readings else "."
        remedy = f"Save the file as UTF-8, or {reading.advice('encoding', 'cp1251')}, with the page that is right."
        raise InputError(Fault(place.file, f"{problem} {remedy}", place.row))
    remark = f"the text is not UTF-8, so it is read as Windows-1252: {cell.decode('cp1252')!r}."
    remedy = f"If that is wrong, {reading.advice('encoding', 'cp1250')}, with the page that is right."
    return Encoded(data, "cp1252", (Fault(place.file, f"{remark} {remedy}", place.row),))


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:200]
    for encoding, high, low in (("utf-16-le", head[1::2], head[::2]), ("utf-16-be", head[::2], head[1::2])):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    return None


def _first_stray_byte(data: bytes, encoding: str) -> int | None:
    if encoding == "utf-8" and data.isascii():
        return None
    try:
        data.decode(encoding)
    except UnicodeDecodeError as error:
        return error.start
    return None
