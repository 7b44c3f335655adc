"""Finds where the table is: under which delimiter, on which sheet, and from which row."""

import itertools
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from zorgbus.tables.cells import cell_text
from zorgbus.tables.columns import Matcher
from zorgbus.tables.errors import SheetError, TableError
from zorgbus.tables.formats import Format
from zorgbus.tables.source import Record, Source

HEADER_SEARCH_ROWS = 50


@dataclass(frozen=True)
class Layout:
    source: Source
    header: Record
    headers: tuple[str, ...]
    matches: int
    following: Sequence[Record]

    @property
    def usual_width(self) -> int:
        """The number of cells in the header, or in most rows if those end in more delimiters."""
        counts = Counter(len(record.cells) for record in self.following)
        usual = max(counts, key=lambda width: (counts[width], -width), default=0)
        return max(len(self.header.cells), usual)


def find_layout(sources: Sequence[Source], matcher: Matcher, *, insist_on_one_sheet: bool) -> Layout:
    layouts = [layout for source in sources if (layout := _layout_of(source, matcher))]
    if not layouts:
        raise TableError("the file is empty; it needs a header row and the rows below it")
    if layouts[0].source.sheet is None:
        return max(layouts, key=_delimiter_fit)
    complete = [each for each in layouts if each.matches and not matcher.missing(each.headers)]
    candidates = complete or layouts
    candidates = [each for each in candidates if not each.source.hidden] or candidates
    candidates = [each for each in candidates if each.following] or candidates
    best = max(candidates, key=lambda each: (each.matches, len(each.headers) > 1))
    if complete and insist_on_one_sheet:
        # With nothing required, a sheet that shares a stray header is no rival.
        required = any(column.required for column in matcher.columns)
        names = [str(each.source.sheet) for each in candidates if required or each.matches * 2 > best.matches]
        if len(names) > 1:
            listed = ", ".join(map(repr, names))
            raise SheetError(
                f"the sheets {listed} all have the columns; choose one, or remove the others", names
            )
    return best


def _layout_of(source: Source, matcher: Matcher) -> Layout | None:
    records = list(itertools.islice(source.records(), HEADER_SEARCH_ROWS))
    if not records:
        return None
    candidates = records[:1] if source.format is Format.JSON else records
    widest = source.limits.columns + 1
    texts = [[cell_text(cell) for cell in record.cells[:widest]] for record in candidates]
    matches = [len(matcher.find(row)) for row in texts]
    if max(matches):
        index = matches.index(max(matches))
    else:
        # Titles fill few cells, so the header is the first row that is about as full as any.
        filled = [sum(map(bool, row)) for row in texts]
        index = next((i for i, count in enumerate(filled) if count * 2 > max(filled)), 0)
    return Layout(
        source, records[index], source.headers(records[index]), matches[index], records[index + 1 :]
    )


def _delimiter_fit(layout: Layout) -> tuple[int, bool, bool, int, int]:
    width = len(layout.header.cells)
    alike = sum(len(record.cells) == width and not record.fault for record in layout.following)
    if layout.matches:
        # Under the wrong delimiter the whole header is one cell, so fitting rows prove nothing.
        return layout.matches, not layout.header.fault, True, -layout.header.number, len(layout.headers)
    return 0, not layout.header.fault, width > 1, alike, width
