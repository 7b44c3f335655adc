"""A messy spreadsheet becomes one with BSNs, and a subscriber hears that it is done."""

from datetime import date
from typing import Any

from zorgbus.client.calling import as_json
from zorgbus.client.models.bsn_fill import AppointmentRequest
from zorgbus.contracts.event_types.fills import FILL_FINISHED
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.errors import CommandError

ORGANISATION = "00000001"
APPLICATION = "patient-administration"

HEADERS = ("Patiëntnr.", "Naam", "Geb.datum", "M/V", "Adres", "Postcode", "BSN")
# Fictitious people, whom the sandbox knows.
PATIENTS = (
    ("1001", "Berg, Jan van der", date(1950, 1, 2), "man", "Proefstraat 12", "9990 aa", ""),
    ("1002", "M. Bakker geb. de Groot", "15 maart 1962", "V", "Laan 1940-1945 7a", "9990AB", ""),
    ("1003", "Ștefan Țurcanu", "23/09/1988", "m", "1e Voorbeeldweg 3HS", "9990 AC", ""),
    ("1004", "Amrani, Fatima el", "00-00-1968", "F", "Modelplein 23 - II", "9990AD", ""),
    ("1005", "W. van \u2019t Hof", "19411130", "M", "Toetsdijk 101", "999 AE", ""),
    ("1006", "Sanne Jansen", "7-7-1995", "vrouw", "Oude Proefweg 8", "9991 XB", ""),
    ("1007", "H. Visser", "18-04-1933", "M", "Schetskade 5", "9990AH", ""),
    ("1008", "A. v.d. Heuvel", "12-12-1979", "V", "Oefenpad 44", "9990AJ", ""),
    ("1009", "Lotte Smit", "01-06-10", "V", "Proefstraat 30", "9990AA", ""),
    ("1010", "Thị Huyền Nguyễn", "29-02-1984", "V", "", "", "9999.00.110"),
    # SBV-Z is sent one initial, and answers with her twin sister, who still lives there.
    ("1011", "E.M. Kok", "15-06-2004", "V", "Toetsdijk 4", "9990AE", ""),
)
TWIN_ROW = len(PATIENTS) + 1
LEFT_TO_REVIEW = (
    ("2001", "Maria de Grooth", "15-03-1962", "V", "Laan 1940-1945 7a", "9990AB", ""),
    ("2002", "Willem van 't Hof", "30-11-1941", "M", "Toetsdijk 110", "9990AE", ""),
    ("2003", "Lieke Smit", "01-06-2010", "V", "Proefstraat 30", "9990AA", ""),
    ("2004", "Lieke Smit", "01-06-2010", "V", "", "", ""),
    ("2005", "L. Smit", "01-06-2010", "V", "Proefstraat 30", "9990AA", ""),
    ("2006", "Nguyễn, Thị Huyền", "29-02-1984", "V", "", "", ""),
    ("2007", "Anouk van den Heuvel", "31-02-1979", "V", "Oefenpad 44", "9990AJ", ""),
)
APPOINTMENT = AppointmentRequest(
    contact_name="A. Voorbeeld",
    contact_email="administratie@proefpraktijk.example",
    area_code="030",
    subscriber_number="0000000",
)


async def run(stage: Stage) -> None:
    from bsn_fill.rules.quality import QualityReport
    from zorgbus.tables import Format, Reading, preview_table, write_table
    from zorgbus_cli.printing.patient_lists import fill_lines, report_lines
    from zorgbus_cli.printing.readings import reading_lines

    subscriber = await stage.subscriber(APPLICATION, ORGANISATION)
    claims: dict[str, Any] = {"sub": "900000001", "role": "01.015", "organisation": ORGANISATION}
    async with stage.target.bus("subscribe", application=APPLICATION, **claims) as bus:
        await bus.subscription_register.register_subscription(
            application_id=APPLICATION, event_type=FILL_FINISHED
        )

    messy, short = stage.folder / "patienten.xlsx", stage.folder / "nieuwe-patienten.csv"
    write_table(messy, Format.XLSX, HEADERS, PATIENTS)
    write_table(short, Format.CSV, HEADERS, LEFT_TO_REVIEW)
    async with stage.target.bus("bsn", **claims) as bus:
        service = bus.bsn_fill
        fill = await service.check_list(messy, verify=True)
        quality = QualityReport.model_validate(as_json(await service.get_quality_report(fill.id)))
        stage.say("\n".join(reading_lines(Reading.model_validate(fill.reading), messy.name)))
        stage.say("\n".join(report_lines(quality)))

        stage.say("\nRow 10 gets a year of four digits. Then SBV-Z's stand-in is asked, in an appointment.")
        await service.correct_row(fill.id, 10, values={"birthDate": "01-06-2010"})
        fill = await service.wait_for_fill(await service.start_fill(fill.id, appointment=APPOINTMENT))
        waiting = (await service.list_rows(fill.id, state="review")).rows
        stage.say("\n".join(list(fill_lines(as_json(fill), as_json(waiting)))[:-1]).strip())
        if {row.row: row.reasons for row in waiting}.get(TWIN_ROW) != ["first-names"]:
            raise CommandError("The twin's row was not held for review.")
        stage.say(
            f"Row {TWIN_ROW} got her twin sister's BSN. It is rejected, and asked with her new address."
        )
        await service.decide_row(fill.id, TWIN_ROW, decision="reject")
        await service.correct_row(fill.id, TWIN_ROW, values={"address": "Kamerweg 8", "postcode": "9991ZZ"})
        fill = await service.wait_for_fill(await service.start_fill(fill.id, route="look-up"))
        moved = await service.decide_rows(fill.id, decision="accept", reason="moved")
        stage.say(f"Patients who have only moved are accepted together: {moved.decided}.")
        if fill.counts["verified"] != 1:
            raise CommandError("The BSN that the list held was not verified.")

        result = preview_table(
            await service.save_result(fill, stage.folder / "met-bsn.xlsx"), rows=len(PATIENTS)
        )
        stage.say("")
        for cells in (result.headers, *result.rows):
            stage.say(f"{cells[1]:25}{cells[2]:15}{cells[7]:13}{cells[8]:10}{cells[9]}".rstrip())
        signal = (await subscriber.next_signal())["data"]
        if (signal["object"], signal["withBsn"]) != (str(fill.id), len(PATIENTS)):
            raise CommandError("The fill did not end with a BSN for every patient.")
        stage.say(f"\n{APPLICATION} received {signal['eventType']}: {signal['withBsn']} rows with a BSN.")

        second = await service.check_list(short)
        second = await service.wait_for_fill(await service.start_fill(second.id, route="look-up"))
        stage.say(f"A second, short list went to the regular service; {second.to_review} rows await review.")


CHAPTER = Chapter(40, "A patient list gets its BSNs", run)
