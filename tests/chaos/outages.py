"""`python -m tests.chaos.outages`: how soon an alert and a post arrive when part of the cluster has only just failed.

Each trial begins with a whole cluster and breaks it the moment before the approval, so nothing has noticed yet.
"""

import signal
import sys
import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from statistics import median

from orchestrator.wiring import real_time
from tests.chaos.deployment import Deployment, unfinished
from tests.live_site import case
from tests.servers import wait_for

TRIALS = 5
LIMIT = 2.0
CHANNELS = ("ipaws", "mastodon")
WORKERS = ("urgent worker", "routine worker")
OUTAGES = {
    "nothing": ((), None),
    "Redis stopped": (("Redis",), "stop"),
    "Redis frozen": (("Redis",), "freeze"),
    "both workers frozen": (WORKERS, "freeze"),
    "Redis and both workers frozen": (("Redis", *WORKERS), "freeze"),
    "Redis and both workers killed": (("Redis", *WORKERS), "stop"),
}


def trial(cluster, number, names, how):
    url, officer = cluster.urls[0], cluster.officer
    wait_for(lambda: not unfinished(cluster.engine) and officer.whole(url), "a whole, idle cluster", step=0.2)
    message = officer.submit(url, officer.draft(url, case(number, "wea, social")))
    for name in names:
        getattr(cluster.programs[name], how)()
    asked = real_time()
    officer.approve(url, message)
    arrived = [wait_for(partial(cluster.site.received, name, number), name)[0] for name in CHANNELS]
    for name in names:
        cluster.programs[name].start() if how == "stop" else cluster.programs[name].thaw()
    for name in names:
        cluster.started(name)
    return [(one.at - asked).total_seconds() for one in arrived]


def main():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    longest = 0
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tocsin-outages-")))
        cluster = Deployment(stack, folder, "cluster", codes=2 * TRIALS * len(OUTAGES))
        print(f"Seconds from the approval call to arrival, over {TRIALS} trials")
        for index, (label, (names, how)) in enumerate(OUTAGES.items()):
            trials = [trial(cluster, index * TRIALS + number, names, how) for number in range(TRIALS)]
            for name, waits in zip(CHANNELS, zip(*trials, strict=True), strict=True):
                print(f"  {label:<32}{name:<10}median {median(waits):.2f}  longest {max(waits):.2f}", flush=True)
                longest = max(longest, *waits)
    print("PASSED" if longest <= LIMIT else f"FAILED: the limit is {LIMIT} s")
    return int(longest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
