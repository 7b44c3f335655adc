import pytest

from zorgbus.tables import (
    CellError,
    Column,
    ColumnError,
    LimitError,
    Limits,
    TableError,
    preview_table,
    read_table,
)

COLUMNS = [
    Column("id", ["patiëntnummer"]),
    Column("name", ["naam"]),
    Column("place", ["plaats"], required=False),
]
CLEAN = "Patiëntnummer;Naam;Plaats\n007;Zoë de Wit;'s-Gravenhage\n8;Çelik;Ede\n"
EXPECTED = [("007", "Zoë de Wit", "'s-Gravenhage"), ("8", "Çelik", "Ede")]


def values(table):
    return [(row["id"], row["name"], row["place"]) for row in table]


def outcomes(table):
    return [(row.number, row.raw if row.fault else row["name"], bool(row.fault)) for row in table]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(("delimiter", "newline"), [(";", "\r\n"), (",", "\n"), ("\t", "\r"), ("|", "\n")])
def test_encoding_delimiter_and_line_ends_do_not_matter(upload, encoding, delimiter, newline):
    content = CLEAN.replace(";", delimiter).replace("\n", newline).encode(encoding)
    assert values(read_table(upload(content), COLUMNS)) == EXPECTED


@pytest.mark.parametrize("content", [
    "sep=:\n" + CLEAN.replace(";", ":"),
    "Export, week 3, 2024\nNaam;Praktijk De Linde\n\n" + CLEAN,
    CLEAN.replace("\n", ";;\n;;;;\n\n"),
    CLEAN.replace("ge\n", "ge;\n").replace("Ede", "Ede;"),
    CLEAN.replace("8;", "\ufeffPATIENTNUMMER;naam;plaats\n8;"),
    CLEAN.replace(";", " ;\u00a0").replace(" de ", "\u00a0de "),
    CLEAN.replace("ë", "e\u0308"),
    CLEAN.replace("007", '="007"'),
    CLEAN.replace("007", '"=""007"""'),
    CLEAN.replace("Patiëntnummer", '"PATIENT_\nnummer:"'),
    CLEAN.replace("Çelik", ' "Çelik" '),
    CLEAN + "\x1a",
])  # fmt: skip
def test_an_untidy_file_reads_like_a_clean_one(upload, content):
    assert values(read_table(upload(content), COLUMNS)) == EXPECTED


def test_rows_keep_their_line_number_and_original_cells(upload):
    table = read_table(upload('Lijst\n\nNaam;Extra;ID\n Jan ;"a\nb";1\n\nPiet\n'), COLUMNS)
    assert (table.header_row, table.headers) == (3, ("Naam", "Extra", "ID"))
    assert table.mapping == {"Naam": "name", "ID": "id"}
    assert [(row.number, row.cells) for row in table] == [(4, (" Jan ", "a\nb", "1")), (7, ("Piet", "", ""))]
    assert not table.has("place")


def test_the_whole_file_decides_the_encoding(upload):
    content = b"id;naam\n" + (b"1;" + b"a" * 1000 + b"\n") * 1100 + b"2;Zo\xeb\n"
    assert list(read_table(upload(content), COLUMNS))[-1]["name"] == "Zoë"


def test_mixed_encodings_are_named_and_a_stated_one_costs_only_the_other_rows(upload):
    path = upload(b"id;naam\n1;Zo\xc3\xab\n2;Zo\xeb\n")
    with pytest.raises(TableError, match="line 2 is UTF-8 and line 3 is not"):
        read_table(path, COLUMNS)
    assert outcomes(read_table(path, COLUMNS, encoding="utf-8")) == [
        (2, "Zoë", False),
        (3, "2;Zo\ufffd", True),
    ]


@pytest.mark.parametrize(("line", "fault"), [
    ("2;Wit; de;Ede", "4 cells"), ("2;Wit; de;", "4 cells"), ('2;"Wit;Ede', "quote"),
    ('2;"Wit" de;Ede', "quote"), ("2;W\0t;Ede", "NUL"), ("2;" + "x" * 40_000, "longer than 32,767"),
], ids=lambda value: value[:15])  # fmt: skip
def test_an_unreadable_row_is_reported_and_the_rest_go_on(upload, line, fault):
    table = read_table(upload(f'id;naam;plaats\n1;Jan;Ede\n{line}\n3;Piet;Ede\n4;"Kees";Ede\n'), COLUMNS)
    raw = line.replace("\0", "\ufffd")
    assert outcomes(table) == [(2, "Jan", False), (3, raw, True), (4, "Piet", False), (5, "Kees", False)]
    with pytest.raises(CellError, match=f"row 3.*{fault}"):
        list(table)[1].text("id")


def test_two_stray_quotes_do_not_merge_the_rows_between_them(upload):
    table = read_table(upload('id;naam;plaats\n1;"Jan;Ede\n2;Piet;Ede\n3;Kees";Ede\n'), COLUMNS)
    assert outcomes(table) == [(2, '1;"Jan;Ede', True), (3, "Piet", False), (4, 'Kees"', False)]


def test_a_stray_quote_in_a_title_does_not_hide_the_header(upload):
    assert values(read_table(upload('"Lijst\n' + CLEAN), COLUMNS)) == EXPECTED


def test_a_single_column_keeps_its_decimal_commas(upload):
    assert [row["prijs"] for row in read_table(upload("prijs\n1,50\n2,50\n"), [Column("prijs")])] == [
        "1,50",
        "2,50",
    ]


def test_missing_columns_are_named_with_what_was_found(upload):
    with pytest.raises(ColumnError, match=r"missing column 'id' .*has 'Nr', 'Naam'") as caught:
        read_table(upload("Nr;Naam\n1;Jan\n"), COLUMNS)
    assert (caught.value.missing, caught.value.found) == (("id",), ("Nr", "Naam"))


def test_two_headers_for_one_column_are_refused_until_a_mapping_chooses(upload):
    path = upload("id;Naam;name\n1;Jan;John\n")
    with pytest.raises(ColumnError, match=r"'Naam' \(column 2\) and 'name' \(column 3\)"):
        read_table(path, COLUMNS)
    assert values(read_table(path, COLUMNS, mapping={"naam": "name"})) == [("1", "Jan", None)]
    assert values(read_table(path, COLUMNS, mapping={"Naam": None})) == [("1", "John", None)]


@pytest.mark.parametrize("mapping", [{"Stad": "place"}, {"Naam": "surname"}])
def test_a_mapping_that_fits_nothing_is_refused(upload, mapping):
    with pytest.raises(ColumnError, match=r"Stad|surname"):
        read_table(upload(CLEAN), COLUMNS, mapping=mapping)


def test_a_preview_needs_no_known_columns(upload):
    preview = preview_table(upload("Export, week 3\n\nA;B;C\n1;2,5;3\n4;5,5;6\n7;8;9\n"), rows=2)
    assert (preview.header_row, preview.headers) == (3, ("A", "B", "C"))
    assert preview.rows == (("1", "2,5", "3"), ("4", "5,5", "6"))


def test_a_preview_says_what_is_recognised_and_missing(upload):
    preview = preview_table(upload("Nr;Naam\n1;Jan\n"), COLUMNS)
    assert (preview.mapping, preview.missing) == ({"Naam": "name"}, ("id",))


@pytest.mark.parametrize(("limits", "message"), [
    (Limits(rows=1), "more than 1 rows"), (Limits(columns=2), "more than 2 columns"),
    (Limits(file_bytes=10), "limit is 10"), (Limits(line_length=10), "line 1 is longer"),
])  # fmt: skip
def test_limits_are_refused_on_opening(upload, limits, message):
    with pytest.raises(LimitError, match=message):
        read_table(upload(CLEAN), COLUMNS, limits=limits)


def test_titles_and_empty_rows_do_not_count_towards_the_limit(upload):
    assert read_table(upload("Lijst\n" + CLEAN + "\n\n"), COLUMNS, limits=Limits(rows=2)).count() == 2


@pytest.mark.parametrize(("content", "message"), [
    (b"", "empty"), (b"\xef\xbb\xbf\r\n \r\n", "empty"), (b"%PDF-1.7\n", "PDF"),
    (bytes(range(256)), "binary"),
    (b"<!DOCTYPE html><table>", "web page"), (b"PK\x03\x04cut", "damaged"),
], ids=lambda value: repr(value)[:15])  # fmt: skip
def test_what_is_no_table_gets_a_clear_message(upload, content, message):
    with pytest.raises(TableError, match=message):
        read_table(upload(content), COLUMNS)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Daniël", "cp850"), ("Adriënne", "mac-roman"), ("Иванов", "cp1251")]
)
def test_another_code_page_is_not_taken_for_windows_1252(upload, name, encoding):
    path = upload(f"id;naam\n1;{name}\n".encode(encoding))
    with pytest.raises(TableError, match="neither UTF-8 nor Windows-1252"):
        read_table(path, COLUMNS)
    assert values(read_table(path, COLUMNS, encoding=encoding)) == [("1", name, None)]
