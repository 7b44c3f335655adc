from tests.prices.support import operator, pharmacy
from tests.support.access import access_lines
from tests.support.waiting import refused

PATH = "/v1/insurers/0101/name"


async def test_an_operator_sets_changes_and_removes_an_insurers_name(stocked):
    for name in ("Proefzorg", " Oefenpolis "):
        await operator(stocked).put(PATH, {"name": name})
    assert await pharmacy(stocked).get("/v1/insurers") == {
        "insurers": ["0101", "3311"],
        "names": {"0101": "Oefenpolis"},
    }
    with refused(403, "missing-scope"):
        await pharmacy(stocked).put(PATH, {"name": "Eigen"})
    for name in (" ", "x" * 101, "a\0b"):
        with refused(400, "invalid-request"):
            await operator(stocked).put(PATH, {"name": name})

    await operator(stocked).delete(PATH)
    assert "names" not in await pharmacy(stocked).get("/v1/insurers")
    with refused(404, "not-found"):
        await operator(stocked).delete(PATH)
    lines = await access_lines(stocked, "price-sync")
    assert [line["details"] for line in lines if line["object"] == "insurers/0101"] == [
        {"name": "Proefzorg"},
        {"name": "Oefenpolis"},
        None,
    ]
