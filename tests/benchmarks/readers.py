"""A crowd on the public page, as a process of its own: `python -m tests.benchmarks.readers URL SECONDS`."""

import asyncio
import sys
import time
from collections import Counter
from urllib.parse import urlsplit

READERS = 200
PLACE = "lat=35.73&lon=-78.85&accuracy=20"


async def read(url, until, answers):
    """As fast as it is answered. One request in ten asks about a place."""
    address = urlsplit(url)
    reader, writer = await asyncio.open_connection(address.hostname, address.port)
    page = b"GET /alerts HTTP/1.1\r\nHost: bench\r\nAccept-Encoding: gzip\r\n\r\n"
    ask = f"POST /alerts/check HTTP/1.1\r\nHost: bench\r\nX-Fragment: 1\r\nContent-Length: {len(PLACE)}\r\n\r\n{PLACE}"
    while time.monotonic() < until:
        writer.write(page if answers.total() % 10 else ask.encode())
        head = await reader.readuntil(b"\r\n\r\n")
        await reader.readexactly(int(head.lower().split(b"content-length: ")[1].split()[0]))
        answers[head.split()[1].decode()] += 1
    writer.close()


async def crowd(url, seconds):
    answers = Counter()
    await asyncio.gather(*(read(url, time.monotonic() + seconds, answers) for _ in range(READERS)))
    assert answers["200"], f"Nobody got the page: {dict(answers)}"


if __name__ == "__main__":
    asyncio.run(crowd(sys.argv[1], float(sys.argv[2])))
