"""SBV-Z XML: a question in, and its answer out, in the order of the WSDL of OpvragenVerifieren."""

from copy import deepcopy
from typing import TypeAlias

from lxml import etree

from zorgbus_sandbox.sbvz.register import Reply
from zorgbus_sandbox.sbvz.validation import Melding

Element: TypeAlias = etree._Element

# A star marks a field that has the attribute Afwijkend.
_ANSWER = {
    "Persoon": "BSN Voornamen* Voorletter* AdellijkeTitelPredikaat VoorvoegselGeslachtsnaam* Geslachtsnaam* "
    "Geboortedatum* Geboorteplaats* Geboorteland* Geslachtsaanduiding* AanduidingGegevensInOnderzoekPersoon "
    "DatumIngangOnderzoekPersoon",
    "Adres": "GemeenteVanInschrijving* FunctieAdres Gemeentedeel Straatnaam* Huisnummer* Huisletter* "
    "Huisnummertoevoeging* AanduidingBijHuisnummer* Postcode* Locatiebeschrijving LandVanwaarIngeschreven "
    "AanduidingGegevensInOnderzoekAdres DatumIngangOnderzoekAdres Woonplaatsnaam Regel1AdresBuitenland "
    "Regel2AdresBuitenland Regel3AdresBuitenland LandAdresBuitenland DatumAanvangAdresBuitenland",
    "Inschrijving": "OmschrijvingRedenOpschorting IndicatieGeheim",
    "Overlijden": "DatumOverlijden AanduidingGegevensInOnderzoekOverlijden DatumIngangOnderzoekOverlijden",
}


def name_of(element: Element) -> str:
    return etree.QName(element).localname


def new(name: str, namespace: str | None) -> Element:
    return etree.Element(etree.QName(namespace, name), nsmap={None: namespace} if namespace else None)


def add(parent: Element, name: str, text: str | None = None, /, **attributes: str) -> Element:
    child = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, name), attributes)
    child.text = text
    return child


def add_messages(parent: Element, said: list[Melding]) -> None:
    for melding in said:
        add(parent, "Melding", melding.text, Soort=melding.soort, Code=melding.code)


def read_question(message: Element) -> tuple[dict[str, str], str]:
    """An empty element is a value to search on (section 3.6.2.2)."""
    question = {name_of(field): field.text or "" for field in message.iterfind("{*}Vraag/*/*")}
    return question, message.findtext("{*}LokaalKenmerk") or ""


def write_answer(into: Element, message: Element, reply: Reply) -> None:
    into.extend(deepcopy(question) for question in message.iterfind("{*}Vraag"))
    if reply.person:
        answer = add(into, "Antwoord")
        for category, names in _ANSWER.items():
            group = add(answer, category)
            for marked in names.split():
                name = marked.rstrip("*")
                if name in reply.person or name in reply.deviating:
                    field = add(group, name, reply.person.get(name))
                    if name != marked:
                        field.set("Afwijkend", str(name in reply.deviating).lower())
    add(into, "Resultaat", reply.result)
    add_messages(into, reply.said)
    into.extend(deepcopy(reference) for reference in message.iterfind("{*}LokaalKenmerk"))
