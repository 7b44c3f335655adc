"""One signed POST to a receiver, and what came of it."""

import asyncio
import logging
import ssl
import time
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from http import HTTPStatus

import aiohttp
import orjson
from aiohttp.abc import AbstractResolver

from signal_handler.receiver.access_tokens import AccessTokens, NoToken
from signal_handler.receiver.connections import IDLE_CONNECTIONS, Connections
from signal_handler.receiver.faults import explain
from signal_handler.receiver.posting import Answer, request
from signal_handler.receiver.status_line import Exchange
from signal_handler.rules.credentials import Credentials
from signal_handler.rules.keyring import NO_KEYS, Keyring, UnreadableSecret
from signal_handler.rules.retries import Outcome, Result, outcome_of
from zorgbus.contracts import webhooks
from zorgbus.contracts.calendar import now
from zorgbus.contracts.events import STRUCTURED
from zorgbus.runtime.outbound import NetworkPolicy, guarded_connector, guarded_session

log = logging.getLogger(__name__)


class Webhook:
    def __init__(
        self,
        policy: NetworkPolicy,
        tls: ssl.SSLContext,
        timeout: float,
        resolver: AbstractResolver | None = None,
        keys: Keyring = NO_KEYS,
        idle_connections: int = IDLE_CONNECTIONS,
    ) -> None:
        self._idle_connections = idle_connections
        self._keys = keys
        self._policy = policy
        self._tls = tls
        self._timeout = timeout
        self._resolver = resolver

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[None]:
        way_out = (self._policy, self._tls, self._resolver)
        kept, through = guarded_connector(*way_out)
        new, also_through = guarded_connector(*way_out, keep_alive=False)
        async with kept, new, guarded_session(*way_out, keep_alive=False) as session:
            self._connections = Connections(kept, through, self._idle_connections)
            self._new_connections = Connections(new, also_through)
            # Half the time, so that a silent token URL is reported as that and not as a silent receiver.
            self._tokens = AccessTokens(session, self._policy, self._timeout / 2)
            yield

    async def post(
        self,
        url: str,
        secrets: Sequence[str],
        message_id: str,
        body: bytes,
        traceparent: str | None = None,
        *,
        content_type: str = STRUCTURED,
        credentials: str | None = None,
        subscribers_headers: str | None = None,
        is_paced: bool = False,
        timeout: float | None = None,
    ) -> Result:
        """All that is secret comes as it is stored. Under a rate limit, a 401 is not followed up at once."""
        started_at, clock = now(), time.perf_counter()
        deadline = asyncio.get_running_loop().time() + min(timeout or self._timeout, self._timeout)
        answer, error = None, None
        try:
            self._policy.check_scheme(url)
            signatures = webhooks.sign(self._keys.signing(secrets), message_id, body)
            headers = {"Content-Type": content_type, **signatures}
            if traceparent:
                headers["traceparent"] = traceparent
            if subscribers_headers:
                headers |= orjson.loads(self._keys.decrypt(subscribers_headers))
            if credentials:
                opened = Credentials.model_validate_json(self._keys.decrypt(credentials))
                answer = await self._send_with(opened, url, headers, body, deadline, is_paced)
            else:
                answer = await self._send(url, headers, body, deadline)
            outcome = outcome_of(answer.status)
            if outcome is not Outcome.DELIVERED:
                error = f"answered {answer.status}"
        except (aiohttp.ClientError, OSError, UnicodeError) as fault:
            outcome, error = explain(fault)
        except (UnreadableSecret, NoToken) as fault:
            # It lasts, so the circuit breaker must keep a backlog from being tried every few seconds.
            outcome, error = Outcome.FAILED, str(fault)
            if isinstance(fault, UnreadableSecret):
                log.error("A signal could not be sent: %s", fault)
        except Exception as fault:
            log.exception("A signal could not be sent")
            outcome, error = Outcome.OUR_FAULT, type(fault).__name__
        milliseconds = round((time.perf_counter() - clock) * 1000)
        if answer is None:
            return Result(outcome, started_at, milliseconds, error=error)
        return Result(
            outcome, started_at, milliseconds, answer.status, error, answer.retry_after, answer.text
        )

    async def _send_with(
        self,
        credentials: Credentials,
        url: str,
        headers: dict[str, str],
        body: bytes,
        deadline: float,
        is_paced: bool,
    ) -> Answer:
        # The operator's go before a subscriber's, in whichever case those are written.
        replaced = {*map(str.lower, credentials.headers), "authorization" if credentials.oauth2 else ""}
        headers = {name: value for name, value in headers.items() if name.lower() not in replaced}
        headers |= credentials.headers
        if (client := credentials.oauth2) is None:
            return await self._send(url, headers, body, deadline)
        for _ in range(1 if is_paced else 2):
            async with asyncio.timeout_at(deadline):
                token = await self._tokens.get(client)
            headers["Authorization"] = f"Bearer {token}"
            answer = await self._send(url, headers, body, deadline)
            if answer.status != HTTPStatus.UNAUTHORIZED:
                break
            self._tokens.forget(client, token)
        return answer

    async def _send(self, url: str, headers: dict[str, str], body: bytes, deadline: float) -> Answer:
        connections = self._connections
        while True:
            exchange = Exchange()
            try:
                async with asyncio.timeout_at(deadline):
                    return await request(connections, exchange, url, headers, body)
            except (aiohttp.ClientError, OSError) as fault:
                if exchange.status:
                    return Answer(exchange.status)
                if isinstance(fault, TimeoutError) or not exchange.connection_was_reused:
                    raise
            finally:
                exchange.is_over = True
            # The receiver closed an idle connection just as we used it, or its last answer left bytes on it.
            connections = self._new_connections
