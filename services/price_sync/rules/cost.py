"""What a quantity costs, and who pays. docs/dispensing-costs.md says which rules are inferred."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal, localcontext
from enum import StrEnum

from pydantic import Field

from price_sync.rules.caveats import Caveat
from price_sync.rules.five_steps import Basis, Decision, Reimbursement
from price_sync.rules.values import MOST_IN_004, Euros, Quantity, cents, euros, plain
from price_sync.rules.vat import vat_rate
from zorgbus.contracts.model import Model

NOTHING = Decimal("0.00")
_DIGITS = 80  # more than any product of a price, a quantity and a rate has
_OUTSIDE_A_CLUSTER = (None, "XXXXXXXXXXX", "INTRAMURAAL")  # no GVS, Bijlage 1B, and hospital care


class CostBasis(StrEnum):
    AIP = "aip"
    CONTRACT = "contract"
    OWN_PRICE_LIST = "own-price-list"
    REIMBURSEMENT_PRICE = "reimbursement-price"


class CostStep(Model):
    code: str
    explanation: str


class Cost(Model):
    """An amount that no known rule gives is null, and the price has a warning that says why."""

    quantity: Quantity | None = Field(description="In `unit`; one pack unless a quantity was asked")
    unit: str | None
    amount: Euros = Field(description="Without VAT")
    vat_rate: Quantity | None = Field(description="A percentage")
    vat: Euros | None
    total: Euros | None = Field(description="With VAT; without fees, discounts and claw-back")
    co_payment: Euros | None = Field(description="Above the GVS limit, with VAT, before the yearly cap")
    insurer_pays: Euros | None = Field(description="If every condition is met, and before the deductible")
    patient_pays: Euros | None = Field(description="The co-payment, or the total of what is not covered")
    pack_size: Quantity | None
    pack_price: Euros = Field(description="Without VAT")
    basis: CostBasis = Field(description="Where `packPrice` comes from")
    steps: list[CostStep]


@dataclass(frozen=True)
class Pack:
    """What is known of an article's purchase quantity. Every price is per pack, without VAT."""

    aip: Decimal
    size: Decimal | None = None
    unit: str | None = None
    vat_class: int | None = None
    reimbursement_price: Decimal | None = None
    own_price: Decimal | None = None
    gvs_code: str | None = None
    gvs_limit: Decimal | None = None
    gvs_known: bool = True

    @property
    def capped_price(self) -> Decimal | None:
        """The vergoedingsprijs, where it is below the AIP. Only a prescription medicine has one."""
        price = self.reimbursement_price
        return price if price and price < self.aip else None


def reckon(
    decision: Decision, pack: Pack, day: date, quantity: Decimal | None = None
) -> tuple[Cost | None, list[Caveat]]:
    """The cost of a quantity, or else of one pack, and what could not be worked out."""
    reckoning = _Reckoning(decision, pack, quantity)
    with localcontext(prec=_DIGITS):
        return reckoning.cost(day), reckoning.caveats


class _Reckoning:
    def __init__(self, decision: Decision, pack: Pack, quantity: Decimal | None) -> None:
        self.caveats: list[Caveat] = []
        self._decision = decision
        self._pack = pack
        self._quantity = quantity
        self._claimed = decision.reimbursement is not Reimbursement.NOT_COVERED
        self._steps: list[CostStep] = []

    def cost(self, day: date) -> Cost | None:
        pack, quantity, (basis, price) = self._pack, self._quantity, self._pack_price()
        if basis is CostBasis.AIP and not price:
            return None  # the price has the warning `no-aip`
        if basis is CostBasis.AIP and price == MOST_IN_004:
            self.caveats.append(Caveat.PRICE_OVERFLOW)
            return None
        if quantity and not pack.size:
            self.caveats.append(Caveat.NO_PACK_SIZE)
            return None

        amount = self._for_quantity(price)
        if quantity and pack.size:
            what = f"A quantity of {plain(quantity)}, at {euros(price)} per {plain(pack.size)}"
            self._note("quantity", f"{what}, costs {amount} without VAT.")
        elif amount != price:
            self._note("rounding", f"In whole cents, that is {amount} without VAT.")

        vat = total = co_payment = insurer_pays = patient_pays = None
        if (rate := vat_rate(pack.vat_class, day)) is None:
            self.caveats.append(Caveat.UNKNOWN_VAT)
        else:
            with_vat = 1 + rate / 100
            total = self._for_quantity(price * with_vat)
            vat = total - amount  # so that the three add up on a bill
            self._note("vat", f"VAT of {plain(rate)}% adds {vat}, which makes {total}.")
            co_payment = self._co_payment(price, with_vat) if self._claimed else NOTHING
            if co_payment is not None:
                patient_pays = co_payment if self._claimed else total
                insurer_pays = total - patient_pays
                self._note_payers(insurer_pays, patient_pays)
        return Cost(
            quantity=quantity or pack.size,
            unit=pack.unit,
            amount=amount,
            vat_rate=rate,
            vat=vat,
            total=total,
            co_payment=co_payment,
            insurer_pays=insurer_pays,
            patient_pays=patient_pays,
            pack_size=pack.size,
            pack_price=price,
            basis=basis,
            steps=self._steps,
        )

    def _for_quantity(self, per_pack: Decimal) -> Decimal:
        """Dividing comes last, so that a share such as 7 out of 30 is rounded only here."""
        quantity, size = self._quantity, self._pack.size
        return cents(per_pack * quantity / size if quantity and size else per_pack)

    def _pack_price(self) -> tuple[CostBasis, Decimal]:
        pack, amount = self._pack, self._decision.amount
        if not self._claimed and pack.own_price is not None:
            self._note("own-price", f"A pack costs the pharmacy's own price of {euros(pack.own_price)}.")
            return CostBasis.OWN_PRICE_LIST, pack.own_price
        if self._decision.basis is Basis.CONTRACT:
            self._note("contract-price", f"A pack costs the contract price of {euros(amount)}.")
            return CostBasis.CONTRACT, amount
        if amount > MOST_IN_004:
            self._note("file-180", f"File 004 cannot hold the AIP of {euros(amount)}, so file 180 gives it.")
        if self._claimed and (capped := pack.capped_price):
            text = f"The vergoedingsprijs of {euros(capped)} caps the AIP of {euros(amount)} for a pack."
            self._note("reimbursement-price", text)
            return CostBasis.REIMBURSEMENT_PRICE, capped
        self._note("aip", f"A pack costs the AIP of {euros(amount)}.")
        return CostBasis.AIP, amount

    def _co_payment(self, price: Decimal, with_vat: Decimal) -> Decimal | None:
        pack = self._pack
        if not pack.gvs_known:
            return None  # the price has the warning `release-incomplete`
        if pack.gvs_code in _OUTSIDE_A_CLUSTER:
            self._note("no-gvs-limit", "No GVS limit applies, so there is no co-payment.")
            return NOTHING
        if not pack.gvs_limit or _is_placeholder(pack.gvs_limit) or set(pack.gvs_code or "") == {"9"}:
            self._note("unusable-gvs-limit", "The article is in a GVS cluster that has no usable limit.")
            self.caveats.append(Caveat.CO_PAYMENT_UNKNOWN)
            return None

        limit = cents(pack.gvs_limit)
        by_aip, by_price = (
            self._for_quantity(max(each - limit, NOTHING) * with_vat) for each in (pack.aip, price)
        )
        if by_aip != by_price:
            self._note(
                "gvs-rule-unknown",
                f"Above the GVS limit of {limit} a pack, the co-payment is {by_aip} by the AIP and "
                f"{by_price} by the price that is claimed. No published rule says which counts.",
            )
            self.caveats.append(Caveat.CO_PAYMENT_UNKNOWN)
            return None
        if by_price:
            self._note(
                "above-gvs-limit",
                f"The part above the GVS limit of {limit} a pack is a co-payment of {by_price} with VAT, "
                "before the yearly cap.",
            )
        else:
            self._note("within-gvs-limit", f"The GVS limit of {limit} a pack leaves no co-payment.")
        return by_price

    def _note_payers(self, insurer: Decimal, patient: Decimal) -> None:
        if self._claimed:
            text = f"If the insurer accepts the claim, it bears {insurer} and the patient {patient}."
            self._note("claimed", text)
        else:
            self._note("patient-pays", f"Nothing is reimbursed, so the patient pays {patient}.")

    def _note(self, code: str, explanation: str) -> None:
        self._steps.append(CostStep(code=code, explanation=explanation))


def _is_placeholder(limit: Decimal) -> bool:
    """A field full of nines. A limit such as 9.99 is a real one."""
    return limit >= 99_999 and set(plain(limit)) <= {"9", "."}
