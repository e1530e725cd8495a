"""A launch while a crowd reads the public page, against the same launch with nobody there."""

import subprocess
import sys
import time
from statistics import median

from tests.benchmarks.measures import Figure
from tests.benchmarks.readers import READERS
from tests.benchmarks.rig import PLAYBOOK, Rig

TURNS, ROUNDS = 3, 5


class PublicRig(Rig):
    playbook = PLAYBOOK.replace("channels:\n", "channels:\n  web: {kind: alert-page}\n").replace(
        "web: [wordpress]", "web: [[wordpress, web]]"
    )


def crowd():
    with PublicRig() as rig:
        server, officer, alone, crowded = rig.serve(), rig.officer(), [], []
        rig.launch_at(server.url, officer)
        for _ in range(TURNS):
            alone += [rig.launch_at(server.url, officer) for _ in range(ROUNDS)]
            with subprocess.Popen([sys.executable, "-m", "tests.benchmarks.readers", server.url, "6"]) as readers:
                time.sleep(1)
                while readers.poll() is None and len(crowded) < len(alone):
                    crowded.append(rig.launch_at(server.url, officer))
            assert readers.returncode == 0
        yield Figure(f"Launch with {READERS} readers, against none", 1000 * median(crowded), 1000 * median(alone), 1.5)
