"""FHIR's JSON and XML, by fhir.resources. Its R4B models serve: for our resources R4B is the same as R4.

The library takes a second to import, so that happens at its first use, and off the event loop.
"""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import orjson
from pydantic import ValidationError

from zorgbus.contracts.fhir import Resource
from zorgbus.contracts.model import field_path
from zorgbus.contracts.problems import Problem

NAMESPACE = "{http://hl7.org/fhir}"

# The event loop's own threads also look up receivers' host names, which parsing must not hold up.
_threads = ThreadPoolExecutor(2, "fhir")


def is_xml(media_type: str) -> bool:
    return media_type.partition(";")[0].strip().lower().endswith("xml")


async def write(resource: Resource, media_type: str) -> bytes:
    if not is_xml(media_type):
        return orjson.dumps(resource)
    return await asyncio.get_running_loop().run_in_executor(_threads, _as_xml, resource)


async def read(resource_type: str, body: bytes, media_type: str) -> Resource:
    """A resource of sound structure that can be written in both formats, without its narrative."""
    return await asyncio.get_running_loop().run_in_executor(_threads, _read, resource_type, body, media_type)


def _model(resource_type: str) -> Any:
    from fhir.resources.R4B import get_fhir_model_class

    return get_fhir_model_class(resource_type)


def _as_xml(resource: Resource) -> bytes:
    return bytes(_model(resource["resourceType"]).model_validate(resource).model_dump_xml())


def _read(resource_type: str, body: bytes, media_type: str) -> Resource:
    try:
        model = (_from_xml if is_xml(media_type) else _from_json)(resource_type, body)
        text = model.model_dump_json()
        # The library parses a contained resource's narrative as XML.
        if "<!DOCTYPE" in text:
            raise _invalid("A DOCTYPE is not allowed.")
        model.model_dump_xml()
        resource: Resource = orjson.loads(text)
        return resource
    except Problem:
        raise
    except ValidationError as error:
        first = error.errors()[0]
        message = first["msg"].removeprefix("Value error, ")[:200]
        raise _invalid(f"{field_path((resource_type, *first['loc']))[:200]}: {message}") from None
    except KeyError as error:
        raise _invalid(f"FHIR has no element {str(error)[:80]} in that place.") from None
    except (SyntaxError, orjson.JSONDecodeError):
        raise _invalid(f"The body is not well-formed {'XML' if is_xml(media_type) else 'JSON'}.") from None
    except Exception:  # the library raises whatever it stumbles on
        raise _invalid(f"The body is not a valid {resource_type}, or holds a control character.") from None


def _from_json(resource_type: str, body: bytes) -> Any:
    document = orjson.loads(body.removeprefix(b"\xef\xbb\xbf"))
    if not isinstance(document, dict) or document.get("resourceType") != resource_type:
        raise _invalid(f"The body must be a {resource_type}.")
    document.pop("text", None)
    return _model(resource_type).model_validate(document)


def _from_xml(resource_type: str, body: bytes) -> Any:
    from lxml import etree

    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True)
    root = etree.fromstring(body, parser)
    if root.getroottree().docinfo.doctype:
        raise _invalid("A DOCTYPE is not allowed.")
    if root.tag != NAMESPACE + resource_type:
        raise _invalid(f"The body must be a {resource_type} in FHIR's namespace.")
    for narrative in root.findall(f"{NAMESPACE}text"):
        root.remove(narrative)
    model = _model(resource_type).model_validate_xml(etree.tostring(root))
    # Of two values where one belongs, the library keeps the last without a word.
    if len(list(root.iter())) != len(list(etree.fromstring(model.model_dump_xml(), parser).iter())):
        raise _invalid("An element is empty, or is repeated where FHIR allows only one.")
    return model


def _invalid(detail: str) -> Problem:
    return Problem(400, "invalid-request", detail)
