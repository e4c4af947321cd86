import pytest

from scenarios.loading import KINDS
from scenarios.meanings.catalogue import columns_of_table, keys_of_kind, tables_of_kind


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_and_column_has_a_meaning(kind):
    entries = {entry.name: entry for entry in keys_of_kind(kind)}
    for table in tables_of_kind(kind):
        entries |= {f"{table}: {entry.name}": entry for entry in columns_of_table(kind, table)}
    assert len(entries) > 15
    assert [name for name, entry in entries.items() if not entry.meaning] == [], "add them in scenarios/meanings"


def test_defaults_and_formats_come_from_the_schema():
    lines = {entry.name: entry for entry in columns_of_table("negotiation", "lines")}
    assert (lines["line"].required, lines["line"].default, lines["line"].since) == (True, None, 1)
    assert (lines["monitored"].required, lines["monitored"].default, lines["monitored"].since) == (False, "1", 2)
    assert lines["monitored"].note.endswith("Blank is 1.")
