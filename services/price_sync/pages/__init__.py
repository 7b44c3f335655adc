"""The console's pages about prices."""

from price_sync.access import MANAGE, OWN, READ
from price_sync.articles import ArticleFinder
from price_sync.dispensing_files import FilePricer
from price_sync.pages import articles, dispensings, sources
from price_sync.pages.phrases import PHRASES
from price_sync.price_lists import PriceLists
from price_sync.prices import Pricer
from price_sync.releases import ReleaseKeeper
from price_sync.user_tables import MAX_FILE_BYTES
from zorgbus.runtime.service import Runtime
from zorgbus.web import Console


def serve(
    runtime: Runtime,
    finder: ArticleFinder,
    pricer: Pricer,
    file_pricer: FilePricer,
    keeper: ReleaseKeeper,
    lists: PriceLists,
) -> None:
    console = Console(runtime, __name__, PHRASES)
    articles.add_routes(console.router(*READ), finder, pricer)
    dispensings.add_routes(console.router(*OWN, upload_limit=MAX_FILE_BYTES), file_pricer, runtime.jobs)
    managing = console.router(*MANAGE, upload_limit=keeper.max_upload_bytes)
    sources.add_routes(console.router(*READ), managing, keeper, lists, runtime.jobs)
    console.serve()
