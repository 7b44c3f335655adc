"""The controller's workbook: a row per placement, the totals, and how they tie to the table."""

import io
from collections.abc import Callable, Iterator, Sequence

from accountability.dji.mapping import COSTS
from accountability.rules.cells import TableWarning
from accountability.rules.fz811 import ZERO, Header, Kind, Placement
from accountability.rules.reconciliation import LeftOut, Reason, Reconciliation
from zorgbus.tables import Cell, Sheet, write_workbook

_FIGURES = [*COSTS, "Totaalbedrag", "Verblijfsdagen", "Waarvan SGLVG+"]
_REASONS = {
    Reason.BILLED: "Al gefactureerd",
    Reason.AFTER_PERIOD: "Na het einde van de periode",
    Reason.REST_OF_STAY: "Rest van een verblijf dat doorloopt na de periode",
}
_LISTED_ROWS = 1000


def summary_workbook(
    header: Header,
    placements: Sequence[Placement],
    reconciliation: Reconciliation | None = None,
    left_out: Sequence[LeftOut] = (),
    warnings: Sequence[TableWarning] = (),
    in_dutch: Callable[[str], str] | None = None,
) -> bytes:
    """Without `in_dutch` a warning has the API's code and words."""
    beds = sorted({(stay.security_level, stay.intensity) for each in placements for stay in each.stays})
    figures = [*_FIGURES, *(f"Dagen {level}{intensity}" for level, intensity in beds)]

    def sums(group: Sequence[Placement]) -> list[Cell]:
        days = dict.fromkeys(beds, 0)
        for stay in (stay for each in group for stay in each.stays):
            days[stay.security_level, stay.intensity] += stay.days
        return [
            *(sum((each.costs.get(cost, ZERO) for each in group), ZERO) for cost in COSTS.values()),
            sum((each.amount for each in group), ZERO),
            sum(each.stay_days for each in group),
            sum(each.sglvg_plus_days for each in group),
            *(count or None for count in days.values()),
        ]

    def totals() -> Iterator[list[Cell]]:
        for kind in Kind:
            group = [each for each in placements if each.kind is kind]
            yield [kind.value, len(group), *sums(group)]
        yield ["Totaal", len(placements), *sums(placements)]

    rows = ([each.number, each.skn, each.kind.value, each.dbbc_start, *sums([each])] for each in placements)
    about: list[list[Cell]] = [[header.provider, header.period_end, header.reference, header.sent_on]]
    file = io.BytesIO()
    write_workbook(
        file,
        [
            Sheet("Plaatsingsbesluiten", ["Plaatsingsbesluit", "SKN", "Soort", "Start DBBC", *figures], rows),
            Sheet("Totalen", ["Soort", "Plaatsingsbesluiten", *figures], totals()),
            *(
                (*_accounts(reconciliation, left_out), _warnings(warnings, in_dutch))
                if reconciliation
                else ()
            ),
            Sheet("Bericht", ["Zorgaanbieder", "Einde periode", "Referentienummer", "Opgesteld op"], about),
        ],
    )
    return file.getvalue()


def _accounts(tie: Reconciliation, left_out: Sequence[LeftOut]) -> list[Sheet]:
    def lines() -> Iterator[list[Cell]]:
        yield ["In de rapportage", tie.reported.rows, tie.reported.amount]
        for share in tie.left_out:
            # The rows of a stay that goes on are counted above.
            rows = None if share.reason is Reason.REST_OF_STAY else share.rows
            yield [_REASONS[share.reason], rows, share.amount, share.rows_without_amount or None]
        yield ["Afronding", None, tie.rounding]
        yield ["Totaal van de tabel", tie.table.rows, tie.table.amount]

    def left(each: LeftOut) -> list[Cell]:
        rows = ", ".join(map(str, each.rows[:_LISTED_ROWS])) + ", …" * (len(each.rows) > _LISTED_ROWS)
        return [each.number, each.skn, _REASONS[each.reason], each.amount, rows]

    return [
        Sheet("Aansluiting", ["Post", "Rijen", "Bedrag", "Rijen zonder bedrag"], lines()),
        Sheet(
            "Niet opgenomen", ["Plaatsingsbesluit", "SKN", "Reden", "Bedrag", "Rijen"], map(left, left_out)
        ),
    ]


def _warnings(warnings: Sequence[TableWarning], in_dutch: Callable[[str], str] | None) -> Sheet:
    if in_dutch:
        headers = ["Rij", "Kolom", "Melding"]
        return Sheet(
            "Waarschuwingen", headers, ([each.row, each.column, in_dutch(each.message)] for each in warnings)
        )
    headers = ["Rij", "Kolom", "Code", "Melding"]
    return Sheet(
        "Waarschuwingen", headers, ([each.row, each.column, each.code, each.message] for each in warnings)
    )
