"""Processes a question file (section 3.4 and annex 3). The envelope's names are PROVISIONAL."""

import io
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from lxml import etree

from zorgbus.contracts.calendar import day_of
from zorgbus_sandbox.sbvz.desk import Desk
from zorgbus_sandbox.sbvz.sbvz_xml import Element, add, name_of, new, read_question, write_answer

NAMESPACE = "urn:zorgbus:provisional:sbv-z:initiele-vulling"
_MOST_UNZIPPED = 1_000_000_000
_HEADER = {
    "UziZovarNummer": "UZI/ZOVAR-nummer",
    "DatumAanmaakXIS": "Aanmaakdatum",
    "Volgnummer": "Volgnummer",
    "NaamPashouder": "Naam van de pashouder",
    "NaamZorgadministratie": "Naam van de organisatie",
    "EmailadresZorgadministratie": "E-mail adres",
}


def process(desk: Desk, upload: bytes) -> bytes:
    """The answer file or the error envelope; zipped if the upload was."""
    header: dict[str, str] = {}
    try:
        faults = _faults(upload, header)
    except (etree.XMLSyntaxError, BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        faults = [str(error)]
    parts = _error_envelope(header, faults) if faults else _answers(desk, upload, header)
    if not upload.startswith(b"PK"):
        return b"".join(parts)
    zipped = io.BytesIO()
    with (
        ZipFile(zipped, "w", ZIP_DEFLATED) as archive,
        archive.open("Antwoord initiële vulling.xml", "w") as xml,
    ):
        xml.writelines(parts)
    return zipped.getvalue()


def _records(upload: bytes) -> Iterator[Element]:
    source: IO[bytes] = io.BytesIO(upload)
    if upload.startswith(b"PK"):
        archive = ZipFile(source)
        if len(archive.filelist) != 1 or archive.filelist[0].file_size > _MOST_UNZIPPED:
            raise BadZipFile("Het ZIP-bestand moet één XML-bestand van ten hoogste 1 GB bevatten")
        source = archive.open(archive.filelist[0])
    tags = [f"{{{NAMESPACE}}}{name}" for name in ("Voorlooprecord", "Bericht", "Sluitrecord")]
    for _, element in etree.iterparse(source, tag=tags, resolve_entities=False, no_network=True):
        yield element
        element.clear()


def _faults(upload: bytes, header: dict[str, str]) -> list[str]:
    questions, stated = 0, ""
    for element in _records(upload):
        if name_of(element) == "Voorlooprecord":
            header |= dict(element.items())
        stated = element.get("TotaalAantalRecordsXIS", stated)
        questions += name_of(element) == "Bericht"
    faults = [f"{label} niet aanwezig of leeg" for name, label in _HEADER.items() if not header.get(name)]
    if stated.lstrip("0") != str(questions).lstrip("0"):
        faults.append("Aantal vragen in bestand onjuist met opgegeven aantal")
    return faults if questions else [*faults, "Geen vragen in bestand aanwezig"]


def _error_envelope(header: dict[str, str], faults: list[str]) -> Iterator[bytes]:
    root = new("BSNInformerFoutEnvelop", NAMESPACE)
    add(root, "Voorlooprecord", **header)
    for fault in faults:
        add(root, "Foutmelding", "".join(filter(str.isprintable, fault)))
    yield etree.tostring(root, encoding="utf-8", xml_declaration=True)


def _answers(desk: Desk, upload: bytes, header: dict[str, str]) -> Iterator[bytes]:
    def record(name: str, attributes: dict[str, str]) -> bytes:
        element = new(name, NAMESPACE)
        element.attrib.update(attributes)
        return etree.tostring(element, encoding="utf-8")

    yield f'<?xml version="1.0" encoding="utf-8"?><BSNInformerEnvelop xmlns="{NAMESPACE}">'.encode()
    yield record("Voorlooprecord", header | {"DatumAanmaakSBVZ": f"{day_of(desk.clock()):%Y%m%d}"})
    results: Counter[str] = Counter()
    for message in _records(upload):
        if name_of(message) == "Bericht":
            reply = desk.fault() or desk.search(read_question(message)[0], fill=True)
            results[reply.result] += 1
            answer = new("Bericht", NAMESPACE)
            write_answer(answer, message, reply)
            yield etree.tostring(answer, encoding="utf-8") + b"\n"
    counts = {"TotaalAantalRecordsXIS": results.total(), "TotaalAantalRecordsSBVZ": results.total()}
    for kind, counted in (("Opvraag", results), ("Verificatie", Counter[str]())):
        counts[f"Aantal{kind}recordsTotaal"] = counted.total()
        for result, name in (("G", "Goed"), ("A", "GoedMetAfwijkendeGegevens"), ("F", "Fout")):
            counts[f"Aantal{kind}records{name}"] = counted[result]
    yield record("Sluitrecord", {name: str(count) for name, count in counts.items()})
    yield b"</BSNInformerEnvelop>"
