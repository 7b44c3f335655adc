"""The outbox and the consumers, against a broker and a database that fail."""

import asyncio
import json
from contextlib import AsyncExitStack, suppress

import aio_pika
import asyncpg
import pytest
from pydantic import SecretStr

from tests.runtime.toy import NOTES, Note, Toy, has, send
from tests.support.proxy import Proxy
from tests.support.waiting import eventually, refused
from zorgbus.client import ApiError
from zorgbus.contracts.topology import Queue
from zorgbus.runtime import broker, consumer
from zorgbus.runtime.lifecycle import Unavailable
from zorgbus.runtime.settings import ServiceSettings


@pytest.fixture
def toy():
    return Toy()


async def status_of(bus, path):
    async with bus.http.get(bus["toy"].url + path) as answer:
        return answer.status


async def until_status(bus, path, status):
    async def there():
        return await status_of(bus, path) == status

    await eventually(there)


async def put_in_queue(bus, body, queue=NOTES.name):
    await (await bus.channel()).default_exchange.publish(aio_pika.Message(body), queue)


async def dead_letters(bus, count):
    async def there():
        # The list and the total are read one after the other, so a letter can come in between.
        page = await bus.client("toy", "operator").get("/v1/dead-letters")
        return page["deadLetters"] if page["total"] == len(page["deadLetters"]) == count else None

    return await eventually(there)


async def test_a_rolled_back_change_sends_nothing(bus, toy):
    replica = await bus.start(toy.service)
    with pytest.raises(ZeroDivisionError):
        async with replica.database.transaction() as tx:
            await replica.runtime.outbox.send(tx, NOTES, [b'{"text": "rolled back"}'])
            raise ZeroDivisionError

    await send(replica, "committed")

    await eventually(lambda: has(replica, "committed"))
    assert toy.batches == [["committed"]]


async def test_a_handler_gets_all_that_waits_in_one_batch(bus, toy):
    replica = await bus.start(toy.service)
    toy.open.clear()
    await send(replica, "first")
    await eventually(lambda: toy.batches)
    for number in range(10):
        await put_in_queue(bus, json.dumps([{"text": str(number)}]).encode())

    toy.open.set()

    await eventually(lambda: has(replica, *map(str, range(10))))
    assert len(toy.batches) <= 4


async def test_consumption_resumes_after_the_broker_was_away_and_readyz_fails_until_it_does(bus, toy):
    proxy = await bus.enter(Proxy(await bus.broker_user("toy")))
    replica = await bus.start(toy.service, amqp_url=proxy.url)

    proxy.cut()
    await until_status(bus, "/readyz", 503)
    assert [await status_of(bus, path) for path in ("/healthz", "/readyz?without=broker", "/metrics")] == [
        200
    ] * 3
    await send(replica, "while away")
    proxy.restore()

    await until_status(bus, "/readyz", 200)
    await eventually(lambda: has(replica, "while away"))


async def test_a_half_open_broker_connection_is_noticed_and_redialled(bus, toy):
    proxy = await bus.enter(Proxy(await bus.broker_user("toy")))
    replica = await bus.start(toy.service, amqp_url=proxy.url, amqp_heartbeat_seconds=1)
    await send(replica, "before")
    await eventually(lambda: has(replica, "before"))

    proxy.freeze()
    await send(replica, "after")

    await eventually(lambda: has(replica, "after"))


async def test_a_half_open_database_connection_is_noticed_and_replaced(bus, toy):
    proxy = await bus.enter(Proxy(await bus.database_url("toy")))
    await bus.start(toy.service, database_url=proxy.url, database_timeout_seconds=0.5, database_pool_size=2)

    proxy.freeze()
    await put_in_queue(bus, b'[{"text": "after"}]')

    async def stored():
        try:
            return await has(bus["toy"], "after")
        except Unavailable:
            return False

    await eventually(stored)


async def test_a_consumer_whose_queue_is_deleted_declares_it_again(bus, toy, monkeypatch):
    monkeypatch.setattr(consumer, "CHANNEL_SECONDS", 2)
    replica = await bus.start(toy.service)
    channel = await bus.channel()
    await channel.queue_delete(NOTES.name)

    await send(replica, "after")

    await eventually(lambda: has(replica, "after"))


async def test_renewing_the_channel_loses_nothing_and_keeps_the_service_ready(bus, toy, monkeypatch):
    monkeypatch.setattr(consumer, "CHANNEL_SECONDS", 0.05)
    replica = await bus.start(toy.service)

    for number in range(30):
        await send(replica, str(number))
        assert await replica.ready()
        await asyncio.sleep(0.02)

    await eventually(lambda: has(replica, *map(str, range(30))))


async def test_an_unroutable_message_stays_in_the_outbox_and_holds_up_no_other(bus, toy, caplog):
    replica = await bus.start(toy.service)

    await send(replica, "unbound", queue=Queue("", NOTES.exchange, "unbound"))
    await send(replica, "no exchange", queue=Queue("", "later", "notes"))
    await send(replica, "fine")

    await eventually(lambda: has(replica, "fine"))
    await eventually(lambda: "2 messages stay in the outbox" in caplog.text)
    channel = await bus.channel()
    queue = await channel.get_queue(NOTES.name)
    await queue.bind(NOTES.exchange, "unbound")
    await queue.bind(await channel.declare_exchange("later", "topic"), "notes")
    await eventually(lambda: has(replica, "unbound", "no exchange"))


async def test_a_removed_binding_is_restored_and_its_message_is_not_lost(bus, toy):
    replica = await bus.start(toy.service)
    await send(replica, "before")
    await eventually(lambda: has(replica, "before"))
    await (await (await bus.channel()).get_queue(NOTES.name)).unbind(NOTES.exchange, NOTES.routing_key)

    await send(replica, "after")

    await eventually(lambda: has(replica, "after"))


async def publisher_of(bus, *queues, **permissions):
    url = await bus.broker_user("sender", **permissions)
    link = broker.Link(ServiceSettings.model_construct(amqp_url=SecretStr(url)), "sender")
    (await bus.enter(AsyncExitStack())).push_async_callback(link.close)
    publisher = broker.Publisher(link)
    for queue in queues:
        publisher.sends_to(queue)
    await publisher.declare_destinations()
    return publisher


async def test_a_sender_needs_no_right_to_the_queue_and_its_message_waits_for_the_consumer(bus, toy):
    publisher = await publisher_of(bus, NOTES, configure="^$", write=f"^{NOTES.exchange}$", read="^$")
    with pytest.raises(Unavailable, match="no exchange"):
        await publisher.send(NOTES, [Note(text="too early")])

    replica = await bus.start(toy.service)
    await publisher.send(NOTES, [Note(text="taken")])

    await eventually(lambda: has(replica, "taken"))


async def test_a_full_queue_refuses_its_own_messages_and_fails_none_beside_them(bus):
    channel = await bus.channel()
    publisher, full = await publisher_of(bus, NOTES), Queue("toy.full", NOTES.exchange, "full")
    limit = {"x-max-length": 0, "x-overflow": "reject-publish"}
    await (await channel.declare_queue(full.name, durable=True, arguments=limit)).bind(full.exchange, "full")

    sending = (publisher.send(queue, [Note(text="")]) for queue in [full, *[NOTES] * 20])
    refusal, *others = await asyncio.gather(*sending, return_exceptions=True)

    assert str(refusal).endswith("with key full: the queue refused it")
    assert others == [None] * 20


async def test_the_publisher_redials_after_the_broker_closed_all_connections(bus, toy):
    replica = await bus.start(toy.service)
    await send(replica, "before")
    await eventually(lambda: has(replica, "before"))

    await asyncio.to_thread(bus.servers.rabbitmq.manage, "DELETE", "connections/username/toy")
    await until_status(bus, "/readyz", 503)
    await send(replica, "after")

    await eventually(lambda: has(replica, "after"))


async def test_while_the_database_is_down_messages_wait_and_none_becomes_a_dead_letter(bus, toy):
    proxy = await bus.enter(Proxy(await bus.database_url("toy")))
    replica = await bus.start(toy.service, database_url=proxy.url)

    proxy.cut()
    await put_in_queue(bus, b'[{"text": "patient"}]')
    await eventually(lambda: len(toy.batches) >= 3)
    await until_status(bus, "/readyz?without=broker", 503)
    with refused(503, "unavailable", "database"):
        await bus.client("toy", "operator").get("/v1/dead-letters")
    proxy.restore()

    await eventually(lambda: has(replica, "patient"))
    assert await replica.runtime.dead_letters.count() == 0


async def test_a_replica_is_not_ready_while_its_database_is_read_only(bus, toy):
    url = await bus.database_url("toy")
    proxy = await bus.enter(Proxy(url))
    await bus.start(toy.service, database_url=proxy.url)
    owner = await asyncpg.connect(url)
    database = await owner.fetchval("SELECT quote_ident(current_database())")

    await owner.execute(f"ALTER DATABASE {database} SET default_transaction_read_only = on")
    proxy.cut()
    proxy.restore()
    await eventually(lambda: reads_dead_letters(bus))
    status = await status_of(bus, "/readyz?without=broker")
    await owner.execute(f"ALTER DATABASE {database} RESET default_transaction_read_only")
    await owner.close()

    assert status == 503
    await until_status(bus, "/readyz?without=broker", 200)


async def reads_dead_letters(bus):
    with suppress(ApiError):
        return await bus.client("toy", "operator").get("/v1/dead-letters")


async def test_a_bad_item_holds_up_no_other_and_can_be_listed_and_redriven(bus, toy):
    replica, texts = await bus.start(toy.service), [str(number) for number in range(20)]
    operator = bus.client("toy", "operator")
    toy.poison = {"7", "13"}

    await send(replica, *texts)

    first, _ = await dead_letters(bus, 2)
    await eventually(lambda: has(replica, *set(texts) - toy.poison))
    assert (first["body"], first["reason"]) == ('{"text":"7"}', "ValueError: cannot take *********")
    with refused(409, "failed-again"):
        await operator.post(f"/v1/dead-letters/{first['id']}/redrive")
    toy.poison = {"13"}
    assert await operator.post("/v1/dead-letters/redrive") == {"handled": 1, "remaining": 1}
    assert await has(replica, "7")


async def test_unreadable_items_become_dead_letters_beside_the_readable(bus, toy):
    replica = await bus.start(toy.service)

    await put_in_queue(bus, b'[{"text": "good"}, {"txet": "bad"}]')
    await put_in_queue(bus, b"\xff\0")

    misspelt, garbage = await dead_letters(bus, 2)
    assert misspelt["reason"] == "ValidationError: text: Field required"
    await eventually(lambda: has(replica, "good"))
    await bus.client("toy", "operator").delete(f"/v1/dead-letters/{garbage['id']}")
    assert await dead_letters(bus, 1) == [misspelt]


async def test_a_message_past_the_brokers_delivery_limit_is_kept_and_can_be_redriven(bus, toy):
    channel = await bus.channel()
    await broker.declare(channel, NOTES)
    await put_in_queue(bus, b'[{"text": "crashes its consumer"}]')
    queue = await channel.get_queue(NOTES.name)
    for _ in range(broker.DELIVERY_LIMIT + 1):
        await (await eventually(lambda: queue.get(fail=False))).reject(requeue=True)

    replica = await bus.start(toy.service)

    (letter,) = await dead_letters(bus, 1)
    await bus.client("toy", "operator").post(f"/v1/dead-letters/{letter['id']}/redrive")
    assert await has(replica, "crashes its consumer")


@pytest.mark.parametrize("finishes", [True, False])
async def test_stopping_finishes_the_batch_in_hand_or_returns_it_to_the_queue(bus, toy, finishes):
    replica = await bus.start(toy.service, drain_seconds=30 if finishes else 0.1)
    toy.open.clear()
    await send(replica, "in hand")
    await eventually(lambda: toy.batches)

    stopping = asyncio.create_task(bus.stop("toy"))
    await eventually(lambda: replica.runtime.lifecycle.stopping)
    if finishes:
        toy.open.set()
    await stopping

    toy.open.set()
    successor = await bus.start(toy.service)
    await send(successor, "later")
    await eventually(lambda: has(successor, "in hand", "later"))
    assert sum(batch.count("in hand") for batch in toy.batches) == (1 if finishes else 2)


def test_messages_are_bounded_in_items_and_bytes():
    assert [len(json.loads(body)) for body in broker.pack([b"1"] * 1200)] == [500, 500, 200]
    large = json.dumps("x" * 200_000).encode()
    assert [len(json.loads(body)) for body in broker.pack([large] * 5)] == [2, 2, 1]
