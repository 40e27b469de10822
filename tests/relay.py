"""A loopback relay in front of a broker, which delays what passes and keeps a copy."""

import asyncio
import threading
from contextlib import suppress
from urllib.parse import urlsplit


class Relay:
    """Each direction is delayed by ``seconds``. ``tamper`` may change what goes from an agent to the broker."""

    def __init__(self, url, seconds=0.0, tamper=lambda data: data, keep=True):
        self._port, self._seconds, self._tamper, self._keep = urlsplit(url).port, seconds, tamper, keep
        self.streams, self._loop = [], asyncio.new_event_loop()
        self._frozen = 0

    def freeze(self):
        """The links that are open now go dead without a word: nothing more is read from them. New ones work."""
        self._frozen = len(self.streams)

    def __enter__(self):
        self._server = self._loop.run_until_complete(asyncio.start_server(self._connect, "127.0.0.1", 0, backlog=1024))
        self.url = f"nats://127.0.0.1:{self._server.sockets[0].getsockname()[1]}"
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *error):
        async def stop():
            self._server.close()
            tasks = asyncio.all_tasks() - {asyncio.current_task()}
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

        asyncio.run_coroutine_threadsafe(stop(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    async def _connect(self, reader, writer):
        with suppress(OSError, asyncio.CancelledError):
            far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._port)
            await asyncio.gather(self._pipe(reader, far_writer, self._tamper), self._pipe(far_reader, writer, bytes))

    async def _pipe(self, reader, writer, change):
        queue, copy = asyncio.Queue(), bytearray()
        number = len(self.streams)
        self.streams.append(copy)

        async def take():
            with suppress(OSError):
                while data := await reader.read(2**16):
                    if number < self._frozen:
                        await asyncio.Future()
                    copy.extend(data * self._keep)
                    queue.put_nowait((self._loop.time() + self._seconds, change(data)))
            queue.put_nowait(None)

        async def give():
            while item := await queue.get():
                await asyncio.sleep(item[0] - self._loop.time())
                writer.write(item[1])

        try:
            await asyncio.gather(take(), give())
        finally:
            writer.close()
