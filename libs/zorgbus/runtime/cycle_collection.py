"""Pauses Python's collector of reference cycles while a large report is built or read."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY_OBJECTS = 100_000


@contextmanager
def without_cycle_collection() -> Iterator[None]:
    """Without this, the collector walks all of a report's objects again and again as their number grows.

    Those objects hold no cycles, so it would find nothing. When two uses overlap, the one that turned the
    collector off turns it on again, so it is never off for longer than one use.
    """
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            if gc.get_count()[0] > _MANY_OBJECTS:
                # This moves them to the oldest generation, or the collector would walk them in each.
                gc.freeze()
                gc.unfreeze()
            gc.enable()
