"""Finds the console's texts in its code and templates."""

from pathlib import Path

from babel.messages.extract import extract_from_dir

ROOT = Path(__file__).parents[2]
SHARED = ROOT / "libs/zorgbus/web"
PACKAGES = [SHARED, *sorted(ROOT.glob("services/*/pages"))]
_METHODS = [("**.py", "python"), ("**.html", "jinja2.ext:babel_extract")]


def texts(package):
    """Each a string, or a singular and a plural."""
    found = extract_from_dir(package, _METHODS, {"**.html": {"silent": "false"}})
    return {message for _, _, message, *_ in found if message and all(message)}
