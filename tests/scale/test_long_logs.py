"""The event log over several partitions, and how a released table becomes the first of them."""

import asyncio
from datetime import UTC, datetime, timedelta

import pytest

from event_distributor.store import upkeep
from event_distributor.store.upkeep import EVENT_LOG
from event_distributor.use_cases import appending
from tests.aorta.test_upgrade import released_database
from tests.support.aorta import event, publish
from tests.support.waiting import eventually
from zorgbus.contracts.calendar import now
from zorgbus.runtime import tallies
from zorgbus.runtime.long_logs import DAY, is_near_midnight

DISTRIBUTOR, RETENTION = "event-distributor", 30 * DAY
TODAY = now().astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
AS_THE_RELEASE_DOES = """
INSERT INTO events (source, id, type, publisher, body) VALUES ('urn:test', $1, 'any', 'old', '{}')
ON CONFLICT (id, source) DO NOTHING RETURNING position
"""


@pytest.fixture(scope="module")
async def database(module_bus):
    """With spans from 40 to 35, from 35 to 10, and from 10 to 0 days ago."""
    made = (await module_bus.start(DISTRIBUTOR)).database
    async with made.transaction() as tx:
        await tx.execute("DROP TABLE events")
        for since, until in ((40, 35), (35, 10), (10, 0)):
            await EVENT_LOG.attach_span(tx, TODAY - since * DAY, TODAY - until * DAY)
    return made


async def aged(bus, days):
    await publish(bus, one := event())
    sql = "UPDATE event_log SET accepted_at = now() - $2::interval WHERE id = $1"
    await bus[DISTRIBUTOR].database.execute(sql, one["id"], days * DAY)
    return one


async def home_of(database, one):
    return await database.fetchval("SELECT tableoid::regclass::text FROM event_log WHERE id = $1", one["id"])


async def test_a_repeat_and_a_clash_are_recognised_in_every_partition(module_bus, database):
    earlier = [await aged(module_bus, days) for days in (0, 5, 29)]
    assert len({await home_of(database, one) for one in earlier}) == 3

    clashing = event(id=earlier[2]["id"])
    receipt = await publish(module_bus, *earlier, clashing, clashing)

    assert receipt == {"accepted": 1, "duplicates": 4}


async def test_a_period_is_paged_over_the_partitions(module_bus, database):
    ids = [(await aged(module_bus, days))["id"] for days in (3, 12, 2, 13)]
    wanted = {"since": (now() - 14 * DAY).isoformat(), "until": (now() - DAY).isoformat(), "limit": 1}
    found, operator = [], module_bus.client(DISTRIBUTOR, "operator")

    while (page := await operator.post("/v1/events/search", wanted))["events"]:
        found += [one["event"]["id"] for one in page["events"] if one["event"]["id"] in ids]
        wanted["before"] = page["next"]

    assert found == [ids[2], ids[0], ids[1], ids[3]]


async def test_retention_drops_a_span_once_all_of_it_is_old_and_cleans_the_rest(module_bus, database):
    strayed, old, kept = [await aged(module_bus, days) for days in (50, 37, 33)]
    span = await home_of(database, old)
    assert await home_of(database, strayed) == EVENT_LOG.rest

    await upkeep.remove_older_than(database, RETENTION, whole_spans_only=True)

    assert [bool(await home_of(database, one)) for one in (strayed, old, kept)] == [False, False, True]
    assert await database.fetchval("SELECT to_regclass($1)", span) is None


async def test_a_replay_leaves_out_what_is_only_waiting_to_be_dropped(module_bus, database):
    first = await database.fetchval("SELECT max(position) + 1 FROM event_log")
    for days in (33, 29):
        await aged(module_bus, days)
    operator = module_bus.client(DISTRIBUTOR, "operator")

    job = await operator.post("/v1/replays", {"handler": "signal-handler", "fromPosition": first})

    assert (await operator.wait_for_job(job["id"])).result == {"events": 1}


async def test_without_a_span_nothing_is_refused_and_the_spans_go_on_tomorrow(module_bus, database):
    for span in await EVENT_LOG.spans(database):
        if span.until > TODAY:
            await EVENT_LOG.drop(database, span)
    await publish(module_bus, one := event())

    await EVENT_LOG.extend(database, RETENTION, now())

    assert await home_of(database, one) == EVENT_LOG.rest
    assert (await EVENT_LOG.spans(database))[-1][1:] == (TODAY + DAY, TODAY + 6 * DAY)


async def test_near_midnight_writers_take_turns(module_bus, database, monkeypatch):
    monkeypatch.setattr(appending, "now", lambda: TODAY)
    async with database.transaction() as tx:
        await EVENT_LOG.take_turns_near_midnight(tx, TODAY - timedelta(seconds=1))
        publishing = asyncio.create_task(publish(module_bus, event()))
        await eventually(lambda: tx.fetch("SELECT FROM pg_locks WHERE locktype = 'advisory' AND NOT granted"))
        assert not publishing.done()

    assert (await publishing)["accepted"] == 1
    assert not is_near_midnight(datetime(2026, 12, 1, 23, 54, tzinfo=UTC))


async def test_a_chart_counts_each_event_once_before_and_after_tallying_began(module_bus, database):
    minute = now().replace(second=0, microsecond=0)
    edges = [minute + timedelta(minutes=number) for number in (-90, -30, 30)]
    await database.execute("UPDATE tallied SET since = $1", minute - timedelta(minutes=45))
    before = await upkeep.count_between(database, edges)
    await aged(module_bus, 1 / 24)  # tallied now, and in the log before that began
    await publish(module_bus, one := event(), one, event())

    for _ in range(2):
        assert await upkeep.count_between(database, edges) == [before[0] + 1, before[1] + 3]
        await tallies.merge(database)


async def test_old_and_new_replicas_share_the_released_table_for_a_week(bus):
    old = await released_database(bus, DISTRIBUTOR)
    await old.execute(
        """INSERT INTO events (source, id, type, publisher, body)
           SELECT 'urn:test', n, 'any', 'old', convert_to(repeat('x', 1900), 'UTF8')
           FROM generate_series(1, 11000) n"""
    )
    file = await old.fetchval("SELECT pg_relation_filenode('events')")
    database = (await bus.start(DISTRIBUTOR)).database

    await publish(bus, one := event())
    assert await old.fetchval(AS_THE_RELEASE_DOES, one["id"]) is None
    assert await old.fetchval(AS_THE_RELEASE_DOES, "another") > 11001

    async def is_complete():
        return await EVENT_LOG.spans(database) and not await old.fetch("TABLE pending_indexes")

    await eventually(is_complete)
    assert [(span.name, span.until) for span in await EVENT_LOG.spans(database)] == [
        ("events", TODAY + 8 * DAY)
    ]
    assert await old.fetchval(
        "SELECT indisvalid FROM pg_index WHERE indexrelid = 'events_by_object'::regclass"
    )
    assert await old.fetchval("SELECT pg_relation_filenode('events')") == file
    await EVENT_LOG.extend(database, RETENTION, now() + 7 * DAY)
    assert [span.until for span in await EVENT_LOG.spans(database)] == [TODAY + 8 * DAY, TODAY + 13 * DAY]
