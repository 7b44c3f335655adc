import asyncio
import json
import os
import signal
import stat
import subprocess
import sys
from contextlib import contextmanager, suppress

import aiohttp
import psutil
from tenacity import retry, stop_after_delay, wait_fixed

from zorgbus.client import Api
from zorgbus.contracts import webhooks
from zorgbus_cli.demo.sample import chapters
from zorgbus_cli.services import installed

ZORGBUS = [sys.executable, "-m", "zorgbus_cli"]
SUBSCRIBER = [
    "--sub",
    "900000001",
    "--role",
    "01.015",
    "--organisation",
    "90000099",
    "--application",
    "up-test",
]
eventually = retry(stop=stop_after_delay(90), wait=wait_fixed(0.2), reraise=True)


@contextmanager
def up(folder, *flags):
    with subprocess.Popen(
        [*ZORGBUS, "up", "--dir", folder, *flags], stdout=subprocess.PIPE, text=True
    ) as stack:
        try:
            printed = ""
            while "Logs" not in printed.partition("zorgbus is ready")[2]:
                line = stack.stdout.readline()
                assert line, printed
                printed += line
            yield stack, printed
        finally:
            stack.terminate()
            stack.communicate(timeout=90)


def described(folder):
    return json.loads((folder / "stack.json").read_text())


def client(folder, service, *flags):
    token = subprocess.check_output([*ZORGBUS, "token", "--dir", folder, *flags], text=True).strip()
    return Api(described(folder)["services"][service]["url"], token)


def still_running(processes):
    running = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                running.append(process)
    return running


def pids(folder):
    now = described(folder)
    return [now["services"]["subscription-register"]["pid"], now["postgres"]["pid"], now["sandbox"]["pid"]]


async def subscribe(folder):
    async with client(folder, "subscription-register", "--scope", "operator") as operator:
        await operator.put("/v1/applications/up-test", {"organisation": "90000099", "receivesSignals": True})
        await operator.put("/v1/authorisations/01.015", {"objects": ["722933"]})
    async with client(folder, "subscription-register", "--scope", "subscribe", *SUBSCRIBER) as register:
        wanted = {"eventType": "nl.zorgbus.data-changed.v1", "subject": "999990007", "object": "722933"}
        return await register.post("/v1/subscriptions", {"applicationId": "up-test", **wanted})


async def subscription_ids(folder):
    async with client(folder, "subscription-register", "--scope", "subscribe", *SUBSCRIBER) as register:
        found = await eventually(register.post)("/v1/subscriptions/search", {"applicationId": "up-test"})
    return [subscription["id"] for subscription in found["subscriptions"]]


async def sample_receivers_answer(folder):
    receivers = json.loads((folder / "sample" / "receivers.json").read_text()).values()
    async with aiohttp.ClientSession() as http:

        async def status(url, secret):
            async with http.post(url, data=b"{}", headers=webhooks.sign([secret], "1", b"{}")) as answer:
                return answer.status

        signed = await asyncio.gather(*(status(each["url"], each["secret"]) for each in receivers))
        forged = await asyncio.gather(*(status(each["url"], webhooks.new_secret()) for each in receivers))
    return set(signed), set(forged)


async def test_the_stack_restarts_what_dies_stops_cleanly_and_finds_its_data_again(tmp_path):
    folder = tmp_path / "my stack"
    with up(folder, "--sample") as (stack, first_output):
        first = described(folder)
        assert list(first["services"]) == installed()
        assert stat.S_IMODE((folder / "stack.json").stat().st_mode) == 0o600
        assert f"{first['services']['event-distributor']['url']}/ui" in first_output
        subscription = await subscribe(folder)

        second = subprocess.run([*ZORGBUS, "up", "--dir", folder], capture_output=True, text=True, timeout=60)
        assert second.returncode == 1
        assert "already runs" in second.stderr

        killed = pids(folder)
        for pid in killed:
            os.kill(pid, signal.SIGKILL)

        @eventually
        def all_were_replaced():
            assert not set(pids(folder)) & set(killed)

        all_were_replaced()
        assert await subscription_ids(folder) == [subscription["id"]]
        family = psutil.Process(stack.pid).children(recursive=True)
        assert {first["rabbitmq"]["pid"], *pids(folder)} <= {process.pid for process in family}

    assert stack.returncode == 0
    assert still_running(family) == []
    assert not (folder / "stack.json").exists()

    with up(folder, "--sample") as (_, second_output):
        assert described(folder)["amqpUrl"] == first["amqpUrl"]
        assert await subscription_ids(folder) == [subscription["id"]]
        assert await sample_receivers_answer(folder) == ({204}, {401})
    assert chapters()[0].title in first_output
    assert chapters()[0].title not in second_output
