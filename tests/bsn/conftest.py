import pytest

from tests.bsn.office import Office, start_service
from zorgbus.contracts.calendar import now
from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox import sbvz
from zorgbus_sandbox.sbvz import population
from zorgbus_sandbox.sbvz.desk import Limits
from zorgbus_sandbox.sbvz.register import Register
from zorgbus_sandbox.stand_in import Place


@pytest.fixture(scope="session")
async def stand_in(tmp_path_factory):
    place = Place(tmp_path_factory.mktemp("sbvz"), free_port())
    variables = sbvz.STAND_IN.prepare(place)["bsn-fill"]
    async with sbvz.STAND_IN.serve(place) as desk:
        desk.place = place
        desk.settings = {name.removeprefix("ZORGBUS_").lower(): value for name, value in variables.items()}
        yield desk


@pytest.fixture
def desk(stand_in):
    """The stand-in with the specification's strict rules, and a clock that cannot leave its window."""
    moment = now()
    stand_in.limits, stand_in.clock = Limits(lenient=False), lambda: moment
    stand_in.register = Register(population.sample())
    stand_in.faults.clear()
    return stand_in


@pytest.fixture(scope="module")
async def service(module_bus, stand_in):
    await module_bus.start_aorta()
    await start_service(module_bus, stand_in)
    return module_bus


@pytest.fixture
def office(service, desk, tmp_path):
    """A new organisation."""
    return Office(service, desk, tmp_path)
