"""Reading XML from outside, and SOAP 1.1."""

from collections.abc import Mapping
from html import escape
from typing import Any, TypeAlias

from lxml import etree

Element: TypeAlias = etree._Element

SOAP = "http://schemas.xmlsoap.org/soap/envelope/"
SAFE: dict[str, Any] = {
    "resolve_entities": False,
    "no_network": True,
    "load_dtd": False,
    "remove_comments": True,
    "remove_pis": True,
}


class Unreadable(ValueError):
    """The message says what is wrong, and never quotes the content."""


def not_xml(error: etree.XMLSyntaxError) -> Unreadable:
    return Unreadable(f"it is not well-formed XML (line {error.lineno})")


def refuse_doctype(element: Element) -> None:
    if element.getroottree().docinfo.internalDTD is not None:
        raise Unreadable("it has a DOCTYPE, which SBV-Z's messages never have")


def local_name(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def text_of(parent: Element, path: str) -> str:
    """The text at a path of local names, in whichever version's namespace."""
    return (parent.findtext("/".join("{*}" + name for name in path.split("/"))) or "").strip()


def elements(values: Mapping[str, object]) -> str:
    return "".join(f"<{name}>{escape(str(value), False)}</{name}>" for name, value in values.items() if value)


def soap_envelope(body: str) -> bytes:
    return (
        f'<?xml version="1.0" encoding="utf-8"?><soap:Envelope xmlns:soap="{SOAP}">'
        f"<soap:Body>{body}</soap:Body></soap:Envelope>"
    ).encode()


def soap_body(document: bytes) -> Element:
    try:
        root: Element = etree.fromstring(document, etree.XMLParser(**SAFE))
    except etree.XMLSyntaxError as error:
        raise not_xml(error) from None
    refuse_doctype(root)
    content = root.find(f"{{{SOAP}}}Body/*")
    if content is None:
        raise Unreadable("it is not a SOAP message")
    if local_name(content) == "Fault":
        raise Unreadable("it is a SOAP fault")
    return content
