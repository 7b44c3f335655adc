"""Who was told of a patient, according to the access log. That outlasts the signals by years."""

from signal_handler.models import Telling
from zorgbus.runtime.database import Database

# Of a signal that arrived, the first line of each who got it. Of another, the line that says how it ended,
# with the time at which it first left, because it may have been received then.
TELLINGS = """
WITH lines AS (
    SELECT *, bool_or(refusal IS NULL) OVER signal AS has_arrived,
           bool_or(refusal = 'outcome-unknown') OVER signal AS may_have_arrived,
           bool_or(refusal IN ('rejected', 'failed', 'gone')) OVER signal AS was_sent,
           min(at) FILTER (WHERE refusal IN ('rejected', 'failed', 'gone', 'outcome-unknown'))
               OVER signal AS first_left_at
    FROM access_log WHERE subject = $1 AND action = 'disclose' AND kind = 'signal'
    WINDOW signal AS (PARTITION BY object)
), tellings AS (
    SELECT DISTINCT ON (object, CASE WHEN has_arrived THEN user_id END)
           id, CASE WHEN has_arrived THEN at ELSE coalesce(first_left_at, at) END AS at,
           organisation, role, data_type, refusal,
           coalesce(may_have_arrived, false) AS may_have_arrived, coalesce(was_sent, false) AS was_sent,
           coalesce(details ? 'withdrawn', false) AS is_withdrawn
    FROM lines WHERE refusal IS NULL OR NOT has_arrived
    ORDER BY object, CASE WHEN has_arrived THEN user_id END, is_withdrawn DESC,
             CASE WHEN has_arrived THEN id ELSE -id END
)
SELECT * FROM tellings ORDER BY at DESC, id DESC LIMIT $2
"""


async def about(database: Database, subject: str, limit: int) -> list[Telling]:
    return [Telling(**row) for row in await database.fetch(TELLINGS, subject, limit)]
