"""`python -m tests.chaos`: break a running site, and judge it by what the stand-ins received. Loopback only."""

import argparse
import shutil
import signal
import sys
import tempfile
from pathlib import Path

from tests.chaos.run import Run

EMBEDDED_SHARE = 0.2


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.chaos", description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="fixes the faults and their order, but not the timing")
    parser.add_argument("--incidents", type=int, default=1000)
    parser.add_argument("--faults", type=int, default=100)
    parser.add_argument("--rate", type=float, default=3, help="incidents a second, at most")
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
    failed = False
    for shape, (incidents, faults) in (("cluster", cluster), ("embedded", embedded)):
        if not incidents:
            continue
        folder = Path(tempfile.mkdtemp(prefix=f"tocsin-chaos-{shape}-"))
        say(f"The {shape} shape, seed {options.seed}. Its logs are in {folder}, and are kept if it fails.")
        verdict = Run(folder, shape, options.seed, incidents, faults, options.rate, say=say)()
        for name, figure in verdict.figures.items():
            say(f"  {name:<64}{figure}")
        say("\n".join([*verdict.failures, "FAILED" if verdict.failures else "PASSED", ""]))
        failed = failed or bool(verdict.failures)
        if not verdict.failures:
            shutil.rmtree(folder)
    return int(failed)


def say(text):
    print(text, flush=True)


if __name__ == "__main__":
    sys.exit(main())
