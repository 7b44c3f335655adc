"""A dispensing file is logged as a whole, and so is each change to what prices come from."""

from price_sync.use_cases.dispensing_files import REMOVE_RESULT
from tests.prices.support import finished, operator, pharmacy, saved
from tests.support.access import access_lines, deeds
from tests.support.waiting import refused
from zorgbus.contracts.calendar import today


async def test_a_dispensing_file_is_logged_from_its_upload_to_its_removal(december):
    api, service = pharmacy(december), december["price-sync"]
    rows = "uzovi;zi;datum;naam\n" + f"9901;90000013;{today()};Berg\n" * 100
    job = await api.upload("/v1/dispensing-files", saved(december, rows))
    await finished(december, job)
    result = f"/v1/dispensing-files/{job['id']}/result"
    await api.download(result, december.folder / "result")
    removal = await service.database.fetchval("SELECT id FROM jobs WHERE kind = $1", REMOVE_RESULT)
    async with service.database.transaction() as tx:
        await service.runtime.jobs.hurry(tx, removal)
    await finished(december, {"id": removal})
    with refused(410, "no-result"):
        await api.download(result, december.folder / "result")

    lines = [each for each in await access_lines(december, "price-sync") if each["object"] == job["id"]]
    assert deeds(lines) == [
        "create dispensing-file",
        "read dispensing-file",
        "delete dispensing-file",
        "read dispensing-file: no-result",
    ]
    assert [each["byProcess"] for each in lines] == [False, False, True, False]


async def test_a_change_of_prices_is_logged_when_it_is_asked_and_when_it_commits(december):
    (loaded,) = (await operator(december).get("/v1/price-lists"))["lists"]
    await finished(december, await operator(december).post(f"/v1/price-lists/{loaded['id']}/undo"))
    await pharmacy(december).put("/v1/own-prices/90000110", {"amount": "8.50"})

    *by_operator, own = [
        each for each in await access_lines(december, "price-sync") if each["kind"] == "setting"
    ]
    assert [(each["object"].partition("/")[0], each["byProcess"]) for each in by_operator] == [
        (name, by_process)
        for name in ("releases", "price-lists", "price-lists")
        for by_process in (False, True)
    ]
    assert len({each["user"] for each in by_operator} - {None}) == 1
    assert all(each["user"] for each in by_operator)
    assert by_operator[-1]["details"]["undoes"] == loaded["id"]
    assert (own["object"], own["details"]["amount"]) == ("own-prices/90000110", "8.50")
