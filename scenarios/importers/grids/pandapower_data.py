"""A pandapower file as data only. The library's own loaders import any module that a file names."""

import json
import re
from typing import Any

_NET = ("pandapower.auxiliary", "pandapowerNet")
_TABLES = {("pandas.core.frame", "DataFrame"), ("pandas", "DataFrame")}
_TABLES |= {("pandas.core.series", "Series"), ("pandas", "Series")}
_NUMPY = re.compile(r"(u?int|float)(8|16|32|64)|bool_?|array")
_TYPE = re.compile(r"(?i)(u?int|float)(8|16|32|64)?|bool(ean)?|object|str(ing)?|category")
_LAYOUT = ("index_name", "index_names", "column_name", "column_names", "is_multiindex", "is_multicolumn")
_ORIENTS = ("split", "columns", "index", "records")
_DECODED_COLUMNS = re.compile(r"object|recycle|geo|q_.*_characteristic")


class Sieve:
    """Keeps the net, tables, tuples and NumPy's numbers. `dropped` are the classes of the objects that became null."""

    def __init__(self) -> None:
        self.dropped: list[str] = []

    def json_text(self, data: bytes) -> str:
        return json.dumps(json.loads(data, object_hook=self._sifted))

    def sheets(self, sheets: dict[str, Any]) -> dict[str, Any]:
        """Without the cells that the library would decode as objects."""
        self.dropped += ["controller"] * len(sheets.get("controller", ()))
        kept = {
            name: sheet.drop(columns=[column for column in sheet if _DECODED_COLUMNS.fullmatch(str(column))])
            for name, sheet in sheets.items()
            if name not in ("controller", "characteristic", "q_capability_characteristic")
        }
        if (types := kept.get("dtypes")) is not None:
            listed = zip(types["element"], types["column"], types["dtype"], strict=True)
            kept["dtypes"] = types[[t in kept and c in kept[t] and _is_plain(kind) for t, c, kind in listed]]
        return kept

    def _sifted(self, found: dict[str, Any]) -> dict[str, Any] | None:
        """The parser calls this for each object, innermost first."""
        if "_module" not in found or "_class" not in found:
            return found
        kind = str(found["_module"]), str(found["_class"])
        content: Any = found.get("_object")
        head = {"_module": kind[0], "_class": kind[1]}
        if kind == _NET:
            items = json.loads(content, object_hook=self._sifted) if isinstance(content, str) else content
            items = items["_object"] if "_class" in items else items
            return head | {"_object": {k: v for k, v in items.items() if v is not None and not k.startswith("res_")}}
        if kind in _TABLES:
            return head | self._table(found)
        if content is not None and (
            kind == ("builtins", "tuple") or (kind[0] == "numpy" and _NUMPY.fullmatch(kind[1]))
        ):
            return head | {"_object": content}
        self.dropped.append(kind[1])
        return None

    def _table(self, found: dict[str, Any]) -> dict[str, Any]:
        """The library hands all other keys to pandas as arguments, and takes text that is no JSON for a path."""
        text, before = found["_object"], len(self.dropped)
        try:
            content = json.loads(text, object_hook=self._sifted)
        except ValueError:
            content = None
        if not isinstance(content, dict | list):
            raise ValueError(f"a table is not written out, but given as {text[:60]!r}")
        table = {
            "_object": json.dumps(content) if len(self.dropped) > before or re.search(r"_class|\\u", text) else text
        }
        table |= {key: found[key] for key in _LAYOUT if key in found}
        table |= {"orient": found["orient"]} if found.get("orient") in _ORIENTS else {}
        table |= {"typ": "series"} if found["_class"] == "Series" else {}
        if isinstance(types := found.get("dtype"), dict):
            return table | {"dtype": {column: kind if _is_plain(kind) else "object" for column, kind in types.items()}}
        return table | ({"dtype": types} if _is_plain(types) else {})


def _is_plain(kind: object) -> bool:
    return isinstance(kind, str) and bool(_TYPE.fullmatch(kind))
