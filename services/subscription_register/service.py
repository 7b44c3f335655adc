"""Wiring."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from subscription_register import pages
from subscription_register.api import explanations, subscriptions
from subscription_register.api import names as names_api
from subscription_register.api import synchronisations as synchronisation_api
from subscription_register.api.fhir import FhirApi
from subscription_register.application.download import Downloader
from subscription_register.handlers import Handlers
from subscription_register.settings import Settings
from subscription_register.store import changes, fhir, history, synchronisations, verdicts
from subscription_register.use_cases.administration import END_ALL, Administration
from subscription_register.use_cases.explainer import Explainer
from subscription_register.use_cases.fhir_channels import Channels
from subscription_register.use_cases.fhir_queries import FhirQueries
from subscription_register.use_cases.fhir_register import FhirRegister
from subscription_register.use_cases.matching import Matcher
from subscription_register.use_cases.names import Names
from subscription_register.use_cases.register import Register
from subscription_register.use_cases.removals import Removals
from subscription_register.use_cases.synchroniser import SYNCHRONISE, Synchroniser
from zorgbus.contracts.catalogue import Catalogue
from zorgbus.contracts.event_type import SUBSCRIPTION_REGISTER
from zorgbus.contracts.events import RoutedEvent
from zorgbus.contracts.fhir.channels import ChannelReply
from zorgbus.contracts.topology import ANSWERS, FHIR_REPLIES, FHIR_REQUESTS, QUESTIONS, handler_queue
from zorgbus.runtime.changes import serve_changes
from zorgbus.runtime.service import Runtime, Service


def wire(runtime: Runtime, settings: Settings) -> None:
    database, catalogue = runtime.database, settings.catalogue()
    removals = Removals(database, runtime.outbox, catalogue, timedelta(days=settings.expiry_warning_days))
    register = Register(database, runtime.outbox, catalogue, removals)
    administration = Administration(database, runtime.jobs, removals, settings.network_policy)
    handlers = Handlers(Matcher(database, catalogue), removals, runtime.publisher, runtime.telemetry)
    downloader = Downloader(settings.network_policy, settings.tls_context())
    synchroniser = Synchroniser(
        runtime, catalogue, downloader, timedelta(hours=settings.comparison_hold_hours)
    )

    async def clean_up_period() -> timedelta:
        return timedelta(hours=(await administration.parameters()).clean_up_hours)

    database.prefer_indexes()
    runtime.publisher.sends_to(ANSWERS)
    runtime.consume(QUESTIONS, RoutedEvent, handlers.on_questions)
    runtime.consume(handler_queue(SUBSCRIPTION_REGISTER), RoutedEvent, handlers.on_objections)
    serve_changes(runtime, "subscription-register", partial(changes.changed, database))
    runtime.jobs.define(END_ALL, administration.end_all, scope="operator")
    runtime.jobs.define(
        SYNCHRONISE,
        synchroniser.run,
        scope="subscribe",
        failed=synchroniser.failed,
        visible_to=synchroniser.is_visible_to,
    )
    runtime.schedule.every(clean_up_period, "clean-up", removals.clean_up)
    runtime.schedule.every(
        timedelta(days=1), "old synchronisations", partial(synchronisations.remove_old, database)
    )
    remembered = timedelta(days=settings.removed_retention_days)
    runtime.schedule.every(
        timedelta(days=1), "old removals", partial(changes.forget_removed, database, remembered)
    )
    runtime.app.include_router(subscriptions.subscriber_routes(register))
    runtime.app.include_router(subscriptions.operator_routes(administration))
    runtime.app.include_router(synchronisation_api.routes(synchroniser))
    _wire_fhir(runtime, catalogue, register, remembered)
    _wire_explanations(runtime, timedelta(days=settings.event_retention_days), remembered)
    runtime.app.include_router(names_api.routes(Names(database)))
    pages.serve(runtime, administration, catalogue)


def _wire_explanations(runtime: Runtime, retention: timedelta, remembered: timedelta) -> None:
    database = runtime.database
    for table in verdicts.TABLES:
        runtime.extend(table)
    runtime.schedule.every(
        timedelta(hours=6), "old verdicts", partial(verdicts.remove_old, database, retention)
    )
    runtime.schedule.every(
        timedelta(days=1), "old former subscriptions", partial(history.remove_old, database, remembered)
    )
    runtime.app.include_router(explanations.routes(Explainer(database)))


def _wire_fhir(runtime: Runtime, catalogue: Catalogue, register: Register, remembered: timedelta) -> None:
    database = runtime.database
    channels = Channels(database, runtime.publisher)
    queries = FhirQueries(database, channels)
    api = FhirApi(catalogue, FhirRegister(database, catalogue, register, queries, channels), queries)

    runtime.publisher.sends_to(FHIR_REQUESTS)
    runtime.consume(FHIR_REPLIES, ChannelReply, channels.on_replies)
    runtime.schedule.every(
        timedelta(minutes=5), "old FHIR replies", partial(fhir.remove_old_replies, database)
    )
    runtime.schedule.every(
        timedelta(days=1), "old FHIR subscriptions", partial(fhir.remove_old, database, remembered)
    )
    runtime.app.include_router(api.routes(runtime))


SERVICE = Service(
    name=SUBSCRIPTION_REGISTER,
    summary="Keeps subscriptions and patients' objections, and answers who is subscribed to an event.",
    settings=Settings,
    migrations=Path(__file__).parent / "migrations",
    wire=wire,
)
