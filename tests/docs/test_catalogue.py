"""The extension of the catalogue, as docs/events.md prints it.

A second whole stack would be slow, so only event-distributor runs, with the variable that the page sets.
"""

import json
import re
import tomllib

from tests.docs.pages import SHELL, catalogue_blocks, clone, prints_what_it_says
from zorgbus_cli.stack.folder import StackFolder


async def test_the_example_handler_gets_an_event_of_the_example_type(bus, tmp_path_factory, monkeypatch):
    home = clone(tmp_path_factory.mktemp("clone"))
    start, example = catalogue_blocks("sh")
    variable, path = re.fullmatch(r"(\w+)=\$PWD/(\S+) make run\n", start).groups()
    (printed,) = catalogue_blocks("toml")
    assert tomllib.loads(printed) == tomllib.loads((home / path).read_text())

    monkeypatch.setenv(variable, str(home / path))
    distributor = await bus.start("event-distributor")

    files = StackFolder(home / ".zorgbus")
    files.path.mkdir()
    files.sandbox.symlink_to(bus.folder)
    addresses = {"issuerUrl": bus.issuer.url, "amqpUrl": bus.amqp_url}
    with files.claimed():
        services = {"event-distributor": {"url": distributor.url}}
        files.description.write_text(json.dumps({"services": services, **addresses}))
        await prints_what_it_says(SHELL, example, home)
