"""A release comes in, prices are synchronised, dispensings are priced, and a pharmacy hears of a change."""

from decimal import Decimal

from zorgbus.client.calling import as_json
from zorgbus.client.calls.price_sync import PriceSyncCalls
from zorgbus.client.models.price_sync import Dispensing
from zorgbus.contracts.calendar import today
from zorgbus.contracts.event_types.prices import PRICES_CHANGED
from zorgbus_cli.demo.stage import Chapter, Stage
from zorgbus_cli.errors import CommandError
from zorgbus_cli.printing.prices import describe
from zorgbus_cli.stack.folder import StackFolder
from zorgbus_sandbox.zindex import STAND_IN, Market, month, publish

PHARMACY, APPLICATION = "00000002", "apotheek-prijzen"
INSURERS = ["9901", "9902", "0990"]
INSURER_NAMES = ["Proefzorg Verzekeringen", "Onderlinge Voorbeeld", "Oefenpolis"]
MONTHS_BACK = 5


async def run(stage: Stage) -> None:
    market, this_month = Market(), month(today(), 0)
    first, coming = month(this_month, -MONTHS_BACK), month(this_month, 1)
    prices = list(market.prices(INSURERS, first, MONTHS_BACK + 2))
    stand_in = StackFolder(stage.target.folder).sandbox / STAND_IN.name
    uzovi, zi = INSURERS[0], market.zi_numbers[0]
    publish(stand_in, (price for price in prices if price.start < coming))

    async with stage.target.bus("operator", "prices", organisation=PHARMACY) as bus:
        service = bus.price_sync
        months = [month(first, later) for later in range(MONTHS_BACK + 2)]
        jobs = [
            await service.import_release(market.write(stage.folder / f"{day}.zip", day)) for day in months
        ]
        for job in jobs:
            await service.wait_for_job(job.id)
        stage.say(f"Imported {len(jobs)} invented releases of the G-Standaard, from {first} to {coming}.")
        for code, name in zip(INSURERS, INSURER_NAMES, strict=True):
            await service.name_insurer(code, name=name)
        stage.say(f"Synchronised with the Z-Index stand-in: {await _sync(service):,} contract prices.")
        stage.say(describe(as_json(await service.get_price(uzovi=uzovi, zi=str(zi)))))

        refused = next(each for each in prices if each.start == this_month and each.status == 1)
        await service.put_own_price(str(refused.zi), amount=Decimal("19.95"))
        stage.say(describe(as_json(await service.get_price(uzovi=refused.uzovi, zi=str(refused.zi)))))

        await _price_a_non_preferred_article(stage, service, market, uzovi)

        subscriber = await stage.subscriber(APPLICATION, PHARMACY)
        claims = {"sub": "000000002", "role": "17.000", "organisation": PHARMACY, "application": APPLICATION}
        async with stage.target.bus("subscribe", **claims) as pharmacist:
            await pharmacist.subscription_register.register_subscription(
                application_id=APPLICATION, event_type=PRICES_CHANGED, subject=uzovi
            )
        stage.say(f"A pharmacy subscribes to insurer {uzovi}. Z-Index publishes the prices for {coming}.")
        publish(stand_in, prices)
        await _sync(service)

        # The first sync's event may still have been on its way when the pharmacy subscribed.
        latest = (await service.get_sync_status(limit=1)).lists[0].id
        while f"/{latest}/changes" not in (signal := (await subscriber.next_signal())["data"])["link"]:
            pass
        expected = sum(price.uzovi == uzovi and price.start == coming for price in prices)
        if signal["added"] != expected:
            raise CommandError(f"The signal reports {signal['added']} new records instead of {expected}.")
        stage.say(f"The pharmacy's signal: {signal['added']} new records, listed at {signal['link']}")

        change = (await service.list_coming_changes(uzovi=uzovi, limit=1)).changes[0]
        before, after = (side.price and side.price.amount for side in (change.before, change.after))
        stage.say(f"On {coming}, {change.name} goes from EUR {before} to EUR {after}.")


async def _price_a_non_preferred_article(
    stage: Stage, service: PriceSyncCalls, market: Market, uzovi: str
) -> None:
    quantity = Decimal(90)
    asked = [Dispensing(uzovi=uzovi, zi=str(zi), quantity=quantity) for zi in market.zi_numbers]
    for outcome in (await service.price_batch(dispensings=asked)).outcomes:
        price = outcome.price
        if not price or price.reimbursement != "covered" or " TABLET " not in (price.name or ""):
            continue
        preferred = [article for condition in price.conditions for article in condition.articles]
        if preferred and price.dispensable and price.cost and price.cost.co_payment:
            stage.say("The pharmacy dispenses 90 tablets that the insurer does not prefer.")
            stage.say(describe(as_json(price)))
            instead = await service.get_price(uzovi=uzovi, zi=preferred[0].zi, quantity=quantity)
            stage.say(f"90 of the preferred {instead.name} cost EUR {instead.cost and instead.cost.total}.")
            return
    raise CommandError("No article is both not preferred and above its GVS limit.")


async def _sync(service: PriceSyncCalls) -> int:
    job = await service.wait_for_job((await service.sync_prices()).id)
    return int((job.result or {})["records"])


CHAPTER = Chapter(30, "Prices: the G-Standaard and insurers' contract prices", run)
