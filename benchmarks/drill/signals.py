"""The drill of the main job."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import Callable
from contextlib import AsyncExitStack, nullcontext, suppress
from dataclasses import dataclass
from itertools import pairwise

import aiohttp

from benchmarks import population
from benchmarks.drill import fhir
from benchmarks.drill.faults import Faults
from benchmarks.drill.ledger import Ledger
from benchmarks.drill.puller import pulling
from benchmarks.drill.traffic import Traffic
from benchmarks.receiver import Receiver
from tests.support.proxy import Proxy
from zorgbus_cli.stack.stack import Stack

SERVICES = ["event-distributor", "subscription-register", "signal-handler"]
REPLICAS = [name + suffix for suffix in ("", "-2") for name in SERVICES]
PATIENTS, RECEIVERS, FHIR_PATIENTS = 2000, 10, 60
PULLER = "app-2"
RECEIVER_OPTIONS = {"app-0": {"batchSize": 20}, "app-1": {"maxPerSecond": 1000}, PULLER: {"url": None}}
# What has not come when nothing has arrived for this long counts as lost.
STALLED_SECONDS = 120
# Shorter than the defaults, so that a drill spends its time on faults and not on waiting.
TIMEOUTS = {
    "ZORGBUS_AMQP_HEARTBEAT_SECONDS": "2",
    "ZORGBUS_DATABASE_TIMEOUT_SECONDS": "3",
    "ZORGBUS_DELIVERY_TIMEOUT_SECONDS": "3",
    "ZORGBUS_DELIVERY_LEASE_SECONDS": "6",
}


@dataclass(frozen=True)
class Plan:
    faults: list[str]
    events: int
    rate: int
    stack: Callable = Stack
    # For faults of another kind than `Faults`, which strike in the given order. Takes the stack, the
    # ledger and the receiver, and gives something with `strike` and `figures`.
    script: Callable | None = None
    # Without FHIR subscribers and receivers' options, which the release lacks.
    starts_on_release: bool = False
    patients: int = PATIENTS
    # Takes the stack, and gives a context that lasts from the first event until all has arrived. What that
    # yields is added to the figures.
    beside: Callable = lambda _: nullcontext({})


_SERVERS = ["kill rabbitmq", "kill postgres"]
_ROUND = [
    *(f"kill {name}" for name in REPLICAS),
    *_SERVERS,
    "freeze amqp",
    "freeze database",
    "fail receivers",
]
FULL = Plan([*_ROUND * 3, *(f"suspend {name}" for name in SERVICES)], events=100_001, rate=600)
SHORT = Plan([*(f"kill {name}" for name in SERVICES), *_SERVERS], events=2000, rate=200)


@dataclass(frozen=True)
class Outcome:
    ledger: Ledger
    arrivals: list
    figures: dict

    def report(self):
        """The figures with the ledger's findings, and whether every promise was kept."""
        breaches = {name: len(found) for name, found in self.ledger.audit(self.arrivals).items()}
        faults = [*breaches.values(), self.figures["badSignatures"], self.figures["deadLetters"]]
        faults += self.figures.get("grewWithoutEnd", ())
        return self.figures | breaches, not any(faults)


async def run(folder, plan, seed):
    chance, ledger = random.Random(seed), Ledger()
    async with AsyncExitStack() as exits:
        stack = plan.stack(folder, SERVICES, replicas=2, environment=TIMEOUTS)
        await asyncio.to_thread(stack.start)
        exits.push_async_callback(asyncio.to_thread, stack.stop)
        receiver = await exits.enter_async_context(Receiver())
        receiver.trust(await population.add_receivers(stack, RECEIVERS, receiver.url))
        patients = await _subscribe(stack, ledger, chance, plan.patients)
        if not plan.starts_on_release:
            await _set_options(stack, receiver)
            posted_to = [number for number in range(RECEIVERS) if f"app-{number}" != PULLER]
            await fhir.subscribe(
                stack, ledger, patients[:FHIR_PATIENTS], receiver, posted_to, random.Random(seed)
            )
            await exits.enter_async_context(pulling(stack, PULLER, receiver.arrivals))
        if plan.script:
            faults, order = plan.script(stack, ledger, receiver), plan.faults
        else:
            needs_proxies = any(fault.startswith("freeze") for fault in plan.faults)
            faults = Faults(stack, receiver, await _proxies(stack, exits) if needs_proxies else {}, chance)
            order = chance.sample(plan.faults, len(plan.faults))

        async def strike():
            for fault in order:
                await asyncio.sleep(chance.uniform(0.3, 1.5))
                print(
                    f"{len(ledger.accepted):>8,} accepted, {len(receiver.arrivals):>8,} arrived: {fault}",
                    flush=True,
                )
                await faults.strike(fault)

        session = await exits.enter_async_context(aiohttp.ClientSession(timeout=aiohttp.ClientTimeout(10)))
        token = stack.target.token(["publish", "publish-objections"])
        traffic = Traffic(session, stack.urls(SERVICES[0]), token, ledger, patients, random.Random(seed + 1))
        async with plan.beside(stack) as observed:
            async with asyncio.TaskGroup() as tasks:
                striking = tasks.create_task(strike())
                await traffic.run(plan.rate, lambda: striking.done() and len(ledger.sent) >= plan.events)
            started = time.monotonic()
            await _until_quiet(stack, ledger, receiver)
        figures = {
            "seed": seed,
            "faults": Counter(plan.faults),
            "events": len(ledger.accepted),
            "objections": len(ledger.objections),
            "signalsOwed": len(ledger.owed()),
            "signalsForbidden": len(ledger.forbidden()),
            "repeats": len(receiver.arrivals) - len({arrival.webhook_id for arrival in receiver.arrivals}),
            "fhirNotifications": len({one.webhook_id for one in receiver.arrivals if one.number}),
            "pulled": len({one.webhook_id for one in receiver.arrivals if one.application == PULLER}),
            "badSignatures": receiver.bad_signatures,
            "deadLetters": sum([await _count(stack, name, "dead_letters") for name in SERVICES]),
            "secondsToCatchUp": round(time.monotonic() - started),
            "longestSilenceSeconds": _longest_silence(receiver.arrivals),
            **observed,
        }
        return Outcome(ledger, list(receiver.arrivals), figures | (faults.figures if plan.script else {}))


def _longest_silence(arrivals):
    return round(max((later.at - one.at for one, later in pairwise(arrivals)), default=0))


async def _subscribe(stack, ledger, chance, count):
    """Two applications follow each patient."""
    patients = list(population.bsns(count))
    rows = [
        population.subscription(f"{number}-{receiver}", receiver, patient)
        for number, patient in enumerate(patients)
        for receiver in chance.sample(range(RECEIVERS), 2)
    ]
    await population.add_subscriptions(stack, rows)
    for row in (dict(zip(population.SUBSCRIPTION_COLUMNS, row, strict=True)) for row in rows):
        ledger.subscriptions[row["subject"]][row["id"]] = row["application_id"]
    return patients


async def _set_options(stack, receiver):
    async with stack.target.client("signal-handler", "operator") as handler:
        for name, options in RECEIVER_OPTIONS.items():
            await handler.put(f"/v1/receivers/{name}", {"url": f"{receiver.url}/{name}", **options})


async def _proxies(stack, exits):
    """Restarts the first replica of each service with a proxy before its database and its broker."""
    proxies = {"amqp": [], "database": []}

    def restart(replica, variables):
        with stack.down(replica.name):
            replica.environment.update(variables)

    for name in SERVICES:
        replica, variables = stack.services[name][0], {}
        for server, its_proxies in proxies.items():
            variable = f"ZORGBUS_{server.upper()}_URL"
            its_proxies.append(await exits.enter_async_context(Proxy(replica.environment[variable])))
            variables[variable] = its_proxies[-1].url
        await asyncio.to_thread(restart, replica, variables)
    await asyncio.to_thread(stack.wait_until_ready)
    return proxies


async def _until_quiet(stack, ledger, receiver):
    """Until nothing more is on its way, so that a forbidden signal cannot still be coming."""
    missing, seen = ledger.owed(), 0
    with suppress(TimeoutError):
        async with asyncio.timeout(STALLED_SECONDS) as stalled:
            while (
                missing
                or await _count(stack, SERVICES[0], "outbox")
                or await _count(stack, SERVICES[2], "undelivered WHERE state = 'waiting'")
            ):
                await asyncio.sleep(0.5)
                if new := receiver.arrivals[seen:]:
                    missing -= {(arrival.event_id, arrival.subscription_id) for arrival in new}
                    seen += len(new)
                    stalled.reschedule(asyncio.get_running_loop().time() + STALLED_SECONDS)


async def _count(stack, service, rows):
    database = await population.connect(stack, service)
    try:
        return await database.fetchval(f"SELECT count(*) FROM {rows}")
    finally:
        await database.close()
