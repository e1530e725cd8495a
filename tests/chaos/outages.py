"""`python -m tests.chaos.outages`: how soon an alert reaches IPAWS when part of the cluster has only just failed.

Each trial begins with a whole cluster and breaks it the moment before the approval, so nothing has noticed yet.
"""

import signal
import statistics
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path

from orchestrator.wiring import real_time
from tests.chaos.judge import unfinished
from tests.chaos.run import Run
from tests.live_site import case
from tests.servers import wait_for

TRIALS = 5
LIMIT = 2.0
WORKERS = ("urgent worker", "routine worker")
OUTAGES = {
    "nothing": ((), None),
    "Redis stopped": (("Redis",), "stop"),
    "Redis frozen": (("Redis",), "freeze"),
    "both workers frozen": (WORKERS, "freeze"),
    "Redis and both workers frozen": (("Redis", *WORKERS), "freeze"),
    "Redis and both workers killed": (("Redis", *WORKERS), "stop"),
}


def trial(run, number, names, how):
    url, officer = run.urls[0], run.officer
    wait_for(lambda: not unfinished(run.site.engine) and officer.whole(url), "a whole, idle cluster", step=0.2)
    message = officer.submit(url, officer.draft(url, case(number, "wea, social")))
    for name in names:
        getattr(run.programs[name], how)()
    asked = real_time()
    officer.approve(url, message)
    (alert,) = wait_for(lambda: run.site.received("ipaws", number), "the alert")
    for name in names:
        run.programs[name].start() if how == "stop" else run.programs[name].thaw()
    for name in names:
        run.started(name)
    return (alert.at - asked).total_seconds()


def main():
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    longest = 0
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tocsin-outages-")))
        run = Run(folder, "cluster", seed=0, incidents=TRIALS * len(OUTAGES), fault_count=0)
        run.set_up(stack)
        print(f"Seconds from the approval call to the alert's arrival, over {TRIALS} trials")
        for index, (label, (names, how)) in enumerate(OUTAGES.items()):
            waits = [trial(run, index * TRIALS + number, names, how) for number in range(TRIALS)]
            print(f"  {label:<34}median {statistics.median(waits):.2f}  longest {max(waits):.2f}", flush=True)
            longest = max(longest, *waits)
    print("PASSED" if longest <= LIMIT else f"FAILED: the limit is {LIMIT} s")
    return int(longest > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
