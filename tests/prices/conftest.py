import pytest

from zorgbus_cli.stack.ports import free_port
from zorgbus_sandbox.stand_in import Place, serving
from zorgbus_sandbox.zindex import STAND_IN, WebService


@pytest.fixture
async def zindex(tmp_path):
    """The stand-in, with its `folder`, and the `settings` that point the service at it."""
    place = Place(tmp_path / "zindex", free_port())
    service = WebService(place.folder)
    service.folder = place.folder
    variables = STAND_IN.prepare(place)["price-sync"]
    service.settings = {name.removeprefix("ZORGBUS_").lower(): value for name, value in variables.items()}
    service.settings |= {"zindex_retry_seconds": 0, "zindex_attempts": 3}
    async with serving(service.application(), place):
        yield service
