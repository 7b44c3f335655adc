"""No hot statement reads rows in step with the history, with the receivers, or with another's backlog.

Each piece of work runs first on empty tables, which is when a service makes its plans. The tables are then
filled, and it is measured twice: with those plans, and after PostgreSQL has looked at the tables.
"""

from contextlib import AsyncExitStack
from datetime import date, timedelta
from uuid import UUID, uuid4

import pytest

from benchmarks.signals import filling
from benchmarks.signals.filling import TODAY
from event_distributor.models import EventFilter, ObjectionFilter
from event_distributor.rules.admission import Publisher, admit
from event_distributor.store import events, profiles, upkeep
from signal_handler.models import SignalFilter
from signal_handler.rules.retries import Outcome, Result
from signal_handler.store import (
    fhir_events,
    fhir_greetings,
    figures,
    history,
    portions,
    pulling,
    queue,
    receivers,
    retention,
    told,
    vendor_view,
    withdrawals,
)
from signal_handler.use_cases.recorder import Recorder
from subscription_register.store import changes, matching, subscriptions
from tests.scale.reading import as_the_service
from tests.support.aorta import DATA_CHANGED, GP, PRESCRIPTION, event
from tests.support.bus import AORTA
from zorgbus.contracts.access import AccessQuery
from zorgbus.contracts.calendar import now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.changes import ApplicationChange
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.objections import Objection
from zorgbus.contracts.signals import Match
from zorgbus.runtime.access_log.reading import AccessReader
from zorgbus.runtime.lifecycle import Lifecycle
from zorgbus.runtime.long_logs import DAY
from zorgbus.runtime.telemetry import Telemetry
from zorgbus.web import Period

DISTRIBUTOR, REGISTER, HANDLER = AORTA
ROWS, MOST_READ = 12_000, 1000
PATIENT, WEEK_AGO, LEASE = "999990007", TODAY - 7 * DAY, timedelta(seconds=30)
# A chart reads at most a row for each minute of its period.
HOUR = Period.HOUR.edges()

FILL = {
    DISTRIBUTOR: [
        "ALTER TABLE objections DISABLE TRIGGER take_revision",
        f"""INSERT INTO objections (subject, version, profile, revision)
            SELECT n, n, '{{"excluded": {{}}}}', n FROM generate_series(1, {ROWS}) n""",
    ],
    REGISTER: [
        "INSERT INTO applications VALUES ('app-1', '00000001', true)",
        f"""INSERT INTO subscriptions (id, application_id, organisation, requester_id, requester_role,
                                       event_type, subject, object, end_date, warned)
            SELECT n, 'app-1', '00000001', '1', '{GP}', '{DATA_CHANGED}', n, '{PRESCRIPTION}',
                   '2030-01-05', true FROM generate_series(1, {ROWS}) n""",
        f"INSERT INTO changes SELECT ARRAY['ending', n::text], n, '{{}}' FROM generate_series(1, {ROWS}) n",
    ],
    HANDLER: [
        f"INSERT INTO authorisations VALUES ('{GP}', '{PRESCRIPTION}')",
        "INSERT INTO applications SELECT 'app-' || n, '00000001', true FROM generate_series(0, 2999) n",
        """INSERT INTO receivers (application_id, url, secret, max_in_flight)
           SELECT id, 'http://127.0.0.1:1', 'whsec_', 16 FROM applications""",
        "UPDATE receivers SET batch_size = 10 WHERE length(application_id) > 7",
        # Half of the history waits for app-0. app-1 has a few signals waiting.
        "UPDATE signal_log SET application_id = 'app-0' WHERE event_position % 2 = 0",
        """INSERT INTO undelivered (signal_id, application_id, subject, due_at)
           SELECT id, application_id, subject, created_at FROM signal_log
           WHERE application_id = 'app-0' OR application_id = 'app-1' AND event_position > -1000""",
        "UPDATE keepers SET confirmed_at = now() + interval '1 hour', complete_revision = 1",
    ],
}


def admitted():
    return admit(event(PATIENT), Publisher("test", frozenset({"publish"})), Catalogue.load(None))


def routed():
    return RoutedEvent(position=1, accepted_at=now(), event=event(PATIENT))


def match(accepted_at):
    names = ("subscription_id", "requester_id", "event_id", "event_source", "event_type")
    parties = {"application_id": "app-1", "organisation": "00000001", "requester_role": GP}
    return Match(
        **dict.fromkeys(names, "x"), **parties, event_position=1, accepted_at=accepted_at, event_time=now()
    )


def events_by(**wanted):
    return DISTRIBUTOR, lambda db: events.search(db, EventFilter(limit=10, **wanted))


def signals_by(**wanted):
    return HANDLER, lambda db: history.search(db, SignalFilter(limit=10, **wanted))


def access_by(**wanted):
    return HANDLER, lambda db: AccessReader(HANDLER, db).search(AccessQuery(limit=10, **wanted))


def in_a_transaction(work, *arguments):
    async def run(database):
        async with database.transaction() as tx:
            await work(tx, *arguments)

    return run


def recording(result):
    async def run(database):
        recorder = Recorder(database, Lifecycle(), Telemetry(HANDLER), 4 * DAY)
        for claim in await queue.claim_to_post(database, {}, {"app-0": 4, "app-1": 4}, LEASE) or [UNKNOWN]:
            recorder.add(claim, result)
        await recorder.flush()

    return run


# So that the recorder also makes its plans while the tables are empty.
UNKNOWN = queue.Claim(uuid4(), uuid4(), "app-1", now(), None, b"", 0, timedelta(), None, [], 16)
VENDOR = vendor_view.Vendor("app-1", "00000001")
MOVED = ApplicationChange(
    kind="application", revision=1, id="app-1", organisation="00000002", receives_signals=True, holds=True
)
EXCLUDING = Objection(version=1, profile={"excluded": {"roles": [GP]}})
WORK = {
    "append an event": (DISTRIBUTOR, in_a_transaction(events.append, [admitted()])),
    "look at a repeat": (DISTRIBUTOR, in_a_transaction(events.holders, [admitted()])),
    "newest events": events_by(),
    "events by patient": events_by(subject=PATIENT),
    "events by object": events_by(object="rare"),
    "events by type": events_by(type="rare"),
    "events by source": events_by(source="rare"),
    "events by id": events_by(id="rare"),
    "clashing events": events_by(clashing=True),
    "events until a week ago": events_by(until=WEEK_AGO),
    "events since tomorrow": events_by(since=TODAY + DAY),
    "newest objections": (DISTRIBUTOR, lambda db: profiles.search(db, ObjectionFilter(limit=10))),
    "a patient's objection": (DISTRIBUTOR, lambda db: profiles.search(db, ObjectionFilter(subject=PATIENT))),
    "start a replay": (DISTRIBUTOR, events.last_position),
    "chart of events": (DISTRIBUTOR, lambda db: upkeep.count_between(db, HOUR)),
    "retention of events": (
        DISTRIBUTOR,
        lambda db: upkeep.remove_older_than(db, 30 * DAY, whole_spans_only=True),
    ),
    "match an event": (REGISTER, lambda db: matching.subscribed(db, [routed()], [DATA_CHANGED])),
    "warn of expiry": (
        REGISTER,
        in_a_transaction(subscriptions.mark_warned, date(2030, 1, 1), date(2030, 2, 1), 100),
    ),
    "remove what expired": (REGISTER, in_a_transaction(subscriptions.remove_expired, date(2030, 1, 1), 100)),
    "forget endings": (REGISTER, lambda db: changes.forget_removed(db, 90 * DAY)),
    "add a signal": (HANDLER, lambda db: queue.add(db, [match(now())])),
    "add a signal of an old event": (HANDLER, lambda db: queue.add(db, [match(WEEK_AGO)])),
    "claim for one receiver": (HANDLER, lambda db: queue.claim_to_post(db, {}, {"app-1": 16}, LEASE)),
    "claim from a backlog": (HANDLER, lambda db: queue.claim_to_post(db, {}, {"app-0": 16}, LEASE)),
    "poll for work": (HANDLER, queue.due_receivers),
    "poll for greetings": (HANDLER, lambda db: fhir_greetings.claim(db, {}, 16, LEASE)),
    "claim batches": (HANDLER, lambda db: portions.claim(db, {"app-0": 0}, {"app-0": 16}, LEASE)),
    "record a delivery": (HANDLER, recording(Result(Outcome.DELIVERED, now(), 1, 204))),
    "record a failure": (HANDLER, recording(Result(Outcome.FAILED, now(), 1, 503, "answered 503"))),
    "pull": (HANDLER, lambda db: pulling.claim_to_pull(db, "app-1", "00000001", 10, LEASE)),
    "acknowledge": (HANDLER, lambda db: pulling.acknowledge(db, [uuid4()], "app-1", "00000001")),
    "read a receiver": (HANDLER, lambda db: receivers.find(db, "app-1")),
    "delete a receiver": (HANDLER, lambda db: receivers.delete(db, "app-2")),
    "replay a receiver": (HANDLER, lambda db: history.replay_receiver(db, "app-1", TODAY - DAY)),
    "replay a signal": (HANDLER, lambda db: history.replay_one(db, UUID(int=1))),
    "apply an objection": (HANDLER, lambda db: withdrawals.for_objections(db, {PATIENT: EXCLUDING})),
    "move an application": (HANDLER, lambda db: withdrawals.for_changes(db, [MOVED])),
    "newest signals": signals_by(),
    "signals by application": signals_by(application_id="app-3"),
    "signals by patient": signals_by(subject=PATIENT),
    "signals by subscription": signals_by(subscription_id="rare"),
    "signals by event": signals_by(event_position=5),
    "exhausted signals": signals_by(state="exhausted"),
    "waiting signals": signals_by(state="waiting"),
    "waiting signals of one": signals_by(state="waiting", application_id="app-1"),
    "delivered signals of one": signals_by(state="delivered", application_id="app-1"),
    "a vendor's signals": (HANDLER, lambda db: vendor_view.search(db, VENDOR, SignalFilter(limit=10))),
    "a vendor's backlog": (HANDLER, lambda db: vendor_view.count_undelivered(db, VENDOR, "waiting")),
    "who was told": (HANDLER, lambda db: told.about(db, PATIENT, 50)),
    "gauge of the backlog": (HANDLER, figures.count_undelivered),
    "gauge of the oldest": (HANDLER, figures.oldest_waiting_seconds),
    "chart of signals": (HANDLER, lambda db: figures.count_between(db, HOUR)),
    "retention of signals": (
        HANDLER,
        lambda db: retention.remove_made_before(db, TODAY - 31 * DAY, whole_spans_only=True),
    ),
    "retention of FHIR events": (HANDLER, lambda db: fhir_events.remove_made_before(db, TODAY - 31 * DAY)),
    "newest access": access_by(),
    "access by patient": access_by(subject=PATIENT),
    "access by user": access_by(user="000000042"),
    "access until a week ago": access_by(until=WEEK_AGO),
}


@pytest.fixture(scope="module")
async def rows_read(module_bus):
    async with AsyncExitStack() as exits:
        databases = {
            name: await exits.enter_async_context(as_the_service(module_bus, name)) for name in AORTA
        }

        async def measure():
            return {name: await databases[service].rows_read(work) for name, (service, work) in WORK.items()}

        for name, logs in filling.LOGS.items():
            await filling.make_room(databases[name], *logs)
        # As the service does at its start. PostgreSQL then knows that the table is empty.
        await retention.free_room_of_delivered(databases[HANDLER])
        await measure()
        for name, database in databases.items():
            await filling.fill(database, ROWS, *filling.ROWS.get(name, ()))
            for sql in FILL[name]:
                await database.execute(sql)
            await filling.fill(database, ROWS)  # merges the tallies
        with_first_plans = await measure()
        for database in databases.values():
            await database.execute("VACUUM ANALYZE")
        analysed = await measure()
        scan = await databases[HANDLER].rows_read(
            lambda db: db.fetchval("SELECT sum(failures) FROM undelivered"), 1
        )
    return {name: (with_first_plans[name], analysed[name]) for name in WORK} | {"a scan": (scan, scan)}


@pytest.mark.parametrize("name", WORK)
def test_the_rows_that_it_reads_are_bounded(rows_read, name):
    assert max(rows_read[name]) < MOST_READ, rows_read[name]


def test_a_scan_would_show(rows_read):
    assert min(rows_read["a scan"]) > ROWS / 2
