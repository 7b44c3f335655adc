"""Subscribes over FHIR, prints notifications up to the first event, and ends the subscription.

It needs BASE (the register's /fhir/R4), TOKEN and PORT.
"""

import asyncio
import os

from aiohttp import web
from fhirpy import AsyncFHIRClient

BASE, PORT = os.environ["BASE"], int(os.environ["PORT"])
BACKPORT = "http://hl7.org/fhir/uv/subscriptions-backport/StructureDefinition/backport"
FILTERS = [
    "patient=http://fhir.nl/fhir/NamingSystem/bsn|999990111",
    "code=urn:oid:2.16.840.1.113883.2.4.15.4|722933",
]
SUBSCRIPTION = {
    "status": "requested",
    "reason": "New prescriptions",
    "criteria": f"{BASE}/SubscriptionTopic/nl.zorgbus.data-changed.v1",
    "_criteria": {"extension": [{"url": f"{BACKPORT}-filter-criteria", "valueString": f} for f in FILTERS]},
    "channel": {
        "type": "rest-hook",
        "endpoint": f"http://127.0.0.1:{PORT}/fhir/notifications",
        "payload": "application/fhir+json",
        "_payload": {"extension": [{"url": f"{BACKPORT}-payload-content", "valueCode": "empty"}]},
    },
}


async def main() -> None:
    had_an_event = asyncio.Event()

    async def notified(request: web.Request) -> web.Response:
        # A real endpoint first checks the signature, or a secret that it gave in channel.header.
        parameters = (await request.json())["entry"][0]["resource"]["parameter"]
        kind = next(one["valueCode"] for one in parameters if one["name"] == "type")
        parts = [part for one in parameters for part in one.get("part", [])]
        numbers = [int(part["valueString"]) for part in parts if part["name"] == "event-number"]
        print(f"{kind}, events: {numbers}", flush=True)
        if numbers:
            had_an_event.set()
        return web.Response(status=204)

    app = web.Application()
    app.router.add_post("/fhir/notifications", notified)
    await (server := web.AppRunner(app)).setup()
    await web.TCPSite(server, "127.0.0.1", PORT).start()

    client = AsyncFHIRClient(BASE, authorization=f"Bearer {os.environ['TOKEN']}")
    subscription = client.resource("Subscription", **SUBSCRIPTION)
    await subscription.save()
    await had_an_event.wait()
    await subscription.delete()
    await server.cleanup()


asyncio.run(main())
