"""Taking on an application, its vendor's whole job, and what its patient then reads."""

import pytest
from playwright.async_api import expect

from tests.console.browsing import start_console
from tests.support import aorta
from tests.support.bus import AORTA
from tests.support.receiver import Receiver

MARKUP = "<img src=x onerror=alert(1)>"
PATIENT = "999990007"  # the sample role "Test patient"


@pytest.fixture(scope="module")
async def console(module_bus):
    addresses = await start_console(module_bus, {name: {} for name in AORTA})
    register = module_bus.client("subscription-register", "operator")
    await register.put(f"/v1/authorisations/{aorta.GP}", {"objects": [aorta.PRESCRIPTION]})
    return addresses["signal-handler"]


async def register(bus, receiver):
    application = {"organisation": receiver.organisation, "receivesSignals": True}
    await bus.client("subscription-register", "operator").put(
        f"/v1/applications/{receiver.application}", application
    )


async def test_an_application_is_taken_on_and_its_vendor_looks_after_it(module_bus, console, sign_in):
    receiver = await module_bus.enter(Receiver("sample-pharmacy", "00000002"))
    vendor = await sign_in(f"{console}/my-receiver", "Software vendor")
    await vendor.follow("Nederlands")
    await vendor.sees("U heeft nog geen ontvanger")

    await register(module_bus, receiver)
    operator = await sign_in(f"{console}/onboarding/{receiver.application}", "Operator")
    await operator.press("Use this URL")
    await operator.sees("Fill this in.")
    await operator.check_page("onboarding-receiver")
    await operator.fill({"URL": receiver.url})
    await operator.press("Use this URL")
    first_secret = receiver.secret = await operator.page.locator("#secret").inner_text()
    receiver.script, receiver.refusal = [401], f"Unknown secret {MARKUP}".encode()
    await operator.press("Send a test signal")
    await operator.sees("Refusing", "answered 401", f"Unknown secret {MARKUP}", "/ui/my-receiver")
    await operator.does_not_see(first_secret)
    await operator.check_page("onboarding-refused")
    await operator.press("Send a test signal")
    await operator.sees("The first signal was delivered", "Healthy")
    await receiver.signals(1)

    receiver.script, receiver.refusal = [422], f"Patiënt {PATIENT} is onbekend".encode()
    await aorta.subscribe(module_bus, receiver, PATIENT)
    await aorta.publish(module_bus, aorta.event(PATIENT))
    await aorta.until_signals(module_bus, receiver, "delivered")
    receiver.script, receiver.refusal = [400], MARKUP.encode()
    await vendor.menu("Uw ontvanger")
    await vendor.press("Testsignaal versturen")
    await vendor.sees("Weigert", "antwoordde 400", MARKUP)
    await vendor.check_page("vendor")
    await vendor.fill({"Overlap in uren": "0"})
    await vendor.press("Geheim vervangen")
    receiver.secret = await vendor.page.locator("#secret").inner_text()
    receiver.posts.clear()
    await vendor.fill({"Ook de bezorgde, vanaf": "2020-01-01T00:00"})
    await vendor.press("Herhalen")
    await vendor.sees("opnieuw zijn klaargezet: 1.")
    assert [data["subject"] for data in await receiver.signals(1)] == [PATIENT]
    await vendor.follow("Alle signalen")
    await vendor.check_page("vendor-signals")
    await vendor.main.locator("tbody a").click()
    await vendor.sees("antwoordde 422", "Patiënt ••• is onbekend")
    await vendor.does_not_see(PATIENT)
    await vendor.check_page("vendor-signal")

    await operator.follow("Open the receiver")
    await operator.press("Pause")
    await aorta.publish(module_bus, aorta.event(PATIENT))
    await aorta.until_signals(module_bus, receiver, "waiting")
    await operator.menu("Signals")
    await operator.fill({"BSN": PATIENT})
    await operator.press("Search")
    await operator.main.locator("tbody a").first.click()
    await operator.sees("An operator has paused the receiver.")
    assert not [address for address in operator.addresses if PATIENT in address]

    await aorta.publish(module_bus, aorta.objection(PATIENT, organisations=[receiver.organisation]))
    await aorta.until_signals(module_bus, receiver, "withdrawn")
    patient = await sign_in(f"{console}/my-receiver", "Test patient")
    await patient.follow("Nederlands")
    await patient.page.goto(f"{console}/parts/my-signals")
    await expect(patient.page.locator("tbody td:last-child")).to_contain_text(
        ["U maakte bezwaar.", "Kreeg bericht"]
    )
    await expect(patient.page.locator("tbody tr")).to_have_count(2)


async def test_an_application_that_pulls_is_taken_on_with_its_first_acknowledgement(
    module_bus, console, sign_in
):
    receiver = Receiver("pulling-system", "00000001")
    await register(module_bus, receiver)
    operator = await sign_in(f"{console}/onboarding/{receiver.application}", "Operator")
    await operator.press("Let it pull")
    await operator.sees("/v1/signals/pull", "A test signal cannot be pulled.")
    await operator.check_page("onboarding-pulls")

    await aorta.publish(module_bus, aorta.event((await aorta.subscribe(module_bus, receiver))["subject"]))
    puller = aorta.provider(module_bus, receiver, service="signal-handler")
    (signal,) = (await puller.post("/v1/signals/pull", {"waitSeconds": 30}))["signals"]
    await puller.post("/v1/signals/acknowledge", {"ids": [signal["id"]]})
    await operator.sees("The first signal was delivered")
