"""Fills a new installation's logs as a month of use would. The tests use it too, with fewer rows."""

from datetime import UTC
from itertools import pairwise

from event_distributor.store.upkeep import EVENT_LOG, TALLY
from signal_handler.store.figures import MADE
from signal_handler.store.retention import ATTEMPT_LOG, SIGNAL_LOG
from zorgbus.contracts.calendar import now
from zorgbus.runtime import tallies
from zorgbus.runtime.long_logs import DAY

TODAY = now().astimezone(UTC).replace(hour=0, minute=0, second=0, microsecond=0)
# In days before today. The first three are there to be dropped.
SPAN_EDGES = [TODAY - days * DAY for days in (28, 27, 26, 25, 20, 15, 10, 5, 0)]
FILL_SECONDS = 3600

# Row n of $1 is about a random patient and has a moment between $2 and $3. Old rows have negative numbers.
_ROWS = """generate_series(1, $1::int) n, LATERAL (
    SELECT $2::timestamptz + ($3::timestamptz - $2) * ((n - 0.5) / $1) AS at, n - $1 - 1 AS number,
           (100000000 + abs(hashint4(n)) % 18000000)::text AS patient, 'app-' || n % 100 AS application
    ) old"""
EVENTS = f"""
WITH made AS (
    INSERT INTO event_log (position, accepted_at, source, id, type, subject, object, publisher, body)
    SELECT number, at, 'urn:bench', id, 'nl.zorgbus.data-changed.v1', patient, '722933', 'bench',
           convert_to(format('{{"specversion":"1.0","id":"%s","source":"urn:bench",'
                             '"type":"nl.zorgbus.data-changed.v1",'
                             '"data":{{"subject":"%s","object":"722933"}}}}',
                             id, patient), 'UTF8')
    FROM {_ROWS}, LATERAL (SELECT md5(n::text)::uuid AS id) its
    RETURNING accepted_at
)
INSERT INTO tally_changes SELECT 'events', date_trunc('minute', accepted_at), count(*) FROM made GROUP BY 2
"""
SIGNALS = f"""
WITH made AS (
    INSERT INTO signal_log (id, event_position, accepted_at, created_at, subscription_id, application_id,
                            organisation, requester_id, requester_role, subject, object, subscribed_object,
                            revision, body)
    SELECT id, number, at, at, subscription, application, '00000001', '000000001', '01.015', patient,
           '722933', '722933', 1,
           convert_to(format('{{"specversion":"1.0","id":"%s","source":"urn:zorgbus:signal-handler",'
                             '"type":"nl.zorgbus.signal.v1","time":%s,"datacontenttype":"application/json",'
                             '"data":{{"subscriptionId":"%s","eventId":"%1$s","eventSource":"urn:bench",'
                             '"eventType":"nl.zorgbus.data-changed.v1","eventTime":%2$s,"subject":"%4$s",'
                             '"object":"722933"}}}}', id, to_json(at), subscription, patient), 'UTF8')
    FROM {_ROWS}, LATERAL (
        SELECT (lpad(to_hex((extract(epoch FROM at) * 1000)::bigint), 12, '0') || left(md5(n::text), 20))
               ::uuid AS id, md5(patient)::uuid AS subscription) its
    RETURNING id, created_at
), attempted AS (
    INSERT INTO attempt_log (signal_id, started_at, milliseconds, outcome, status)
    SELECT id, created_at, 1, 'delivered', 204 FROM made
)
INSERT INTO tally_changes SELECT 'made', date_trunc('minute', created_at), count(*) FROM made GROUP BY 2
"""
# As the lines of a delivery, which are the widest of the main job. The sealer leaves their numbers alone.
ACCESS_LINES = f"""
INSERT INTO access_log (id, at, by_process, action, kind, subject, object, data_type, user_id, role,
                        organisation, application, address, profile, authorisations)
SELECT number, at, true, 'disclose', 'signal', patient, md5(n::text)::uuid, '722933',
       lpad((n % 50000)::text, 9, '0'), '01.015', '00000001', application, 'receiver.example', 0, 1
FROM {_ROWS}
"""


async def make_room(database, *logs):
    """Gives the logs their spans of the last month, and the access log its last month."""
    last_month = (TODAY.replace(day=1) - DAY).replace(day=1)
    async with database.transaction() as tx:
        await tx.execute(
            f"""UPDATE tallied SET since = '{SPAN_EDGES[0]}';
                CREATE TABLE access_log_{last_month:%Y_%m} PARTITION OF access_log
                FOR VALUES FROM ('{last_month}') TO ('{TODAY.replace(day=1)}')"""
        )
        for log in logs:
            await tx.execute(f"DROP TABLE {log.released}")
            for since, until in pairwise(SPAN_EDGES):
                await log.attach_span(tx, since, until)


async def fill(database, rows, *statements):
    async with database.connection() as connection:
        for sql in statements:
            await connection.execute(sql, rows, SPAN_EDGES[0], TODAY, timeout=FILL_SECONDS)
    await tallies.merge(database)
    for name in (TALLY, MADE):
        await tallies.remove_old(database, name)


LOGS = {"event-distributor": (EVENT_LOG,), "signal-handler": (SIGNAL_LOG, ATTEMPT_LOG)}
ROWS = {"event-distributor": (EVENTS, ACCESS_LINES), "signal-handler": (SIGNALS, ACCESS_LINES)}
