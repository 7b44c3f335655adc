"""The short form of `make drill`: each service, the broker and the database are killed under load."""

import pytest

from benchmarks.drill import signals

CLEAN = {
    name: set()
    for name in ("lost", "toPartyObjectedTo", "misdirected", "repeatedUnderAnotherId", "misnumbered")
}

pytestmark = pytest.mark.timeout(480)


@pytest.fixture(scope="module")
async def outcome(tmp_path_factory):
    return await signals.run(tmp_path_factory.mktemp("drill"), signals.SHORT, seed=1)


@pytest.fixture
def arrival(outcome):
    """One that had to arrive."""
    owed = outcome.ledger.owed()
    return next(
        one for one in outcome.arrivals if (one.event_id, one.subscription_id) in owed and not one.number
    )


def test_nothing_is_lost_or_sent_to_a_party_objected_to_and_repeats_keep_their_id(outcome):
    assert outcome.ledger.audit(outcome.arrivals) == CLEAN
    assert (outcome.figures["deadLetters"], outcome.figures["badSignatures"]) == (0, 0)
    assert outcome.figures["signalsOwed"] > 3000 and outcome.figures["signalsForbidden"] > 5
    assert outcome.figures["fhirNotifications"] > 30 and outcome.figures["pulled"] > 100


def test_the_ledger_notices_a_removed_signal(outcome, arrival):
    without = [one for one in outcome.arrivals if one.webhook_id != arrival.webhook_id]
    assert outcome.ledger.audit(without) == CLEAN | {"lost": {(arrival.event_id, arrival.subscription_id)}}


def test_the_ledger_notices_a_signal_to_a_party_objected_to(outcome, arrival):
    event_id, subscription = forbidden = min(outcome.ledger.forbidden())
    extra = arrival._replace(event_id=event_id, subscription_id=subscription)
    assert outcome.ledger.audit([*outcome.arrivals, extra])["toPartyObjectedTo"] == {forbidden}


@pytest.mark.parametrize(
    ("change", "finding"),
    [({"webhook_id": "other"}, "repeatedUnderAnotherId"), ({"application": "other"}, "misdirected")],
)
def test_the_ledger_notices_a_repeat_that_differs(outcome, arrival, change, finding):
    found = outcome.ledger.audit([*outcome.arrivals, arrival._replace(**change)])
    assert found == CLEAN | {finding: {(arrival.event_id, arrival.subscription_id)}}


@pytest.mark.parametrize("number", [1, 1000])
def test_the_ledger_notices_a_fhir_number_that_is_repeated_or_skipped(outcome, number):
    owed = outcome.ledger.owed()
    second = next(
        one for one in outcome.arrivals if one.number == 2 and (one.event_id, one.subscription_id) in owed
    )
    altered = [
        one._replace(number=number) if one.webhook_id == second.webhook_id else one
        for one in outcome.arrivals
    ]
    assert outcome.ledger.audit(altered) == CLEAN | {"misnumbered": {second.subscription_id}}
