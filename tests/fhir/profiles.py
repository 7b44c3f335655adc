"""Holds a resource against a profile: counts, types, fixed values, slices, required bindings and invariants.

It is no full validator. It does not follow references, knows only the value sets in the reference data, and
takes the structure of FHIR's base types from fhir.resources. test_checker.py shows what it notices.
"""

import copy
import json
from functools import cache

from fhir.resources.R4B import get_fhir_model_class
from fhirpathpy import compile as compile_path
from fhirpathpy.models import models
from pydantic import ValidationError

HL7 = "http://hl7.org/fhir/uv/subscriptions-backport/StructureDefinition/backport-subscription"
TWIIN = "https://fhir.twiin.nl/ig/notifications/StructureDefinition/twiin-subscription"
SUBSCRIPTION = (HL7, TWIIN)
STATUS = (f"{HL7}-status-r4", f"{TWIIN}-status")
NOTIFICATION = (f"{HL7}-notification-r4", f"{TWIIN}-notification")

# Media types have no list. Twiin narrows them to two.
_NO_LIST = {"http://hl7.org/fhir/ValueSet/mimetypes"}
_compiled = cache(lambda expression: compile_path(expression, models["r4"]))


class Profiles:
    def __init__(self, folder):
        documents = (json.loads(file.read_bytes()) for file in folder.glob("*/*.json"))
        self._by_url = {document["url"]: document for document in documents if "url" in document}
        self._elements = cache(self._snapshot)

    def faults(self, resource, *profiles):
        try:
            get_fhir_model_class(resource["resourceType"]).model_validate(resource)
        except ValidationError as error:
            return [f"structure: {fault['loc']} {fault['msg']}" for fault in error.errors()]
        return [
            *_empty_parts(resource),
            *(fault for url in profiles for fault in self._profile(resource, url)),
        ]

    def _snapshot(self, url):
        """By element id. A differential is laid over its base."""
        profile = self._by_url[url]
        if "snapshot" in profile:
            return {element["id"]: element for element in profile["snapshot"]["element"]}
        elements = copy.deepcopy(self._elements(profile["baseDefinition"]))
        for change in profile["differential"]["element"]:
            base = elements[change["id"]]
            base |= change | {"constraint": base.get("constraint", []) + change.get("constraint", [])}
        return elements

    def _profile(self, value, url):
        elements = self._elements(url)
        root = next(iter(elements))
        if root != value.get("resourceType", "Extension"):
            return [f"{root}: wrong type"]
        return self._element(elements, root, value, None, value)

    def _element(self, elements, id_, value, primitive_part, resource):
        element = elements[id_]
        for key, wanted in element.items():
            if (key.startswith("fixed") and value != wanted) or (
                key.startswith("pattern") and not _has(value, wanted)
            ):
                yield f"{id_}: must be {wanted}"
        binding = element.get("binding", {})
        value_set = binding["valueSet"].partition("|")[0] if binding.get("strength") == "required" else None
        if value_set and value_set not in _NO_LIST and not self._is_in(value_set, value):
            yield f"{id_}: not in {value_set}"
        for type_ in element.get("type", ()):
            for url in type_.get("profile", ()):
                yield from self._profile(value, url)
        if isinstance(value, dict):
            yield from _broken_invariants(element, value, resource)
        parts = value if isinstance(value, dict) else {"value": value, **(primitive_part or {})}
        for child in elements:
            parent, _, name = child.rpartition(".")
            if parent == id_:
                yield from self._child(elements, child, name, parts, resource)

    def _child(self, elements, id_, name, parts, resource):
        element, name = elements[id_], name.partition(":")[0]
        keys = [name]
        if name.endswith("[x]"):
            keys = [key for key in parts if key.startswith(name[:-3])]
            allowed = {f"{name[:-3]}{type_['code']}".lower() for type_ in element["type"]}
            yield from (f"{id_}: {key} has the wrong type" for key in keys if key.lower() not in allowed)
        found = [
            (one, None if isinstance(parts[key], list) else parts.get(f"_{key}"))
            for key in keys
            if key in parts
            for one in (parts[key] if isinstance(parts[key], list) else [parts[key]])
        ]
        if "sliceName" in element:
            found = [pair for pair in found if self._is_in_slice(elements, id_, pair[0])]
        if len(found) < element["min"] or (element["max"] != "*" and len(found) > int(element["max"])):
            yield f"{id_}: {len(found)} is not {element['min']}..{element['max']}"
        for value, primitive_part in found:
            yield from self._element(elements, id_, value, primitive_part, resource)

    def _is_in(self, value_set, value):
        """A code, a Coding, or a CodeableConcept of which one coding will do."""
        listed = [
            (part["system"], concept["code"])
            for part in self._by_url[value_set]["compose"]["include"]
            for concept in part.get("concept") or self._by_url[part["system"]]["concept"]
        ]
        if isinstance(value, str):
            return value in (code for _, code in listed)
        return any((one.get("system"), one.get("code")) in listed for one in value.get("coding", [value]))

    def _is_in_slice(self, elements, id_, value):
        (discriminator,) = elements[id_.rpartition(":")[0]]["slicing"]["discriminator"]
        match discriminator["path"]:
            case "url":
                return [value.get("url")] == elements[id_]["type"][0]["profile"]
            case "name":
                return value.get("name") == elements[f"{id_}.name"]["fixedString"]
            case "resource":
                wanted = elements[f"{id_}.resource"]["type"][0]["code"]
                return value.get("resource", {}).get("resourceType") == wanted
            case "$this":
                return self._is_marked_as(elements[id_], value)
            case "type":
                return "type" in value and self._is_marked_as(elements[f"{id_}.type"], value["type"])
        raise NotImplementedError(discriminator)

    def _is_marked_as(self, element, value):
        for key, wanted in element.items():
            if key.startswith("pattern"):
                return _has(value, wanted)
        return self._is_in(element["binding"]["valueSet"].partition("|")[0], value)


def _has(value, pattern):
    """A pattern allows further elements, and further items in a list."""
    if isinstance(pattern, dict):
        return isinstance(value, dict) and all(_has(value.get(key), part) for key, part in pattern.items())
    if isinstance(pattern, list):
        return all(any(_has(item, part) for item in value or ()) for part in pattern)
    return value == pattern


def _broken_invariants(element, value, resource):
    """Warnings count too. fhirpathpy lacks hasValue(), and the dom rules are about narrative and the like."""
    # It takes a primitive and its extensions for two values, and knows value[x] only below a resource.
    plain = {key: part for key, part in value.items() if not key.startswith("_")}
    plain.update(("value", part) for key, part in value.items() if key.startswith("value"))
    for rule in element.get("constraint", ()):
        is_checked = "hasValue()" not in rule["expression"] and not rule["key"].startswith("dom-")
        if is_checked and False in _compiled(rule["expression"])(plain, {"resource": resource}):
            yield f"{element['id']}: {rule['key']}"


def _empty_parts(value, path=""):
    """The rule ele-1, which FHIR writes with hasValue()."""
    if value in (None, "", [], {}):
        yield f"{path}: ele-1"
    elif isinstance(value, dict | list):
        for key, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _empty_parts(part, f"{path}.{key}")
