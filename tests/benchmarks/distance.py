"""Approval to arrival as a real alert has it: through the API, to receivers that are 80 ms away and have hung up."""

import json
import re
import sys
import time
from contextlib import ExitStack, closing
from datetime import timedelta
from statistics import median

from apprise import Apprise

from channels.stand_ins.smtp import MailServer
from tests.benchmarks.delay_line import DelayLines
from tests.benchmarks.measures import Figure
from tests.benchmarks.receivers import Services
from tests.benchmarks.rig import Rig
from tests.live_site import TOCSIN
from tests.servers import Postgres, Redis, wait_for
from tests.support import form

ROUND_TRIP = 0.08
ROUNDS = 9
READING = 4
"""Seconds for which the approver reads."""
MEDIA = "wea, eas, subscribers, social, web, partners"
POSTS = 14
"""Four networks in two languages, WordPress, Everbridge and four webhooks. IPAWS, the email and the fax are besides."""

PLAYBOOK = """
name: benchmark
agency: Wake County Emergency Management
short_name: Wake County
state: NC
events: {allowed: [SPW], source: the benchmark, weather: {source: none, instead: none}}
channels:
  ipaws: {kind: ipaws}
  state: {kind: eas-request}
  everbridge: {kind: everbridge, options: {polygons: true}}
  mastodon: {kind: mastodon}
  x: {kind: x}
  facebook: {kind: facebook}
  bluesky: {kind: bluesky}
  wordpress: {kind: wordpress}
  partners: {kind: partners}
ladders:
  wea: [ipaws, state]
  eas: [state]
  subscribers: [everbridge]
  social: [[mastodon, x, facebook, bluesky]]
  web: [wordpress]
  partners: [partners]
failover: {relay: 1h}
approval: {people: 1}
"""


class FarServices(Services):
    """The strict stand-ins, each behind a delay line. Only a request that carries a message counts as arriving."""

    def __init__(self, playbook, names):
        # Real receivers are separate machines, so checking one request must not hold up the next one's arrival.
        sys.setswitchinterval(0.0002)
        self._lines, self._ports = DelayLines(ROUND_TRIP), {}
        super().__init__(playbook, [*names, "pager"])
        self.names = names
        for name in ("x", "facebook"):
            # Every round has the same words.
            self.outlets.stand_in(name).duplicate_window = timedelta(0)

    def watch(self, name, server):
        if isinstance(server, MailServer):
            self._ports[str(server.settings["port"])] = str(self._lines.to(server.settings["port"]))
            take = server.take
            server.take = lambda *mail: (self.note(time.monotonic(), "email", None), take(*mail))
            return
        host, _, port = server.url.rpartition(":")
        self._ports[port] = str(self._lines.to(int(port)))
        server.url, handle = f"{host}:{self._ports[port]}", server.handle

        def noting(request):
            arrived, reply = time.monotonic(), handle(request)
            if reply.accepted:
                self.note(arrived, "fax" if name == "state" else name, None)
            return reply

        server.handle = noting

    def settings(self):
        return json.loads(self._far(json.dumps(super().settings(), default=str)))

    def webhooks(self, count, hangs):
        near = super().webhooks(count, hangs)
        return [type(one)(address=self._far(one.address.get_secret_value()), secret=one.secret) for one in near]

    def pager(self):
        return self._far(self.outlets.pagers("sdo")[0])

    def _far(self, text):
        return re.sub(r'(127\.0\.0\.1:|"port": )(\d+)', lambda found: found[1] + self._ports[found[2]], text)


class FarRig(Rig):
    playbook, services = PLAYBOOK, FarServices

    def arrivals(self, url, officer):
        """Seconds until each channel's last request had arrived."""
        self.receivers.hang_up()
        message = officer.submit(url, officer.draft(url, form(media=MEDIA)))
        time.sleep(READING)
        started = time.monotonic()
        officer.approve(url, message)
        times = {name: at - started for at, name, _ in sorted(self.receivers.take(POSTS + 3))}
        # Until the pre-flight has let go, so that the next round starts cold.
        time.sleep(5)
        return times

    def by_apprise(self):
        pager, url = Apprise(), self.receivers.pager().partition("?")[0]
        for _ in range(POSTS):
            pager.add(url)
        for service in pager:
            service.verify_certificate = self.ca_file
        started = time.monotonic()
        assert pager.notify("Go inside now.", "Warning")
        return [at - started for at, _, _ in self.receivers.take(POSTS)]


def distance():
    with ExitStack() as stack:
        embedded = stack.enter_context(FarRig())
        postgres = stack.enter_context(closing(Postgres(()))).start()
        redis = stack.enter_context(closing(Redis(("--appendonly", "yes")))).start()
        cluster = stack.enter_context(FarRig(database_url=postgres.empty_database(), redis_url=redis.url))
        for queue in ("urgent", "routine"):
            cluster.run(*TOCSIN, "worker", "--queue", queue, "--site", cluster.site_file)
        sites = [(rig, rig.serve().url, rig.officer()) for rig in (embedded, cluster)]
        wait_for(lambda: sites[1][2].whole(sites[1][1]), "the workers", step=0.2)
        rounds = [[*(rig.arrivals(*door) for rig, *door in sites), embedded.by_apprise()] for _ in range(ROUNDS)]

    # Apprise's first post, so that the size of its thread pool does not flatter Tocsin.
    apprise = 1000 * median(min(posts) for _, _, posts in rounds)
    measures = (
        ("WEA", 0.4, lambda times: times["ipaws"]),
        ("Last post, fax and Everbridge", 0.8, lambda times: max(at for name, at in times.items() if name != "email")),
        ("The state's email", 1.5, lambda times: times["email"]),
    )
    for name, limit, pick in measures:
        alone, together = (1000 * median(pick(one[shape]) for one in rounds) for shape in (0, 1))
        yield Figure(f"{name} at 80 ms, against Apprise", alone, apprise, limit)
        yield Figure(f"{name}: cluster, against embedded", together, alone, 1.5)
