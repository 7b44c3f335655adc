import os
import socket
import subprocess
import sys

import pytest
from rich.console import Console

from zorgbus_cli.demo import Chapter, Stage
from zorgbus_cli.demo.sample import run_chapters
from zorgbus_cli.errors import CommandError
from zorgbus_cli.stack.environment import inherited
from zorgbus_cli.stack.folder import StackFolder
from zorgbus_cli.target import Target


@pytest.fixture(autouse=True)
def nothing_configured(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("ZORGBUS_")]:
        monkeypatch.delenv(name)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["serve", "pricesync"], "There is no service 'pricesync'"),
        (["serve", "event-distributor"], "ZORGBUS_ISSUER: must be set"),
        (["token", "--dir", "nowhere", "--scope", "operator"], "zorgbus up --dir nowhere"),
        (["sandbox", "--dir", "box", "--port", "issuer=http"], "--port issuer=http"),
    ],
)
def test_an_expected_failure_is_a_message_without_a_traceback(arguments, message):
    result = subprocess.run([sys.executable, "-m", "zorgbus_cli", *arguments], capture_output=True, text=True)
    assert (result.returncode, result.stdout) == (1, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


def test_finding_the_commands_loads_no_server_library():
    script = "import sys, zorgbus_cli.main; zorgbus_cli.main.application(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not {"aiohttp", "aio_pika", "asyncpg", "fastapi", "lxml"} & set(loaded)


def test_a_service_is_found_behind_the_gateway_unless_it_has_its_own_address(monkeypatch):
    monkeypatch.setenv("ZORGBUS_URL", "https://gateway.example/")
    monkeypatch.setenv("ZORGBUS_PRICE_SYNC_URL", "https://prices.example")
    monkeypatch.setenv("ZORGBUS_TOKEN", "a.b.c\n")
    target = Target.find(None)
    assert target.url("bsn-fill") == "https://gateway.example/bsn-fill"
    assert target.url("price-sync") == "https://prices.example"
    assert target.token(["prices"]) == "a.b.c"


def test_a_missing_address_or_token_names_its_variable():
    with pytest.raises(CommandError, match="ZORGBUS_URL or ZORGBUS_BSN_FILL_URL"):
        Target.find(None).url("bsn-fill")
    with pytest.raises(CommandError, match="ZORGBUS_TOKEN to a token with scope bsn"):
        Target.find(None).token(["bsn"])


def test_the_description_that_a_killed_stack_left_is_not_believed(tmp_path):
    folder = StackFolder(tmp_path)
    with folder.claimed():
        pass
    folder.description.write_text('{"services": {}}')
    with pytest.raises(CommandError, match="No stack runs"):
        Target.find(tmp_path)


def test_the_folder_above_a_running_stack_gets_no_advice_to_start_a_second(tmp_path):
    with StackFolder(tmp_path / ".zorgbus").claimed(), pytest.raises(CommandError, match="but one does in"):
        Target.find(tmp_path)


def test_services_inherit_settings_but_no_other_database_or_broker():
    harmless = {"ZORGBUS_LOG_LEVEL": "DEBUG", "OTEL_SDK_DISABLED": "true", "TZ": "UTC"}
    elsewhere = {
        "ZORGBUS_DATABASE_URL": "postgresql://db.example/live",
        "zorgbus_amqp_url": "amqp://broker.example",
        "ZORGBUS_ARCHIVE": "postgres://db.example/archive",
        "ZORGBUS_JWKS_URL": "https://issuer.example/keys",
        "ZORGBUS_TOKEN": "a.b.c",
        "PGSSLMODE": "require",
    }
    assert inherited(harmless | elsewhere) == harmless


def test_a_port_is_kept_between_starts_unless_it_is_taken(tmp_path):
    before = StackFolder(tmp_path).ports(["kept", "taken"])
    with socket.create_server(("127.0.0.1", before["taken"])):
        after = StackFolder(tmp_path).ports(["kept", "taken"])
    assert after["kept"] == before["kept"]
    assert after["taken"] not in before.values()


async def test_a_failed_chapter_fails_the_demo_after_the_others_have_run(tmp_path, capsys):
    async def fail(stage):
        raise CommandError("no signal came")

    async def succeed(stage):
        stage.say("[red]stays text")

    stage = Stage(Target(), Console(), tmp_path, receivers=None)
    with pytest.raises(CommandError, match="'First' failed: no signal came"):
        await run_chapters([Chapter(1, "First", fail), Chapter(2, "Second", succeed)], stage)
    assert "[red]stays text" in capsys.readouterr().out
