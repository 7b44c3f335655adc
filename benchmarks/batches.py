"""One receiver that answers in 50 ms, with batches and without. docs/performance.md explains the method."""

import asyncio

import uvloop

from benchmarks.signals.figures import Figures
from benchmarks.signals.installation import BATCH, installation

ANSWER_SECONDS = 0.05


def run():
    return uvloop.run(_run())


async def _run():
    figures = Figures()
    async with (
        installation(subscriptions=10_000, receivers=1) as one,
        one.stack.target.client("signal-handler", "operator") as handler,
    ):
        one.receiver.answer_seconds = ANSWER_SECONDS
        await one.load.throughput(one.patients, 200, BATCH)  # warms up

        async def measure(size, events):
            await handler.put("/v1/receivers/app-0", {"url": f"{one.receiver.url}/app-0", "batchSize": size})
            await asyncio.sleep(1)
            return await one.load.throughput(one.patients, events, BATCH)

        # Either takes a few seconds.
        without, batched = await figures.in_turns(
            withoutBatches=lambda: measure(1, 1200), withBatches=lambda: measure(100, 15_000)
        )
    figures.ratio("batchDelivery", batched / without)
    return figures.all()
