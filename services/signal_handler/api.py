"""The signal handler's routes."""

from typing import Annotated
from uuid import UUID

from fastapi import APIRouter, Request

from signal_handler.models import (
    Acknowledged,
    Acknowledgement,
    Attempt,
    Pulled,
    PullRequest,
    Receiver,
    ReceiverPage,
    ReceiverReplay,
    ReceiverRequest,
    Replayed,
    Rotation,
    Secret,
    Signal,
    SignalFilter,
    SignalPage,
)
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.pull import Pull
from signal_handler.use_cases.signals import Signals
from signal_handler.use_cases.vendors import VendorDesk, Vendors
from zorgbus.contracts.identifiers import Code
from zorgbus.contracts.principal import Principal
from zorgbus.runtime.access_log import Action, Kind, logged
from zorgbus.runtime.http import Limit, Operator, caller, refusals

Application = Annotated[Principal, caller("subscribe")]
OperatorOrVendor = Annotated[Principal, caller("operator", "receiver")]


def _desk_of(sender: Principal, vendors: Vendors | None) -> VendorDesk | None:
    """None for an operator."""
    if vendors and not sender.is_operator:
        return vendors.desk_of(sender)
    sender.require("operator")
    return None


def receiver_routes(receivers: Receivers, vendors: Vendors | None = None) -> APIRouter:
    router = APIRouter(tags=["Receivers"])

    def within_reach(sender: Principal) -> Receivers | VendorDesk:
        return _desk_of(sender, vendors) or receivers

    @router.get("/v1/receivers")
    async def list_receivers(_: Operator, after: Code | None = None, limit: Limit = 100) -> ReceiverPage:
        """Receivers by application id, with their health and backlog."""
        return ReceiverPage(receivers=await receivers.page(after or "", limit))

    @router.put(
        "/v1/receivers/{id}",
        responses=refusals({400: "`invalid-request` or `url-not-permitted`", 409: "`secret-unreadable`"}),
    )
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def put_receiver(_: Operator, id: Code, request: ReceiverRequest) -> Secret:
        """Says where an application's signals go, and gives the secret that signs them."""
        return Secret(secret=await receivers.put(id, request))

    @router.get("/v1/receivers/{id}")
    async def get_receiver(sender: OperatorOrVendor, id: Code) -> Receiver:
        """One receiver's health and backlog."""
        return await within_reach(sender).get(id)

    @router.delete("/v1/receivers/{id}", status_code=204)
    @logged(Action.DELETE, Kind.RECEIVER)
    async def delete_receiver(_: Operator, id: Code) -> None:
        """Forgets the URL and the secret. The application's signals wait to be pulled."""
        await receivers.delete(id)

    @router.post("/v1/receivers/{id}/pause")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def pause_receiver(_: Operator, id: Code) -> Receiver:
        """Stops sending to a receiver. Its signals wait, without using up their retries."""
        return await receivers.set_paused(id, True)

    @router.post("/v1/receivers/{id}/resume")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def resume_receiver(_: Operator, id: Code) -> Receiver:
        """Ends a pause, a stop after 410 or an open circuit breaker, and sends what waits."""
        return await receivers.set_paused(id, False)

    @router.post("/v1/receivers/{id}/rotate-secret")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def rotate_secret(sender: OperatorOrVendor, id: Code, rotation: Rotation | None = None) -> Secret:
        """Gives a new secret. During the overlap signals carry both signatures."""
        return Secret(secret=await within_reach(sender).rotate_secret(id, rotation or Rotation()))

    @router.post("/v1/receivers/{id}/replay")
    @logged(Action.UPDATE, Kind.RECEIVER)
    async def replay_receiver(
        sender: OperatorOrVendor, id: Code, request: ReceiverReplay | None = None
    ) -> Replayed:
        """Sends the receiver's exhausted signals again, with a fresh retry period, and counts those.

        Signals that wait for a retry are tried at once.
        """
        return Replayed(signals=await within_reach(sender).replay(id, request or ReceiverReplay()))

    @router.post("/v1/receivers/{id}/test-signal")
    @logged(Action.DISCLOSE, Kind.RECEIVER)
    async def send_test_signal(sender: OperatorOrVendor, id: Code) -> Attempt:
        """Posts one signed signal about nobody, and tells what came of it."""
        return await within_reach(sender).send_test_signal(id)

    return router


def signal_routes(signals: Signals, pull: Pull, vendors: Vendors | None = None) -> APIRouter:
    router = APIRouter(tags=["Signals"])

    @router.post("/v1/signals/pull", responses=refusals({409: "`signals-are-posted`"}))
    @logged(Action.DISCLOSE, Kind.SIGNAL)
    async def pull_signals(sender: Application, http: Request, request: PullRequest | None = None) -> Pulled:
        """The waiting signals of the token's application, oldest first. A person gets those they may see."""
        return await pull.pull(sender, request or PullRequest(), http.is_disconnected)

    @router.post("/v1/signals/acknowledge")
    async def acknowledge_signals(sender: Application, request: Acknowledgement) -> Acknowledged:
        """Marks pulled signals as delivered. Other ids are ignored."""
        return Acknowledged(signals=await pull.acknowledge(sender, request.ids))

    @router.post("/v1/signals/search")
    @logged(Action.SEARCH, Kind.SIGNAL)
    async def search_signals(sender: OperatorOrVendor, wanted: SignalFilter) -> SignalPage:
        """Signals with every attempt, newest first."""
        return await (_desk_of(sender, vendors) or signals).search(wanted)

    @router.get("/v1/signals/{id}")
    @logged(Action.READ, Kind.SIGNAL)
    async def get_signal(sender: OperatorOrVendor, id: UUID) -> Signal:
        """One signal with every attempt."""
        desk = _desk_of(sender, vendors)
        return await (desk.signal(id) if desk else signals.get(id))

    @router.post("/v1/signals/{id}/replay", responses=refusals({409: "`withdrawn`"}))
    @logged(Action.UPDATE, Kind.SIGNAL)
    async def replay_signal(_: Operator, id: UUID) -> Signal:
        """Sends a signal again, under the same webhook-id."""
        return await signals.replay(id)

    @router.post("/v1/signals/{id}/withdraw", responses=refusals({409: "`delivered` or `withdrawn`"}))
    @logged(Action.DELETE, Kind.SIGNAL)
    async def withdraw_signal(_: Operator, id: UUID) -> Signal:
        """Withdraws a waiting or exhausted signal, so that it is never sent."""
        return await signals.withdraw(id)

    return router
