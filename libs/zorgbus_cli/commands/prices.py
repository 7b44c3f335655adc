"""`zorgbus prices`: releases of the G-Standaard, contract prices, and the price of a dispensing."""

import json
from collections.abc import Awaitable, Callable
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from zorgbus_cli.errors import CommandError
from zorgbus_cli.options import Mapping
from zorgbus_cli.output import AsJson, AsJsonLines, plain, print_json, remark, show_all
from zorgbus_cli.output import show as show_data
from zorgbus_cli.printing.prices import describe, print_list, print_release, print_summary, print_warnings
from zorgbus_cli.progress import job_result, working
from zorgbus_cli.target import DirOption, LocalTarget, Target, call

if TYPE_CHECKING:
    from zorgbus.client.calls.price_sync import PriceSyncCalls
    from zorgbus.client.models.price_sync import ArticleSummary

T = TypeVar("T")

# Not the sample's organisation: local stacks of release 0.1.0 hold their own price list under this one.
LOCAL_ORGANISATION = "00000000"

prices = typer.Typer(no_args_is_help=True, help="Load medicines and their prices, and price dispensings.")

UserFile = Annotated[Path, typer.Argument(metavar="FILE", exists=True, dir_okay=False)]
Organisation = Annotated[
    str, typer.Option(metavar="URA", help="On a local stack: the pharmacy whose own price list counts.")
]
SheetOption = Annotated[str | None, typer.Option(help="The sheet, in a workbook where several fit.")]
Confirm = Annotated[
    bool, typer.Option("--confirm", help="Go on even if a whole insurer or most articles would be lost.")
]


def _day(help: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d", "%d-%m-%Y"], metavar="YYYY-MM-DD", help=help)


@prices.command("import")
def import_release(
    path: Annotated[Path, typer.Argument(metavar="PATH", exists=True, help="A folder or a zip.")],
    dir: DirOption = None,
    applies_from: Annotated[datetime | None, _day("Its first day, if not the one that it states.")] = None,
    confirm: Confirm = False,
    as_json: AsJson = False,
) -> None:
    """Import a release of the G-Standaard, the national database of medicines, and wait for it."""
    from tempfile import TemporaryDirectory

    async def work(service: "PriceSyncCalls") -> dict[str, Any]:
        with TemporaryDirectory(prefix="zorgbus-") as scratch, working(f"Uploading {path.name}"):
            zipped = _zip(path, Path(scratch) / "release.zip") if path.is_dir() else path
            first_day = applies_from.date() if applies_from else None
            job = await service.import_release(zipped, applies_from=first_day, confirm=confirm)
        return await job_result(service, job.id)

    (print_json if as_json else print_release)(_run(dir, work, "operator"))


@prices.command()
def load(
    file: UserFile,
    dir: DirOption = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="The list is not whole, so keep the records that it lacks.")
    ] = False,
    confirm: Confirm = False,
    as_json: AsJson = False,
) -> None:
    """Load a price list saved from the web service, gzipped or not, and wait for it."""

    async def work(service: "PriceSyncCalls") -> dict[str, Any]:
        with working(f"Uploading {file.name}"):
            job = await service.load_price_list(file, partial=partial, confirm=confirm)
        return await job_result(service, job.id)

    (print_json if as_json else print_list)(_run(dir, work, "operator"))


@prices.command()
def sync(dir: DirOption = None, confirm: Confirm = False, as_json: AsJson = False) -> None:
    """Fetch the contract prices from the web service now, and wait for them."""

    async def work(service: "PriceSyncCalls") -> dict[str, Any]:
        return await job_result(service, (await service.sync_prices(confirm=confirm)).id)

    (print_json if as_json else print_list)(_run(dir, work, "operator"))


@prices.command()
def undo(dir: DirOption = None, as_json: AsJson = False) -> None:
    """Reverse the last price list whose changes still stand. Run it again for the list before."""

    async def work(service: "PriceSyncCalls") -> dict[str, Any]:
        if not (last := (await service.get_sync_status(limit=1)).undoable):
            raise CommandError("There is no price list to undo.")
        return await job_result(service, (await service.undo_price_list(int(last))).id)

    (print_json if as_json else print_list)(_run(dir, work, "operator"))


@prices.command()
def show(
    uzovi: Annotated[str, typer.Argument(metavar="UZOVI", help="The insurer's code, such as 9901.")],
    zi: Annotated[str, typer.Argument(metavar="ZI", help="The article's ZI number, or its barcode.")],
    date: Annotated[datetime | None, _day("The dispensing date; today by default.")] = None,
    dir: DirOption = None,
    organisation: Organisation = LOCAL_ORGANISATION,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's answer.")] = False,
    quantity: Annotated[str | None, typer.Option(help="In the article's unit; one pack by default.")] = None,
) -> None:
    """Say what one dispensing costs and who pays, with the steps that decided."""
    if not any(map(str.isdigit, zi)):
        raise CommandError(f"{zi!r} is not a ZI number or a barcode. Find it with `zorgbus prices search`.")
    query: dict[str, Any] = {"zi": zi.zfill(8)} if len(zi) <= 8 else {"gtin": zi}
    query |= {
        "uzovi": uzovi.zfill(4),
        "date": date and date.date(),
        "quantity": _number(quantity) if quantity else None,
    }
    price = plain(_run(dir, lambda service: service.get_price(**query), "prices", organisation))
    typer.echo(json.dumps(price, indent=2) if as_json else describe(price))
    if "unknown-insurer" in price["warnings"]:
        remark(f"No insurer is known by the code {query['uzovi']}, so do not rely on who pays.")


@prices.command()
def search(
    words: Annotated[list[str], typer.Argument(metavar="WORD...", help="From its name or its substance.")],
    limit: Annotated[int, typer.Option(min=1, max=100, help="The most articles to show.")] = 20,
    dir: DirOption = None,
    as_json: AsJsonLines = False,
) -> None:
    """Find the ZI numbers of articles that are on the market."""

    def columns(one: "ArticleSummary") -> dict[str, object]:
        return {"ZI number": one.zi, "AIP": one.aip, "Pack": one.quantity, "Unit": one.unit, "Name": one.name}

    async def work(service: "PriceSyncCalls") -> None:
        page = await service.search_articles(q=" ".join(words), limit=limit)
        await show_all(page.articles, as_json, columns, "No article on the market fits this search.")
        if page.next:
            remark("There are more. Add a word, or raise --limit.")

    _run(dir, work, "prices")


@prices.command("file")
def price_file(
    file: UserFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The result: a name ending in .csv or .xlsx.")],
    dir: DirOption = None,
    organisation: Organisation = LOCAL_ORGANISATION,
    sheet: SheetOption = None,
    mapping: Mapping = None,
    as_json: AsJson = False,
) -> None:
    """Price a CSV or Excel file of dispensings. Each row has an insurer, article, date and quantity."""
    from zorgbus_cli.printing.readings import print_reading

    format: Any = out.suffix.lower().removeprefix(".")
    if format not in ("csv", "xlsx"):
        raise CommandError("--out must end in .csv or .xlsx.")
    if out.exists() and out.samefile(file):
        raise CommandError("--out must be another file than the one to price.")

    async def work(service: "PriceSyncCalls") -> dict[str, Any]:
        with working(f"Uploading {file.name}"):
            job = await service.upload_dispensings(file, format=format, sheet=sheet, map=mapping)
        print_reading(job.reading, file.name)
        await job_result(service, job.id)
        await service.download_priced_file(job.id, out)
        return dict(plain(await service.get_dispensing_file(job.id)))

    priced = _run(dir, work, "prices", organisation)
    if as_json:
        print_json(priced)
        return
    counts = priced["result"]
    typer.echo(
        f"Wrote {out}: {counts['priced']:,} rows with a price, {counts['marked']:,} with a reason why not."
    )
    if priced["summary"]:
        print_summary(priced["summary"])


@prices.command("own-list")
def own_list(
    file: UserFile,
    dir: DirOption = None,
    organisation: Organisation = LOCAL_ORGANISATION,
    sheet: SheetOption = None,
    mapping: Mapping = None,
    as_json: AsJson = False,
) -> None:
    """Replace a pharmacy's own price list by a CSV or Excel file with articles and prices."""
    from zorgbus_cli.printing.readings import print_reading

    with working(f"Uploading {file.name}"):
        answer = _run(
            dir,
            lambda service: service.replace_own_prices(file, sheet=sheet, map=mapping),
            "prices",
            organisation,
        )
    print_reading(answer.reading, file.name)
    lines = [f"The own price list now has {answer.prices:,} prices."]
    if answer.replaced is not None:
        lines.append(f"Prices that it replaced: {answer.replaced:,}.")
    show_data(answer, as_json, lines)
    print_warnings(answer.warnings)
    if isinstance(Target.find(dir), LocalTarget):
        remark(f"This list counts only for prices that are asked as organisation {organisation}.")


@prices.command("sample-release")
def sample_release(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A new folder, or a name ending in .zip.")],
    articles: Annotated[int, typer.Option(help="A real release has about 115,000.")] = 240,
    applies_from: Annotated[datetime | None, _day("By default the first of this month.")] = None,
    as_json: AsJson = False,
) -> None:
    """Write an invented release in the real file format. Needs no running stack."""
    from zorgbus.contracts.calendar import today
    from zorgbus_sandbox.zindex import Market, month

    if path.exists():
        raise CommandError(f"{path} exists already.")
    try:
        market = Market(articles)
    except ValueError as error:
        raise CommandError(f"--articles: {error}.") from None
    with working(f"Writing {path.name}"):
        market.write(path, applies_from.date() if applies_from else month(today(), 0))
    first = str(market.zi_numbers[0])
    show_data({"path": path, "firstArticle": first}, as_json, f"Wrote {path}. Its first article is {first}.")


def _number(text: str) -> Decimal:
    from zorgbus.tables import CellError, parse_decimal

    try:
        return parse_decimal(text)
    except CellError as error:
        raise CommandError(f"--quantity: {error}.") from None


def _run(
    dir: Path | None,
    work: Callable[["PriceSyncCalls"], Awaitable[T]],
    scope: str,
    organisation: str | None = None,
) -> T:
    return call(dir, scope, lambda bus: work(bus.price_sync), organisation=organisation)


def _zip(folder: Path, target: Path) -> Path:
    """Only the files that an import reads."""
    import zipfile

    from price_sync.g_standaard.files import needed_file

    for pattern in ("*", "*/*"):
        if files := sorted(
            path for path in folder.glob(pattern) if needed_file(path.name) and path.is_file()
        ):
            break
    else:
        raise CommandError(
            f"{folder} holds no BST000T or other file of a release. For a zip, name the zip itself."
        )
    with zipfile.ZipFile(
        target, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        for path in files:
            archive.write(path, path.relative_to(folder))
    return target


def register(app: typer.Typer) -> None:
    app.add_typer(prices, name="prices")
