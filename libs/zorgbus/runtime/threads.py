"""Keeps parsing off the event loop."""

import asyncio
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import TypeVar

T = TypeVar("T")


async def in_batches(items: Iterable[T], size: int = 5000) -> AsyncIterator[list[T]]:
    """Runs a blocking generator in a thread, a batch at a time."""
    iterator = iter(items)
    while batch := await asyncio.to_thread(lambda: list(islice(iterator, size))):
        yield batch


@contextmanager
def from_loop(items: AsyncIterator[T]) -> Iterator[Iterator[T]]:
    """Lets a thread iterate over what the event loop produces, until the block ends."""
    loop = asyncio.get_running_loop()
    open_ = True

    async def take() -> list[T]:
        # After a cancellation the thread lives on, and must not use a connection that was given back.
        if not open_:
            raise asyncio.CancelledError
        try:
            return [await anext(items)]
        except StopAsyncIteration:
            return []

    def iterate() -> Iterator[T]:
        while taken := asyncio.run_coroutine_threadsafe(take(), loop).result():
            yield taken[0]

    try:
        yield iterate()
    finally:
        open_ = False
