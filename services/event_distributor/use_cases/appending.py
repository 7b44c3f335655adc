"""Adds admitted events to the log: each once, and each profile in its place among the patient's others."""

import logging
from functools import partial
from itertools import groupby

from event_distributor.rules.admission import Admitted
from event_distributor.rules.identity import Logged, fingerprint, is_said_anew, stated_time
from event_distributor.rules.profile_order import is_superseded, time_to_remember
from event_distributor.store import events as event_log
from event_distributor.store import profiles
from event_distributor.store.events import Stored
from event_distributor.store.upkeep import EVENT_LOG
from zorgbus.contracts.calendar import now
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.objections import Profile
from zorgbus.runtime.database import Connection, after_commit
from zorgbus.runtime.telemetry import Telemetry

log = logging.getLogger(__name__)


class Appender:
    def __init__(self, catalogue: Catalogue, telemetry: Telemetry) -> None:
        self._catalogue = catalogue
        self._clashes = telemetry.meter.create_counter(
            "zorgbus_events_clashing", description="Events stored although another had their source and id"
        )

    async def append(self, tx: Connection, events: list[Admitted]) -> list[Stored | None]:
        """None for a repeat. In order, so that an objection governs the events behind it in its batch."""
        await EVENT_LOG.take_turns_near_midnight(tx, now())
        if any(event.new_profile for event in events):
            await profiles.take_turn(tx)
        stored: list[Stored | None] = []
        for _, group in groupby(events, key=lambda event: event.new_profile is None):
            run = list(group)
            for event, row in zip(run, await self._append_once(tx, run), strict=True):
                if row and event.new_profile:
                    row = await _place_profile(tx, event, event.new_profile, row)
                stored.append(row)
        return stored

    async def _append_once(self, tx: Connection, events: list[Admitted]) -> list[Stored | None]:
        """Anybody can use any source and id. So only an event that also says the same is a repeat."""
        stored = await event_log.append(tx, events)
        if not (taken := [at for at, row in enumerate(stored) if row is None]):
            return stored
        holders = await event_log.holders(tx, [events[at] for at in taken])
        for at in taken:
            event = events[at]
            if (event.source, event.id) not in holders:  # retention removed it just now
                (stored[at],) = await self._append_once(tx, [event])
                continue
            position, body = holders[event.source, event.id]
            if body != event.body and (own := await self._what_sets_apart(tx, event, body)):
                stored[at] = clash = await event_log.append_clash(tx, event, own, position)
                if clash:
                    after_commit(partial(self._report_clash, clash, position))
        return stored

    async def _what_sets_apart(self, tx: Connection, event: Admitted, holder: bytes) -> str | None:
        """None when the event says the same as the one that holds its source and id."""
        fields = self._catalogue[event.type].signal_fields
        own = fingerprint(event.body, fields)
        if event.new_profile and event.time:
            logged = [
                Logged(fingerprint(row["body"], fields), stated_time(row["body"]), row["superseded"])
                for row in await event_log.under_the_id_of(tx, event)
            ]
            if is_said_anew(own, event.time, logged):
                return f"{own} {event.time.timestamp()}"
        return None if own == fingerprint(holder, fields) else own

    def _report_clash(self, event: Stored, holder: int) -> None:
        self._clashes.add(1, {"type": event.type})
        log.warning("The event at position %d has the source and id of that at %d", event.position, holder)


async def _place_profile(tx: Connection, event: Admitted, profile: Profile, row: Stored) -> Stored:
    earlier = await profiles.earlier(tx, event.subject, event.source)
    if is_superseded(event.time, event.received_at if event.is_redriven else None, earlier):
        return await profiles.supersede(tx, row)
    row = await profiles.replace_profile(tx, event.subject, profile, row, event.received_at)
    if time := time_to_remember(event.time, row.accepted_at):
        await profiles.remember_time(tx, event.subject, event.source, time)
    return row
