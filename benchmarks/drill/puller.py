"""An application that pulls its signals, from whichever replica answers."""

import asyncio
import time
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from itertools import cycle

from benchmarks import population
from benchmarks.receiver import Arrival
from zorgbus.client import Api, ApiError

PULL = {"limit": 500, "waitSeconds": 2, "leaseSeconds": 6}


@asynccontextmanager
async def pulling(stack, application, arrivals):
    organisation = population.organisation(int(application.removeprefix("app-")))
    token = stack.target.token(["subscribe"], organisation=organisation, application=application)

    async def pull_from(api):
        async with asyncio.timeout(10):
            signals = (await api.post("/v1/signals/pull", PULL))["signals"]
            for signal in signals:
                about = signal["id"], signal["data"]["eventId"], signal["data"]["subscriptionId"]
                arrivals.append(Arrival(time.perf_counter(), application, *about))
            if signals:
                await api.post("/v1/signals/acknowledge", {"ids": [signal["id"] for signal in signals]})

    async def keep_pulling(replicas):
        for api in cycle(replicas):
            try:
                await pull_from(api)
            except TimeoutError:
                pass
            except ApiError as error:
                if error.status not in (0, 503):
                    raise
            await asyncio.sleep(0.2)

    async with AsyncExitStack() as exits:
        replicas = [await exits.enter_async_context(Api(url, token)) for url in stack.urls("signal-handler")]
        task = asyncio.create_task(keep_pulling(replicas))
        try:
            yield
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task
