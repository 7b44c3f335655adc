"""Posts events to an intake on loopback, and times them to their signals. Both sides get the same load."""

import asyncio
import random
import re
import time
from contextlib import asynccontextmanager
from uuid import UUID

import orjson
from yarl import URL

from benchmarks.population import event

CONNECTIONS_FOR_SINGLES = 64
CONNECTIONS_FOR_BATCHES = 4
PATIENCE_SECONDS = 180


class Load:
    def __init__(self, url, token, receiver, seed):
        self._port = URL(url).port
        self._token = token
        self._receiver = receiver
        self._random = random.Random(seed)

    async def throughput(self, patients, count, batch):
        """Signals a second, from the first POST to the last signal."""
        events = self.events(patients, count)
        self._receiver.arrivals.clear()
        started = await self.post_all(events, batch)
        return count / (max((await self._arrivals(events)).values()) - started)

    async def latencies(self, patients, rate, seconds):
        """Single events at random moments. Each is timed from when it was due, so that a stall counts."""
        events = self.events(patients, round(rate * seconds))
        self._receiver.arrivals.clear()
        due, moment = {}, time.perf_counter() + 0.3
        async with self._connections(CONNECTIONS_FOR_SINGLES) as post, asyncio.TaskGroup() as posts:
            for one in events:
                moment += self._random.expovariate(rate)
                await asyncio.sleep(moment - time.perf_counter())
                due[one["id"]] = min(moment, time.perf_counter())
                posts.create_task(post(self._request(one)))
        return [at - due[event_id] for event_id, at in (await self._arrivals(events)).items()]

    def events(self, patients, count):
        chosen = self._random.choices(patients, k=count)
        return [event(str(UUID(int=self._random.getrandbits(128))), bsn) for bsn in chosen]

    async def post_all(self, events, batch):
        """Gives the moment of the first POST."""
        bodies = (
            events
            if batch == 1
            else [events[start : start + batch] for start in range(0, len(events), batch)]
        )
        requests = iter([self._request(body) for body in bodies])
        count = CONNECTIONS_FOR_SINGLES if batch == 1 else CONNECTIONS_FOR_BATCHES

        async def keep_posting():
            for request in requests:
                await post(request)

        async with self._connections(count) as post:
            started = time.perf_counter()
            await asyncio.gather(*(keep_posting() for _ in range(count)))
        return started

    async def _arrivals(self, events):
        arrivals, wanted = self._receiver.arrivals, {one["id"] for one in events}
        async with asyncio.timeout(PATIENCE_SECONDS):
            while len(arrivals) < len(wanted) or not wanted <= {arrival.event_id for arrival in arrivals}:
                await asyncio.sleep(0.05)
        assert not self._receiver.bad_signatures
        return {arrival.event_id: arrival.at for arrival in reversed(arrivals) if arrival.event_id in wanted}

    def _request(self, document):
        body = orjson.dumps(document)
        kind = "cloudevents-batch" if isinstance(document, list) else "cloudevents"
        return (
            f"POST /v1/events HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer {self._token}\r\n"
            f"Content-Type: application/{kind}+json\r\nContent-Length: {len(body)}\r\n\r\n"
        ).encode() + body

    @asynccontextmanager
    async def _connections(self, count):
        """Bare sockets, because the load shares its cores with what it measures."""
        opened = [await asyncio.open_connection("127.0.0.1", self._port) for _ in range(count)]
        idle = asyncio.LifoQueue()
        for connection in opened:
            idle.put_nowait(connection)

        async def post(request):
            reader, writer = connection = await idle.get()
            writer.write(request)
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(re.search(rb"(?i)content-length: (\d+)", head)[1]))
            assert head.startswith(b"HTTP/1.1 202"), head + body
            idle.put_nowait(connection)

        try:
            yield post
        finally:
            for _, writer in opened:
                writer.close()
