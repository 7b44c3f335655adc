"""Invented patients, receivers and subscriptions for the benchmarks and drills."""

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
        for stem in map(str, count(90_000_000)):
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
    secrets = {}
    async with (
        stack.target.client("subscription-register", "operator") as register,
        stack.target.client("signal-handler", "operator") as handler,
    ):
        await register.put(f"/v1/authorisations/{ROLE}", {"objects": [PRESCRIPTION]})
        for number in range(count):
            name = f"app-{number}"
            await register.put(
                f"/v1/applications/{name}", {"organisation": organisation(number), "receivesSignals": True}
            )
            secrets[name] = (await handler.put(f"/v1/receivers/{name}", {"url": f"{url}/{name}"}))["secret"]
    return secrets


async def connect(stack, service):
    return await asyncpg.connect(await stack.postgres.ensure_database(service.replace("-", "_")))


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
