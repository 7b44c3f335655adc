"""Services on the test's own event loop, over real HTTP, PostgreSQL and RabbitMQ."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack
from importlib import import_module
from uuid import uuid4

import aio_pika
import aiohttp
import asyncpg

from tests.support.receiver import Receiver
from tests.support.waiting import eventually
from zorgbus.client import Api
from zorgbus.runtime import schema
from zorgbus.runtime.process import running
from zorgbus_cli.stack.ports import free_port
from zorgbus_cli.stack.postgres import Postgres
from zorgbus_cli.stack.rabbitmq import RabbitMq
from zorgbus_sandbox import issuer
from zorgbus_sandbox.stand_in import Place

AORTA = ("event-distributor", "subscription-register", "signal-handler")


class Servers:
    def __init__(self, folder):
        self.postgres = Postgres(folder / "postgres", free_port(), fsync=False)
        self.rabbitmq = RabbitMq(folder / "rabbitmq", free_port())

    def start(self):
        self.postgres.start()
        self.rabbitmq.start()

    def stop(self):
        with ThreadPoolExecutor() as pool:
            pool.submit(self.rabbitmq.kill)
            pool.submit(self.postgres.stop)


class Replica:
    def __init__(self, runtime, exits):
        self.runtime = runtime
        self.database = runtime.database
        self.url = f"http://127.0.0.1:{runtime.settings.port}"
        self.stop = exits.aclose

    async def ready(self):
        return all((await self.runtime.readiness()).values())


class Bus:
    """A virtual host, a database per service and an issuer, all of its own."""

    def __init__(self, servers, folder):
        self.servers = servers
        self.folder = folder
        self.vhost = f"t{uuid4().hex[:12]}"
        self.replicas = {}
        self._database_urls = {}
        self._exits = AsyncExitStack()

    async def __aenter__(self):
        self._exits.push_async_callback(self._remove_data)
        self.amqp_url = await self.broker_user("zorgbus")
        place = Place(self.folder / "issuer", free_port())
        issuer.STAND_IN.prepare(place)
        await self._exits.enter_async_context(issuer.STAND_IN.serve(place))
        self.issuer = issuer.Issuer(place.folder, place.url())
        self.http = await self._exits.enter_async_context(aiohttp.ClientSession())
        return self

    async def __aexit__(self, *_):
        await self.stop(*self.replicas)
        await self._exits.aclose()

    async def broker_user(self, name, **permissions):
        return await asyncio.to_thread(self.servers.rabbitmq.ensure_user, name, self.vhost, **permissions)

    async def database_url(self, name):
        if name not in self._database_urls:
            self._database_urls[name] = await self.servers.postgres.ensure_database(f"{self.vhost}-{name}")
        return self._database_urls[name]

    async def settings(self, name):
        """What any service needs to run here."""
        return {
            "database_url": await self.database_url(name),
            "amqp_url": await self.broker_user(name),
            "issuer": self.issuer.url,
            "port": free_port(),
            "drain_seconds": 3,
            "permitted_networks": ["127.0.0.0/8"],
            "allow_plain_http": True,
        }

    async def start(self, service, *, wait=True, **overrides):
        """Starts a further replica of a service, given by name or as a Service."""
        if isinstance(service, str):
            service = import_module(f"{service.replace('-', '_')}.service").SERVICE
        usual = await self.settings(service.name)
        settings = service.settings(
            **{name: value for name, value in usual.items() if name in service.settings.model_fields}
            | overrides
        )
        await schema.migrate(settings, service.migrations)
        exits, runtime = AsyncExitStack(), service.build(settings)
        await exits.enter_async_context(running(service, runtime))
        replica = Replica(runtime, exits)
        self.replicas.setdefault(service.name, []).append(replica)
        if wait:
            await eventually(replica.ready)
        return replica

    async def start_aorta(self):
        for name in AORTA:
            await self.start(name, wait=False)
        for name in AORTA:
            await eventually(self[name].ready)
        return self

    async def stop(self, *names):
        await asyncio.gather(*(replica.stop() for name in names for replica in self.replicas.pop(name)))

    def __getitem__(self, name):
        return self.replicas[name][-1]

    def client(self, service, *scopes, **claims):
        return Api(self[service].url, self.issuer.token(scopes=scopes, **claims), self.http)

    async def stand_in(self, stand_in):
        """Runs a stand-in of the sandbox. Gives its place, and per service the variables that point at it."""
        place = Place(self.folder / stand_in.name, free_port())
        variables = stand_in.prepare(place)
        await self._exits.enter_async_context(stand_in.serve(place))
        return place, variables

    async def enter(self, context):
        return await self._exits.enter_async_context(context)

    async def channel(self, url=None):
        connection = await self.enter(await aio_pika.connect(url or self.amqp_url))
        return await connection.channel(on_return_raises=True)

    async def subscriber(self, organisation="00000001", application=None, **options):
        """A new application whose signals go to a real HTTP server."""
        receiver = await self.enter(Receiver(application or f"app-{uuid4().hex[:8]}", organisation))
        await self.client("subscription-register", "operator").put(
            f"/v1/applications/{receiver.application}",
            {"organisation": organisation, "receivesSignals": True},
        )
        answer = await self.client("signal-handler", "operator").put(
            f"/v1/receivers/{receiver.application}", {"url": receiver.url, **options}
        )
        receiver.secret = answer["secret"]
        return receiver

    async def _remove_data(self):
        await asyncio.to_thread(self.servers.rabbitmq.delete_vhost, self.vhost)
        connection = await asyncpg.connect(self.servers.postgres.url)
        for name in self._database_urls:
            await connection.execute(f'DROP DATABASE "{self.vhost}-{name}" WITH (FORCE)')
        await connection.close()
