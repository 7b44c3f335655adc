"""Writes records as a release of the G-Standaard: fixed-width files with their manifest and layouts."""

import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from datetime import date
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import IO, Any

from zorgbus_sandbox.zindex.layouts import LAYOUTS, Field, Layouts

# Per field name, a text or a whole number with its decimal point implied. A field left out is blank or zero.
Record = Mapping[str, Any]


def write_release(
    target: Path, files: Mapping[str, Iterable[Record]], applies_from: date, layouts: Layouts = LAYOUTS
) -> Path:
    """Writes a zip if `target` ends in .zip, and else a folder."""
    with ExitStack() as exits:
        create = _creator(target, exits)
        counts = {}
        described = _descriptions({name: layouts[name] for name in ("BST000T", "BST001T", *files)})
        for name, records in {**files, "BST001T": described}.items():
            with create(name) as file:
                counts[name] = _write(file, name, layouts[name], records)
        counts["BST000T"] = Counter({0: len(counts) + 1})
        manifest = (
            {
                "MDBST": name,
                "MDRECL": sum(field.length for field in layouts[name]),
                "MDDATU": day_number(applies_from),
                "MDANTL": count.total(),
                **{f"MDANM{code}": count[code] for code in range(4)},
            }
            for name, count in sorted(counts.items())
        )
        with create("BST000T") as file:
            _write(file, "BST000T", layouts["BST000T"], manifest)
    return target


def day_number(day: date) -> int:
    """DDMMYYYY."""
    return day.day * 1_000_000 + day.month * 10_000 + day.year


def _creator(target: Path, exits: ExitStack) -> Callable[[str], IO[bytes]]:
    if target.suffix.lower() == ".zip":
        archive = exits.enter_context(zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=1))
        return lambda name: archive.open(name, "w", force_zip64=True)
    target.mkdir(parents=True, exist_ok=True)
    return lambda name: (target / name).open("wb")


def _descriptions(layouts: Layouts) -> Iterator[Record]:
    """As in a real release: by field name, not in the order of the record."""
    for file, fields in sorted(layouts.items()):
        for number, field in sorted(enumerate(fields, 1), key=lambda pair: pair[1].name):
            yield {
                "MDBST": file,
                "MDVNR": number,
                "MDRNAM": field.name,
                "MDRTYP": field.type,
                "MDRLEN": field.length,
                "MDRDEC": field.decimals,
                "MDRUSE": field.use,
            }


def _write(file: IO[bytes], name: str, fields: Sequence[Field], records: Iterable[Record]) -> Counter[int]:
    """Gives the number of records per mutation code."""
    formatters: dict[tuple[str, ...], Callable[[Record], str]] = {}
    counts, length, rest = Counter[int](), sum(field.length for field in fields) + 2, iter(records)
    while batch := list(islice(rest, 5000)):
        lines = []
        for record in batch:
            if (given := tuple(record)) not in formatters:
                formatters[given] = _formatter(name, fields, given)
            lines.append(formatters[given](record))
        if set(map(len, lines)) != {length}:
            raise ValueError(f"a number does not fit its field in {name}")
        counts.update(record.get("MUTKOD", 0) for record in batch)
        file.write("".join(lines).encode("latin-1"))
    file.write(b"\x1a")
    return counts


def _formatter(name: str, fields: Sequence[Field], given: Sequence[str]) -> Callable[[Record], str]:
    if unknown := set(given) - {field.name for field in fields}:
        raise ValueError(f"{name} has no field {', '.join(sorted(unknown))}")
    template = name[3:6].zfill(4)
    for field in fields[1:]:
        if field.name in given:
            template += f"%0{field.length}d" if field.type == "N" else f"%-{field.length}.{field.length}s"
        else:
            template += ("0" if field.type == "N" else " ") * field.length
    template += "\r\n"
    values = itemgetter(*(field.name for field in fields[1:] if field.name in given))
    return lambda record: template % values(record)
