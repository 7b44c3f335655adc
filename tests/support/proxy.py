"""A loopback TCP proxy, to take a server away from one service: cut, frozen, or back again."""

import asyncio
from contextlib import suppress

from yarl import URL

from zorgbus_cli.stack.ports import free_port


class Proxy:
    def __init__(self, url):
        self._target = URL(url).port
        self._port = free_port()
        self.url = str(URL(url).with_port(self._port))
        self._writers = set()
        self._frozen = set()
        self._up = True

    async def __aenter__(self):
        self._server = await asyncio.start_server(self._connect, "127.0.0.1", self._port)
        return self

    async def __aexit__(self, *_):
        self.cut()
        self._server.close()

    def cut(self):
        """Resets every connection, and takes no new ones until `restore`."""
        self._up = False
        for writer in self._writers:
            writer.transport.abort()

    def restore(self):
        self._up = True

    def freeze(self):
        """The present connections stay open and carry nothing, for ever. New ones work."""
        self._frozen |= self._writers

    async def _connect(self, reader, writer):
        if not self._up:
            writer.transport.abort()
            return
        with suppress(OSError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
            self._writers |= {writer, far_writer}
            await asyncio.gather(self._pipe(reader, far_writer), self._pipe(far_reader, writer))

    async def _pipe(self, reader, writer):
        with suppress(OSError):
            while data := await reader.read(65536):
                if writer not in self._frozen and not writer.is_closing():
                    writer.write(data)
        if writer not in self._frozen:
            writer.close()
