"""A durable stack of the three AORTA services, with its receivers and subscriptions."""

import asyncio
import gc
import math
import ssl
import tempfile
from contextlib import AsyncExitStack, asynccontextmanager
from functools import cache
from pathlib import Path

import asyncpg
import trustme

from benchmarks import population
from benchmarks.receiver import Receiver
from benchmarks.signals.load import Load
from zorgbus_cli.stack.stack import Stack

SERVICES = ["event-distributor", "subscription-register", "signal-handler"]
SUBSCRIPTIONS, RECEIVERS, BATCH = 1_000_000, 100, 100
# A run takes about this long, whatever the machine.
RUN_SECONDS = 4


class Installation:
    def __init__(self, stack, receiver, secrets, patients, tls):
        self.stack, self.receiver, self.secrets, self.patients, self.tls = (
            stack,
            receiver,
            secrets,
            patients,
            tls,
        )
        self.token = stack.target.token(["publish"])
        self.load = Load(stack.target.url(SERVICES[0]), self.token, receiver, seed=1)

    async def throughput(self, batch=BATCH, seconds=RUN_SECONDS):
        """A measurement of signals a second, warmed up and sized for this machine."""
        return await sized(self.load, self.patients, batch, trial=2000, seconds=seconds)

    async def checkpoint(self):
        """So that writing out the set-up's data falls in no measurement."""
        database = await asyncpg.connect(self.stack.postgres.url)
        await database.execute("CHECKPOINT")
        await database.close()


async def sized(load, patients, batch, trial, seconds=RUN_SECONDS):
    await load.throughput(patients, trial // 2, batch)
    events = math.ceil(await load.throughput(patients, trial, batch) * seconds / BATCH) * BATCH
    return lambda: load.throughput(patients, events, batch)


@asynccontextmanager
async def installation(subscriptions=SUBSCRIPTIONS, receivers=RECEIVERS):
    """Each subscription is on another patient. They are dealt out evenly among the receivers."""
    async with AsyncExitStack() as exits:
        folder = Path(exits.enter_context(tempfile.TemporaryDirectory()))
        authority, tls = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(tls)
        authority.cert_pem.write_to_path(folder / "authority.pem")
        stack = Stack(
            folder / "stack",
            SERVICES,
            environment={"ZORGBUS_OUTBOUND_CA_FILE": str(folder / "authority.pem")},
        )
        await asyncio.to_thread(stack.start)
        exits.push_async_callback(asyncio.to_thread, stack.stop)

        receiver = await exits.enter_async_context(Receiver())
        secrets = await population.add_receivers(stack, receivers, receiver.url)
        receiver.trust(secrets)
        patients = _patients(subscriptions)
        rows = (population.subscription(f"s{n:08}", n % receivers, bsn) for n, bsn in enumerate(patients))
        async with population.without_fsync(stack):
            await population.add_subscriptions(stack, rows)
        gc.freeze()
        yield Installation(stack, receiver, secrets, patients, tls)


@cache
def _patients(count):
    return list(population.bsns(count))
