"""A map of 150,000 street edges against one of 15,000, each in a real `tocsin serve`.

The grids have the same streets at their southwest corner, so both servers are asked the same things.
"""

import itertools
import resource
import subprocess
import time
from statistics import median

from orchestrator.access import sessions
from orchestrator.engine import drafts
from orchestrator.web.middleware import SESSION_COOKIE
from tests.benchmarks.measures import Figure, _megabytes, medians
from tests.benchmarks.rig import Rig
from tests.live_site import TOCSIN, clean_environment
from tests.map_files import SOUTH, WEST, grid_blocks, grid_edges, shapefile_zip, word
from tests.support import form
from workflows.vocabulary import Mode

SMALL, LARGE = 15_000, 150_000
LAT, LON = SOUTH + 0.043, WEST + 0.043
"""The middle of the small grid."""


class Served:
    def __init__(self, rig, edges):
        self.rig, self.turns = rig, itertools.count()
        self.server, self.officer = rig.serve(), rig.officer()
        cookie = sessions.begin(rig.engine, "officer", "loopback")
        self.headers = {"Authorization": "", "Cookie": f"{SESSION_COOKIE}={cookie}"}
        self.files = self.write(edges)

    def write(self, edges):
        layers = {"edges": grid_edges(edges), "tabblock20": grid_blocks(edges // 8)}
        paths = [self.rig.folder / f"tl_2024_37183_{name}.zip" for name in layers]
        for path, rows in zip(paths, layers.values(), strict=True):
            path.write_bytes(shapefile_zip(rows))
        return paths

    def load(self, meanwhile=lambda: time.sleep(0.1)):
        """Seconds of processor time, and what `meanwhile` gave each time."""
        before, seen = _children(), []
        command = [*TOCSIN, "map", "load", *self.files, "--site", self.rig.site_file]
        with subprocess.Popen(
            command, env=clean_environment(), stdout=subprocess.PIPE, stderr=subprocess.STDOUT
        ) as run:
            while run.poll() is None:
                seen.append(meanwhile())
            assert run.returncode == 0, run.stdout.read()
        return _children() - before, seen

    def launch(self):
        """From the approval call to the arrival of one request."""
        url, officer = self.server.url, self.officer
        message = officer.submit(url, officer.draft(url, form(media="web")))
        time.sleep(0.5)
        return self.rig.timed(lambda: officer.approve(url, message), 1)

    def get(self, path, holds="", **query):
        started = time.monotonic()
        reply = self.officer.client.get(self.server.url + path, params=query, headers=self.headers).raise_for_status()
        seconds = time.monotonic() - started
        assert holds in reply.text, reply.text[:500]
        return seconds

    def search(self, spelling):
        """Another street each time, so that no cache of answers helps."""
        line = next(self.turns) % 80
        street, avenue = word(40 * line + 4), word(40 * 45 + line // 10)
        text = spelling.format(street=street, avenue=avenue, slip=street[:5] + street[6:])
        return self.get("/map/find", street, q=text)

    def view(self, zoom):
        lon = LON + next(self.turns) * 1e-6
        return self.get("/map/view.svg", "<path", zoom=zoom, lat=LAT, lon=lon, width=900, height=600)

    def preview(self):
        """The form as the officer sees it, with its count of people, for a new circle each time."""
        area = {"circle": {"center": [LAT, LON + next(self.turns) * 1e-6], "radius_miles": 1}}
        draft = drafts.open_incident(self.rig.engine, Mode.DRILL, form(area=area, media="wea, web"), "officer")
        return self.get(f"/drafts/{draft.id}", "00 people")


def maps():
    with Rig() as one, Rig() as other:
        small, large = Served(one, 200), Served(other, LARGE)
        start_up, _ = small.load()
        small.files = small.write(SMALL)
        idle = [large.launch() for _ in range(9)]
        (small_load, _), (large_load, launches) = small.load(), large.load(large.launch)
        each = (1e6 * (seconds - start_up) / edges for seconds, edges in ((large_load, LARGE), (small_load, SMALL)))
        yield Figure("Loading, for each edge, 150,000 against 15,000", *each, 1.25, "µs")
        yield Figure("A launch during that load, against before", 1000 * median(launches), 1000 * median(idle), 1.5)

        searches = {"an address": "250 {street} St", "a junction": "{street} St at {avenue} Ave", "a typo": "{slip} St"}
        for name, spelling in searches.items():
            trials = [lambda site=site, spelling=spelling: site.search(spelling) for site in (large, small)]
            at_large, at_small, empty = medians(*trials, lambda: large.get("/map/find", q=""))
            yield Figure(f"Search for {name}, 150,000 edges against 15,000", at_large, at_small, 2)
            yield Figure(f"Search for {name}, against an empty request", at_large, empty, 10)
        for name, zoom in (("streets", 15), ("the county", 11)):
            trials = [lambda site=site, zoom=zoom: site.view(zoom) for site in (large, small)]
            yield Figure(f"A view of {name}, 150,000 edges against 15,000", *medians(*trials), 2)
        yield Figure("A preview, 150,000 edges against 15,000", *medians(large.preview, small.preview), 2)
        yield Figure("The server's peak memory, with 150,000 edges", _megabytes(large.server, "VmHWM"), None, 350, "MB")


def _children():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
