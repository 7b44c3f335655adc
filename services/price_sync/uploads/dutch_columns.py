"""The columns that a priced file gains, as a Dutch page gives them."""

from collections.abc import Callable, Sequence

from price_sync.rules.caveats import MEANINGS, Caveat
from price_sync.uploads.outcome_columns import OUTCOME_HEADERS
from zorgbus.tables import Cell

Say = Callable[[str], str]

# None resembles a column that zorgbus reads, so that the file can be priced again.
_DUTCH = {
    "priceBasis": "Prijsgrondslag",
    "priceAmount": "Prijs",
    "reimbursement": "Vergoeding",
    "articleName": "Etiketnaam",
    "recordStartDate": "Ingang contractprijs",
    "priceSteps": "Prijsbepaling",
    "priceWarnings": "Waarschuwingen",
    "priceError": "Reden zonder prijs",
    "costQuantity": "Gerekend",
    "costUnit": "Gerekend in",
    "costBasis": "Rekengrondslag",
    "costPackPrice": "Rekenprijs",
    "costAmount": "Kosten zonder btw",
    "vatRate": "Btw-tarief",
    "vat": "Btw",
    "total": "Kosten met btw",
    "coPayment": "Eigen bijdrage",
    "insurerPays": "Verzekeraar betaalt",
    "patientPays": "Patiënt betaalt",
    "conditions": "Voorwaarden",
    "preferredArticles": "Preferente artikelen",
    "conditionDetails": "Toelichting voorwaarden",
}
DUTCH_HEADERS = tuple(_DUTCH[header] for header in OUTCOME_HEADERS)


def in_dutch(row: Sequence[Cell], say: Say) -> list[Cell]:
    """Takes a whole row of the API's result. The pharmacy's own cells stay as they are."""
    own = len(row) - len(OUTCOME_HEADERS)
    added = dict(zip(OUTCOME_HEADERS, row[own:], strict=True))

    def items(header: str) -> list[str]:
        return str(added[header]).split(", ") if added[header] else []

    for header in ("priceBasis", "reimbursement", "costBasis", "conditions"):
        added[header] = ", ".join(map(say, dict.fromkeys(items(header))))
    # The steps lose the guideline's numbers, which have gaps.
    added["priceSteps"] = ", ".join(say(step.partition(" ")[2]) for step in items("priceSteps"))
    caveats = list(map(Caveat, items("priceWarnings")))
    added["priceWarnings"] = " ".join(say(MEANINGS[caveat]) for caveat in caveats)
    if Caveat.UNKNOWN_INSURER in caveats:
        added["reimbursement"] = say(Caveat.UNKNOWN_INSURER)
    added["priceError"] = _error(str(added["priceError"] or ""), say)
    added["conditionDetails"] = say(str(added["conditionDetails"] or ""))
    return [*row[:own], *added.values()]


def _error(text: str, say: Say) -> str:
    code, _, detail = text.partition(": ")
    if code != "unreadable-row":
        return say(detail)
    fault, _, raw = detail.partition(": ")
    return f"{say(fault)}: {raw}"
