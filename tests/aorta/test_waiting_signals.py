"""A signal can wait for days. Whatever changes meanwhile counts, on every way out."""

import asyncio
from datetime import timedelta
from itertools import count

import asyncpg
import pytest

from signal_handler.store import queue, withdrawals
from signal_handler.use_cases import catch_up
from subscription_register.use_cases import removals
from tests.support import aorta
from tests.support.aorta import (
    GP,
    LAB_RESULT,
    NURSE,
    PHARMACIST,
    PRESCRIPTION,
    deliver,
    event,
    intercept,
    new_organisation,
    new_patient,
    objection,
    provider,
    publish,
    refusing,
    settle,
    stored_signals,
    subscribe,
    two_confirmations,
    until_signals,
)
from tests.support.bus import AORTA
from tests.support.proxy import Proxy
from tests.support.waiting import eventually, refused
from zorgbus.contracts.calendar import now, today
from zorgbus.contracts.changes import AuthorisationChange
from zorgbus.contracts.signals import Match
from zorgbus.contracts.topology import ANSWERS, CHANGES, handler_queue

DISTRIBUTOR, REGISTER, HANDLER = AORTA
REQUESTER, COLLEAGUE = "000000001", "000000077"
_roles = (f"50.{number:03}" for number in count())


@pytest.fixture(scope="module")
async def bus(module_bus):
    return await aorta.start(module_bus)


class Practice:
    """An application with one subscription on a context, taken under a role of its own."""

    async def open(self, bus):
        self.bus, self.role, self.receiver = bus, next(_roles), await bus.subscriber(new_organisation())
        self.context, self.path = f"CTX-{self.role}", f"/v1/receivers/{self.receiver.application}"
        await self.set(f"/v1/contexts/{self.context}", dataTypes=[PRESCRIPTION])
        await self.set(f"/v1/authorisations/{self.role}", objects=[self.context])
        self.subscription = await subscribe(bus, self.receiver, role=self.role, object=self.context)
        self.patient = self.subscription["subject"]
        return self

    @property
    def operator(self):
        return self.bus.client(HANDLER, "operator")

    async def set(self, path, **body):
        await self.bus.client(REGISTER, "operator").put(path, body)

    async def switch(self, on, organisation=None):
        path = f"/v1/applications/{self.receiver.application}"
        await self.set(path, organisation=organisation or self.receiver.organisation, receivesSignals=on)

    async def pull(self, role=None, sub="the-system"):
        return (await provider(self.bus, self.receiver, role, sub, HANDLER).post("/v1/signals/pull"))[
            "signals"
        ]

    async def expire(self):
        sql = "UPDATE subscriptions SET end_date = $2 WHERE id = $1"
        await self.bus[REGISTER].database.execute(sql, self.subscription["id"], today() - timedelta(days=1))
        await self.bus.client(REGISTER, "operator").post("/v1/clean-ups")

    async def signal_in(self, state):
        async def found():
            signals = await stored_signals(self.bus, self.receiver, state=state)
            return next((s for s in signals if s["signal"]["data"]["eventType"] == aorta.DATA_CHANGED), None)

        return await eventually(found)

    # What can change.

    async def patient_objects(self):
        await publish(self.bus, objection(self.patient, providers=[REQUESTER]))

    async def subscription_ends(self):
        await provider(self.bus, self.receiver, self.role).delete(
            f"/v1/subscriptions/{self.subscription['id']}"
        )

    async def role_loses_it(self):
        await self.set(f"/v1/authorisations/{self.role}", objects=[PRESCRIPTION])

    async def context_loses_it(self):
        await self.set(f"/v1/contexts/{self.context}", dataTypes=[LAB_RESULT])

    async def application_moves(self):
        await self.expire()
        await self.switch(True, new_organisation())

    async def application_is_deleted(self):
        await self.expire()
        await self.bus.client(REGISTER, "operator").delete(f"/v1/applications/{self.receiver.application}")

    # Where a signal can be while it does.

    async def paused(self):
        await self.operator.post(f"{self.path}/pause")
        await publish(self.bus, event(self.patient))
        await self.signal_in("waiting")
        yield
        await self.operator.post(f"{self.path}/resume")

    async def to_be_pulled(self):
        await self.operator.put(self.path, {"url": None})
        await publish(self.bus, event(self.patient))
        await self.signal_in("waiting")
        yield
        self.pulled = await self.pull()

    async def retried_at_a_new_url(self):
        self.receiver.script = [(503, {"Retry-After": "3600"})]
        await publish(self.bus, event(self.patient))

        async def failed():
            return (await self.operator.get(self.path))["failures"]

        await eventually(failed)
        yield
        await self.operator.put(self.path, {"url": f"{self.receiver.url}/new"})

    async def replayed_singly(self):
        await publish(self.bus, event(self.patient))
        signal = await self.signal_in("delivered")
        yield
        await self.operator.post(f"/v1/signals/{signal['id']}/replay")

    async def replayed_in_bulk(self):
        await publish(self.bus, event(self.patient))
        await self.signal_in("delivered")
        yield
        await self.operator.post(f"{self.path}/replay", {"deliveredSince": "2020-01-01T00:00:00Z"})

    async def redriven(self):
        async def is_dead():
            return (await self.operator.get("/v1/dead-letters"))["total"]

        async with refusing(self.bus[HANDLER], "signal_log", f"subject = '{self.patient}'"):
            await publish(self.bus, event(self.patient))
            await eventually(is_dead)
        yield
        await self.operator.post("/v1/dead-letters/redrive")


@pytest.fixture
async def practice(bus):
    return await Practice().open(bus)


CHANGES_AND_REASONS = {
    "patient_objects": "the patient objects",
    "subscription_ends": "the subscription was ended",
    "role_loses_it": "the requester's role is no longer authorised",
    "context_loses_it": "the requester's role is no longer authorised",
    "application_moves": "the application has left the organisation",
    "application_is_deleted": "the application has left the organisation",
}
WAYS_OUT = (
    "paused",
    "to_be_pulled",
    "retried_at_a_new_url",
    "replayed_singly",
    "replayed_in_bulk",
    "redriven",
)


def about_data(practice):
    """What arrived since the last call, by POST or by pull, leaving out notices of expiry."""
    arrived = [post.data for post in practice.receiver.posts] + [
        s["data"] for s in vars(practice).pop("pulled", [])
    ]
    practice.receiver.posts.clear()
    return [data for data in arrived if data["eventType"] == aorta.DATA_CHANGED]


@pytest.mark.parametrize("way_out", WAYS_OUT)
async def test_a_change_withdraws_the_signal_on_every_way_out(bus, way_out):
    for change, reason in CHANGES_AND_REASONS.items():
        practice = await Practice().open(bus)
        async for _ in getattr(practice, way_out)():
            about_data(practice)
            await getattr(practice, change)()

        assert (await practice.signal_in("withdrawn"))["reason"] == reason, change
        assert about_data(practice) == [], change


@pytest.mark.parametrize("change", ["subscription_ends", "role_loses_it", "application_moves"])
async def test_a_signal_that_is_replayed_long_after_a_change_is_stopped_at_the_claim(practice, change):
    """The change has reached the copy by then, and found nothing waiting to withdraw."""
    async for _ in practice.replayed_in_bulk():
        about_data(practice)
        await getattr(practice, change)()
        await two_confirmations(practice.bus)

    assert (await practice.signal_in("withdrawn"))["reason"] == CHANGES_AND_REASONS[change]
    assert about_data(practice) == []


@pytest.mark.parametrize("way_out", WAYS_OUT)
async def test_an_application_that_is_off_has_its_signal_held_until_it_is_on(practice, way_out):
    async for _ in getattr(practice, way_out)():
        about_data(practice)
        await practice.switch(False)

    await two_confirmations(practice.bus)
    assert about_data(practice) == []
    assert (await practice.operator.get(practice.path))["receivesSignals"] is False
    await practice.switch(True)
    if way_out == "to_be_pulled":
        assert len(await practice.pull()) == 1
    else:
        await eventually(lambda: about_data(practice))


@pytest.mark.parametrize("change", CHANGES_AND_REASONS)
async def test_the_operator_sees_the_withdrawal_while_the_receiver_is_still_away(practice, change):
    await anext(practice.paused())

    await getattr(practice, change)()

    assert (await practice.signal_in("withdrawn"))["reason"] == CHANGES_AND_REASONS[change]


async def test_a_subscription_that_expires_is_still_owed_its_waiting_signal(practice):
    async for _ in practice.paused():
        await practice.expire()

    await practice.signal_in("delivered")


async def test_an_event_of_the_last_day_is_signalled_although_the_clean_up_came_first(
    bus, practice, monkeypatch
):
    renewal = {"endDate": today().isoformat()}
    path = f"/v1/subscriptions/{practice.subscription['id']}/renew"
    await provider(bus, practice.receiver, practice.role).post(path, renewal)
    await bus.stop(HANDLER)
    await publish(bus, event(practice.patient))
    monkeypatch.setattr(removals, "today", lambda: today() + timedelta(days=1))
    assert (await bus.client(REGISTER, "operator").post("/v1/clean-ups"))["removed"] == 1

    await bus.start(HANDLER)

    await practice.signal_in("delivered")


async def test_an_event_after_the_last_day_is_not(bus, practice):
    await practice.expire()

    await publish(bus, event(practice.patient))

    await settle(bus)
    signals = await stored_signals(bus, practice.receiver)
    assert aorta.DATA_CHANGED not in [signal["signal"]["data"]["eventType"] for signal in signals]


async def match_in_the_broker(bus, practice):
    """Leaves signal-handler stopped, and gives the register's answer for one event."""
    await bus.stop(HANDLER)
    await publish(bus, event(practice.patient))
    questions = await intercept(bus, handler_queue(HANDLER).name, 1)
    while questions[-1]["event"]["type"] != aorta.DATA_CHANGED:
        questions += await intercept(bus, handler_queue(HANDLER).name, 1)
    await deliver(bus, "zorgbus.subscription-register.questions", questions[-1:])
    return await intercept(bus, ANSWERS.name, 1)


@pytest.mark.parametrize("of_the_previous_release", [False, True])
@pytest.mark.parametrize("change", ["subscription_ends", "context_loses_it", None])
async def test_a_match_that_waited_in_the_broker_is_decided_again(
    bus, practice, change, of_the_previous_release
):
    (match,) = await match_in_the_broker(bus, practice)
    if of_the_previous_release:
        del match["revision"], match["subscribedObject"]
    if change:
        await getattr(practice, change)()
    await bus.start(HANDLER)
    await two_confirmations(bus)

    await deliver(bus, ANSWERS.name, [match])

    await practice.signal_in("withdrawn" if change else "delivered")
    assert len(practice.receiver.posts) == (0 if change else 1)


async def test_new_work_gives_way_to_a_slow_confirmation(bus, practice, monkeypatch):
    monkeypatch.setattr(catch_up, "SLOW_ROUND_SECONDS", 0)
    monkeypatch.setattr(catch_up, "MAX_COPY_AGE_SECONDS", 60)
    matches = await match_in_the_broker(bus, practice)
    await bus.stop(DISTRIBUTOR)
    await bus.start(HANDLER)

    await deliver(bus, ANSWERS.name, matches)
    await asyncio.sleep(1)
    made_meanwhile = await stored_signals(bus, practice.receiver)
    await bus.start(DISTRIBUTOR)

    assert made_meanwhile == []
    await practice.signal_in("delivered")


async def test_a_subscription_id_that_is_used_again_gets_its_own_signals(bus, practice):
    await practice.subscription_ends()
    await subscribe(bus, practice.receiver, practice.patient, id=practice.subscription["id"])

    await publish(bus, event(practice.patient))

    await practice.signal_in("delivered")


async def test_after_a_start_it_catches_up_on_objections_before_it_sends(bus, practice):
    await anext(practice.paused())
    await two_confirmations(bus)
    database_url = await bus.database_url(HANDLER)
    await bus.stop(HANDLER, REGISTER)
    await practice.patient_objects()
    # The objection's own messages are as good as lost: behind a long backlog, or dead letters.
    lost = {name: await intercept(bus, handler_queue(name).name, 1) for name in (HANDLER, REGISTER)}
    connection = await asyncpg.connect(database_url)
    await connection.execute("UPDATE receivers SET state = 'active', held_until = NULL")
    await connection.close()

    await bus.start(HANDLER)
    await bus.start(REGISTER)

    assert (await practice.signal_in("withdrawn"))["reason"] == "the patient objects"
    assert practice.receiver.posts == []
    await deliver(bus, handler_queue(REGISTER).name, lost[REGISTER])


async def test_nothing_leaves_while_an_objection_is_stuck_in_the_distributors_outbox(
    bus, practice, monkeypatch
):
    monkeypatch.setattr(catch_up, "MAX_COPY_AGE_SECONDS", 0.5)
    puller = await Practice().open(bus)
    await anext(puller.to_be_pulled())
    async with Proxy(await bus.broker_user(DISTRIBUTOR)) as broker:
        await bus.stop(DISTRIBUTOR)
        await bus.start(DISTRIBUTOR, amqp_url=broker.url)
        async for _ in practice.paused():
            broker.cut()
            await practice.patient_objects()

        with refused(503, "unavailable", "what has changed"):
            await puller.pull()
        assert practice.receiver.posts == []
        broker.restore()
        await practice.signal_in("withdrawn")
        await bus.stop(DISTRIBUTOR)
    await bus.start(DISTRIBUTOR)
    assert practice.receiver.posts == []


async def test_a_receiver_that_is_resumed_just_after_a_change_gets_nothing_on_the_last_confirmation(
    bus, practice
):
    await anext(practice.paused())
    await two_confirmations(bus)
    await bus.stop(REGISTER)
    await asyncio.sleep(0.2)  # for its last answer

    await practice.operator.post(f"{practice.path}/resume")

    assert await queue.receivers_with_work(bus[HANDLER].database) == practice.receiver.posts == []
    await bus.start(REGISTER)
    await practice.receiver.signals(1)


async def test_a_signal_that_is_newer_than_the_copy_is_not_judged_by_it(bus):
    practice, database = await Practice().open(bus), bus[HANDLER].database
    await two_confirmations(bus)
    await bus.stop(DISTRIBUTOR, REGISTER)
    await asyncio.sleep(0.2)  # for their last answers
    await database.execute("UPDATE keepers SET confirmed_at = now()")
    # As the register would match it under an authorisation that it got a moment ago.
    match = Match(
        subscriptionId="new",
        applicationId=practice.receiver.application,
        requesterId=REQUESTER,
        organisation=practice.receiver.organisation,
        requesterRole="49.999",
        revision=2**62,
        eventPosition=1,
        acceptedAt=now(),
        eventTime=now(),
        eventId="1",
        eventSource="urn:test",
        eventType=aorta.DATA_CHANGED,
        subject=practice.patient,
        object=PRESCRIPTION,
        subscribedObject=PRESCRIPTION,
    )
    await queue.add(database, [match], timedelta(hours=1))

    revoked = AuthorisationChange(revision=1, role="49.999", object=PRESCRIPTION, holds=False)
    await withdrawals.for_changes(database, [revoked])
    await queue.claim_to_post(database, {}, {practice.receiver.application: 1}, timedelta(seconds=1))

    assert [signal["state"] for signal in await stored_signals(bus, practice.receiver)] == ["waiting"]
    await bus.start(DISTRIBUTOR)
    await bus.start(REGISTER)


async def test_a_backlog_stops_once_the_copy_is_too_old(bus, practice):
    await practice.operator.put(practice.path, {"url": practice.receiver.url, "maxInFlight": 1})
    practice.receiver.open.clear()
    await publish(bus, event(practice.patient), event(practice.patient))
    await until_signals(bus, practice.receiver, "waiting", 2)
    await two_confirmations(bus)
    await bus.stop(REGISTER)
    await asyncio.sleep(0.2)  # for its last answer
    a_minute_passes = """
        UPDATE keepers SET confirmed_at = confirmed_at - interval '1 minute';
        UPDATE receivers SET held_until = held_until - interval '1 minute';
        UPDATE undelivered SET due_at = due_at - interval '1 minute' WHERE lease IS NULL"""
    await bus[HANDLER].database.execute(a_minute_passes)

    practice.receiver.open.set()

    await practice.signal_in("delivered")
    assert len(practice.receiver.posts) == 1
    await bus.start(REGISTER)
    await practice.receiver.signals(2)


async def test_an_answer_that_was_overtaken_or_leaves_a_gap_changes_nothing(bus, practice):
    await practice.role_loses_it()
    await two_confirmations(bus)
    database = bus[HANDLER].database
    revision = await database.fetchval("SELECT revision FROM keepers WHERE name = $1", REGISTER)
    grant = {"kind": "authorisation", "role": practice.role, "object": practice.context, "holds": True}
    answer = {"keeper": REGISTER, "askedAt": "2020-01-01T00:00:00Z", "isComplete": True}

    for after, last in ((0, revision - 1), (revision * 2, revision * 3)):
        await deliver(bus, CHANGES.name, [answer | {"after": after, "changes": [grant | {"revision": last}]}])

    await two_confirmations(bus)
    assert not await database.fetch("SELECT FROM authorisations WHERE object = $1", practice.context)


async def test_more_changes_than_fit_in_one_answer_all_count_before_a_signal_leaves(practice):
    async for _ in practice.paused():
        await practice.set(f"/v1/authorisations/{next(_roles)}", objects=[f"o{n}" for n in range(1200)])
        await practice.role_loses_it()

    await practice.signal_in("withdrawn")
    assert practice.receiver.posts == []


async def test_a_person_pulls_and_acknowledges_only_what_they_may_see(bus):
    practice = await Practice().open(bus)
    await practice.operator.put(practice.path, {"url": None})
    receiver = practice.receiver
    objector, other = (await subscribe(bus, receiver))["subject"], (await subscribe(bus, receiver))["subject"]
    await subscribe(bus, receiver, other, object=LAB_RESULT)
    # More than a page of signals that the colleague may not see stands before the one that they may.
    await publish(bus, *(event(objector) for _ in range(120)), event(other, LAB_RESULT))
    await until_signals(bus, receiver, "waiting", 121)
    await publish(bus, visible := event(other))
    await until_signals(bus, receiver, "waiting", 122)
    await publish(bus, objection(objector, providers=[COLLEAGUE]))

    assert await practice.pull(NURSE, "000000078") == []
    assert [signal["data"]["eventId"] for signal in await practice.pull(PHARMACIST, COLLEAGUE)] == [
        visible["id"]
    ]
    assert [signal["data"]["subject"] for signal in await practice.pull(None, COLLEAGUE)] == [other]

    ids = {"ids": [signal["id"] for signal in await practice.pull(GP, REQUESTER)]}
    for role, sub, acknowledged in ((GP, COLLEAGUE, 0), (NURSE, "000000078", 0), (GP, REQUESTER, 100)):
        client = provider(bus, receiver, role, sub, HANDLER)
        assert await client.post("/v1/signals/acknowledge", ids) == {"signals": acknowledged}


async def test_a_colleague_who_renews_for_a_requester_without_authorisation_takes_the_subscription_over(bus):
    receiver, role = await bus.subscriber(new_organisation()), next(_roles)
    register, colleague = bus.client(REGISTER, "operator"), provider(bus, receiver, GP, COLLEAGUE)
    await register.put(f"/v1/authorisations/{role}", {"objects": [PRESCRIPTION]})
    subscription = await subscribe(bus, receiver, role=role)
    path = f"/v1/subscriptions/{subscription['id']}/renew"
    assert (await colleague.post(path))["requesterId"] == REQUESTER
    await register.put(f"/v1/authorisations/{role}", {"objects": []})

    renewed = await colleague.post(path)

    assert (renewed["requesterId"], renewed["requesterRole"]) == (COLLEAGUE, GP)
    await publish(bus, event(subscription["subject"]))
    await receiver.signals(1)


async def test_an_application_that_is_off_cannot_renew_and_gets_no_signal_made(bus, practice):
    await practice.switch(False)

    with refused(422, "5i"):
        await provider(bus, practice.receiver, practice.role).post(
            f"/v1/subscriptions/{practice.subscription['id']}/renew"
        )
    await publish(bus, event(practice.patient))
    await settle(bus)
    assert await stored_signals(bus, practice.receiver) == []


@pytest.mark.parametrize("change", ["off", "moved", "role_loses_it", "subscription_ends", None])
async def test_a_notice_is_made_only_for_who_may_still_have_it(bus, practice, change):
    register = provider(bus, practice.receiver, practice.role)
    await register.post(
        f"/v1/subscriptions/{practice.subscription['id']}/renew", {"endDate": today().isoformat()}
    )
    await bus.stop(HANDLER)
    await bus.client(REGISTER, "operator").post("/v1/clean-ups")
    if change == "off":
        await practice.switch(False)
    elif change == "moved":
        await practice.application_moves()
    elif change:
        await getattr(practice, change)()

    async def warned():
        wanted = {"subject": practice.patient, "type": "nl.zorgbus.subscription-expiring.v1"}
        return (await bus.client(DISTRIBUTOR, "operator").post("/v1/events/search", wanted))["events"]

    await eventually(warned)
    await bus.start(HANDLER)

    await settle(bus)
    assert len(await stored_signals(bus, practice.receiver)) == (0 if change else 1)


async def test_a_replay_of_the_log_fires_no_subscription_that_was_taken_long_after_the_event(bus):
    receiver, patient = await bus.subscriber(new_organisation()), new_patient()
    await publish(bus, event(patient))
    await settle(bus)
    an_hour_ago = (
        "UPDATE event_log SET accepted_at = now() - interval '1 hour' WHERE subject = $1 RETURNING position"
    )
    position = await bus[DISTRIBUTOR].database.fetchval(an_hour_ago, patient)
    await subscribe(bus, receiver, patient)
    operator, replay = bus.client(DISTRIBUTOR, "operator"), {"fromPosition": position, "toPosition": position}

    await operator.wait_for_job((await operator.post("/v1/replays", {"handler": HANDLER, **replay}))["id"])

    await settle(bus)
    assert await stored_signals(bus, receiver) == []
