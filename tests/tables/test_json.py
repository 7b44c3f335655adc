from decimal import Decimal

import pytest

from zorgbus.tables import Column, Format, LimitError, Limits, TableError, read_table

COLUMNS = [Column("id"), Column("price", ["prijs"], required=False)]
FIRST, SECOND = '{"ID": "007"}', '{"prijs": 1.234, "ID": 8, "tags": ["a"]}'


@pytest.mark.parametrize(
    "content",
    [f"[{FIRST},\n{SECOND}]", f'{{"v": [1], "rows": [{FIRST}, {SECOND}]}}', f"{FIRST}\r\n{SECOND}\r\n"],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_arrays_wrapped_arrays_and_lines_give_the_same_rows(upload, content, encoding):
    table = read_table(upload(content.encode(encoding)), COLUMNS)
    assert (table.format, table.headers) == (Format.JSON, ("ID", "prijs", "tags"))
    rows = [(row.number, row.digits("id", 3), row.decimal("price", required=False)) for row in table]
    assert rows == [(1, "007", None), (2, "008", Decimal("1.234"))]


def test_an_empty_array_has_no_rows(upload):
    assert list(read_table(upload("[]"), COLUMNS)) == []


def test_bad_items_are_reported_and_the_rest_go_on(upload):
    lines = [FIRST, '{"ID": ', "5", '{"ID": 1, "ID": 2}', r'{"ID": "\u0000"}', FIRST]
    rows = list(read_table(upload("\n".join(lines)), COLUMNS))
    assert [row.number for row in rows if row.fault] == [2, 3, 4, 5]
    assert (rows[1].raw, rows[5]["id"]) == ('{"ID":', "007")


def test_a_field_spelled_differently_per_object_is_one_column(upload):
    table = read_table(upload('[{"ID": "1"}, {"id": "2"}, {"id": "3", "ID": "4"}]'), COLUMNS)
    assert [row.fault is None and row["id"] for row in table] == ["1", "2", False]


def test_csv_with_bracketed_headers_is_not_json(upload):
    assert read_table(upload("[id];[prijs]\n1;2\n"), COLUMNS).format is Format.CSV


@pytest.mark.parametrize(("content", "message"), [
    ('[{"id": 1},\n{"id"', "line 2"), ('{"a": [{"id": 1}], "b": [{"id": 2}]}', "several arrays"),
    ("[[1, 2]]", "no objects"),
])  # fmt: skip
def test_json_that_is_no_table_is_refused(upload, content, message):
    with pytest.raises(TableError, match=message):
        read_table(upload(content), COLUMNS)


def test_size_depth_and_rows_are_limited(upload):
    with pytest.raises(LimitError, match="nested"):
        read_table(upload("[" * 100_000), COLUMNS)
    for limits in (Limits(json_bytes=10), Limits(rows=1)):
        with pytest.raises(LimitError):
            read_table(upload(f"[{FIRST},{SECOND}]"), COLUMNS, limits=limits)
