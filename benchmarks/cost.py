"""The processor time of a signal, by process: the figure to watch while tuning. It takes about a minute.

RECEIVERS=10000 tries another number of receivers.
"""

import os

import uvloop

from benchmarks.signals.figures import Figures
from benchmarks.signals.installation import RECEIVERS, installation
from benchmarks.signals.processor_time import microseconds_per_signal


def run():
    return uvloop.run(_run(int(os.environ.get("RECEIVERS", RECEIVERS))))


async def _run(receivers):
    figures = Figures()
    async with installation(subscriptions=100_000, receivers=receivers) as one:
        await one.load.throughput(one.patients, 2000, 100)  # warms up
        figures["microsecondsBatched"] = await microseconds_per_signal(one, 20_000)
        figures["microsecondsSingle"] = await microseconds_per_signal(one, 5000, batch=1)
    return figures.all()
