"""Opens a text file or a workbook as a sheet."""

import re
from dataclasses import replace
from pathlib import Path

from scenarios.errors import Fault, InputError, nearest
from scenarios.files.raw.encoding import identify, read_bytes
from scenarios.files.schema.hints import Reading
from scenarios.files.sheet.delimited import DelimitedRows, UnwrappedRows, check_length, separators_in
from scenarios.files.sheet.sheet import Sheet

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(path: Path, reading: Reading | None = None, *, origin: str | None = None) -> Sheet:
    """A text file or a workbook, told apart by content. `plan.xlsx#Jobs` names one sheet."""
    named = re.fullmatch(r"(.*?\.xls[xm])#(.+)", path.name, re.IGNORECASE)
    file, title = (path.with_name(named[1]), named[2]) if named else (path, None)
    origin = origin or str(file)
    data = read_bytes(file)
    if data.startswith(_OLD_EXCEL):
        raise InputError(Fault(origin, "is an .xls workbook, or has a password. Save it as a plain .xlsx, or as CSV."))
    if data.startswith(_ZIP) or title:
        first, *others = _workbook_sheets(data, origin, title)
    else:
        text = identify(data, origin, reading or Reading())
        check_length(text, origin)
        first, *others = (
            Sheet(origin, DelimitedRows(origin, text, separator), separator, warnings=text.warnings)
            for separator in separators_in(text)
        )
        if UnwrappedRows.may_fit(text):
            others.append(replace(first, rows=UnwrappedRows(DelimitedRows(origin, text, ","))))
    return replace(first, others=tuple(others))


def _workbook_sheets(data: bytes, origin: str, wanted: str | None) -> list[Sheet]:
    from scenarios.files.sheet.workbook import Workbook, WorkbookRows

    book = Workbook(data, origin)
    titles = book.visible if wanted is None else [title for title in book.titles if title.lower() == wanted.lower()]
    if not titles:
        problem = f"has no sheet {wanted!r}." if wanted else "has no visible sheet."
        raise InputError(Fault(origin, f"{problem} {nearest(wanted or '', book.titles)}"))
    return [Sheet(f"{origin}#{t}", WorkbookRows(f"{origin}#{t}", book, t), title=t) for t in titles]
