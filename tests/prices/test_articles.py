"""Articles and the backbone, over HTTP."""

from itertools import pairwise

import pytest

from tests.prices.guideline import (
    LARGE_PACK,
    MORPHINE,
    NAMES,
    NO_STATUS,
    OFF_MARKET,
    PARACETAMOL,
    PLASTER,
    SAME_GPK,
    UNCOVERED,
)
from tests.prices.support import (
    pharmacy,
)
from tests.support.waiting import refused

DAY = "2025-06-20"


@pytest.fixture
def bus(stocked):
    return stocked


@pytest.fixture
def api(bus):
    return pharmacy(bus)


def named(nodes):
    return [f"{node['level']} {node['code']} {node['name']}" for node in nodes]


async def test_example_1_paracetamol_with_codeine_from_snk_to_zi(api):
    article = await api.get(f"/v1/articles/{PARACETAMOL}", date=DAY)

    assert article["name"] == "PARACETAMOL/CODEINEFOSFAAT AUROBINDO TABL 500/20MG"
    assert [article[level] for level in ("hpk", "prk", "gpk", "spk")] == [
        "1467565",
        "41718",
        "81132",
        "31402",
    ]
    assert (article["ssk"], article["snk"]) == (["639", "22195"], ["906", "38938"])
    assert named(article["backbone"])[1:] == [
        "prk 41718 PARACETAMOL/CODEINE TABLET 500/20MG",
        "gpk 81132 PARACETAMOL/CODEINE TABLET 500/20MG",
        "spk 31402 PARACETAMOL/CODEINE ORAAL",
        "ssk 639 PARACETAMOL ORAAL",
        "ssk 22195 CODEINE ORAAL",
        "snk 906 PARACETAMOL",
        "snk 38938 CODEINE",
        "gnk 906 PARACETAMOL",
        "gnk 23647 CODEINE DIWATERSTOFFOSFAAT-0.5-WATER",
    ]
    assert [each["gnk"] for each in article["excipients"]] == ["46639", "43702", "60607", "18732", "19488"]


async def test_example_2_morphine_from_snk_to_zi(api):
    article = await api.get(f"/v1/articles/{MORPHINE}", date=DAY)

    assert named(article["backbone"]) == [
        "hpk 1043110 MORFINE HCL CF INJVLST 10MG/ML AMPUL 1ML",
        "prk 21652 MORFINE INJVLST 10MG/ML AMP 1ML",
        "gpk 28746 MORFINE INJVLST 10MG/ML",
        "spk 18791 MORFINE PARENTERAAL",
        "ssk 25941 MORFINE PARENTERAAL",
        "snk 44598 MORFINE",
        "gnk 620 MORFINE HYDROCHLORIDE-3-WATER",
    ]
    assert [each["name"] for each in article["excipients"]] == [
        "NATRIUMCHLORIDE",
        "ZOUTZUUR",
        "WATER VOOR INJECTIES",
    ]


async def test_example_3_a_gpk_with_its_strengths_form_route_and_base_unit(api):
    gpk = await api.get("/v1/backbone/gpk/081132", date=DAY)

    assert gpk["activeIngredients"] == [
        {"gnk": "906", "name": "PARACETAMOL", "amount": "500", "unit": "MG"},
        {"gnk": "23647", "name": "CODEINE DIWATERSTOFFOSFAAT-0.5-WATER", "amount": "20", "unit": "MG"},
    ]
    assert [tuple(gpk[term].values()) for term in ("form", "route", "baseUnit")] == [
        ("230", "TABLET"),
        ("9", "ORAAL"),
        ("245", "STUK"),
    ]


async def test_an_aid_has_null_for_its_missing_levels_and_keeps_its_name_as_it_is(api):
    article = await api.get(f"/v1/articles/{PLASTER}", date=DAY)

    assert (article["name"], article["hpk"]) == (NAMES[6], "9000001")
    assert [article[key] for key in ("prk", "gpk", "spk", "ssk", "snk", "excipients")] == [None] * 3 + [
        []
    ] * 3


async def test_the_backbone_can_be_walked_down_and_up(api):
    path = ["snk/44598", "ssk/25941", "spk/18791", "gpk/28746", "prk/21652", "hpk/1043110", f"zi/{MORPHINE}"]
    for line in (path, ["snk/44598", "gnk/620", "gpk/28746"]):
        for above, below in pairwise(line):
            for here, direction, there in ((above, "children", below), (below, "parents", above)):
                node = await api.get(f"/v1/backbone/{here}", date=DAY)
                assert there in [f"{each['level']}/{each['code']}" for each in node[direction]]
    with refused(404, "not-found", "SNK"):
        await api.get("/v1/backbone/snk/620")


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"snk": "38938"}, [PARACETAMOL, LARGE_PACK, UNCOVERED, SAME_GPK]),
        ({"prk": "41718", "includeInactive": True}, [PARACETAMOL, LARGE_PACK, OFF_MARKET, UNCOVERED]),
        ({"prk": "41718", "date": "2025-06-14"}, [PARACETAMOL, LARGE_PACK, OFF_MARKET, UNCOVERED]),
        ({"gnk": "620"}, [MORPHINE]),
        ({"gnk": "46639"}, []),
        ({"excipient": "12564"}, [MORPHINE]),
        ({"q": "ampul morf"}, [MORPHINE]),
        ({"q": MORPHINE}, [MORPHINE]),
        ({"q": "%"}, [PLASTER, NO_STATUS]),
        ({"q": "crème"}, [PLASTER, NO_STATUS]),
        ({"gpk": "81132", "after": LARGE_PACK, "limit": 1}, [UNCOVERED]),
    ],
)
async def test_articles_are_found_by_name_and_from_every_level(api, query, expected):
    found = await api.get("/v1/articles", **{"date": DAY} | query)

    assert [article["zi"] for article in found["articles"]] == expected


async def test_a_level_is_searched_by_name_and_shows_only_what_has_active_articles(api):
    assert named((await api.get("/v1/backbone/spk", q="codeine"))["nodes"]) == [
        "spk 31402 PARACETAMOL/CODEINE ORAAL"
    ]
    assert (await api.get("/v1/backbone/snk", q="zoutzuur"))["nodes"] == []
    assert len((await api.get("/v1/backbone/snk", q="zoutzuur", includeInactive=True))["nodes"]) == 1
