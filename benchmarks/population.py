"""Invented patients, receivers and subscriptions for the benchmarks and drills."""

import asyncio
import os
from contextlib import asynccontextmanager
from itertools import count, islice

import asyncpg

DATA_CHANGED = "nl.zorgbus.data-changed.v1"
PRESCRIPTION = "722933"
ROLE = "01.015"
SUBSCRIPTION_COLUMNS = [
    "id",
    "requester_id",
    "requester_role",
    "organisation",
    "application_id",
    "event_type",
    "object",
    "subject",
]


def bsns(how_many):
    """Numbers that pass the eleven test, always the same ones."""

    def with_check_digit():
        for stem in map(str, count(90_000_000 if how_many <= 9_000_000 else 80_000_000)):
            digit = (
                sum(weight * (byte - 48) for weight, byte in zip(range(9, 1, -1), stem.encode(), strict=True))
                % 11
            )
            if digit < 10:
                yield f"{stem}{digit}"

    return islice(with_check_digit(), how_many)


def event(event_id, bsn):
    data = {"subject": bsn, "object": PRESCRIPTION}
    return {"specversion": "1.0", "id": event_id, "source": "urn:bench", "type": DATA_CHANGED, "data": data}


def organisation(receiver):
    return f"{receiver + 1:08}"


async def add_receivers(stack, count, url):
    """Applications app-0 and up, each of its own organisation. Gives the secret of each."""
    async with stack.target.client("subscription-register", "operator") as register:
        await register.put(f"/v1/authorisations/{ROLE}", {"objects": [PRESCRIPTION]})
        applications = {
            f"app-{number}": {"organisation": organisation(number), "receivesSignals": True}
            for number in range(count)
        }
        await _put_all(register, "/v1/applications", applications)
    return await put_receivers(stack, dict.fromkeys(applications, url))


async def put_receivers(stack, origins):
    """Points each application at a path of its origin. Gives the secret of each."""
    receivers = {name: {"url": f"{origin}/{name}"} for name, origin in origins.items()}
    async with stack.target.client("signal-handler", "operator") as handler:
        answers = await _put_all(handler, "/v1/receivers", receivers)
    return {name: answer["secret"] for name, answer in answers.items()}


async def _put_all(api, path, bodies):
    answers, left = {}, iter(bodies.items())

    async def keep_putting():
        for name, body in left:
            answers[name] = await api.put(f"{path}/{name}", body)

    await asyncio.gather(*(keep_putting() for _ in range(8)))
    return answers


async def connect(stack, service):
    return await asyncpg.connect(await stack.postgres.ensure_database(service.replace("-", "_")))


@asynccontextmanager
async def without_fsync(stack):
    """For filling tables. Afterwards the server is durable again, and nothing is left to write out."""
    server = await asyncpg.connect(stack.postgres.url)

    async def alter(how):
        for setting in ("fsync", "full_page_writes"):
            await server.execute(f"ALTER SYSTEM {how.format(setting)}")
        await server.execute("SELECT pg_reload_conf()")

    await alter("SET {} = off")
    yield
    await alter("RESET {}")
    await server.execute("CHECKPOINT")
    await asyncio.to_thread(os.sync)
    await server.close()


def subscription(subscription_id, receiver, bsn):
    """The values of SUBSCRIPTION_COLUMNS."""
    return (
        subscription_id,
        "000000001",
        ROLE,
        organisation(receiver),
        f"app-{receiver}",
        DATA_CHANGED,
        PRESCRIPTION,
        bsn,
    )


async def add_subscriptions(stack, rows):
    """Straight into the register's table: a million requests would take longer than the benchmark."""
    database = await connect(stack, "subscription-register")
    await database.copy_records_to_table("subscriptions", columns=SUBSCRIPTION_COLUMNS, records=rows)
    await database.execute("VACUUM ANALYZE subscriptions")
    await database.close()
