"""Signals over several partitions: repeats, retention, and their tallies."""

from datetime import timedelta

import pytest

from benchmarks.signals import filling
from benchmarks.signals.filling import TODAY
from signal_handler.store import figures, queue, retention
from signal_handler.store.retention import ATTEMPT_LOG, SIGNAL_LOG
from tests.scale.reading import as_the_service
from tests.scale.test_bounded_reads import match
from tests.support.waiting import eventually
from zorgbus.runtime import tallies
from zorgbus.runtime.long_logs import DAY

ATTEMPT = "INSERT INTO attempt_log SELECT id, now(), 1, 'failed' FROM signal_log WHERE event_position = $1"
OF_EVENT = "signal_id = (SELECT id FROM signal_log WHERE event_position = $1)"
KEPT = "SELECT event_position FROM signal_log s JOIN attempt_log a ON a.signal_id = s.id ORDER BY 1"


@pytest.fixture(scope="module")
async def shared(module_bus):
    async with as_the_service(module_bus, "signal-handler") as made:
        await filling.make_room(made, SIGNAL_LOG, ATTEMPT_LOG)
        yield made


@pytest.fixture
async def database(shared):
    async with shared.undone():
        yield shared


@pytest.fixture
def make(database, monkeypatch):
    async def signal(position, days_ago, state):
        moment = TODAY - days_ago * DAY + timedelta(hours=12)
        its_match = match(moment).model_copy(update={"event_position": position})
        with monkeypatch.context() as then:
            then.setattr(queue, "now", lambda: moment)
            await queue.add(database, [its_match])
        await database.execute(ATTEMPT, position)
        if state == "delivered":
            await database.execute(f"DELETE FROM undelivered WHERE {OF_EVENT}", position)
        else:
            await database.execute(f"UPDATE undelivered SET state = $2 WHERE {OF_EVENT}", position, state)
        return its_match

    return signal


async def test_a_match_that_comes_again_weeks_later_makes_no_second_signal(database, make):
    earlier = await make(1, 18, "delivered")

    assert await queue.add(database, [earlier, earlier.model_copy(update={"event_position": 2})]) == {
        "app-1": 1
    }


@pytest.mark.parametrize(("most_to_rescue", "is_dropped"), [(3, True), (1, False)])
async def test_what_nobody_has_seen_outlives_its_span(
    database, make, monkeypatch, most_to_rescue, is_dropped
):
    monkeypatch.setattr(retention, "MOST_TO_RESCUE", most_to_rescue)
    for position, state in enumerate(("waiting", "delivered", "exhausted", "withdrawn")):
        await make(position, 23, state)
    # These two are too old as well, in a span that is not.
    await make(4, 19, "delivered")
    await make(5, 19, "withdrawn")

    async def kept():
        await retention.remove_made_before(database, TODAY - 17 * DAY, whole_spans_only=True)
        return [row["event_position"] for row in await database.fetch(KEPT)]

    assert await kept() == [0, 2, 4]
    for log in (SIGNAL_LOG, ATTEMPT_LOG):
        assert (TODAY - 20 * DAY not in [span.until for span in await log.spans(database)]) == is_dropped
    await database.execute("DELETE FROM undelivered")
    assert await kept() == [4]
    assert await database.fetchval("SELECT count(*) FROM attempt_log") == 1


async def test_the_gauge_and_the_chart_follow_each_change_of_state(database, make):
    for position, state in enumerate(("waiting", "waiting", "delivered", "exhausted", "withdrawn")):
        await make(position, 2, state)
    await make(5, 1, "delivered")
    edges = [TODAY - days * DAY for days in (3, 2, 1, 0)]

    for _ in range(2):
        assert await figures.count_undelivered(database) == {"waiting": 2, "exhausted": 1}
        assert await figures.count_between(database, edges) == ([0, 1, 1], [0, 3, 0])
        await tallies.merge(database)
    await database.execute("DELETE FROM undelivered")
    await tallies.merge(database)
    assert {row["name"] for row in await database.fetch("TABLE tallies")} == {"made"}


async def test_the_table_of_waiting_signals_does_not_grow_when_autovacuum_stays_away(bus):
    database = (await bus.start("signal-handler", wait=False)).database
    await database.execute("ALTER TABLE undelivered SET (autovacuum_enabled = false)")
    vacuums = "SELECT vacuum_count FROM pg_stat_user_tables WHERE relname = 'undelivered'"
    await eventually(lambda: database.fetchval(vacuums))

    sizes = []
    for _ in range(4):
        await database.execute(
            """INSERT INTO undelivered (signal_id, application_id, subject)
               SELECT uuid(lpad(to_hex(n), 32, '0')), 'app', '' FROM generate_series(1, 5000) n"""
        )
        await database.execute("DELETE FROM undelivered")
        await retention.free_room_of_delivered(database)
        sizes.append(await database.fetchval("SELECT pg_relation_size('undelivered')"))

    assert sizes[-1] < 3 * sizes[0]
