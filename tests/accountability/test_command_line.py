import json

import openpyxl
from typer.testing import CliRunner

from tests.accountability.support import other, stay, table, work
from zorgbus_cli.main import application


def fz811(*arguments):
    return CliRunner().invoke(application(), ["fz811", *map(str, arguments)])


def build(path, *options):
    return fz811("build", path, "--provider", "99990001", "--period-end", "2021-03-31", *options)


def test_build_prints_totals_and_writes_a_message_that_check_passes(tmp_path):
    path = table(tmp_path, stay("2020-12-31"), work(**other(2, dbbc_eind="2021-02-01", tarief="", code="B1")))
    rates, xml, summary = tmp_path / "rates.csv", tmp_path / "fz811.xml", tmp_path / "summary.xlsx"
    rates.write_text("code;contractjaar;tarief\nB1;2020;12,5\nB1;2021;99\n")
    result = build(path, "--json", "--out", xml, "--summary", summary, "--rates", rates)
    assert json.loads(result.stdout) == {
        "total": {"amount": "9112.50", "stayDays": 90},
        "placements": [
            {"number": "900000001", "kind": "OHW", "amount": "9100.00", "stayDays": 90},
            {"number": "900000002", "kind": "ANG", "amount": "12.50", "stayDays": 0},
        ],
    }
    headers, first, _ = openpyxl.load_workbook(summary)["Plaatsingsbesluiten"].values
    shown = dict(zip(headers, first, strict=True))
    assert (shown["SKN"], shown["VerblijfsKosten"], shown["Dagen 2C"]) == ("9000001", 9100, 90)
    assert fz811("check", xml).exit_code == 0

    xml.write_text(xml.read_text().replace("9112.50", "9112.51"))
    result = fz811("check", xml, "--out", tmp_path / "fz812.xml")
    assert result.exit_code == 1 and "0150 total" in result.stdout
    assert "<Retourcode>0150<" in (tmp_path / "fz812.xml").read_text()


def test_a_faulty_table_lists_its_faults_and_writes_nothing(tmp_path):
    result = build(table(tmp_path, work(skn="1"), work(tarief="")), "--out", tmp_path / "out.xml")
    assert "row 2, column skn" in str(result.exception) and "row 3, column tarief" in str(result.exception)
    assert not (tmp_path / "out.xml").exists()


def test_the_input_is_never_overwritten(tmp_path):
    path = table(tmp_path, work())
    assert "would be overwritten" in str(build(path, "--out", path).exception)
    assert path.read_text().startswith("plaatsingsbesluit")
