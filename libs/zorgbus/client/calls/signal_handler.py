# Made by `make docs` from the OpenAPI documents.
"""The routes of signal-handler."""

import datetime as dt
from collections.abc import AsyncIterator
from functools import partial
from uuid import UUID

from zorgbus.client.calling import given, paged, segment
from zorgbus.client.calls.common import CommonCalls
from zorgbus.client.models.signal_handler import (
    Acknowledged,
    Attempt,
    OAuth2,
    Pulled,
    Receiver,
    ReceiverPage,
    Replayed,
    Secret,
    Signal,
    SignalPage,
    SignalState,
)


class SignalHandlerCalls(CommonCalls):
    async def list_receivers(self, *, after: str | None = None, limit: int | None = None) -> ReceiverPage:
        """Receivers by application id, with their health and backlog.

        Needs scope `operator`.

        limit: The most items to return
        """
        answer = await self._call("GET", "/v1/receivers", query={"after": after, "limit": limit})
        return ReceiverPage.model_validate(answer)

    def iter_receivers(self, *, page_size: int | None = None) -> AsyncIterator[Receiver]:
        """The items of every page of `list_receivers`."""
        return paged(
            partial(self.list_receivers, limit=page_size),
            "receivers",
            "after",
            lambda last: last.application_id,
        )

    async def put_receiver(
        self,
        id: str,
        *,
        url: str | None,
        max_in_flight: int | None = None,
        max_per_second: int | None = None,
        batch_size: int | None = None,
        oauth2: OAuth2 | None = None,
        headers: dict[str, str] | None = None,
    ) -> Secret:
        """Says where an application's signals go, and gives the secret that signs them.

        Needs scope `operator`.

        url: Where signals are posted; null for an application that pulls them
        max_in_flight: Requests at a time, from each replica
        max_per_second: Requests a second, from all replicas together
        batch_size: Above 1, each POST is an array of at most this many signals
        oauth2: Gets a bearer token for each POST
        headers: Sent with each POST. Their values are never shown again
        """
        answer = await self._call(
            "PUT",
            f"/v1/receivers/{segment(id)}",
            body={"url": url}
            | given(
                {
                    "maxInFlight": max_in_flight,
                    "maxPerSecond": max_per_second,
                    "batchSize": batch_size,
                    "oauth2": oauth2,
                    "headers": headers,
                }
            ),
        )
        return Secret.model_validate(answer)

    async def get_receiver(self, id: str) -> Receiver:
        """One receiver's health and backlog.

        Needs scope `operator` or `receiver`.
        """
        answer = await self._call("GET", f"/v1/receivers/{segment(id)}")
        return Receiver.model_validate(answer)

    async def delete_receiver(self, id: str) -> None:
        """Forgets the URL and the secret. The application's signals wait to be pulled.

        Needs scope `operator`.
        """
        await self._call("DELETE", f"/v1/receivers/{segment(id)}")

    async def pause_receiver(self, id: str) -> Receiver:
        """Stops sending to a receiver. Its signals wait, without using up their retries.

        Needs scope `operator`.
        """
        answer = await self._call("POST", f"/v1/receivers/{segment(id)}/pause")
        return Receiver.model_validate(answer)

    async def resume_receiver(self, id: str) -> Receiver:
        """Ends a pause, a stop after 410 or an open circuit breaker, and sends what waits.

        Needs scope `operator`.
        """
        answer = await self._call("POST", f"/v1/receivers/{segment(id)}/resume")
        return Receiver.model_validate(answer)

    async def rotate_secret(self, id: str, *, overlap_hours: int | None = None) -> Secret:
        """Gives a new secret. During the overlap signals carry both signatures.

        Needs scope `operator` or `receiver`.

        overlap_hours: How long the old secret also signs
        """
        answer = await self._call(
            "POST", f"/v1/receivers/{segment(id)}/rotate-secret", body=given({"overlapHours": overlap_hours})
        )
        return Secret.model_validate(answer)

    async def replay_receiver(self, id: str, *, delivered_since: dt.datetime | None = None) -> Replayed:
        """Sends the receiver's exhausted signals again, with a fresh retry period, and counts those.

        Signals that wait for a retry are tried at once.

        Needs scope `operator` or `receiver`.

        delivered_since: Also sends again what was made from this time on and has been delivered
        """
        answer = await self._call(
            "POST", f"/v1/receivers/{segment(id)}/replay", body=given({"deliveredSince": delivered_since})
        )
        return Replayed.model_validate(answer)

    async def send_test_signal(self, id: str) -> Attempt:
        """Posts one signed signal about nobody, and tells what came of it.

        Needs scope `operator` or `receiver`.
        """
        answer = await self._call("POST", f"/v1/receivers/{segment(id)}/test-signal")
        return Attempt.model_validate(answer)

    async def pull_signals(
        self,
        *,
        limit: int | None = None,
        wait_seconds: float | None = None,
        lease_seconds: float | None = None,
    ) -> Pulled:
        """The waiting signals of the token's application, oldest first. A person gets those they may
        see.

        Needs scope `subscribe`.

        wait_seconds: How long to wait when there is nothing yet
        lease_seconds: Unacknowledged signals come again after this
        """
        answer = await self._call(
            "POST",
            "/v1/signals/pull",
            body=given({"limit": limit, "waitSeconds": wait_seconds, "leaseSeconds": lease_seconds}),
        )
        return Pulled.model_validate(answer)

    async def acknowledge_signals(self, *, ids: list[UUID]) -> Acknowledged:
        """Marks pulled signals as delivered. Other ids are ignored.

        Needs scope `subscribe`.
        """
        answer = await self._call("POST", "/v1/signals/acknowledge", body={"ids": ids})
        return Acknowledged.model_validate(answer)

    async def search_signals(
        self,
        *,
        application_id: str | None = None,
        subscription_id: str | None = None,
        event_position: int | None = None,
        state: SignalState | None = None,
        before: UUID | str | None = None,
        limit: int | None = None,
        subject: str | None = None,
    ) -> SignalPage:
        """Signals with every attempt, newest first.

        Needs scope `operator` or `receiver`.

        before: The `next` of the previous page
        subject: The patient's BSN
        """
        answer = await self._call(
            "POST",
            "/v1/signals/search",
            body=given(
                {
                    "applicationId": application_id,
                    "subscriptionId": subscription_id,
                    "eventPosition": event_position,
                    "state": state,
                    "before": before,
                    "limit": limit,
                    "subject": subject,
                }
            ),
        )
        return SignalPage.model_validate(answer)

    def iter_signals(
        self,
        *,
        application_id: str | None = None,
        subscription_id: str | None = None,
        event_position: int | None = None,
        state: SignalState | None = None,
        page_size: int | None = None,
        subject: str | None = None,
    ) -> AsyncIterator[Signal]:
        """The items of every page of `search_signals`."""
        return paged(
            partial(
                self.search_signals,
                application_id=application_id,
                subscription_id=subscription_id,
                event_position=event_position,
                state=state,
                limit=page_size,
                subject=subject,
            ),
            "signals",
            "before",
        )

    async def get_signal(self, id: UUID | str) -> Signal:
        """One signal with every attempt.

        Needs scope `operator` or `receiver`.
        """
        answer = await self._call("GET", f"/v1/signals/{segment(id)}")
        return Signal.model_validate(answer)

    async def replay_signal(self, id: UUID | str) -> Signal:
        """Sends a signal again, under the same webhook-id.

        Needs scope `operator`.
        """
        answer = await self._call("POST", f"/v1/signals/{segment(id)}/replay")
        return Signal.model_validate(answer)

    async def withdraw_signal(self, id: UUID | str) -> Signal:
        """Withdraws a waiting or exhausted signal, so that it is never sent.

        Needs scope `operator`.
        """
        answer = await self._call("POST", f"/v1/signals/{segment(id)}/withdraw")
        return Signal.model_validate(answer)
