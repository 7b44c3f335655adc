"""Signing secrets in the database, with a key, a new key, a lost key and none."""

import pytest

from signal_handler.rules.keyring import Keyring
from signal_handler.settings import Settings
from signal_handler.store import secrets
from tests.support import aorta
from tests.support.aorta import event, publish, stored_signals, subscribe
from tests.support.waiting import eventually, refused

HANDLER = "signal-handler"
OLD, NEW = "a" * 32, "b" * 32


async def restart(bus, *keys):
    await bus[HANDLER].stop()
    await bus.start(HANDLER, secret_keys=",".join(keys) or None)


async def stored(bus):
    return str([tuple(row) for row in await bus[HANDLER].database.fetch("SELECT * FROM receivers")])


async def fire(bus, receiver):
    await publish(bus, event((await subscribe(bus, receiver))["subject"]))


async def rotate(bus, receiver):
    path = f"/v1/receivers/{receiver.application}/rotate-secret"
    return (await bus.client(HANDLER, "operator").post(path))["secret"]


async def put_again(bus, receiver):
    path = f"/v1/receivers/{receiver.application}"
    return (await bus.client(HANDLER, "operator").put(path, {"url": receiver.url}))["secret"]


async def test_plain_secrets_are_encrypted_at_the_start_and_move_to_a_new_key(bus):
    await aorta.start(bus)
    receiver = await bus.subscriber()
    newest = await rotate(bus, receiver)
    assert receiver.secret in await stored(bus)

    for keys in ([OLD], [NEW, OLD]):
        await restart(bus, *keys)
        await secrets.encrypt_all(bus[HANDLER].database, Keyring(keys))
        assert "whsec_" not in await stored(bus)
    await restart(bus, NEW)
    await fire(bus, receiver)

    # The receiver checks with the previous secret, so both have come through.
    assert len(await receiver.signals(1)) == 1
    assert await put_again(bus, receiver) == newest
    assert await secrets.count_outdated(bus[HANDLER].database, Keyring([NEW])) == 0
    assert await secrets.count_outdated(bus[HANDLER].database, Keyring([OLD])) == 1


async def test_the_service_encrypts_by_itself_what_it_finds(bus):
    await aorta.start(bus)
    await bus.subscriber()

    await restart(bus, OLD)

    async def is_encrypted():
        return "whsec_" not in await stored(bus)

    await eventually(is_encrypted)


async def test_with_a_key_no_secret_is_ever_stored_plain(bus):
    await aorta.start(bus)
    await restart(bus, OLD)
    receiver = await bus.subscriber()
    operator = bus.client(HANDLER, "operator")
    assert receiver.application in await stored(bus) and "whsec_" not in await stored(bus)

    await rotate(bus, receiver)
    assert "whsec_" not in await stored(bus)

    await operator.delete(f"/v1/receivers/{receiver.application}")
    await operator.post(f"/v1/receivers/{receiver.application}/pause")
    assert receiver.application in await stored(bus) and "whsec_" not in await stored(bus)


async def test_a_service_that_was_started_without_any_key_says_so_before_a_signal_is_due(bus, caplog):
    await bus.start(HANDLER, wait=False, secret_keys=OLD)
    await bus.client(HANDLER, "operator").put("/v1/receivers/encrypted", {"url": "http://127.0.0.1:9/"})
    await bus.stop(HANDLER)

    await bus.start(HANDLER, wait=False)

    await eventually(lambda: "No key in ZORGBUS_SECRET_KEYS opens 1 of the stored secrets" in caplog.text)


async def test_without_its_key_a_signal_waits_with_the_cause_and_a_rotation_frees_it(bus, caplog):
    await aorta.start(bus)
    await restart(bus, OLD)
    receiver = await bus.subscriber()
    await restart(bus, NEW)
    await secrets.encrypt_all(bus[HANDLER].database, Keyring([NEW]))
    assert "No key in ZORGBUS_SECRET_KEYS opens 1 of the stored secrets" in caplog.text

    await fire(bus, receiver)

    async def attempts():
        return [attempt for signal in await stored_signals(bus, receiver) for attempt in signal["attempts"]]

    first, *_ = await eventually(attempts)
    assert first["outcome"] == "failed" and "ZORGBUS_SECRET_KEYS" in first["error"]
    assert receiver.posts == []
    assert "could not be sent: no key in ZORGBUS_SECRET_KEYS" in caplog.text
    path = f"/v1/receivers/{receiver.application}"
    with refused(409, "secret-unreadable"):
        await bus.client(HANDLER, "operator").put(path, {"url": f"{receiver.url}/elsewhere"})
    assert "elsewhere" not in await stored(bus)

    receiver.secret = await rotate(bus, receiver)

    assert len(await receiver.signals(1)) == 1
    await secrets.encrypt_all(bus[HANDLER].database, Keyring([NEW]))
    assert await secrets.count_outdated(bus[HANDLER].database, Keyring([NEW])) == 0


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        *((keys, "at least 32") for keys in ("short", f"{OLD},short", f"{OLD},")),
        *((keys, "without brackets or quotes") for keys in (f'["{OLD}"]', f"[{OLD}, {NEW}]", f"'{OLD}'")),
    ],
)
def test_a_key_that_is_short_or_quoted_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        Settings(
            database_url="postgresql://", amqp_url="amqp://", issuer="https://a.example", secret_keys=keys
        )
