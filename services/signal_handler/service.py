"""Wiring."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from signal_handler import api, pages
from signal_handler.handlers import Handlers
from signal_handler.receiver.webhook import Webhook
from signal_handler.settings import Settings
from signal_handler.store import (
    copy,
    fhir_channels,
    fhir_events,
    figures,
    health,
    open_greetings,
    receivers,
    secrets,
)
from signal_handler.store.retention import ATTEMPT_LOG, SIGNAL_LOG, free_room_of_delivered, remove_made_before
from signal_handler.use_cases.catch_up import CatchUp
from signal_handler.use_cases.dispatcher import Dispatcher
from signal_handler.use_cases.fhir_greeter import Greeter
from signal_handler.use_cases.fhir_notifier import Notifier
from signal_handler.use_cases.fhir_requests import ChannelDesk
from signal_handler.use_cases.operations import Receivers
from signal_handler.use_cases.pull import Pull
from signal_handler.use_cases.recorder import Recorder
from signal_handler.use_cases.signals import Signals
from signal_handler.use_cases.vendors import Vendors
from zorgbus.contracts.calendar import now
from zorgbus.contracts.changes import Changes
from zorgbus.contracts.event_type import SIGNAL_HANDLER
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.fhir.channels import ChannelRequest
from zorgbus.contracts.signals import Match
from zorgbus.contracts.topology import (
    ANSWERS,
    CHANGES,
    CHANGES_WANTED,
    FHIR_REPLIES,
    FHIR_REQUESTS,
    QUESTIONS,
    handler_queue,
)
from zorgbus.runtime import tallies
from zorgbus.runtime.service import Runtime, Service


def wire(runtime: Runtime, settings: Settings) -> None:
    database, lifecycle, telemetry = runtime.database, runtime.lifecycle, runtime.telemetry
    keys = settings.keyring()
    webhook = Webhook(
        settings.network_policy, settings.tls_context(), settings.delivery_timeout_seconds, keys=keys
    )
    recorder = Recorder(database, lifecycle, telemetry, timedelta(hours=settings.retry_hours), runtime.outbox)
    catch_up = CatchUp(database, runtime.publisher, lifecycle, keys)
    dispatcher = Dispatcher(
        database,
        webhook,
        recorder,
        lifecycle,
        telemetry,
        lease=timedelta(seconds=settings.delivery_lease_seconds),
        max_in_flight=settings.deliveries_in_flight,
        catch_up=catch_up,
    )
    handlers = Handlers(database, runtime.publisher, dispatcher, telemetry, catch_up)
    pull = Pull(database, lifecycle, catch_up, keys)
    receiver_operations = Receivers(database, settings.network_policy, webhook, dispatcher, catch_up, keys)
    signal_operations = Signals(database, dispatcher)
    vendors = Vendors(database, receiver_operations, catch_up)

    database.prefer_indexes()
    runtime.hold(webhook.connected)
    for queue in (QUESTIONS, *CHANGES_WANTED.values()):
        runtime.publisher.sends_to(queue)
    runtime.consume(handler_queue(SIGNAL_HANDLER), RoutedEvent, handlers.on_events)
    runtime.consume(ANSWERS, Match, handlers.on_matches)
    runtime.dead_letters.redrive_with(ANSWERS.name, handlers.redrive_match)
    runtime.consume(CHANGES, Changes, catch_up.on_changes)
    lifecycle.add("catching up", catch_up.run)
    lifecycle.add("dispatcher", dispatcher.run)
    lifecycle.add("recorder", recorder.run)
    lifecycle.add("pull notifications", pull.listen)
    _wire_upkeep(runtime, timedelta(days=settings.signal_retention_days))
    # Without a key this only reports the secrets that need one, and must not take the turn of a replica with.
    upkeep = "encrypt secrets" if keys.current_prefix else "look for encrypted secrets"
    runtime.schedule.every(timedelta(minutes=1), upkeep, partial(secrets.encrypt_all, database, keys))
    if keys.current_prefix:
        outdated = partial(secrets.count_outdated, database, keys)
        telemetry.gauge(
            "zorgbus_secrets_outdated",
            "Receivers and FHIR subscriptions with a secret not under the first key",
            outdated,
        )
    _wire_fhir(runtime, settings, webhook, catch_up)
    runtime.app.include_router(api.receiver_routes(receiver_operations, vendors))
    runtime.app.include_router(api.signal_routes(signal_operations, pull, vendors))
    pages.serve(runtime, receiver_operations, signal_operations, vendors)
    _add_gauges(runtime)


def _wire_upkeep(runtime: Runtime, retention: timedelta) -> None:
    database = runtime.database

    async def remove_old() -> None:
        await tallies.remove_old(database, figures.MADE)
        await copy.remove_old_endings(database, retention)
        await remove_made_before(database, now() - retention, whole_spans_only=True)

    runtime.keep(SIGNAL_LOG, retention)
    runtime.keep(ATTEMPT_LOG, retention)
    runtime.schedule.every(timedelta(hours=1), "retention", remove_old)
    runtime.schedule.every(timedelta(seconds=15), "merge tallies", partial(tallies.merge, database))
    runtime.schedule.every(timedelta(seconds=30), "vacuum", partial(free_room_of_delivered, database))


def _add_gauges(runtime: Runtime) -> None:
    database, telemetry = runtime.database, runtime.telemetry
    undelivered = partial(figures.count_undelivered, database)
    oldest = partial(figures.oldest_waiting_seconds, database)
    by_state, by_health = partial(receivers.count_by_health, database), partial(health.count, database)
    telemetry.gauge("zorgbus_signals_undelivered", "Signals not delivered", undelivered, label="state")
    telemetry.gauge("zorgbus_signal_oldest_seconds", "How long the oldest waiting signal has waited", oldest)
    telemetry.gauge("zorgbus_receivers", "Receivers by whether signals are sent", by_state, label="state")
    telemetry.gauge("zorgbus_receiver_health", "Receivers by their health", by_health, label="health")
    copy_age = partial(copy.age_seconds, database)
    telemetry.gauge(
        "zorgbus_copy_age_seconds",
        "Time since a service confirmed what has changed",
        copy_age,
        label="keeper",
    )


def _wire_fhir(runtime: Runtime, settings: Settings, webhook: Webhook, catch_up: CatchUp) -> None:
    database, retention = runtime.database, timedelta(days=settings.signal_retention_days)
    lease = timedelta(seconds=settings.delivery_lease_seconds)
    greeter = Greeter(database, Notifier(database, webhook), catch_up, runtime.lifecycle, lease)
    desk = ChannelDesk(database, runtime.publisher, catch_up, settings.keyring())

    async def remove_old() -> None:
        await fhir_events.remove_made_before(database, now() - retention)
        await fhir_channels.remove_old(database, retention)

    runtime.publisher.sends_to(FHIR_REPLIES)
    runtime.consume(FHIR_REQUESTS, ChannelRequest, desk.on_requests)
    runtime.lifecycle.add("handshakes and heartbeats", greeter.run)
    runtime.schedule.every(lease, "lost greetings", partial(open_greetings.log_lost, database))
    runtime.schedule.every(timedelta(hours=1), "old FHIR events", remove_old)


SERVICE = Service(
    name=SIGNAL_HANDLER,
    summary="Gets a signed signal to everybody who is subscribed to an event and may know of it.",
    settings=Settings,
    migrations=Path(__file__).parent / "migrations",
    wire=wire,
)
