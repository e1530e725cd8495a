"""Puts a loopback server some way off: every byte is delayed, and so is TCP's own handshake."""

import asyncio
import threading
from contextlib import suppress

from tests.servers import HOST


class DelayLines:
    def __init__(self, round_trip):
        self._one_way = round_trip / 2
        self._loop = asyncio.new_event_loop()
        self._servers = []
        threading.Thread(target=self._loop.run_forever, daemon=True).start()

    def to(self, port):
        """The port at which that server is far away."""
        opening = asyncio.start_server(lambda *near: self._connect(port, *near), HOST, 0)
        self._servers.append(asyncio.run_coroutine_threadsafe(opening, self._loop).result())
        return self._servers[-1].sockets[0].getsockname()[1]

    async def _connect(self, port, from_client, to_client):
        # A client can write one round trip after it dials, and the server hears of it half a trip later.
        connected = self._loop.time() + 2 * self._one_way
        asking = asyncio.Queue()
        listening = asyncio.create_task(self._listen(from_client, asking, connected))
        await asyncio.sleep(3 * self._one_way)
        from_server, to_server = await asyncio.open_connection(HOST, port)
        answering = asyncio.Queue()
        ways = (self._listen(from_server, answering, 0), _pass_on(asking, to_server), _pass_on(answering, to_client))
        await asyncio.gather(listening, *ways)

    async def _listen(self, reader, queue, not_before):
        with suppress(OSError):
            while data := await reader.read(1 << 16):
                queue.put_nowait((max(self._loop.time(), not_before) + self._one_way, data))
        queue.put_nowait((self._loop.time() + self._one_way, b""))


async def _pass_on(queue, writer):
    while True:
        due, data = await queue.get()
        await asyncio.sleep(due - asyncio.get_running_loop().time())
        if not data or writer.is_closing():
            writer.close()
            return
        writer.write(data)
