"""The ledger over a million events, and on a machine that has far too much to do."""

import asyncio
import os
import signal
import subprocess
import sys
from collections import defaultdict
from contextlib import asynccontextmanager, suppress
from statistics import median

import asyncpg
import psutil

from benchmarks import population
from benchmarks.drill.signals import SERVICES, Plan
from zorgbus_cli.stack.ports import is_listening

SAMPLE_SECONDS = 5
OVERSUBSCRIPTION = 8
WAITING = {
    "signalsWaiting": ("signal-handler", "SELECT count(*) FROM undelivered WHERE state = 'waiting'"),
    "undeliveredMegabytes": ("signal-handler", "SELECT pg_total_relation_size('undelivered') / 1000000"),
    "outboxMegabytes": ("event-distributor", "SELECT pg_total_relation_size('outbox') / 1000000"),
}
# A figure has grown when its last quarter is this far above its second. The first is for warming up.
FACTOR, MARGINS = 1.2, defaultdict(lambda: 20, signalsWaiting=5000)


@asynccontextmanager
async def watching(stack):
    """Follows the waiting work, and the memory of the replicas that are never killed."""
    samples, figures = defaultdict(list), {}
    survivors = {name: psutil.Process(stack.pids()[f"{name}-2"]) for name in SERVICES}

    async def keep_sampling():
        while True:
            for name, process in survivors.items():
                samples[f"megabytes of {name}"].append(process.memory_info().rss // 1_000_000)
            for name, (service, sql) in WAITING.items():
                with suppress(OSError, TimeoutError, asyncpg.PostgresError, asyncpg.InterfaceError):
                    database = await population.connect(stack, service)
                    samples[name].append(await database.fetchval(sql))
                    await database.close()
            await asyncio.sleep(SAMPLE_SECONDS)

    task = asyncio.create_task(keep_sampling())
    try:
        yield figures
    finally:
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
    quarters = {name: _by_quarter(values) for name, values in samples.items()}
    grown = [
        name for name, (_, second, _, last) in quarters.items() if last > second * FACTOR + MARGINS[name]
    ]
    figures |= {"mediansByQuarter": quarters, "grewWithoutEnd": grown}


def _by_quarter(values):
    return [
        round(median(values[len(values) * part // 4 : len(values) * (part + 1) // 4])) for part in range(4)
    ]


@asynccontextmanager
async def oversubscribed(stack):
    """Each busy process has a session of its own, because Linux shares the processors out by session."""
    spin = "import os\nparent = os.getppid()\nwhile os.getppid() == parent: sum(range(100_000))"
    count = OVERSUBSCRIPTION * os.cpu_count()
    busy = [subprocess.Popen([sys.executable, "-c", spin], start_new_session=True) for _ in range(count)]

    async def rest_while_the_broker_starts():
        """RabbitMQ can need over three minutes to start beside them, which says nothing about zorgbus."""
        while True:
            is_up = await asyncio.to_thread(is_listening, stack.rabbitmq.port)
            for process in busy:
                process.send_signal(signal.SIGCONT if is_up else signal.SIGSTOP)
            await asyncio.sleep(1)

    task = asyncio.create_task(rest_while_the_broker_starts())
    try:
        yield {"busyProcesses": count}
    finally:
        task.cancel()
        for process in busy:
            process.kill()
            process.wait()


# The second replica of each service is suspended and never killed, so that a leak has time to show.
_KILLS = [f"kill {name}" for name in SERVICES]
_ROUND = [
    *_KILLS * 5,
    *(f"suspend {name}-2" for name in SERVICES),
    *["kill rabbitmq", "kill postgres", "freeze amqp", "freeze database"] * 2,
    *["fail receivers"] * 4,
]
LONG = Plan(_ROUND * 10, events=1_000_000, rate=500, patients=20_000, beside=watching)
OVERLOADED = Plan(
    [*_KILLS, "kill rabbitmq", "kill postgres", "freeze amqp", "freeze database", "fail receivers"],
    events=30_000,
    rate=600,
    beside=oversubscribed,
)
