"""The backbone of one release. In every query here, $1 is the release."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from price_sync.models import ArticleSummary, Composition, Level, Node
from zorgbus.runtime.database import Connection
from zorgbus.runtime.sql import Conditions

UNITS, FORMS, ROUTES, STEM_ROUTES = 2, 6, 7, 58  # thesauri


def _table(name: str, alias: str = "t") -> str:
    return f"(SELECT * FROM {name} WHERE release = $1) {alias}"


def _term(thesaurus: int, item: str) -> str:
    return f"(SELECT name FROM thesauri WHERE release = $1 AND thesaurus = {thesaurus} AND item = {item})"


def _substance(gnk: str) -> str:
    return f"(SELECT name FROM substances WHERE release = $1 AND gnk = {gnk})"


def _named(table: str, key: Level) -> str:
    names = _table("names", "n")
    return f"SELECT {key} code, name FROM {_table(table)} LEFT JOIN {names} ON number = name_number"


# Per level, its codes and their names. SPKs and SSKs have none, and are named as in the guideline's examples.
_NODES = {
    Level.ZI: _named("articles", Level.ZI),
    Level.HPK: _named("trade_products", Level.HPK),
    Level.PRK: _named("prescription_products", Level.PRK),
    Level.GPK: _named("generic_products", Level.GPK),
    Level.SPK: f"""
        SELECT spk code, string_agg({_substance("r.snk")}, '/' ORDER BY ssk)
                         || coalesce(' ' || min({_term(STEM_ROUTES, "r.route")}), '') AS name
        FROM (SELECT spk, ssk FROM super_products WHERE release = $1
              UNION SELECT spk, NULL FROM generic_products WHERE release = $1 AND spk <> 0) t
        LEFT JOIN {_table("stem_routes", "r")} USING (ssk) GROUP BY spk""",
    Level.SSK: f"""
        SELECT ssk code, {_substance("t.snk")} || coalesce(' ' || {_term(STEM_ROUTES, "t.route")}, '') AS name
        FROM {_table("stem_routes")}""",
    Level.SNK: f"SELECT gnk code, name FROM {_table('substances')} WHERE gnk = snk",
    Level.GNK: f"SELECT gnk code, name FROM {_table('substances')}",
}


@dataclass(frozen=True)
class _Link:
    """`rows` has a column named after each of the two levels.

    Codes go in and out as arrays, which makes PostgreSQL walk the indexes level by level.
    """

    child: Level
    parent: Level
    rows: str

    def children(self, parents: str) -> str:
        return f"ARRAY(SELECT {self.child} FROM {self.rows} WHERE {self.parent} = ANY({parents}))"

    def parents(self, children: str) -> str:
        return f"ARRAY(SELECT {self.parent} FROM {self.rows} WHERE {self.child} = ANY({children}))"


# A GSKODE can exist both as W (active) and as H (excipient), with unrelated contents.
_ACTIVE = f"{_table('generic_products')} JOIN {_table('compositions', 'c')} ON c.gsk = t.gsk AND kind = 'W'"
_LINKS = (
    _Link(Level.ZI, Level.HPK, _table("articles")),
    _Link(Level.HPK, Level.PRK, _table("trade_products")),
    _Link(Level.PRK, Level.GPK, _table("prescription_products")),
    _Link(Level.GPK, Level.SPK, _table("generic_products")),
    _Link(Level.SPK, Level.SSK, _table("super_products")),
    _Link(Level.SSK, Level.SNK, _table("stem_routes")),
    _Link(Level.GPK, Level.GNK, _ACTIVE),
    _Link(Level.GNK, Level.SNK, _table("substances")),
)
_ONE_CODE = "ARRAY[{}::integer]"
_ON_MARKET = "coalesce(leaves_market > $2, true)"  # $2 is the day

# By BST705T and BST715T. BST701T gives the order, and the excipients of an HPK that BST705T lacks.
_EXCIPIENTS = f"""
SELECT p.hpk, c.gnk FROM {_table("product_compositions", "p")}
JOIN {_table("compositions", "c")} ON c.gsk = p.gsk AND c.kind = 'H' WHERE p.level = 2
UNION
SELECT hpk, gnk FROM {_table("entered_compositions", "e")} WHERE kind = 'H'
AND NOT EXISTS (SELECT FROM product_compositions WHERE release = $1 AND hpk = e.hpk AND level = 2)
"""
EXCIPIENTS = f"""
SELECT gnk, {_substance("x.gnk")} AS name FROM ({_EXCIPIENTS}) x WHERE hpk = $2
ORDER BY (SELECT min(position) FROM entered_compositions WHERE release = $1 AND (hpk, gnk) = (x.hpk, x.gnk)),
         gnk
"""
INGREDIENTS = f"""
SELECT gnk, {_substance("c.gnk")} AS name, amount, {_term(UNITS, "c.unit")} AS unit
FROM {_ACTIVE} WHERE gpk = $2 ORDER BY gnk
"""
GENERIC = f"""
SELECT atc, form, route, base_unit, {_term(FORMS, "form")} form_name, {_term(ROUTES, "route")} route_name,
       {_term(UNITS, "base_unit")} base_unit_name
FROM {_table("generic_products")} WHERE gpk = $2
"""
ARTICLES = f"""
SELECT a.zi, n.name, h.hpk, p.prk, g.gpk, nullif(g.spk, 0) spk, aip, nullif(quantity, 0) quantity,
       {_term(UNITS, "h.unit")} AS unit, vat_class, leaves_market, {_ON_MARKET} active
FROM {_table("articles", "a")}
LEFT JOIN {_table("names", "n")} ON n.number = a.name_number
LEFT JOIN {_table("trade_products", "h")} ON h.hpk = a.hpk
LEFT JOIN {_table("prescription_products", "p")} ON p.prk = h.prk
LEFT JOIN {_table("generic_products", "g")} ON g.gpk = p.gpk
"""


def _articles_under(level: Level, codes: str) -> str:
    while level is not Level.ZI:
        link = next(link for link in _LINKS if link.parent is level)
        level, codes = link.child, link.children(codes)
    return codes


class Backbone:
    """Use it inside one snapshot, so that its answers agree while a release is replaced."""

    def __init__(self, tx: Connection, release: int, applies_from: date, day: date) -> None:
        self.applies_from = applies_from
        self._tx = tx
        self._release = release
        self._day = day

    async def articles(
        self,
        under: dict[Level, int],
        *,
        words: str | None = None,
        excipient: int | None = None,
        include_inactive: bool = False,
        after: int | None = None,
        limit: int | None = None,
    ) -> list[ArticleSummary]:
        where = (
            self._matching(words, "a.zi")
            .add("a.zi > {}", after)
            .add(f"{{}} OR {_ON_MARKET}", include_inactive)
        )
        where.add(f"a.hpk IN (SELECT hpk FROM ({_EXCIPIENTS}) x WHERE gnk = {{}})", excipient)
        for level, code in under.items():
            where.add(f"a.zi = ANY({_articles_under(level, _ONE_CODE)})", code)
        sql = f"{ARTICLES} WHERE {where} ORDER BY a.zi LIMIT {where.argument(limit)}"
        return [
            ArticleSummary.model_validate(dict(row)) for row in await self._tx.fetch(sql, *where.arguments)
        ]

    async def node(self, level: Level, code: int) -> Node | None:
        found = await self._nodes(level, self._conditions().equal(code=code))
        return found[0] if found else None

    async def search(
        self, level: Level, words: str | None, include_inactive: bool, after: int | None, limit: int
    ) -> list[Node]:
        where = self._matching(words, "code").add("code > {}", after)
        return await self._nodes(level, where, include_inactive, limit)

    async def parents(self, level: Level, code: int) -> list[Node]:
        found = []
        for link in (link for link in _LINKS if link.child is level):
            found += await self._nodes(
                link.parent, self._conditions().add(f"code = ANY({link.parents(_ONE_CODE)})", code)
            )
        return found

    async def children(self, level: Level, code: int, include_inactive: bool) -> list[Node]:
        found = []
        for link in (link for link in _LINKS if link.parent is level):
            where = self._conditions().add(f"code = ANY({link.children(_ONE_CODE)})", code)
            found += await self._nodes(link.child, where, include_inactive)
        return found

    async def ancestors(self, code: int, level: Level = Level.ZI) -> list[Node]:
        found, codes = [], {level: _ONE_CODE.format("$3")}
        for link in _LINKS:
            if link.child in codes and link.parent not in codes:
                codes[link.parent] = link.parents(codes[link.child])
                where = self._conditions()
                where.argument(code)
                found += await self._nodes(link.parent, where.add(f"code = ANY({codes[link.parent]})"))
        return found

    async def composition(self, gpk: int | None, hpk: int | None) -> Composition:
        fields: dict[str, Any] = {
            "active_ingredients": [
                dict(row) for row in await self._tx.fetch(INGREDIENTS, self._release, gpk)
            ],
            "excipients": [dict(row) for row in await self._tx.fetch(EXCIPIENTS, self._release, hpk)],
        }
        if row := await self._tx.fetchrow(GENERIC, self._release, gpk):
            fields["atc"] = row["atc"]
            for term in ("form", "route", "base_unit"):
                fields[term] = {"code": row[term], "name": row[f"{term}_name"]} if row[term] else None
        return Composition.model_validate(fields)

    def _conditions(self) -> Conditions:
        where = Conditions()
        where.arguments += (self._release, self._day)
        return where.add("$2::date IS NOT NULL")  # gives $2 its type in a query that has no use for it

    def _matching(self, words: str | None, code: str) -> Conditions:
        """Every word stands somewhere in the name, or is the code."""
        where = self._conditions()
        for word in (words or "").split():
            number = int(word) if word.isascii() and word.isdigit() and len(word) <= 8 else -1
            where.add(f"strpos(upper(name), {{}}) > 0 OR {code} = {{}}", word.upper(), number)
        return where

    async def _nodes(
        self, level: Level, where: Conditions, include_inactive: bool = True, limit: int | None = None
    ) -> list[Node]:
        below = _articles_under(level, _ONE_CODE.format("node.code"))
        active = f"(SELECT bool_or({_ON_MARKET}) FROM {_table('articles')} WHERE zi = ANY({below}))"
        # OFFSET 0 keeps the walk down to the articles for the codes that are left.
        sql = f"""
            SELECT * FROM (SELECT * FROM ({_NODES[level]}) codes WHERE {where} ORDER BY code OFFSET 0) node
            WHERE {"true" if include_inactive else active} ORDER BY code LIMIT {where.argument(limit)}
        """
        width = 8 if level is Level.ZI else 1
        rows = await self._tx.fetch(sql, *where.arguments)
        return [Node(level=level, code=f"{code:0{width}}", name=name) for code, name in rows]
