"""Zones at the limits: the memory that the densest takes, and a preview among the most."""

import json
import math
import random
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

from orchestrator.engine import directory, drafts
from orchestrator.store.tables import IncidentRow
from orchestrator.web.views.proposals import of_form
from tests.benchmarks.measures import Figure, medians
from tests.desk import Desk
from workflows.geography.area import Zone
from workflows.reading.bounds import SHAPE_POINTS, ZONES
from workflows.vocabulary import MessageKind, Mode

FORM = {"template": "wildfire-evacuation", "area": {"zones": ["Z0"]}, "media": ["wea", "subscribers"]}
# The process reports its own peak. The figure that its parent could ask for starts from the parent's size.
MEASURED = """
import atexit, pathlib, runpy, sys
atexit.register(lambda: print(pathlib.Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]))
runpy.run_module("orchestrator.cli", run_name="__main__")
"""


def zones():
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        yield from _densest(folder)
        with closing(_desk(folder / "many", ZONES)) as many, closing(_desk(folder / "few", 50)) as few:
            times = medians(*(partial(_preview, desk) for desk in (many, few)))
        yield Figure(f"A preview among {ZONES:,} zones, against 50", *times, 2)


def _densest(folder):
    """A circle of 5 km with a ragged edge: from a file, and as release 0.1.0 saved it, with every point."""
    chance = random.Random(0)
    turns = ((0.045 * (1 + chance.random() / 500), math.tau * n / SHAPE_POINTS) for n in range(SHAPE_POINTS))
    ring = [(35.8 + reach * math.sin(turn), -78.65 + reach * math.cos(turn)) for reach, turn in turns]
    shape = {"type": "Polygon", "coordinates": [[(round(x, 9), round(y, 9)) for y, x in ring]]}
    (folder / "Z0.geojson").write_text(json.dumps(shape))
    (folder / "fire.yaml").write_text(json.dumps(FORM))
    with closing(Desk(folder / "site")) as desk:
        directory.save_zones(desk.engine, [Zone.model_construct(name="Z0", polygons=(tuple(ring),))], "admin")
    (folder / "site.yaml").write_text(json.dumps({"data_dir": str(folder / "site")}))
    for name, flags in (("from a file", ("--zones", "Z0.geojson")), ("saved whole", ("--site", "site.yaml"))):
        command = [sys.executable, "-c", MEASURED, "check", folder / "fire.yaml", flags[0], folder / flags[1]]
        said = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert "simplified" in said
        yield Figure(f"Covering a {SHAPE_POINTS:,}-point zone, {name}", int(said.split()[-1]) / 1000, None, 500, "MB")


def _desk(folder, count):
    """Zones of 60 points, 25 to a row, so that the first has the same neighbors at either count."""
    desk, turns = Desk(folder), [math.tau * n / 60 for n in range(60)]
    centers = [(35.6 + n // 25 * 0.007, -78.75 + n % 25 * 0.007) for n in range(count)]
    rings = [[(y + 0.003 * math.sin(turn), x + 0.003 * math.cos(turn)) for turn in turns] for y, x in centers]
    directory.save_zones(desk.engine, [Zone(name=f"Z{n}", polygons=[ring]) for n, ring in enumerate(rings)], "admin")
    desk.incident = drafts.open_incident(desk.engine, Mode.DRILL, FORM, "officer").incident_id
    return desk


def _preview(desk):
    (incident,), began = desk.rows(IncidentRow, id=desk.incident), time.perf_counter()
    assert of_form(desk.engine, FORM, incident, MessageKind.ALERT).proposal.ok
    return time.perf_counter() - began
