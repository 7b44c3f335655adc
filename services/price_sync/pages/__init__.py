"""The console's pages about prices."""

from pathlib import Path

from price_sync.pages import articles, dispensings, insurers, own_prices, sources
from price_sync.pages.phrases import PHRASES
from price_sync.rules.access import MANAGE, OWN, READ
from price_sync.uploads.pharmacy_tables import MAX_FILE_BYTES
from price_sync.use_cases.articles import ArticleFinder
from price_sync.use_cases.dispensing_files import FilePricer
from price_sync.use_cases.insurer_names import InsurerNames
from price_sync.use_cases.own_prices import OwnPriceList
from price_sync.use_cases.price_lists import PriceLists
from price_sync.use_cases.price_queries import Pricer
from price_sync.use_cases.releases import ReleaseKeeper
from zorgbus.runtime.service import Runtime
from zorgbus.web import Console
from zorgbus.web.phrases import in_dutch

DUTCH = in_dutch(Path(__file__).parent, PHRASES)


def serve(
    runtime: Runtime,
    finder: ArticleFinder,
    pricer: Pricer,
    file_pricer: FilePricer,
    keeper: ReleaseKeeper,
    lists: PriceLists,
    own: OwnPriceList | None = None,
) -> None:
    console = Console(runtime, __name__, PHRASES)
    articles.add_routes(console.router(*READ), finder, pricer)
    dispensings.add_routes(console.router(*OWN, upload_limit=MAX_FILE_BYTES), file_pricer)
    own = own or OwnPriceList(runtime.database)
    own_prices.add_routes(console.router(*OWN, upload_limit=MAX_FILE_BYTES), own)
    managing = console.router(*MANAGE, upload_limit=keeper.max_upload_bytes)
    sources.add_routes(console.router(*READ), managing, keeper, lists, runtime.jobs, pricer)
    insurers.add_routes(console.router(*READ), managing, pricer, InsurerNames(runtime.database))
    console.serve()
