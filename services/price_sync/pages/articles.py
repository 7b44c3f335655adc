"""Articles, the backbone, and what an article costs."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Response
from pydantic import NonNegativeInt, StringConstraints

from price_sync.models import BackboneCode, Dispensing, History, Level, Node
from price_sync.pages import typed
from price_sync.rules.caveats import MEANINGS
from price_sync.rules.values import Day
from price_sync.use_cases.articles import ArticleFinder
from price_sync.use_cases.price_queries import Pricer
from zorgbus.contracts.calendar import today
from zorgbus.contracts.identifiers import ZiNumber
from zorgbus.contracts.problems import Problem
from zorgbus.web import PAGE_SIZE, Visit, charts

Words = Annotated[str, StringConstraints(max_length=100, pattern=r"^[^\x00]*$")]

ALTERNATIVES = 5
_TOP_DOWN = (Level.SNK, Level.SSK, Level.SPK, Level.GPK, Level.PRK, Level.HPK, Level.ZI)


def add_routes(router: APIRouter, finder: ArticleFinder, pricer: Pricer) -> None:
    @router.get("/articles")
    async def search(visit: Visit) -> Response:
        paging, page, level = visit.paging, None, Level.ZI
        with visit.attempt() as form:
            words, level = form.value("q", Words | None), form.value("level", Level | None) or Level.ZI
            options: dict[str, Any] = {
                "include_inactive": form.checked("inactive"),
                "after": paging.key(BackboneCode),
                "limit": PAGE_SIZE,
            }
            try:
                if level is Level.ZI:
                    found = await finder.search(visit.user, words, **options)
                    page = paging.page_before(found.articles, found.next)
                else:
                    nodes = await finder.search_level(visit.user, level, words, **options)
                    return visit.render(
                        "search.html", level=level, page=paging.page_before(nodes.nodes, nodes.next)
                    )
            except Problem as problem:
                return _without_release(visit, problem)
        return visit.render("search.html", level=level, page=page)

    @router.get("/articles/{zi}")
    async def article(visit: Visit, zi: ZiNumber) -> Response:
        insurers = await pricer.insurers(visit.user)
        found = price = history = alternatives = uzovi = None
        with visit.attempt() as form:
            uzovi = typed.insurer(visit)
            day = form.value("date", Day | None)
            found = await finder.article(visit.user, zi, day)
            if uzovi:
                dispensing = form.parse(
                    Dispensing, uzovi=uzovi, zi=zi, quantity=typed.number(form, "quantity")
                )
                price = await pricer.price(visit.user, dispensing)
                history = await pricer.history(visit.user, uzovi, zi)
                alternatives = await pricer.alternatives(visit.user, dispensing, Level.GPK, ALTERNATIVES)
        found = found or await finder.article(visit.user, zi)
        response = visit.render(
            "article.html",
            meanings=MEANINGS,
            article=found,
            tree=_by_level([*found.backbone, Node(level=Level.ZI, code=zi, name=found.name)]),
            insurers=insurers,
            uzovi=uzovi,
            today=today(),
            price=price,
            history=history,
            chart=_chart(history, price.date) if history and price else None,
            alternatives=alternatives,
        )
        return typed.remembering(visit, uzovi, response)

    @router.get("/articles/{level}/{code}")
    async def node(visit: Visit, level: Level, code: BackboneCode) -> Response:
        found = await finder.node(visit.user, level, code)
        # A stem name can have thousands of children, and the use case gives them all.
        start = visit.paging.key(NonNegativeInt, 0)
        end = start + PAGE_SIZE
        page = visit.paging.page_before(found.children[start:end], end if found.children[end:] else None)
        return visit.render("node.html", node=found, page=page)

    @router.get("/changes")
    async def coming_changes(visit: Visit) -> Response:
        insurers = await pricer.insurers(visit.user)
        paging, coming, page, uzovi = visit.paging, None, None, None
        with visit.attempt():
            if uzovi := typed.insurer(visit):
                try:
                    coming = await pricer.coming_changes(
                        visit.user, uzovi, None, paging.key(ZiNumber), PAGE_SIZE
                    )
                except Problem as problem:
                    return _without_release(visit, problem)
                page = paging.page_before(coming.changes, coming.next)
        response = visit.render("changes.html", insurers=insurers, uzovi=uzovi, coming=coming, page=page)
        return typed.remembering(visit, uzovi, response)


def _without_release(visit: Visit, problem: Problem) -> Response:
    if problem.code != "no-release":
        raise problem
    return visit.render("no_release.html", problem=problem)


def _by_level(nodes: Sequence[Node]) -> list[list[Node]]:
    return [alike for level in _TOP_DOWN if (alike := [node for node in nodes if node.level is level])]


def _chart(history: History, day: date) -> charts.Steps:
    prices = [
        (period.start_date, period.price.amount if period.price else None) for period in history.periods
    ]
    return charts.steps(day, prices)
