"""Wiring."""

from datetime import timedelta
from functools import partial
from pathlib import Path

from price_sync import pages
from price_sync.api import insurer_names as insurer_names_api
from price_sync.api import pharmacy as pharmacy_api
from price_sync.api import price_lists as price_lists_api
from price_sync.api import prices as prices_api
from price_sync.api import releases as releases_api
from price_sync.settings import Settings
from price_sync.store import contract_prices
from price_sync.use_cases.articles import ArticleFinder
from price_sync.use_cases.dispensing_files import PRICE_FILE, REMOVE_RESULT, FilePricer
from price_sync.use_cases.insurer_names import InsurerNames
from price_sync.use_cases.own_prices import OwnPriceList
from price_sync.use_cases.price_lists import LOAD_PRICES, SYNC_PRICES, UNDO_PRICES, PriceLists
from price_sync.use_cases.price_queries import Pricer
from price_sync.use_cases.releases import IMPORT_RELEASE, ReleaseKeeper
from zorgbus.contracts.event_types.prices import PRICE_SYNC
from zorgbus.runtime.service import Runtime, Service

DAY = timedelta(days=1)


def wire(runtime: Runtime, settings: Settings) -> None:
    database, web_service = runtime.database, settings.web_service()
    limits = settings.max_upload_bytes, settings.max_unzipped_bytes
    keeper = ReleaseKeeper(runtime, *limits)
    lists = PriceLists(runtime, web_service, *limits)
    finder, pricer = ArticleFinder(database), Pricer(database)
    file_pricer, own_prices = FilePricer(runtime, pages.DUTCH), OwnPriceList(database)

    runtime.jobs.define(IMPORT_RELEASE, keeper.run, scope="prices", failed=keeper.failed)
    runtime.jobs.define(SYNC_PRICES, lists.run_sync, scope="prices", failed=lists.sync_failed)
    runtime.jobs.define(LOAD_PRICES, lists.run_load, scope="prices", failed=lists.load_failed)
    runtime.jobs.define(UNDO_PRICES, lists.run_undo, scope="prices")
    runtime.jobs.define(PRICE_FILE, file_pricer.run, scope="prices", failed=file_pricer.failed)
    runtime.jobs.define(REMOVE_RESULT, file_pricer.remove_result, scope="prices")
    if web_service:
        runtime.schedule.every(DAY, "sync prices", lists.sync_daily)
    runtime.schedule.every(DAY, "old price lists", partial(contract_prices.remove_old, database))

    gauge = runtime.telemetry.gauge
    gauge("zorgbus_prices_age_seconds", "Time since the last good price list", lists.age_seconds)
    gauge(
        "zorgbus_price_sync_failures", "Failed price lists since the last good one", lists.failures, "source"
    )

    for router in (
        prices_api.price_routes(pricer),
        pharmacy_api.file_routes(file_pricer),
        pharmacy_api.own_price_routes(own_prices),
        releases_api.article_routes(finder),
        releases_api.release_routes(keeper),
        price_lists_api.routes(lists),
        insurer_names_api.routes(InsurerNames(database)),
    ):
        runtime.app.include_router(router)
    pages.serve(runtime, finder, pricer, file_pricer, keeper, lists, own_prices)


SERVICE = Service(
    name=PRICE_SYNC,
    summary="Keeps the G-Standaard and insurers' contract prices, and says what a dispensing costs.",
    settings=Settings,
    migrations=Path(__file__).parent / "migrations",
    wire=wire,
)
