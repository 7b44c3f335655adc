"""Wiring."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from event_distributor import api, handlers, pages
from event_distributor.rules.unnamed import PUBLISHING_SERVICES
from event_distributor.settings import Settings
from event_distributor.store import profiles, upkeep
from event_distributor.use_cases.event_log import REPLAY, EventLog
from event_distributor.use_cases.http_intake import HttpIntake
from event_distributor.use_cases.intake import Intake
from event_distributor.use_cases.objection_search import ObjectionSearch
from event_distributor.use_cases.own_objections import OwnObjections
from event_distributor.use_cases.routing import Router
from zorgbus.contracts.topology import INTAKE, handler_queue
from zorgbus.runtime import tallies
from zorgbus.runtime.changes import serve_changes
from zorgbus.runtime.service import Runtime, Service


def wire(runtime: Runtime, settings: Settings) -> None:
    catalogue = settings.catalogue()
    router = Router(catalogue, runtime.outbox)
    intake = Intake(runtime.database, router, runtime.telemetry)
    over_http = HttpIntake(intake, catalogue, settings.intake_buffer_megabytes * 1024 * 1024)
    over_amqp = handlers.AmqpIntake(
        intake,
        catalogue,
        runtime.database,
        runtime.telemetry,
        rights_by_user={name: frozenset({name}) for name in PUBLISHING_SERVICES} | settings.amqp_publishers,
        default_rights=settings.amqp_default_rights,
    )
    retention = timedelta(days=settings.event_retention_days)
    log = EventLog(runtime.database, catalogue, router, runtime.jobs, retention)

    runtime.database.prefer_indexes()
    for handler in catalogue.handlers:
        runtime.publisher.sends_to(handler_queue(handler))
    runtime.consume(INTAKE, handlers.Published, over_amqp.take, handlers.decode)
    serve_changes(runtime, "event-distributor", partial(profiles.changed, runtime.database))
    runtime.jobs.define(REPLAY, log.replay, scope="operator")
    runtime.keep(upkeep.EVENT_LOG, retention)
    runtime.schedule.every(timedelta(seconds=15), "merge tallies", partial(tallies.merge, runtime.database))
    remove_old = partial(upkeep.remove_older_than, runtime.database, retention, whole_spans_only=True)
    runtime.schedule.every(timedelta(minutes=1), "retention", remove_old)
    runtime.app.include_router(api.routes(over_http, log))
    runtime.app.include_router(api.objection_routes(ObjectionSearch(runtime.database)))
    objections = OwnObjections(
        runtime.database, intake, catalogue, is_kept_here=settings.objections_kept_here
    )
    pages.serve(runtime, log, objections)


SERVICE = Service(
    name="event-distributor",
    summary="Takes CloudEvents, stores each once, and routes it to its handlers.",
    settings=Settings,
    migrations=Path(__file__).parent / "migrations",
    wire=wire,
)
