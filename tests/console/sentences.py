"""Finds the sentences that code can say to a user, without running it."""

import ast
import re

VALUE = "\N{OBJECT REPLACEMENT CHARACTER}"
_PROSE = re.compile(rf"\b[A-Za-z][a-z]*[,;:]? (?:{VALUE}\S* )?[a-z]+\b")
_SQL_OR_XML = re.compile(
    r'\b(SELECT|INSERT|UPDATE|DELETE|FROM|JOIN|WHERE|ORDER|CREATE|ANALYZE)\b|="|charset=|boolean\('
)
# What these are given is for programmers, operators' logs or the recognition of headers.
_SILENT_CALLS = {
    "Field", "Query", "Path", "Column", "compile", "debug", "info", "warning", "exception", "AssertionError",
    "create_counter", "RuntimeError", "TypeError", "fullmatch", "sub", "search", "match", "not_found",
}  # fmt: skip


def sentences_in(path):
    """Each with VALUE where the code fills something in."""
    return list(_walk(ast.parse(path.read_bytes())))


def _walk(node):
    if isinstance(node, ast.Assert) or _is_docstring(node) or _is_silent(node):
        return
    if isinstance(node, ast.JoinedStr | ast.Constant):
        if _PROSE.search(text := _text(node)) and not _SQL_OR_XML.search(text):
            yield text.strip()
        if isinstance(node, ast.Constant):
            return
    for child in ast.iter_child_nodes(node):
        if not (isinstance(node, ast.JoinedStr) and isinstance(child, ast.Constant)):
            yield from _walk(child)


def _text(node):
    if isinstance(node, ast.JoinedStr):
        return "".join(map(_text, node.values))
    if isinstance(node, ast.Constant):
        return node.value if isinstance(node.value, str) else ""
    return VALUE


def _is_docstring(node):
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_silent(node):
    if not isinstance(node, ast.Call):
        return False
    called = ast.unparse(node.func)
    return called.startswith("log.") or called.rpartition(".")[2] in _SILENT_CALLS
