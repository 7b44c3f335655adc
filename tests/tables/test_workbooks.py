import zipfile
from datetime import date
from decimal import Decimal

import pytest

from zorgbus.tables import (
    CellError,
    Column,
    Format,
    LimitError,
    Limits,
    SheetError,
    TableError,
    preview_table,
    read_table,
)

COLUMNS = [Column("id"), Column("datum"), Column("prijs")]
ROWS = [["ID", "Datum", "Prijs"], [7, date(2024, 3, 5), 0.1 + 0.2]]


def test_the_table_is_found_on_a_later_sheet_and_away_from_the_corner(workbook):
    shifted = [[], [], [None, "Titel"], *[[None, *row] for row in ROWS]]
    table = read_table(workbook({"Uitleg": [["Lees dit"]], "Leeg": [], "Data": shifted}), COLUMNS)
    [row] = table
    assert (table.format, table.sheet, row.number) == (Format.XLSX, "Data", 5)
    assert (row.digits("id", 3), row.date("datum"), row.decimal("prijs")) == (
        "007",
        date(2024, 3, 5),
        Decimal("0.3"),
    )


def test_rival_sheets_are_reported_until_one_is_chosen(workbook):
    path = workbook({"Mei": ROWS, "Juni": [ROWS[0], [8]]})
    with pytest.raises(SheetError) as caught:
        read_table(path, COLUMNS)
    assert caught.value.sheets == preview_table(path).sheets == ("Mei", "Juni")
    assert [row["id"] for row in read_table(path, COLUMNS, sheet="juni")] == [8]
    with pytest.raises(SheetError, match="no sheet 'Juli'"):
        read_table(path, COLUMNS, sheet="Juli")


def test_hidden_sheets_and_bare_templates_are_no_rivals(workbook):
    def hide(book):
        book["Oud"].sheet_state = "hidden"

    assert read_table(workbook({"Sjabloon": ROWS[:1], "Oud": ROWS, "Nu": ROWS}, hide), COLUMNS).sheet == "Nu"


def test_an_error_cell_does_not_pass_for_an_empty_one(workbook):
    first, last = read_table(workbook({"A": [["x"]], "B": [ROWS[0], [7, "#N/A", 1], ["#REF!"]]}), COLUMNS)
    assert (first["datum"], last["id"]) == ("#N/A", "#REF!")
    with pytest.raises(CellError, match="#N/A"):
        first.date("datum", required=False)


def test_a_formula_that_was_never_calculated_does_not_pass_for_empty(workbook):
    [row] = read_table(workbook({"A": [ROWS[0], [7, None, "=1+1"]]}), COLUMNS)
    with pytest.raises(CellError, match="#UNCALCULATED"):
        row.decimal("prijs", required=False)


@pytest.mark.parametrize("address", ["XFD1048576", "Z1000000"])
def test_a_far_away_cell_is_refused_without_filling_memory(workbook, address):
    def stray(book):
        book["Data"][address] = "x"

    with pytest.raises(LimitError, match="stray cells"):
        read_table(workbook({"Data": ROWS}, stray), COLUMNS)


@pytest.mark.parametrize(
    ("limits", "message"),
    [(Limits(unzipped_bytes=6000), "unzipped"), (Limits(workbook_cells=5), "past 5 cells")],
)
def test_workbook_limits_are_refused(workbook, limits, message):
    with pytest.raises(LimitError, match=message):
        read_table(workbook({"Data": ROWS}), COLUMNS, limits=limits)


def test_an_encrypted_workbook_is_called_so(upload):
    content = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(1016) + "EncryptedPackage".encode("utf-16-le")
    with pytest.raises(TableError, match="password"):
        read_table(upload(content), COLUMNS)


def zipped(path, members):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("name", "message"),
    [("word/document.xml", "Word"), ("a.csv", "zip archive"), ("xl/workbook.xml", "damaged")],
)
def test_other_zip_files_get_a_clear_message(upload, name, message):
    with pytest.raises(TableError, match=message):
        read_table(zipped(upload(b""), {name: "<"}), COLUMNS)


def test_an_open_document_spreadsheet_is_read(upload):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    rows = "".join(f"<table:table-row>{cell.format(text)}</table:table-row>" for text in ("id", "007"))
    sheet = f'<table:table table:name="A">{rows}</table:table>'
    members = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f"<office:spreadsheet>{sheet}</office:spreadsheet>",
    }
    table = read_table(zipped(upload(b""), members), [Column("id")])
    assert (table.format, [row["id"] for row in table]) == (Format.ODS, ["007"])
