"""The operator's commands, on real services that a folder describes as `zorgbus up` would."""

import asyncio
import json

import pytest
from typer.testing import CliRunner

from tests.support.access import access_lines, deeds
from tests.support.bus import AORTA
from tests.support.receiver import Receiver
from zorgbus.client import ApiError, CloudEvent, Zorgbus
from zorgbus.contracts.event_types.aorta import DATA_CHANGED, OBJECTION_CHANGED
from zorgbus_cli.errors import CommandError
from zorgbus_cli.main import application
from zorgbus_cli.stack.folder import StackFolder
from zorgbus_cli.stack.ports import free_port

APP = application()


@pytest.fixture(scope="module")
async def folder(module_bus, tmp_path_factory):
    await module_bus.start_aorta()
    files = StackFolder(tmp_path_factory.mktemp("stack"))
    files.sandbox.symlink_to(module_bus.folder)
    with files.claimed():
        services = {name: {"url": module_bus[name].url} for name in AORTA}
        files.description.write_text(json.dumps({"services": services, "issuerUrl": module_bus.issuer.url}))
        yield files.path


async def invoke(text, **options):
    return await asyncio.to_thread(CliRunner().invoke, APP, text, catch_exceptions=False, **options)


@pytest.fixture
def run(folder):
    return lambda text: invoke(f"{text} --dir {folder}")


@pytest.fixture
def data(run):
    async def printed(text):
        return [json.loads(line) for line in (await run(f"{text} --json")).stdout.splitlines()]

    return printed


async def test_status_names_the_service_that_does_not_answer_and_needs_no_token(data, module_bus):
    (states,) = await data("status")
    assert {name: one["ready"] for name, one in states["services"].items()} == dict.fromkeys(AORTA, True)

    addresses = {
        "ZORGBUS_SIGNAL_HANDLER_URL": module_bus["signal-handler"].url,
        "ZORGBUS_PRICE_SYNC_URL": f"http://127.0.0.1:{free_port()}",
    }
    shown = await invoke("status", env=addresses)
    handler, prices = shown.stdout.splitlines()
    assert (shown.exit_code, handler.endswith(" ready"), "NOT READY. No answer" in prices) == (1, True, True)


async def test_an_added_application_gets_a_test_signal_under_the_printed_secret(run, data):
    async with Receiver("clinic", "00000007") as receiver:
        add = f"applications add clinic --organisation 00000007 --url {receiver.url}"
        (added,) = await data(add)
        receiver.secret = added["secret"]
        assert (await run("receivers test clinic")).exit_code == 0
        assert await data(add) == [{"secret": receiver.secret}]
        assert "clinic existed already" in (await run(add)).stderr

    assert ["clinic", "healthy"] in [
        line.split()[:2] for line in (await run("receivers list")).stdout.split("\n")
    ]
    with pytest.raises(CommandError, match="already belongs to organisation 00000007"):
        await run("applications add clinic --organisation 00000008")
    (changed,) = await data("applications change clinic --off")
    assert (changed["organisation"], changed["receivesSignals"]) == ("00000007", False)


async def test_a_refused_url_or_a_removal_leaves_no_application(run, data):
    with pytest.raises(ApiError, match="url"):
        await run("applications add half --organisation 00000001 --url no-address")
    await run("applications add brief --organisation 00000001")
    await run("applications remove brief --yes")

    assert not {"half", "brief"} & {one["id"] for one in await data("applications list")}


async def test_changing_a_receiver_loses_no_setting_in_silence(run, data):
    await run(f"applications add lab --organisation 00000001 --url http://127.0.0.1:{free_port()}/")
    await run("receivers set lab --batch-size 5 --header X-Key=a=b")
    with pytest.raises(CommandError, match="would lose the header X-Key"):
        await run("receivers set lab --max-per-second 3")
    await run("receivers set lab --max-per-second 3 --drop-credentials")

    (lab,) = await data("receivers pause lab")
    assert [lab[key] for key in ("batchSize", "maxPerSecond", "headerNames", "health")] == [
        5,
        3,
        [],
        "paused",
    ]
    assert lab["url"]


async def test_the_access_log_says_what_was_changed_about_a_receiver(run):
    assert "must pull" in (await run("applications add rotating --organisation 00000001")).stderr
    await run("receivers rotate-secret rotating")

    shown = await run("access-log show --service signal-handler")

    assert "\tupdate receiver (secret)\t-\trotating\t" in shown.stdout


async def test_a_mistyped_name_is_remarked_on(run):
    await run("applications add my-app --organisation 00000001")

    pulled = await run("signals pull --application my-ap --wait 0")

    assert (pulled.stdout, "no application 'my-ap'. Did you mean 'my-app'?" in pulled.stderr) == ("", True)
    assert (await run("signals pull --application my-app --wait 0")).stderr == ""
    for command in ("applications show", "applications change --on", "receivers show", "receivers set"):
        with pytest.raises(CommandError, match="Did you mean 'my-app'"):
            await run(f"{command} my-ap")
    with pytest.raises(CommandError, match="with --application"):
        await run("signals pull")


async def test_granting_and_revoking_leave_the_rest(run, data):
    assert "722933 is new" in (await run("authorisations grant 01.015 722933")).stderr
    await run("authorisations grant 01.015 1 2")
    with pytest.raises(CommandError, match="cannot see 3"):
        await run("authorisations revoke 01.015 1 3")
    await run("authorisations revoke 01.015 2")
    with pytest.raises(CommandError, match=r"Did you mean '01\.015'"):
        await run("authorisations grant 1.015 2")

    (row,) = await data("authorisations list")
    assert (row["role"], sorted(row["objects"])) == ("01.015", ["1", "722933"])


async def test_the_objection_that_is_shown_is_the_one_that_holds(run, data, folder):
    def objection(role, time):
        profile = {"subject": "999990007", "excluded": {"roles": [role]}}
        return CloudEvent.new(OBJECTION_CHANGED, profile, source="urn:example:consent", time=time)

    with pytest.raises(CommandError, match="has never objected"):
        await run("objections show 999990007")
    async with Zorgbus.local(folder) as bus:
        await bus.events.publish(objection("17.000", "2026-02-01T00:00:00Z"))
        await bus.events.publish(objection("01.015", "2026-01-01T00:00:00Z"))
    assert (await data("objections show 999990007"))[0]["excluded"]["roles"] == ["17.000"]

    await run("objections set 999990007 --only --organisation 00000001")
    (listed,) = await data("objections list")
    assert (listed["excluded"]["roles"], listed["includedOnly"]["organisations"]) == ([], ["00000001"])
    await run("objections lift 999990007")
    assert (await run("objections show 999990007")).stdout.split()[-2:] == ["Excludes:", "nobody"]


@pytest.mark.parametrize(
    ("named", "message"),
    [
        ("--organisation district", "That application belongs to organisation 00000077"),
        ("--organisation Apotheek", "takes a URA"),
        ("--organisation 000000771", "takes a URA"),
        ("--organisation 00000077,00000080", "takes a URA"),
        ("--only --organisation district", "takes a URA"),
        ("--provider Jansen", "takes a UZI number"),
        ("--role apotheker", "a role code, such as 01.015"),
    ],
)
async def test_an_objection_that_would_exclude_nobody_leaves_the_one_that_holds(run, data, named, message):
    await run("applications add district --organisation 00000077")
    await run("objections set 999990147 --organisation 77")

    with pytest.raises(CommandError, match=message):
        await run(f"objections set 999990147 {named}")

    assert (await data("objections show 999990147"))[0]["excluded"]["organisations"] == ["77"]


async def test_an_objection_names_what_it_replaces_and_an_organisation_without_applications(run):
    await run("applications add portal --organisation portal.example")
    first = await run("objections set 999990159 --organisation portal.example --role 17.000")
    second = await run("objections set 999990159 --organisation 00004711 --role 17.000")

    assert first.stderr == ""
    assert second.stderr.splitlines() == [
        "zorgbus: No application belongs to organisation 00004711. Check that the number is right.",
        "zorgbus: This replaces the objection to organisation portal.example.",
    ]


async def test_an_objection_is_published_by_one_who_knows_only_the_distributor(data, module_bus):
    known = {
        "ZORGBUS_EVENT_DISTRIBUTOR_URL": module_bus["event-distributor"].url,
        "ZORGBUS_TOKEN": module_bus.issuer.token(scopes=["publish-objections"]),
    }

    await invoke("objections set 999990160 --organisation 00000079", env=known)

    assert (await data("objections show 999990160"))[0]["excluded"]["organisations"] == ["00000079"]


async def test_an_organisation_that_lost_its_zeros_is_remarked_on(run):
    assert "--organisation 00000078" in (await run("applications add short --organisation 78")).stderr
    assert (await run("applications change short --organisation 00000078")).stderr == ""


async def test_a_refused_identifier_is_described_in_words(run):
    with pytest.raises(ApiError, match="subject: Should be 9 digits"):
        await run("objections show 12345678")


async def test_an_objection_is_found_after_its_event_has_left_the_log(run, data, folder, module_bus):
    patients = ["999990068", "999990081", "999990093"]
    for patient in patients:
        await run(f"objections set {patient} --role 17.000")
    await module_bus["event-distributor"].database.execute("DELETE FROM event_log")

    (shown,) = await data(f"objections show {patients[0]}")
    async with Zorgbus.local(folder) as bus:
        listed = [one.subject async for one in bus.event_distributor.iter_objections(page_size=2)]

    assert (shown["subject"], shown["excluded"]["roles"]) == (patients[0], ["17.000"])
    assert listed[:3] == patients[::-1]
    lines = await access_lines(module_bus, "event-distributor", subject=patients[0])
    # Setting first reads what it replaces.
    assert deeds(lines) == ["search objection", "update objection", "search objection", "search objection"]


async def test_compare_gives_programs_the_values_without_the_quoting_for_excel(run, data, tmp_path):
    await run("applications add own-list --organisation 00000001")
    (tmp_path / "list.csv").write_text(
        "id;requesterId;requesterRole;organisation;applicationId;eventType;object;subject;endDate\n"
        "mine;1;01.015;1;own-list;nl.zorgbus.data-changed.v1;722933;999990019;31-12-2030\n"
    )

    (compared,) = await data(f"subscriptions compare {tmp_path / 'list.csv'}")

    (row,) = compared["differences"]
    assert (compared["counts"]["onlyInFile"], row["abonnee-organisatie-id"]) == (1, "00000001")


async def test_pages_without_a_next_are_followed_by_their_last_item(folder):
    async with Zorgbus.local(folder) as bus:
        register, ids = bus.subscription_register, ["page-1", "page-2", "page-3"]
        for id in ids:
            await register.put_application(id, organisation="00000001", receives_signals=True)
            await register.put_name("organisation", id, name="A name")
            await bus.signal_handler.put_receiver(id, url=None)

        applications = [one.id async for one in register.iter_applications(page_size=2)]
        receivers = [one.application_id async for one in bus.signal_handler.iter_receivers(page_size=2)]
        names = [one.code async for one in register.iter_names(page_size=2)]

    assert [[id for id in found if id in ids] for found in (applications, receivers, names)] == [ids] * 3


async def test_url_prints_an_address_and_corrects_a_mistyped_name(run, data, module_bus):
    assert (await run("url signal-handler")).stdout == f"{module_bus['signal-handler'].url}\n"
    assert await data("url console") == [{"url": f"{module_bus['event-distributor'].url}/ui"}]
    with pytest.raises(CommandError, match="Did you mean 'signal-handler'"):
        await run("url signal-handlr")


async def test_an_event_is_explained_by_its_id_unless_that_is_unknown_or_shared(run, data, folder):
    async def publish(source):
        about = {"subject": "999990044", "object": "722933"}
        async with Zorgbus.local(folder) as bus:
            await bus.events.publish(CloudEvent.new(DATA_CHANGED, about, source=source, id="e-1"))

    with pytest.raises(CommandError, match="no event with id 'e-1'"):
        await run("events explain --id e-1")
    await publish("urn:example:one")
    assert (await data("events explain --id e-1 --wait 30"))[0]["state"] == "matched"
    (listed,) = await data("events list --id e-1")
    assert await data("events explain e-1") == await data(f"events explain {listed['position']}")
    assert "722933" in (await run("events list --id e-1")).stdout

    await publish("urn:example:other")
    with pytest.raises(CommandError, match=r"Several events have id 'e-1'.*: \d+, \d+\."):
        await run("events explain --id e-1")
    for neither_or_both in ("", "1 --id e-1"):
        with pytest.raises(CommandError, match="either the event's position or its --id"):
            await run(f"events explain {neither_or_both}")


async def test_a_mistyped_event_type_or_subscribing_application_is_remarked_on(run, folder):
    listed = await run("events list --type nl.zorgbus.data-change.v1")
    assert f"Did you mean {DATA_CHANGED!r}" in listed.stderr
    assert "has no subscriptions" in (await run("subscriptions list --organisation 00000009")).stderr

    await run("applications add typed-app --organisation 00000001")
    await run("authorisations grant 01.015 722933")
    add = f"subscriptions add --application typed-ap --subject 999990044 --object 722933 --dir {folder}"
    refused = await asyncio.to_thread(CliRunner().invoke, APP, add)
    assert (refused.exception.code, "Did you mean 'typed-app'" in refused.stderr) == ("5an", True)
