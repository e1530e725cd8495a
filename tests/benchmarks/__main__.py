"""`python -m tests.benchmarks`: speed against baselines in the same run. Loopback only. Use a quiet machine."""

import argparse
import logging
import signal
import sys

from tests.benchmarks import crowd, distance, maps, measures, start_up, zones

NAMES = ("embedded", "cluster", "first_alert", "under_load", "many_partners", "backups", "stored", "memory")
MEASURES = {
    "distance": distance.distance,
    **{name: getattr(measures, name) for name in NAMES},
    "crowd": crowd.crowd,
    "start_up": start_up.start_up,
    "maps": maps.maps,
    "zones": zones.zones,
}


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("--only", action="append", choices=MEASURES, help="one measure; may be repeated")
    names = parser.parse_args().only or MEASURES
    # So that the child processes are stopped, however the run is.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(143))
    logging.basicConfig(level=logging.ERROR)
    print(f"{'Measure':<58}{'Tocsin':>10}{'Baseline':>11}{'Ratio':>7}  Target")
    for name in names:
        for figure in MEASURES[name]():
            against = f"{figure.baseline:8.1f} {figure.unit}{figure.judged:6.2f}x" if figure.baseline else " " * 18
            target = f"{figure.limit:g}{'x' if figure.baseline else ' ' + figure.unit}"
            verdict = "met" if figure.judged <= figure.limit else "MISSED"
            print(f"{figure.name:<58}{figure.value:7.1f} {figure.unit}{against}  {target}, {verdict}", flush=True)


if __name__ == "__main__":
    main()
