"""Every route and page writes to the access log, or is listed as holding no patient data.

That a marked route does write its line is up to the gate. For a change, the fixture
`changes_are_logged_with_their_commit` also fails any test in which the line missed the change's commit.
"""

from pathlib import Path

import pytest

from tests.support.access import unlogged_routes
from zorgbus_cli import services

LISTS = Path(__file__).with_name("without_patient_data")
NOWHERE = {
    "database_url": "postgresql://127.0.0.1:1",
    "amqp_url": "amqp://127.0.0.1:1",
    "issuer": "http://127.0.0.1:1",
}


def listed(name):
    lines = (LISTS / f"{name}.txt").read_text().splitlines()
    return {line for line in lines if line and not line.startswith("#")}


@pytest.mark.parametrize("name", services.SERVICES)
def test_a_route_is_logged_or_listed_as_holding_no_patient_data(name):
    service = services.load(name)
    unlogged = unlogged_routes(service.build(service.settings(**NOWHERE)).app)

    assert sorted(unlogged - listed("every-service") - listed(name)) == []
    assert sorted(listed(name) - unlogged) == []
