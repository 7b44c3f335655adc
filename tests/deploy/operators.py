"""Does to a local PostgreSQL and RabbitMQ what the operators would do with the production manifests."""

import asyncio
import os
import threading
from contextlib import contextmanager, suppress

import psycopg
from psycopg.sql import SQL, Identifier

_ROLE_FIELDS = {"name", "login", "connectionLimit", "passwordSecret"}
_HBA_OF_THE_TEST = "host all postgres all scram-sha-256"


def start_postgres(postgres, manifests, certificate):
    cluster = manifests.find("Cluster", "postgres")["spec"]
    postgres.start()
    with psycopg.connect(postgres.url, autocommit=True) as connection:
        for role in cluster["managed"]["roles"]:
            assert role.keys() == _ROLE_FIELDS and role["login"]
            secret = manifests.values("Secret", role["passwordSecret"]["name"])
            assert secret["username"] == role["name"]
            create = SQL("CREATE ROLE {} LOGIN CONNECTION LIMIT {} PASSWORD {}")
            connection.execute(
                create.format(Identifier(role["name"]), role["connectionLimit"], secret["password"])
            )
        for database in (each["spec"] for each in manifests.of("Database")):
            names = map(Identifier, (database["name"], database["owner"]))
            connection.execute(SQL("CREATE DATABASE {} OWNER {}").format(*names))
        # CloudNativePG always logs in this format.
        logging = {"logging_collector": "on", "log_destination": "csvlog"}
        for name, value in (cluster["postgresql"]["parameters"] | logging | {"ssl": "on"}).items():
            connection.execute(SQL("ALTER SYSTEM SET {} = {}").format(Identifier(name), value))
    postgres.stop()

    data = data_folder(postgres)
    (data / "pg_hba.conf").write_text("\n".join([_HBA_OF_THE_TEST, *cluster["postgresql"]["pg_hba"], ""]))
    for name in ("server.crt", "server.key"):
        certificate.private_key_and_cert_chain_pem.write_to_path(data / name)
        (data / name).chmod(0o600)
        os.chown(data / name, data.stat().st_uid, -1)
    postgres.start()


def data_folder(postgres):
    return postgres.folder / "server/data"


def start_rabbitmq(rabbitmq, manifests):
    def specs(kind):
        return [each["spec"] for each in manifests.of(kind)]

    rabbitmq.start()
    for vhost in specs("Vhost"):
        rabbitmq.manage("PUT", f"vhosts/{vhost['name']}", {})
    for queue in specs("Queue"):
        arguments = queue["arguments"] | {"x-queue-type": queue["type"]}
        settings = {"durable": queue["durable"], "arguments": arguments}
        rabbitmq.manage("PUT", f"queues/{queue['vhost']}/{queue['name']}", settings)
    names = {}
    for user in manifests.of("User"):
        secret = manifests.values("Secret", user["spec"]["importCredentialsSecret"]["name"])
        names[user["metadata"]["name"]] = secret["username"]
        settings = {"password": secret["password"], "tags": user["spec"].get("tags", [])}
        rabbitmq.manage("PUT", f"users/{secret['username']}", settings)
    grants = {
        section: [
            {"user": names[each["userReference"]["name"]], "vhost": each["vhost"], **each["permissions"]}
            for each in specs(kind)
        ]
        for kind, section in (("Permission", "permissions"), ("TopicPermission", "topic_permissions"))
    }
    rabbitmq.manage("POST", "definitions", grants)


@contextmanager
def tls_in_front_of(port, context):
    """The local broker has no TLS listener. Gives the port of one, which runs in a thread."""

    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                writer.write(data)
                await writer.drain()
        writer.close()

    async def relay(reader, writer):
        behind_reader, behind_writer = await asyncio.open_connection("127.0.0.1", port)
        await asyncio.gather(copy(reader, behind_writer), copy(behind_reader, writer))

    with asyncio.Runner(loop_factory=asyncio.new_event_loop) as runner:
        loop = runner.get_loop()
        server = loop.run_until_complete(asyncio.start_server(relay, "127.0.0.1", 0, ssl=context))
        thread = threading.Thread(target=loop.run_forever, daemon=True)
        thread.start()
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            loop.call_soon_threadsafe(loop.stop)
            thread.join()
            server.close()
