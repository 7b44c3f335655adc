"""A subscriber's HTTP server. It checks signatures with the standardwebhooks package, not with our code."""

import asyncio
import json
from dataclasses import dataclass

from aiohttp import web
from standardwebhooks import Webhook

from tests.support.waiting import eventually
from zorgbus_cli.stack.ports import free_port


@dataclass
class Post:
    headers: dict
    body: bytes
    status: int | None = None

    @property
    def id(self):
        return self.headers["webhook-id"]

    @property
    def data(self):
        return json.loads(self.body)["data"]


class Receiver:
    """Answers with what is in `script` first, then with `status`. While `open` is clear, it hangs."""

    def __init__(self, application="", organisation="", ssl=None):
        self.application = application
        self.organisation = organisation
        self.secret = None
        self.status = 204
        self.script = []
        self.refusal = None  # the body of an answer that is not 2xx
        self.open = asyncio.Event()
        self.open.set()
        self.posts = []
        self._ssl = ssl
        self._port = free_port()
        self.url = f"{'https' if ssl else 'http'}://127.0.0.1:{self._port}/signals"

    async def __aenter__(self):
        app = web.Application()
        app.router.add_route("*", "/{path:.*}", self._answer)
        self._runner = web.AppRunner(app, shutdown_timeout=0.01, access_log=None)
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", self._port, ssl_context=self._ssl).start()
        return self

    async def __aexit__(self, *_):
        self.open.set()
        await self._runner.cleanup()

    @property
    def taken(self):
        return [post for post in self.posts if post.status and post.status < 300]

    async def signals(self, count):
        """Waits for this many accepted signals. Gives the data of all so far, signatures verified."""
        await eventually(lambda: len(self.taken) >= count)
        return [Webhook(self.secret).verify(post.body, post.headers)["data"] for post in self.taken]

    async def _answer(self, request):
        post = Post({name.lower(): value for name, value in request.headers.items()}, await request.read())
        self.posts.append(post)
        await self.open.wait()
        answer = self.script.pop(0) if self.script else self.status
        post.status, headers = answer if isinstance(answer, tuple) else (answer, None)
        return web.Response(
            status=post.status, headers=headers, body=self.refusal if post.status >= 300 else None
        )
