"""Answers the register's requests about FHIR subscriptions. Each answer rests on a freshly confirmed copy."""

from datetime import timedelta

import orjson

from signal_handler.rules.fhir_channel import headers_to_store, lies_within, status_after_update
from signal_handler.rules.keyring import Keyring
from signal_handler.store import fhir_channels, fhir_events, receivers
from signal_handler.use_cases.catch_up import CatchUp
from zorgbus.contracts.calendar import now
from zorgbus.contracts.fhir.channels import (
    EVENTS_PER_REPLY,
    ChannelReply,
    ChannelRequest,
    ChannelState,
    Configure,
    EventsWanted,
    FocusWanted,
    Refusal,
    StatesWanted,
    Status,
)
from zorgbus.contracts.permission import Verdict
from zorgbus.contracts.problems import Problem
from zorgbus.contracts.topology import FHIR_REPLIES
from zorgbus.runtime.broker import Publisher
from zorgbus.runtime.database import Database

# Nobody waits for the reply any more, whatever the two clocks differ.
TOO_OLD = timedelta(minutes=1)

_WHY_NO_EVENTS = {
    Verdict.ENDED: (422, "subscription-off", "The subscription was switched off."),
    Verdict.APPLICATION_OFF: (422, "5i", "The application is switched off, so it cannot receive signals."),
    Verdict.ROLE_NOT_AUTHORISED: (403, "4h", "The requester's role may no longer see this data type."),
}


class ChannelDesk:
    def __init__(self, database: Database, publisher: Publisher, catch_up: CatchUp, keys: Keyring) -> None:
        self._database = database
        self._publisher = publisher
        self._catch_up = catch_up
        self._keys = keys

    async def on_requests(self, requests: list[ChannelRequest]) -> None:
        requests = [request for request in requests if now() - request.asked_at < TOO_OLD]
        if any(not isinstance(request.wish, Configure) for request in requests):
            await self._catch_up.confirm()
        for request in requests:
            try:
                reply = await self._reply(request)
            except Problem as problem:
                reply = ChannelReply(id=request.id, refusal=Refusal.model_validate(vars(problem)))
            await self._publisher.send(FHIR_REPLIES, [reply])

    async def _reply(self, request: ChannelRequest) -> ChannelReply:
        match wish := request.wish:
            case Configure():
                return ChannelReply(id=request.id, states=await self._configure(request, wish))
            case StatesWanted():
                found = await fhir_channels.states(self._database, wish.subscription_ids, request.reader)
                return ChannelReply(id=request.id, states=[state for state, _ in found])
            case EventsWanted():
                return await self._events(request, wish)
            case FocusWanted():
                focus = await fhir_events.by_focus(self._database, wish.focus, request.reader)
                return ChannelReply(id=request.id, focus=focus)

    async def _configure(self, request: ChannelRequest, wish: Configure) -> list[ChannelState]:
        url, own_headers = await receivers.url_and_header_names(self._database, wish.application_id)
        if not url:
            raise Problem(
                422, "endpoint-not-permitted", "The operator has registered no URL for the application."
            )
        if not lies_within(wish.channel.endpoint, url):
            detail = "The endpoint must be the application's registered URL, or lie below it."
            raise Problem(422, "endpoint-not-permitted", detail)
        async with self._database.transaction() as tx:
            before = await fhir_channels.lock(tx, wish.subscription_id)
            if before and before["status"] == "off":
                return []
            if before and before["configured_at"] > request.asked_at:
                raise Problem(
                    409, "changed-meanwhile", "A later update of the subscription has overtaken this one."
                )
            stored = self._keys.opened(before["headers"]) if before and before["headers"] else None
            headers = headers_to_store(wish.headers, orjson.loads(stored or "{}"), own_headers)
            sealed = self._keys.encrypt(orjson.dumps(headers).decode()) if headers else None
            has_moved = not before or before["channel"]["endpoint"] != wish.channel.endpoint
            is_verified = bool(before and before["is_verified"] and not has_moved)
            # A new endpoint starts afresh, also when the update repeats the error of the earlier one.
            current: Status = before["status"] if before and not has_moved else "requested"
            status = status_after_update(current, wish.status, is_verified)
            state = await fhir_channels.put(tx, wish, request.asked_at, sealed, status, is_verified)
            if before and before["status"] == "error" != status:
                await fhir_channels.send_exhausted_again(tx, wish.subscription_id)
        return [state]

    async def _events(self, request: ChannelRequest, wish: EventsWanted) -> ChannelReply:
        found = await fhir_channels.states(self._database, [wish.subscription_id], request.reader)
        if not found:
            return ChannelReply(id=request.id)
        ((state, decided),) = found
        if decided is not Verdict.PERMITTED:
            raise Problem(*_WHY_NO_EVENTS[decided])
        until = state.events if wish.until is None else min(wish.until, state.events)
        since = max(1, until - EVENTS_PER_REPLY + 1 if wish.since is None else wish.since)
        events = await fhir_events.between(
            self._database, wish.subscription_id, since, until, EVENTS_PER_REPLY, request.reader
        )
        # Asking for what follows the latest event is how a subscriber finds that it has missed nothing.
        if wish.since is not None and not events and (since <= until or since > state.events + 1):
            detail = f"None of these events is available. The subscription has had {state.events}."
            raise Problem(422, "events-not-available", detail)
        is_partial = len(events) < until - max(1, wish.since or 1) + 1
        return ChannelReply(id=request.id, states=[state], events=events, is_partial=is_partial)
