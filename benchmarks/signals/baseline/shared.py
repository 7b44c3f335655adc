"""What both pipelines do alike: their statements, and the body of a signal."""

import json
import os

import orjson

from signal_handler.rules.signal_body import new_id
from zorgbus.contracts.calendar import now

URLS = json.loads(os.environ.get("BASELINE_URLS", "{}"))
STRUCTURED = {"Content-Type": "application/cloudevents+json"}

SUBSCRIBED = """
SELECT s.id, s.application_id, s.organisation, s.requester_id, s.requester_role
FROM subscriptions s JOIN authorisations a ON (a.role, a.object) = (s.requester_role, s.object)
WHERE s.subject = $1 AND s.event_type = $2 AND s.object = $3
  AND (s.end_date IS NULL OR s.end_date >= current_date)
"""
# A repeated message finds the same signal again.
ADD_SIGNAL = """
INSERT INTO signals (id, event_position, accepted_at, subscription_id, application_id, organisation,
                     requester_id, requester_role, body)
VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)
ON CONFLICT (event_position, accepted_at, subscription_id) DO UPDATE SET body = signals.body
RETURNING id::text, body
"""
ADD_ATTEMPT = (
    "INSERT INTO attempts (signal_id, started_at, milliseconds, outcome, status) VALUES ($1, $2, $3, $4, $5)"
)
RECEIVER = "SELECT url, secret FROM receivers WHERE application_id = $1"


def new_signal(subscription_id, event):
    """Its id and its body."""
    signal_id = new_id(now())
    data = {
        "subscriptionId": subscription_id,
        "eventId": event["id"],
        "eventType": event["type"],
        **event["data"],
    }
    signal = {"specversion": "1.0", "id": signal_id, "source": "urn:baseline", "type": "signal", "data": data}
    return signal_id, orjson.dumps(signal)


def attempt(signal_id, started, status):
    """The values for ADD_ATTEMPT."""
    milliseconds = round((now() - started).total_seconds() * 1000)
    return signal_id, started, milliseconds, "delivered" if status < 300 else "failed", status
