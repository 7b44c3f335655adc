"""Sends FHIR subscriptions' handshakes and heartbeats, and moves their status with the outcome."""

import asyncio
import logging
from collections import Counter
from datetime import timedelta
from uuid import uuid4

from signal_handler.rules.fhir_channel import after_greeting, greeting_for
from signal_handler.store import fhir_greetings
from signal_handler.store.fhir_greetings import Greeting
from signal_handler.use_cases.catch_up import ROUND_SECONDS, CatchUp
from signal_handler.use_cases.dispatcher import FIRST_ROUND
from signal_handler.use_cases.fhir_notifier import Destination, Notifier
from zorgbus.contracts.calendar import now
from zorgbus.contracts.fhir.channels import Addresses, ChannelState
from zorgbus.contracts.fhir.notifications import notification
from zorgbus.runtime.database import Database
from zorgbus.runtime.lifecycle import Lifecycle, Unavailable

log = logging.getLogger(__name__)

MAX_IN_FLIGHT = 256


class Greeter:
    def __init__(
        self,
        database: Database,
        notifier: Notifier,
        catch_up: CatchUp,
        lifecycle: Lifecycle,
        lease: timedelta,
    ) -> None:
        self._database = database
        self._notifier = notifier
        self._catch_up = catch_up
        self._lifecycle = lifecycle
        self._lease = lease
        self._wakeup = lifecycle.wakeup()
        self._in_flight: Counter[str] = Counter()
        self._posts: set[asyncio.Task[None]] = set()
        catch_up.on_confirmed.append(self._wakeup.ring)

    async def run(self) -> None:
        while not self._lifecycle.stopping:
            room = MAX_IN_FLIGHT - len(self._posts)
            if room > 0 and self._catch_up.has_confirmed(FIRST_ROUND):
                for greeting in await fhir_greetings.claim(
                    self._database, self._in_flight, room, self._lease
                ):
                    self._in_flight[greeting.row["application_id"]] += 1
                    task = asyncio.create_task(self._greet(greeting))
                    self._posts.add(task)
                    task.add_done_callback(self._posts.discard)
            await self._wakeup.wait(60)
        await asyncio.gather(*self._posts)

    async def _greet(self, greeting: Greeting) -> None:
        row, state, message_id = greeting.row, ChannelState(**greeting.row), uuid4()
        kind = greeting_for(state.status)
        to = Destination(
            row["url"], row["secrets"], row["credentials"], row["headers"], greeting.wait is not None
        )
        try:
            await asyncio.sleep(greeting.wait or 0)
            bundle = notification(kind, message_id, now(), Addresses(**row["addresses"]), state)
            result = await self._notifier.post(to, state.channel, message_id, bundle)
            status, pause = after_greeting(
                state.status, state.channel.heartbeat_seconds, row["failures"], result.outcome
            )
            if pause and not result.error:
                # It will wait for the first confirmation after it falls due, and must not be late for that.
                pause -= ROUND_SECONDS
            error = result.error and f"The {kind} failed: {result.error}"
            await fhir_greetings.settle(self._database, row, status, error, pause, result)
        except Unavailable as fault:
            log.warning("A %s will be sent again: %s", kind, fault)
        finally:
            self._in_flight[row["application_id"]] -= 1
            self._wakeup.ring()
