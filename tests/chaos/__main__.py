"""`python -m tests.chaos`: break a running site, and judge it by what the stand-ins received. Loopback only."""

import argparse
import multiprocessing
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from tests.chaos.report import report
from tests.chaos.run import Run, draw
from tests.chaos.timing import Timing

EMBEDDED_SHARE = 0.2


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="fixes the incidents and the faults, but not the timing")
    parser.add_argument("--incidents", type=int, default=1000)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--rate", type=float, default=2, help="incidents a second on average, at most")
    parser.add_argument(
        "--shape", choices=("both", "cluster", "embedded"), default="both", help="both gives a fifth to embedded"
    )
    options = parser.parse_args()
    if not (5 <= options.incidents <= 40_000 and 0 <= options.faults <= options.incidents and options.rate > 0):
        parser.error("give 5 to 40,000 incidents, no more faults than incidents, and a rate above 0")
    # So that the child processes are stopped, however the run is.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))

    share = {"both": EMBEDDED_SHARE, "cluster": 0, "embedded": 1}[options.shape]
    embedded = round(options.incidents * share), round(options.faults * share)
    cluster = options.incidents - embedded[0], options.faults - embedded[1]
    # Side by side, so that one shape has the processors while the other waits out a fault.
    runs = [
        multiprocessing.get_context("fork").Process(target=one_shape, args=(shape, *counts, options), daemon=True)
        for shape, counts in (("cluster", cluster), ("embedded", embedded))
        if counts[0]
    ]
    for run in runs:
        run.start()
    for run in runs:
        run.join()
    failed = any(run.exitcode for run in runs)
    say("\nFAILED" if failed else "\nPASSED")
    return int(failed)


def one_shape(shape, incidents, faults, options):
    folder, timing = Path(tempfile.mkdtemp(prefix=f"tocsin-chaos-{shape}-")), Timing()
    say(
        f"The {shape} shape, seed {options.seed}. If it fails, {folder} keeps its logs and each failed case's timeline."
    )
    steps, rate = draw(shape, options.seed, incidents, faults, timing), options.rate * incidents / options.incidents
    run = Run(folder, shape, steps, rate, timing, options.seed, say)()
    say("\n".join(report(run)))
    if run.failures:
        sys.exit(1)
    shutil.rmtree(folder)


def say(text):
    print(text, flush=True)


if __name__ == "__main__":
    sys.exit(main())
