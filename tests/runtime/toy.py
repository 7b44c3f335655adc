"""The smallest service that uses every part of the runtime."""

import asyncio
from pathlib import Path

from fastapi import APIRouter

from zorgbus.contracts.model import Model
from zorgbus.contracts.topology import Queue
from zorgbus.runtime.broker import as_json
from zorgbus.runtime.http import Operator
from zorgbus.runtime.service import Service
from zorgbus.runtime.settings import ServiceSettings

NOTES = Queue("toy.notes", "toy", "notes")


class Note(Model):
    text: str


class Toy:
    """Stores the notes that arrive on its queue, and refuses those in `poison`."""

    def __init__(self, work=None, failed=None, wire=None):
        self.poison = set()
        self.batches = []
        self.open = asyncio.Event()
        self.open.set()
        self._work, self._failed, self._also_wire = work, failed, wire
        self.service = Service("toy", "", ServiceSettings, Path(__file__).parent / "migrations", self._wire)

    def _wire(self, runtime, _):
        async def store(notes):
            texts = [note.text for note in notes]
            self.batches.append(texts)
            await self.open.wait()
            if self.poison.intersection(texts):
                raise ValueError("cannot take 999990007\nDETAIL: Jansen")
            await runtime.database.execute(
                "INSERT INTO notes SELECT unnest($1::text[]) ON CONFLICT DO NOTHING", texts
            )

        router = APIRouter()

        @router.post("/v1/notes")
        async def post_note(sender: Operator, note: Note) -> dict:
            await store([note])
            return {"sub": sender.sub, "organisation": sender.organisation}

        runtime.app.include_router(router)
        runtime.publisher.sends_to(NOTES)
        runtime.consume(NOTES, Note, store)
        if self._work:
            runtime.jobs.define("work", self._work, scope="prices", failed=self._failed)
        if self._also_wire:
            self._also_wire(runtime)


async def send(replica, *texts, queue=NOTES):
    async with replica.database.transaction() as tx:
        await replica.runtime.outbox.send(tx, queue, (as_json(Note(text=text)) for text in texts))


async def has(replica, *texts):
    return {row[0] for row in await replica.database.fetch("SELECT text FROM notes")} >= set(texts)
