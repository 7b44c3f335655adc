"""The JSON on the pages about events and signals is what the services take and give."""

import json
from uuid import UUID

import pytest
from pydantic import TypeAdapter

from signal_handler.models import ReceiverRequest
from signal_handler.rules.signal_body import signal_body
from tests.docs.pages import blocks
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.objections import ObjectionChanged
from zorgbus.contracts.signals import Match, Signal


def as_a_signal(text):
    """What signal-handler writes for the same facts."""
    signal = Signal.model_validate_json(text)
    subscriber = {"applicationId": "a", "organisation": "1", "requesterId": "1", "requesterRole": "1"}
    match = Match(**signal.data.model_dump(), **subscriber, eventPosition=1, acceptedAt=signal.time)
    return json.loads(signal_body(UUID(signal.id), match, signal.time))


def as_read_by(model):
    """Without any field that the model does not know."""
    adapter = TypeAdapter(model)
    return lambda text: adapter.dump_python(adapter.validate_json(text), mode="json", exclude_unset=True)


# For each page, how each of its JSON blocks is read and written again.
READERS = {
    "docs/events.md": [as_read_by(list[RoutedEvent])],
    "docs/subscriptions.md": [as_read_by(ObjectionChanged)],
    "docs/signals.md": [as_a_signal, as_read_by(ReceiverRequest)],
}


@pytest.mark.parametrize("page", READERS)
def test_each_json_example_comes_through_its_model_unchanged(page):
    for text, read in zip(blocks(page, "json"), READERS[page], strict=True):
        assert read(text) == json.loads(text)
