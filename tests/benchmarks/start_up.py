"""How long the command takes to start, in processor time, which other work on the machine disturbs least."""

import resource
import subprocess
import sys

from tests.benchmarks.measures import Figure, medians
from tests.live_site import TOCSIN


def start_up():
    times = medians(lambda: _cost(*TOCSIN, "--help"), lambda: _cost(sys.executable, "-c", "import typer"))
    yield Figure("tocsin --help, against importing Typer", *times, 5)


def _cost(*command):
    before = _spent_by_children()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return _spent_by_children() - before


def _spent_by_children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
