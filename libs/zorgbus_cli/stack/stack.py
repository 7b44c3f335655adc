"""The local stack: PostgreSQL, RabbitMQ, the sandbox and the services."""

import asyncio
import json
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from zorgbus_cli.errors import CommandError
from zorgbus_cli.services import installed, require
from zorgbus_cli.stack.child import end_leftovers
from zorgbus_cli.stack.environment import inherited, wiring
from zorgbus_cli.stack.folder import StackFolder
from zorgbus_cli.stack.keeper import Keeper, Member
from zorgbus_cli.stack.passwords import password
from zorgbus_cli.stack.ports import LOOPBACK
from zorgbus_cli.stack.postgres import Postgres
from zorgbus_cli.stack.processes import SandboxProcess, ServiceProcess
from zorgbus_cli.stack.rabbitmq import RabbitMq
from zorgbus_cli.target import LocalTarget
from zorgbus_sandbox.files import write_private
from zorgbus_sandbox.sandbox import Sandbox, stand_ins
from zorgbus_sandbox.stand_in import EVERY_SERVICE, Place


class Stack:
    """Runs everything with its data in `folder`, and restarts what dies: `with Stack(folder) as stack: ...`

    `replicas` is one number for all services, or a number per name. `environment` goes to every service,
    and overrides what the stack sets. A stack that is not `durable` skips fsync and the broker's slow
    shutdown. Every method blocks; from a coroutine, use `asyncio.to_thread`.
    """

    postgres: Postgres
    rabbitmq: RabbitMq
    sandbox: SandboxProcess
    places: dict[str, Place]
    services: dict[str, list[ServiceProcess]]

    def __init__(
        self,
        folder: Path,
        services: Iterable[str] | None = None,
        replicas: int | Mapping[str, int] = 1,
        environment: Mapping[str, str] | None = None,
        *,
        durable: bool = True,
    ) -> None:
        self.files = StackFolder(folder)
        self.folder = self.files.path
        names = installed() if services is None else services
        self._replicas = {name: _replica_names(name, replicas) for name in names}
        self._environment = dict(environment or {})
        self._durable = durable
        self._keepers: dict[str, Keeper] = {}
        self._pids: dict[str, int | None] = {}
        self._cleanup = ExitStack()
        self._writing = threading.Lock()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self, *, announce: bool = True) -> None:
        """Returns when every service is ready. Without `announce`, stack.json waits for `announce()`."""
        with ExitStack() as cleanup:
            cleanup.enter_context(self.files.claimed())
            for folder in (self.files.pids, self.files.rabbitmq, self.files.postgres):
                end_leftovers(folder)
            self._launch(cleanup)
            self._keep_running(cleanup)
            if announce:
                self.announce()
            self._cleanup = cleanup.pop_all()

    def stop(self) -> None:
        """Stops the services first, so that they can finish their work, and then the servers."""
        self._cleanup.close()

    @property
    def target(self) -> LocalTarget:
        return LocalTarget(self.folder, self.describe())

    def urls(self, service: str) -> list[str]:
        return [replica.url for replica in self.services[service]]

    def pids(self) -> dict[str, int]:
        """What runs now, by name: postgres, rabbitmq, sandbox, NAME, and NAME-2 for a second replica."""
        return {member.name: pid for member in self._members() if (pid := member.pid)}

    def wait_until_ready(self, timeout: float = 180) -> None:
        """Waits until everything runs and every replica is ready, as after a failure."""
        deadline = time.monotonic() + timeout
        while waiting := [member.name for member in self._members() if not _is_ready(member)]:
            if time.monotonic() > deadline:
                raise CommandError(f"Not ready: {', '.join(waiting)}. The logs are in {self.files.logs}.")
            time.sleep(0.2)

    @contextmanager
    def down(self, name: str, *, kill: bool = True) -> Iterator[None]:
        """Kills (or stops) the process of that name, keeps it down during the block, and starts it again."""
        keeper = self._keepers[name]
        with keeper.holding_off():
            (keeper.member.kill if kill else keeper.member.stop)()
            yield
            keeper.member.start()
        self._refresh()

    def announce(self) -> None:
        with self._writing:
            write_private(self.files.description, json.dumps(self.describe(), indent=2) + "\n")

    def describe(self) -> dict[str, Any]:
        """The content of stack.json. A process that is down keeps its last id until it has a new one."""
        pids = self._pids = self._pids | self.pids()
        services = {}
        for name, replicas in self.services.items():
            entries = [{"url": replica.url, "pid": pids.get(replica.name)} for replica in replicas]
            services[name] = entries[0] | ({"replicas": entries} if len(entries) > 1 else {})
        return {
            "services": services,
            "amqpUrl": self.rabbitmq.url(),
            "postgresUrl": self.postgres.url,
            "issuerUrl": self.places["issuer"].url(),
            "pid": os.getpid(),
            "postgres": {"pid": pids.get("postgres")},
            "rabbitmq": {"pid": pids.get("rabbitmq")},
            "sandbox": {"pid": pids.get("sandbox"), "ports": self.sandbox.ports},
        }

    def _launch(self, cleanup: ExitStack) -> None:
        files, stand_in_names = self.files, list(stand_ins())
        replica_names = [name for names in self._replicas.values() for name in names]
        ports = files.ports(["postgres", "rabbitmq", *stand_in_names, *replica_names])
        self.postgres, self.rabbitmq = self._servers(ports)
        self.sandbox = SandboxProcess(
            files, {name: ports[name] for name in stand_in_names}, inherited(os.environ) | self._environment
        )
        end_broker = self.rabbitmq.stop if self._durable else self.rabbitmq.kill
        cleanup.callback(_together, self.postgres.stop, end_broker, self.sandbox.stop)
        _, databases, variables = _together(self.rabbitmq.start, self._start_postgres, self._start_sandbox)

        urls = {name: f"http://{LOOPBACK}:{ports[name]}" for name in self._replicas}
        secret = password(self.folder, "sessions")
        self.services = {service: [] for service in self._replicas}
        for service, names in self._replicas.items():
            shared = inherited(os.environ) | variables[EVERY_SERVICE] | variables.get(service, {})
            amqp_url = self.rabbitmq.ensure_user(service)
            for name in names:
                own = wiring(
                    service,
                    port=ports[name],
                    database_url=databases[service],
                    amqp_url=amqp_url,
                    urls=urls,
                    session_secret=secret,
                )
                replica = ServiceProcess(name, service, files, shared | own | self._environment)
                self.services[service].append(replica)

        cleanup.callback(_together, *(replica.stop for replica in self._all_replicas()))
        for replica in self._all_replicas():
            replica.start()
        for replica in self._all_replicas():
            replica.wait_until(replica.ready)

    def _servers(self, ports: Mapping[str, int]) -> tuple[Postgres, RabbitMq]:
        files = self.files
        return (
            Postgres(files.postgres, ports["postgres"], fsync=self._durable, log=files.log("postgres")),
            RabbitMq(files.rabbitmq, ports["rabbitmq"], log=files.log("rabbitmq")),
        )

    def _start_postgres(self) -> dict[str, str]:
        self.postgres.start()
        ensure = self.postgres.ensure_database
        return {name: asyncio.run(ensure(name.replace("-", "_"))) for name in self._replicas}

    def _start_sandbox(self) -> dict[str, dict[str, str]]:
        sandbox = Sandbox(self.files.sandbox, self.sandbox.ports)
        self.places = sandbox.places
        variables = sandbox.prepare()
        self.sandbox.start()
        self.sandbox.wait_until(self.sandbox.ready)
        return variables

    def _keep_running(self, cleanup: ExitStack) -> None:
        stopping = threading.Event()
        self._keepers = {member.name: Keeper(member, stopping, self._refresh) for member in self._members()}
        for keeper in self._keepers.values():
            keeper.start()
            cleanup.callback(keeper.join)
        cleanup.callback(stopping.set)

    def _refresh(self) -> None:
        if self.files.description.exists():
            self.announce()

    def _all_replicas(self) -> list[ServiceProcess]:
        return [replica for replicas in self.services.values() for replica in replicas]

    def _members(self) -> list[Member]:
        return [self.postgres, self.rabbitmq, self.sandbox, *self._all_replicas()]


def _replica_names(service: str, replicas: int | Mapping[str, int]) -> list[str]:
    require(service)
    count = replicas if isinstance(replicas, int) else replicas.get(service, 1)
    if count < 1:
        raise ValueError(f"{service} needs at least one replica")
    return [service, *(f"{service}-{number}" for number in range(2, count + 1))]


def _is_ready(member: Member) -> bool:
    return member.alive() and member.ready()


def _together(*steps: Callable[[], Any]) -> list[Any]:
    """Runs the steps at once, and lets all of them finish even if one fails."""
    with ThreadPoolExecutor(len(steps) or 1) as pool:
        futures = [pool.submit(step) for step in steps]
        return [future.result() for future in futures]
