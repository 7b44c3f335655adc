"""A client that a standard generator makes from the OpenAPI documents compiles, and does the main job."""

import asyncio
import json
import re
from pathlib import Path
from subprocess import PIPE, STDOUT

import pytest

from tests.support import aorta
from tests.support.bus import AORTA

FOLDER = Path(__file__).parents[2] / "examples/typescript"


async def run(*command):
    process = await asyncio.create_subprocess_exec(*command, cwd=FOLDER, stdout=PIPE, stderr=STDOUT)
    try:
        output = (await asyncio.wait_for(process.communicate(), 200))[0].decode()
    except TimeoutError:
        process.kill()
        raise
    assert process.returncode == 0, output
    return output


@pytest.fixture(scope="module")
async def generated():
    if not (FOLDER / "node_modules/.installed").exists():
        pytest.skip("The generator is not installed; `make test` does that, with Node.js 20 or later")
    await run("npm", "run", "--silent", "build")
    return "".join(file.read_text() for file in FOLDER.glob("generated/*/*.gen.ts"))


async def test_the_example_subscribes_publishes_and_verifies_its_signal(generated, bus, tmp_path):
    await aorta.start(bus)
    (tmp_path / "stack.json").write_text(
        json.dumps({"services": {name: {"url": bus[name].url} for name in AORTA}})
    )
    token = bus.issuer.token(
        scopes=["operator", "publish", "subscribe"], sub="000000001", role=aorta.GP, organisation="00000001"
    )

    output = await run("node", "build/first-signal.js", tmp_path / "stack.json", token)

    assert output == "Verified a nl.zorgbus.signal.v1 of this event.\n"


def test_no_generated_name_shows_a_path_a_python_module_or_a_clash(generated):
    names = re.findall(r"^export (?:type|const) (\w+)", generated, re.M)

    assert {"CloudEvent", "Subscription", "getPrice", "uploadList"} < set(names)
    assert [
        name for name in names if re.search(r"_|V1|Models|Zorgbus|(?<!OAuth)(?<!Fz81)(?<!Fz8)(?<!Fz)\d", name)
    ] == []
