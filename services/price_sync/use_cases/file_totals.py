"""Adds up a priced file, row by row."""

from collections import Counter, defaultdict
from decimal import Decimal

from price_sync.models import FailedRow, FileSummary, Outcome, Price, Totals
from price_sync.rules.caveats import Caveat
from price_sync.rules.conditions import ConditionCode
from price_sync.rules.five_steps import Reimbursement
from price_sync.uploads.outcome_columns import error_text

LISTED_FAILURES = 50


class FileTotals:
    def __init__(self, has_quantities: bool) -> None:
        self.rows = self.marked = 0
        self._has_quantities = has_quantities
        self._without_total = 0
        self._sums: dict[str, Decimal] = defaultdict(Decimal)
        self._warnings = Counter[Caveat]()
        self._conditions = Counter[ConditionCode]()
        self._failures: list[FailedRow] = []

    def add(self, number: int, outcome: Outcome | str) -> None:
        self.rows += 1
        if error := error_text(outcome):
            self.marked += 1
            if len(self._failures) < LISTED_FAILURES:
                code, _, detail = error.partition(": ")
                # The row's own text stays in the result.
                detail = detail.partition(": ")[0] if code == "unreadable-row" else detail
                self._failures.append(FailedRow(row=number, code=code, detail=detail))
        elif isinstance(outcome, Outcome) and (price := outcome.price):
            # The summary says once, in `has_quantities`, that each row is one pack.
            self._warnings.update(each for each in price.warnings if each is not Caveat.ONE_PACK)
            self._conditions.update({condition.code: 1 for condition in price.conditions})
            self._add_cost(price)

    def summary(self) -> FileSummary:
        return FileSummary(
            has_quantities=self._has_quantities,
            totals=Totals(**{name: self._sums[name] for name in Totals.model_fields}),
            without_total=self._without_total,
            warnings=self._warnings,
            conditions=self._conditions,
            failures=self._failures,
        )

    def _add_cost(self, price: Price) -> None:
        cost, sums = price.cost, self._sums
        if cost is None or cost.total is None:
            self._without_total += 1
            return
        sums["amount"] += cost.amount
        sums["vat"] += cost.total - cost.amount
        sums["total"] += cost.total
        if cost.insurer_pays is None or cost.patient_pays is None or not price.knows_who_pays:
            sums["payer_unknown"] += cost.total
            return
        sums["patient_pays"] += cost.patient_pays
        sums["co_payment"] += cost.co_payment or 0
        sums["insurer_pays"] += cost.insurer_pays
        conditional = any(condition.code is not ConditionCode.SELLING_OUT for condition in price.conditions)
        if conditional or price.reimbursement is Reimbursement.AUTHORISATION_REQUIRED:
            sums["conditional"] += cost.insurer_pays
