import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pytest

from zorgbus.tables import Format, LimitError, Sheet, TableError, csv_chunks, write_table, write_workbook


def test_csv_has_a_bom_semicolons_and_decimal_commas():
    row = ["Zoë; Wit", Decimal("-12.50"), Decimal("1.234"), date(2024, 3, 5), True, None, 7]
    assert b"".join(csv_chunks(list("abcdefg"), [row])).decode() == (
        '\ufeffa;b;c;d;e;f;g\r\n"Zoë; Wit";-12,50;1,2340;2024-03-05;WAAR;;7\r\n'
    )


@pytest.mark.parametrize(("text", "written"), [
    ("007", '"=""007"""'), ("123456789012", '"=""123456789012"""'), ("12-3", '"=""12-3"""'),
    ("1E5", '"=""1E5"""'), ("+31612345678", '"=""+31612345678"""'), ("999990007", "999990007"),
    ("=1+1", "'=1+1"), (" @SUM(A1)", "' @SUM(A1)"), ("-A1", "'-A1"), ("'=1", "''=1"), ("'t Hart", "'t Hart"),
])  # fmt: skip
def test_csv_text_stays_text_in_cells_and_headers(text, written):
    assert b"".join(csv_chunks([text], [[text]])).decode("utf-8-sig") == f"{written}\r\n" * 2


def test_csv_is_written_while_rows_still_come():
    rows = iter([["x" * 1000]] * 1000)
    chunks = csv_chunks(["a"], rows)
    next(chunks), next(chunks)
    assert len(list(rows)) > 900


def test_xlsx_cells_have_their_own_types():
    file = io.BytesIO()
    row = [
        "007",
        "=1+1",
        "{=1+1}",
        "<r>&</r>",
        Decimal("12.50"),
        date(2024, 3, 5),
        date(1899, 1, 2),
        10**17 + 1,
    ]
    write_table(file, Format.XLSX, ["=a"], [row])
    sheet = openpyxl.load_workbook(file).active
    assert sheet["A1"].data_type == "s"
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [
        ("007", "s"), ("=1+1", "s"), ("{=1+1}", "s"), ("<r>&</r>", "s"), (12.5, "n"),
        (datetime.fromisoformat("2024-03-05"), "d"), ("1899-01-02", "s"), ("100000000000000001", "s"),
    ]  # fmt: skip
    assert (sheet["E2"].number_format, sheet["F2"].number_format) == ("0.00", "dd-mm-yyyy")


def test_sheets_get_names_that_excel_accepts():
    file = io.BytesIO()
    write_workbook(file, [Sheet(name, ["a"], [[1]]) for name in ("OHW/ANG", "ohw:ang", "x" * 40)])
    assert openpyxl.load_workbook(file).sheetnames == ["OHW ANG", "ohw ang (2)", "x" * 31]


@pytest.mark.parametrize("rows", [[["x" * 32_768]], [[]] * 1_048_576], ids=["cell", "rows"])
def test_what_excel_cannot_hold_is_refused_rather_than_cut(rows):
    with pytest.raises(LimitError, match="use CSV"):
        write_table(io.BytesIO(), Format.XLSX, ["a"], rows)


def test_a_file_name_chooses_the_format():
    assert Format.from_suffix("Uit.XLSX") is Format.XLSX
    assert Format.from_suffix("uit.csv").media_type == "text/csv; charset=utf-8"
    with pytest.raises(TableError, match=r"\.csv or \.xlsx"):
        Format.from_suffix("uit.pdf")
