"""Writes a priced file: as the API gives it, and again in Dutch."""

import pickle
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO

from price_sync.uploads.dutch_columns import DUTCH_HEADERS, Say, in_dutch
from price_sync.uploads.outcome_columns import OUTCOME_HEADERS
from zorgbus.tables import Cell, Format, write_table

Batch = list[list[Cell]]


def write_results(
    folder: Path, format: Format, own_headers: Sequence[str], batches: Iterable[Batch], say: Say | None
) -> tuple[Path, Path | None]:
    """Without `say` there is no Dutch file. The rows are priced once, so the two cannot disagree."""
    result, dutch = folder / "result", folder / "dutch-result"
    with TemporaryFile(dir=folder) as spool:
        rows = chain.from_iterable(_copied(batches, spool) if say else batches)
        write_table(result, format, [*own_headers, *OUTCOME_HEADERS], rows)
        if say is None:
            return result, None
        again = chain.from_iterable(_read_back(spool))
        write_table(dutch, format, [*own_headers, *DUTCH_HEADERS], (in_dutch(row, say) for row in again))
    return result, dutch


def _copied(batches: Iterable[Batch], spool: IO[bytes]) -> Iterator[Batch]:
    for batch in batches:
        pickle.dump(batch, spool)
        yield batch


def _read_back(spool: IO[bytes]) -> Iterator[Batch]:
    """The spool has no name, so it holds only what this process wrote."""
    end = spool.tell()
    spool.seek(0)
    while spool.tell() < end:
        yield pickle.load(spool)
