"""The operator's journeys through events, receivers and subscriptions."""

import pytest
from playwright.async_api import expect

from tests.console.browsing import start_console
from tests.support import aorta
from tests.support.access import access_lines, deeds
from tests.support.bus import AORTA
from tests.support.fhir import FhirSubscriber
from tests.support.receiver import Receiver
from tests.support.waiting import eventually
from zorgbus.runtime.lifecycle import Unavailable

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
async def console(module_bus):
    addresses = await start_console(
        module_bus, {name: {} for name in AORTA} | {"event-distributor": {"objections_kept_here": True}}
    )
    register = module_bus.client("subscription-register", "operator")
    await register.put(f"/v1/authorisations/{aorta.GP}", {"objects": [aorta.PRESCRIPTION]})
    return addresses


@pytest.fixture
async def operator(console, sign_in):
    return await sign_in(console["event-distributor"], "Operator")


async def test_an_event_is_followed_from_the_flow_to_each_delivery_attempt(module_bus, operator):
    receiver = await module_bus.subscriber(application="gp-system")
    receiver.script = [503]
    patient = (await aorta.subscribe(module_bus, receiver))["subject"]
    await aorta.publish(module_bus, aorta.event(patient, source="urn:test:journey"), aorta.event())
    await aorta.until_signals(module_bus, receiver, "delivered")

    await operator.page.reload()
    await operator.sees("Events a minute", "Signals a minute", "In the queue", "Delivered: 1")
    await expect(operator.main.get_by_text("Running")).to_have_count(3)
    await operator.check_page("overview")

    await operator.menu("Catalogue")
    await operator.check_page("catalogue")
    await operator.follow(aorta.DATA_CHANGED)
    await operator.fill({"BSN or other subject": f"{patient[:4]}.{patient[4:6]}.{patient[6:]}"})
    await operator.press("Search")
    await expect(operator.main.locator("tbody tr")).to_have_count(1)
    await operator.check_page("events")
    await operator.follow("data-changed.v1")
    await operator.sees("Accepted", "urn:test:journey", "Routed", "1 signal was made", "answered 503", "204")
    await operator.check_page("journey")
    await operator.follow("Signal to gp-system")
    await operator.check_page("signal")
    await operator.press("Send again")
    await receiver.signals(2)
    await operator.menu("Signals")
    await operator.check_page("signals")
    assert not [address for address in operator.addresses if patient in address]


async def test_the_operator_finds_why_a_signal_was_withheld_and_the_patient_reads_the_same(
    module_bus, console, operator, sign_in
):
    patient = "999990007"  # the sample role's
    practice = await module_bus.subscriber("00000071", "own-practice")
    pharmacy = await module_bus.subscriber("00000072", "own-pharmacy")
    await operator.menu("Names")
    for kind, code, name in [
        ("organisation", "00000072", f"Proef {MARKUP}"),
        ("data-type", aorta.PRESCRIPTION, "Recept"),
    ]:
        await operator.field("Kind").select_option(kind)
        await operator.fill({"Code": code, "Name": name})
        await operator.press("Save")
    await operator.check_page("names")
    await aorta.subscribe(module_bus, practice, patient)
    await aorta.subscribe(module_bus, pharmacy, patient, sub="000000002")
    await aorta.publish(module_bus, aorta.objection(patient, roles=[aorta.NURSE]))

    own = await sign_in(console["subscription-register"], "Testpatiënt", "nl-NL")
    await own.sees("Deze zorgverleners volgen u", f"Proef {MARKUP} (00000072)", "Recept (722933)")
    await own.page.get_by_text("Iemand die niet in de lijst staat").click()
    await own.fill({"Nummer": "Apotheek"})
    await own.press("Bezwaar maken")
    await own.sees("Er is niets gewijzigd")
    await own.follow("Terug naar uw pagina")
    await own.press("Hiertegen bezwaar maken 00000072")
    await own.sees("Uw bezwaar geldt vanaf nu.")
    await aorta.publish(module_bus, aorta.event(patient))
    await aorta.until_signals(module_bus, practice, "delivered")
    await aorta.until_applied(module_bus, patient)

    await operator.menu("Overview")
    await operator.sees("own-pharmacy", "The patient objected.")
    await (
        operator.main.get_by_role("region", name="Withheld signals", exact=True)
        .get_by_role("link")
        .first.click()
    )
    verdicts = operator.main.get_by_role("region", name="Verdicts").locator("tbody tr")
    await expect(verdicts).to_contain_text(["Signal made", "The patient objected."])
    await expect(verdicts).to_contain_text(["own-practice", f"Proef {MARKUP}"])
    await operator.check_page("journey-withheld")
    await operator.press("All about this patient")
    await operator.sees(
        "The patient objects to", aorta.NURSE, "Removed by an objection", "objection-changed.v1"
    )
    await operator.check_page("patient")

    await own.page.reload()
    held_back = own.main.get_by_role("region", name="Berichten die zijn tegengehouden")
    await expect(held_back).to_contain_text("(00000072)")
    await expect(held_back).to_contain_text("U maakte bezwaar.")
    await own.sees("U heeft bezwaar tegen")
    await expect(own.main.locator("[data-part$=my-signals]")).to_contain_text("00000071")
    await own.check_page("my-data")
    await own.press("Bezwaar intrekken 00000072")
    await own.sees("Uw bezwaar is ingetrokken.")
    distributor = module_bus["event-distributor"].database
    profile = await distributor.fetchval("SELECT profile FROM objections WHERE subject = $1", patient)
    assert profile["excluded"] == {"organisations": [], "providers": [], "roles": [aorta.NURSE]}
    lines = await access_lines(module_bus, "event-distributor", user=patient)
    assert [deed for deed in deeds(lines) if deed != "read objection"] == [
        "update objection: invalid-request",
        "update objection",
        "update objection",
    ]
    assert not [address for address in operator.addresses + own.addresses if patient in address]

    await own.page.goto(f"{console['subscription-register']}/patients")
    await own.sees("Hiervoor is het recht operator nodig.")


async def test_a_new_application_is_named_and_handed_on_to_its_receiver(module_bus, console, operator):
    await operator.menu("Applications")
    await operator.follow("Connect a new application")
    await operator.fill({"Application id": "new-system", "Name of the organisation": "Praktijk Nieuw"})
    await operator.press("Continue")
    await operator.sees("Fill this in.")
    await operator.check_page("onboarding")
    await operator.fill({"Organisation (URA)": "00000073"})
    await operator.press("Continue")
    assert operator.page.url == f"{console['signal-handler']}/onboarding/new-system"
    await operator.menu("Applications")
    await operator.sees("new-system", "Praktijk Nieuw (00000073)")


async def test_a_long_list_is_paged_both_ways_and_keeps_its_filter(module_bus, operator):
    patient = aorta.new_patient()
    await aorta.publish(
        module_bus, *(aorta.event(patient, object=f"n{n:03}") for n in range(101)), aorta.event()
    )
    await operator.menu("Event log")
    await operator.fill({"BSN or other subject": patient})
    await operator.press("Search")
    objects = operator.main.locator("tbody td:nth-child(4)")
    for button, first, last in [(None, 100, 51), ("Next", 50, 1), ("Next", 0, 0), ("Previous", 50, 1)]:
        if button:
            await operator.press(button)
        assert await objects.all_inner_texts() == [f"n{n:03}" for n in range(first, last - 1, -1)]
    assert not [address for address in operator.addresses if patient in address]


async def test_dead_letters_show_their_reason_as_text_and_are_redriven(module_bus, operator):
    letters, handled = module_bus["signal-handler"].runtime.dead_letters, []

    async def handler(body):
        if body != b"good":
            raise ValueError("still broken")
        handled.append(body)

    letters.redrive_with("a-queue", handler)
    await letters.add("a-queue", b"good", "the disk was full")
    await letters.add("a-queue", MARKUP.encode(), MARKUP)
    await operator.menu("Dead letters")
    await operator.follow("signal-handler 2")
    await operator.sees("the disk was full", MARKUP)
    await operator.check_page("dead-letters")
    await operator.press("Redrive")
    assert handled == [b"good"]
    await operator.press("Redrive")
    await operator.sees("The handler failed again")
    await operator.press("Discard")
    await operator.sees("No dead letters in signal-handler")

    await aorta.publish_amqp(await module_bus.channel(), b"not JSON")
    await eventually(
        lambda: module_bus["event-distributor"].database.fetchval("SELECT id FROM rejected_messages")
    )
    await operator.menu("Event log")
    await operator.follow("Rejected messages")
    await operator.sees("invalid-json")
    await operator.check_page("rejected")


async def test_a_receiver_is_added_tested_paused_replayed_and_given_a_new_secret(module_bus, operator):
    receiver = await module_bus.enter(Receiver("pharmacy-system", "00000001"))
    await operator.menu("Applications")
    await operator.fill({"Application id": receiver.application, "Organisation (URA)": "00000001"})
    await operator.check_page("applications")
    await operator.press("Add")
    await operator.menu("Receivers")
    await operator.fill({"Application": receiver.application, "URL": "ftp://127.0.0.1/signals"})
    await operator.press("Add")
    await operator.sees("Must start with https://.")
    await expect(operator.field("Application")).to_have_value(receiver.application)
    await operator.check_page("receivers")
    await operator.fill({"URL": receiver.url})
    await operator.press("Add")
    first_secret = receiver.secret = await operator.page.locator("#secret").inner_text()

    receiver.script = [500]
    await operator.press("Send a test signal")
    await operator.sees("did not arrive: answered 500")
    await operator.does_not_see(first_secret)
    await operator.press("Send a test signal")
    await operator.sees("The test signal arrived")
    await receiver.signals(1)

    await operator.press("Pause")
    await aorta.publish(module_bus, aorta.event((await aorta.subscribe(module_bus, receiver))["subject"]))
    await aorta.until_signals(module_bus, receiver, "waiting")
    await operator.fill({"Overlap in hours": "0"})
    await operator.press("Rotate the secret")
    await operator.check_page("receiver")
    receiver.secret = await operator.page.locator("#secret").inner_text()
    assert receiver.secret != first_secret
    receiver.posts.clear()
    await operator.press("Resume")
    await aorta.until_signals(module_bus, receiver, "delivered")
    await operator.fill({"Also those delivered since": "2020-01-01T00:00"})
    await operator.press("Replay")
    await operator.sees("Other signals queued again: 1.")
    assert len(await receiver.signals(2)) == 2


async def test_a_fhir_subscription_shows_and_saving_a_receiver_keeps_its_credentials_for_its_server(
    module_bus, operator
):
    receiver = await module_bus.subscriber(application="fhir-system", headers={"X-Api-Key": "hush"})
    subscriber = FhirSubscriber(module_bus, receiver)
    await subscriber.create()
    await operator.menu("Subscriptions")
    await operator.fill({"BSN or other subject": subscriber.patient})
    await operator.press("Search")
    await expect(operator.page.get_by_text("FHIR", exact=True)).to_be_visible()

    await operator.menu("Receivers")
    await operator.follow("fhir-system")
    await operator.fill({"Signals in one request": "50", "Requests a second": "10"})
    await operator.press("Save")
    await operator.sees("Saved.", "Each request has the headers X-Api-Key.")
    await operator.does_not_see("hush")
    await operator.fill({"URL": "http://127.0.0.1:1/signals"})
    await operator.press("Save")
    await operator.sees("The credentials were for another server")
    saved = await module_bus.client("signal-handler", "operator").get("/v1/receivers/fhir-system")
    assert (saved["batchSize"], saved["maxPerSecond"], saved["headerNames"]) == (50, 10, [])


async def test_one_subscription_and_then_all_are_ended_after_confirming(module_bus, operator):
    receiver = await module_bus.subscriber(application="closing-practice")
    first, *_ = [await aorta.subscribe(module_bus, receiver) for _ in range(3)]
    database = module_bus["subscription-register"].database
    left = "SELECT count(*) FROM subscriptions WHERE application_id = 'closing-practice'"

    await operator.menu("Subscriptions")
    await operator.check_page("subscriptions")
    await operator.fill({"BSN or other subject": first["subject"]})
    await operator.press("Search")
    await operator.follow("End")
    await operator.sees("End this subscription?", first["id"])
    await operator.check_page("end-subscription")
    assert await database.fetchval(left) == 3
    await operator.press("End the subscription")
    assert await database.fetchval(left) == 2

    await operator.menu("Applications")
    await operator.follow("closing-practice")
    await operator.press("End all subscriptions")
    assert await database.fetchval(left) == 2
    await operator.check_page("application")
    await operator.fill({"Type closing-practice to confirm.": "closing-practice"})
    await operator.press("End all subscriptions")
    await operator.sees("2 subscriptions of closing-practice were ended.")
    logged = (
        "SELECT count(*) FROM subscription_log WHERE actor = 'sample-operator' AND action = 'removed: ended'"
    )
    assert await database.fetchval(logged) == 3


async def test_authorisations_and_parameters_are_set_and_a_fault_keeps_what_was_typed(module_bus, operator):
    register = module_bus.client("subscription-register", "operator")
    await operator.menu("Authorisations")
    await operator.follow("Add a role")
    await operator.fill({"Role code": "17", "May see": "722933,\nMEDGEG"})
    await operator.press("Save")
    await operator.sees("Enter a role code such as 01.015.")
    await operator.check_page("role")
    await operator.fill({"Role code": "17.000"})
    await operator.press("Save")
    await operator.follow("Add a context")
    await operator.fill({"Context code": "MEDGEG", "Data types": "722933"})
    await operator.press("Save")
    await operator.check_page("authorisations")
    assert (await register.get("/v1/authorisations"))["roles"]["17.000"] == ["722933", "MEDGEG"]

    await operator.menu("Parameters")
    await operator.fill({"Hours between clean-ups": "12", "Longest duration in days": "548"})
    await operator.press("Save")
    await operator.sees("Enter 547 or less.")
    await operator.check_page("parameters")
    await operator.fill({"Longest duration in days": "365"})
    await operator.press("Save")
    assert await register.get("/v1/parameters") == {
        "cleanUpHours": 12,
        "maxDurationDays": 365,
        "maxResults": 1000,
    }


async def test_the_language_chosen_in_one_service_holds_in_the_next(operator):
    await operator.follow("Nederlands")
    await operator.sees("Signalen per minuut")
    await operator.menu("Parameters")
    await operator.fill({"Langste looptijd in dagen": "veel"})
    await operator.press("Opslaan")
    await operator.sees("Vul een geheel getal in.")
    await operator.page.set_viewport_size({"width": 360, "height": 740})
    await operator.page.get_by_role("button", name="Menu").click()
    await operator.menu("Ontvangers")
    await operator.sees("Ontvanger toevoegen")


async def test_a_service_that_is_down_leaves_a_plain_link(operator):
    await operator.page.route("**/parts/receivers", lambda route: route.abort())
    await operator.page.reload()
    await expect(
        operator.main.get_by_text("signal-handler does not answer").locator("visible=true")
    ).to_have_count(1)
    await operator.follow("Receivers")
    await operator.sees("Add a receiver")


async def test_what_was_typed_outlives_a_database_that_is_away(module_bus, operator, monkeypatch):
    def away(*_, **__):
        raise Unavailable("the database is not available")

    await operator.menu("Parameters")
    await operator.fill({"Most subscriptions in one answer": "77"})
    with monkeypatch.context() as patch:
        patch.setattr(module_bus["subscription-register"].database, "transaction", away)
        await operator.press("Save")
    await operator.sees("Try again: the database is not available.")
    await operator.press("Send what you typed again")
    await expect(operator.field("Most subscriptions in one answer")).to_have_value("77")
