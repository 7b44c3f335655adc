"""The main job against a Celery pipeline, on one durable stack. docs/performance.md explains the method."""

import asyncio
import gc
import io
import math
import tempfile
from collections import Counter
from pathlib import Path
from statistics import median, quantiles

import aiohttp
import asyncpg
import orjson
import uvloop

from benchmarks import population
from benchmarks.receiver import Receiver
from benchmarks.resident import peak_megabytes
from benchmarks.signals.baseline import Baseline
from benchmarks.signals.history import History
from benchmarks.signals.load import Load
from zorgbus_cli.stack.stack import Stack

SERVICES = ["event-distributor", "subscription-register", "signal-handler"]
SUBSCRIPTIONS, FEWER_SUBSCRIPTIONS, RECEIVERS, HANGING = 1_000_000, 100_000, 100, 10
BACKLOG, HISTORY = 100_000, 300_000
RUNS, BATCH = 3, 100
# A run takes about this long on either side, whatever the machine.
RUN_SECONDS = 4
LATENCY_SECONDS = 4
# Worker processes, and tasks prefetched per process.
CELERY_SETTINGS = ((1, 64), (2, 32), (4, 16), (8, 4))


def run():
    with tempfile.TemporaryDirectory() as folder, Stack(Path(folder) / "stack", SERVICES) as stack:
        return uvloop.run(_run(stack))


async def _run(stack):
    async with Receiver() as receiver:
        secrets = await population.add_receivers(stack, RECEIVERS, receiver.url)
        receiver.trust(secrets)
        bench = Bench(stack, receiver)
        await bench.with_fewer_subscriptions()
        async with Baseline(stack).intake(receiver.url, secrets) as baseline:
            await bench.against(baseline)
        await bench.with_full_logs()
        await bench.beside_hanging_receivers()
        await bench.overloaded()
        return bench.figures | {"ratios": bench.ratios}


def _whole_batches(events):
    return math.ceil(events / BATCH) * BATCH


class Bench:
    def __init__(self, stack, receiver):
        self.figures, self.ratios = {}, {}
        self._stack, self._receiver = stack, receiver
        self._token = stack.target.token(["publish"])
        self._ours = Load(stack.target.url(SERVICES[0]), self._token, receiver, seed=1)
        self._patients = list(population.bsns(SUBSCRIPTIONS))
        gc.freeze()

    async def with_fewer_subscriptions(self):
        await self._subscribe(range(FEWER_SUBSCRIPTIONS))
        patients = self._patients[:FEWER_SUBSCRIPTIONS]
        await self._ours.throughput(patients, 1000, BATCH)  # warms up
        self._events = {
            batch: await self._run_size(self._ours, patients, 2000, batch) for batch in (BATCH, 1)
        }
        runs = [await self._ours.throughput(patients, self._events[BATCH], BATCH) for _ in range(RUNS)]
        self._note("batchedAt100000", runs)
        await self._subscribe(range(FEWER_SUBSCRIPTIONS, SUBSCRIPTIONS))

    async def against(self, baseline):
        theirs, patients = Load(baseline.url, self._token, self._receiver, seed=2), self._patients
        tried = {}
        for setting in CELERY_SETTINGS:
            async with baseline.workers(*setting):
                await theirs.throughput(patients, 50, 1)  # warms up
                tried[setting] = await theirs.throughput(patients, 300, BATCH)
                self._note(f"baselineWith{setting[0]}Workers", [tried[setting]])

        async with baseline.workers(*max(tried, key=tried.get)):
            await theirs.throughput(patients, 100, 1)
            their_events = _whole_batches(max(tried.values()) * RUN_SECONDS)
            for name, batch in (("Batched", BATCH), ("Single", 1)):
                our_runs, their_runs = [], []
                for _ in range(RUNS):
                    our_runs.append(await self._ours.throughput(patients, self._events[batch], batch))
                    their_runs.append(await theirs.throughput(patients, their_events, batch))
                ratio = self._note(name.lower(), our_runs) / self._note(f"baseline{name}", their_runs)
                self._ratio(f"signals{name}", ratio)
            self._ratio("subscriptionScaling", self.figures["batched"] / self.figures["batchedAt100000"])

            self._rate = self.figures["latencyEventsPerSecond"] = round(self.figures["baselineSingle"] / 2)
            runs = [
                (await self._p99(self._ours, patients), await self._p99(theirs, patients))
                for _ in range(RUNS)
            ]
            ours = self._note("p99Milliseconds", [pair[0] for pair in runs])
            self._ratio(
                "latencyP99", ours / self._note("baselineP99Milliseconds", [pair[1] for pair in runs])
            )

    async def with_full_logs(self):
        history, runs = History(self._stack), []
        await history.fill(HISTORY)
        await self._checkpoint()
        for _ in range(RUNS):
            load = self._ours.throughput(self._patients, self._events[BATCH], BATCH)
            runs.append((await asyncio.gather(load, history.expire(self._events[BATCH])))[0])
        self._ratio("fullLogs", self._note("batchedWithFullLogsAndRetention", runs) / self.figures["batched"])

    async def beside_hanging_receivers(self):
        healthy = [bsn for number, bsn in enumerate(self._patients) if number % RECEIVERS >= HANGING]
        stuck = [bsn for number, bsn in enumerate(self._patients) if number % RECEIVERS < HANGING]
        await self._checkpoint()
        without = self._note(
            "healthyP99Milliseconds", [await self._p99(self._ours, healthy) for _ in range(RUNS)]
        )

        self._receiver.hanging = {f"app-{number}" for number in range(HANGING)}
        for waiting, more in ((BACKLOG // 5, BACKLOG // 5), (BACKLOG, BACKLOG * 4 // 5)):
            with peak_megabytes(self._stack, SERVICES) as peaks:
                await self._ours.post_all(self._ours.events(stuck, more), BATCH)
                await self._until_waiting(waiting)
            self.figures[f"megabytesWith{waiting}Waiting"] = peaks
            print(f"megabytes with {waiting:,} waiting: {peaks}")
        await self._checkpoint()
        beside = self._note(
            "besideHangingP99Milliseconds", [await self._p99(self._ours, healthy) for _ in range(RUNS)]
        )
        self._ratio("isolationP99", beside / without)

    async def overloaded(self):
        """Two hundred requests of 1 MB at once."""
        events = [event | {"padding": "x" * 1000} for event in self._ours.events(self._patients, 1000)]
        body, url = orjson.dumps(events), f"{self._stack.target.url(SERVICES[0])}/v1/events"
        headers = {
            "Authorization": f"Bearer {self._token}",
            "Content-Type": "application/cloudevents-batch+json",
        }

        async def post():
            async with session.post(url, data=io.BytesIO(body), headers=headers) as answer:
                return (
                    f"{answer.status} with Retry-After"
                    if "Retry-After" in answer.headers
                    else str(answer.status)
                )

        with peak_megabytes(self._stack, SERVICES[:1]) as peaks:
            async with aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0)) as session:
                answers = Counter(await asyncio.gather(*(post() for _ in range(200))))
        self.figures["overload"] = {"answers": answers, "peakMegabytes": peaks[SERVICES[0]]}
        print(f"overload: {self.figures['overload']}")

    async def _run_size(self, load, patients, trial, batch):
        return _whole_batches(await load.throughput(patients, trial, batch) * RUN_SECONDS)

    async def _subscribe(self, numbers):
        rows = (population.subscription(f"s{n:07}", n % RECEIVERS, self._patients[n]) for n in numbers)
        await population.add_subscriptions(self._stack, rows)
        await self._checkpoint()

    async def _checkpoint(self):
        """So that writing out the set-up's data falls in no measurement."""
        database = await asyncpg.connect(self._stack.postgres.url)
        await database.execute("CHECKPOINT")
        await database.close()

    async def _until_waiting(self, count):
        database = await population.connect(self._stack, "signal-handler")
        async with asyncio.timeout(120):
            while await database.fetchval("SELECT count(*) FROM undelivered") < count:
                await asyncio.sleep(0.3)
        await database.close()

    async def _p99(self, load, patients):
        return quantiles(await load.latencies(patients, self._rate, LATENCY_SECONDS), n=100)[98] * 1000

    def _note(self, name, runs):
        self.figures[name] = round(median(runs), 1)
        print(
            f"{name}: {self.figures[name]:,} (runs: {', '.join(f'{one:,.0f}' for one in runs)})", flush=True
        )
        return self.figures[name]

    def _ratio(self, name, ratio):
        self.ratios[name] = round(ratio, 2)
        print(f"  ratio {name}: {ratio:.2f}", flush=True)
