"""The columns that a priced file gains."""

from decimal import Decimal

from price_sync.models import Outcome, Price
from price_sync.rules.values import euros, plain
from zorgbus.tables import Cell

_PRICE_HEADERS = (
    "priceBasis",
    "priceAmount",
    "reimbursement",
    "articleName",
    "recordStartDate",
    "priceSteps",
    "priceWarnings",
)
_COST_HEADERS = (
    "costQuantity",
    "costUnit",
    "costBasis",
    "costPackPrice",
    "costAmount",
    "vatRate",
    "vat",
    "total",
    "coPayment",
    "insurerPays",
    "patientPays",
)
_CONDITION_HEADERS = ("conditions", "preferredArticles", "conditionDetails")
OUTCOME_HEADERS = (*_PRICE_HEADERS, "priceError", *_COST_HEADERS, *_CONDITION_HEADERS)


def outcome_cells(outcome: Outcome | str) -> list[Cell]:
    """A row whose quantity cannot be used has both a price and an error."""
    price = outcome.price if isinstance(outcome, Outcome) else None
    if price is None:
        return [
            *[None] * len(_PRICE_HEADERS),
            error_text(outcome),
            *[None] * len(_COST_HEADERS + _CONDITION_HEADERS),
        ]
    return [
        price.basis.value,
        Decimal(euros(price.amount)),
        price.reimbursement.value,
        price.name,
        price.record.start_date if price.record else None,
        ", ".join(f"{step.step} {step.code}" for step in price.steps),
        ", ".join(price.warnings),
        error_text(outcome),
        *_cost_cells(price),
        ", ".join(condition.code for condition in price.conditions),
        ", ".join(article.zi for condition in price.conditions for article in condition.articles),
        " ".join(condition.message for condition in price.conditions),
    ]


def error_text(outcome: Outcome | str) -> str | None:
    if isinstance(outcome, str):
        return outcome
    return f"{outcome.error.code}: {outcome.error.detail}" if outcome.error else None


def _cost_cells(price: Price) -> list[Cell]:
    if (cost := price.cost) is None:
        return [None] * len(_COST_HEADERS)
    return [
        cost.quantity and Decimal(plain(cost.quantity)),
        cost.unit,
        cost.basis.value,
        Decimal(euros(cost.pack_price)),
        cost.amount,
        cost.vat_rate,
        cost.vat,
        cost.total,
        cost.co_payment,
        cost.insurer_pays if price.knows_who_pays else None,
        cost.patient_pays if price.knows_who_pays else None,
    ]
