"""A launch while a crowd reads the public page, against the same launch with nobody there.

python -m tests.benchmarks.crowd
"""

import asyncio
import sys
import time
from collections import Counter
from statistics import median
from urllib.parse import urlsplit

READERS, ROUNDS = 200, 15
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
    print(dict(answers))


def main():
    import subprocess

    from tests.benchmarks import rig as rigs

    rigs.PLAYBOOK = rigs.PLAYBOOK.replace("  partners: {kind", "  web: {kind: alert-page}\n  partners: {kind").replace(
        "web: [wordpress]", "web: [[wordpress, web]]"
    )
    with rigs.Rig() as rig:
        server, officer = rig.serve(), rig.officer()
        alone, crowded = [], []
        rig.launch_at(server.url, officer)
        for _ in range(3):
            alone += [rig.launch_at(server.url, officer) for _ in range(ROUNDS // 3)]
            command = [sys.executable, "-m", "tests.benchmarks.crowd", server.url, "6"]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as readers:
                time.sleep(1)
                while readers.poll() is None and len(crowded) < len(alone):
                    crowded.append(rig.launch_at(server.url, officer))
                print("The crowd's answers in 6 s, by status:", readers.communicate()[0].strip())
        quiet, busy = (1000 * median(times) for times in (alone, crowded))
        print(f"Approval to the last of 12 requests: {quiet:.0f} ms alone, {busy:.0f} ms with {READERS} readers")
        print(f"Ratio: {busy / quiet:.2f}")


if __name__ == "__main__":
    asyncio.run(crowd(sys.argv[1], float(sys.argv[2]))) if sys.argv[1:] else main()
