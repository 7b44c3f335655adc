"""The drill's FHIR subscribers."""

import asyncio

from fhirpy import AsyncFHIRClient

from benchmarks import population
from tests.support.fhir import subscription
from tests.support.waiting import eventually


async def subscribe(stack, ledger, patients, receiver, receivers, chance):
    """A further application follows each of these patients over FHIR. Returns once all are active."""
    base = f"{stack.target.url('subscription-register')}/fhir/R4"
    clients = {}
    for number in receivers:
        claims = {"organisation": population.organisation(number), "application": f"app-{number}"}
        token = stack.target.token(["subscribe"], sub="000000001", role=population.ROLE, **claims)
        clients[f"app-{number}"] = AsyncFHIRClient(base, f"Bearer {token}")

    async def follow(patient, application):
        wanted = subscription(base, f"{receiver.url}/{application}", patient, content="id-only")
        await (created := clients[application].resource("Subscription", **wanted)).save()
        ledger.subscriptions[patient][created.id] = application

    async def all_are_active():
        searches = (client.resources("Subscription").search(status="active") for client in clients.values())
        return sum([len(await search.fetch_all()) for search in searches]) == len(patients)

    for start in range(0, len(patients), 10):
        await asyncio.gather(
            *(
                follow(
                    patient, chance.choice(sorted(clients.keys() - ledger.subscriptions[patient].values()))
                )
                for patient in patients[start : start + 10]
            )
        )
    await eventually(all_are_active)
