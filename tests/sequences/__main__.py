"""`make sequences`: many random incidents, each judged by what its receivers got."""

import argparse
import ast
import gc
import multiprocessing
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing

from tests.sequences import machine
from tests.sequences.old_faults import FAULTS, put_back
from tests.sequences.sites import Benches
from tests.sequences.tally import RAISED, Tally, kind_of, shorten
from tests.sequences.telling import tell
from tests.sequences.world import play

BATCH = 1000
"""Sequences from one seed. Hypothesis slows as it remembers more of them."""


def batch(options, count, seed):
    tally, began = Tally(), time.process_time()
    # Or what the last batch left would be frozen too, and never freed.
    gc.unfreeze()
    gc.collect()
    gc.freeze()
    gc.set_threshold(20_000)
    with closing(Benches(options.sockets)) as benches:
        machine.run(benches, count, seed, tally.finish, options.rules)
    return tally, time.process_time() - began


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.sequences", description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--rules", type=int, default=machine.RULES, help="in a sequence; each is about four steps")
    parser.add_argument("--sockets", action="store_true", help="use the real channels and stand-ins, which is slower")
    parser.add_argument("--fault", choices=FAULTS, help="put an old fault back, which the run should then find")
    parser.add_argument("--show", type=int, default=3, help="how many kinds of failure to shorten and print")
    parser.add_argument("--play", metavar="SCRIPT", help="play one printed script, and print all that happened")
    options = parser.parse_args()
    with closing(Benches(options.sockets)) as benches, put_back(options.fault):
        if options.play:
            world = play(benches, ast.literal_eval(options.play))
            print(*tell(world), sep="\n")
            return bool(world.verdict.wrongs)
        total = run(options)
        kinds = Counter(kind_of(wrongs[0]) for _, wrongs in total.failures if wrongs[0][0] != RAISED)
        for kind, times in kinds.most_common(options.show):
            script = min((script for script, wrongs in total.failures if kind_of(wrongs[0]) == kind), key=len)
            script = shorten(benches, script, kind[0])
            print(f'\n{times} like this: --play "{script}"', *play(benches, script).verdict.wrongs[:3], sep="\n  ")
    return bool(total.failures)


def run(options):
    total, used, began = Tally(), 0, time.monotonic()
    size = min(BATCH, -(-options.count // options.jobs))
    counts = [min(size, options.count - done) for done in range(0, options.count, size)]
    seeds = [options.seed * 1_000_000 + number for number in range(len(counts))]
    # Forked, so that a fault which was put back is in each process.
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("fork")) as pool:
        for tally, seconds in pool.map(batch, [options] * len(counts), counts, seeds):
            total.add(tally)
            used += seconds
            print(f"{total.sequences:,} run, {len(total.failures):,} failed", file=sys.stderr)
    print(*total.report(), sep="\n")
    print(f"{time.monotonic() - began:,.0f} s in all, and {used / total.sequences:.3f} s of processor a sequence")
    return total


if __name__ == "__main__":
    sys.exit(main())
