"""Light receivers: each real kind of channel with its wire cut out, for runs of thousands.

Rendering, repeat windows and whether there is a look-up are the real kind's. What is played here is the service: what
it keeps, what it takes as a repeat, and what each fault does to a request. They leave receipts as the stand-ins do.
"""

import json
from datetime import timedelta

from channels.base import Ended
from channels.ipaws.versions import canceled_already
from channels.registry import kind_named
from channels.stand_ins.faults import SLOW_DELAY, Fault
from channels.stand_ins.stage import Received
from orchestrator.engine.channel_sets import DrillOutlets
from workflows.outcomes import Accepted, NotSent, Pending, Refused, Unknown
from workflows.reading.documents import validate
from workflows.vocabulary import MessageKind

IPAWS_NAMES = {"wea": "CMAS", "eas": "EAS", "nwr": "NWEM", "feed": "PUBLIC"}


class LightOutlets(DrillOutlets):
    def __init__(self, playbook, clock):
        super().__init__(playbook, clock)
        self.faults, self.kept, self.receipts = {}, {}, []

    def forget(self):
        self.faults, self.kept, self.receipts = {}, {}, []

    def set_fault(self, name, fault, length=None):
        self.faults[name] = fault

    def page(self, url, title, body, *_, **__):
        if fault := self.faults.get("pager"):
            return Refused("It answered HTTP 403.") if fault is Fault.REFUSE else NotSent("No connection.")
        self.receipts.append(Received("pager", self.stage.clock(), ".json", b"", f"{title}\n{body}"))
        return Accepted("Paged.")

    def _make(self, name):
        spec = self.playbook.channels[name]
        real = kind_named(spec.kind)
        kind = type(real.__name__, (SERVICES.get(spec.kind, Inbox), real), {"outlets": self})
        settings = {key: value for key, value in self.settings(name).items() if key != "fax"}
        if "smtp" in settings and name != "field":
            settings["smtp"] = settings["smtp"] | {"repeat_after_lost_reply": True}
        return kind(spec, validate(real.Settings, settings), self.mode, self.clock)


class Service:
    takes_repeats = True
    """Whether it knows a request that it has had before."""

    def receipt(self, job):
        """Its suffix, content, summary and addressee."""
        return ".json", b"", job.rendering.text, ""

    def accepted(self, job):
        return Accepted("It was taken.")

    def send(self, job):
        fault = self._connect(job)
        if fault is Fault.SLOW:
            stage = self.outlets.stage
            stage.agenda.add(stage.clock() + SLOW_DELAY, lambda: self._keep(job))
            return Unknown("No reply in time.")
        if self._keep(job) and fault is Fault.LOST_REPLY:
            self.outlets.faults[self.spec.name] = None
            return Unknown("The connection closed with no reply.")
        return self.accepted(job)

    def look_up(self, job):
        self._connect(job)
        return self.accepted(job) if job.key in self.outlets.kept else NotSent("It is not there.")

    def poll(self, job):
        self._connect(job)
        return Accepted("Everyone was reached.")

    def _connect(self, job):
        fault = self.outlets.faults.get(self.spec.name)
        endings = {Fault.DOWN: NotSent, Fault.REFUSE: Refused, Fault.HANG: Unknown}
        if fault in endings:
            raise Ended(endings[fault](f"The service's fault is `{fault}`."))
        return fault

    def _keep(self, job):
        if self.takes_repeats and job.key in self.outlets.kept:
            return False
        self.outlets.kept[job.key] = job
        self.outlets.receipts.append(Received(self.spec.name, self.outlets.stage.clock(), *self.receipt(job)))
        return True


class Ipaws(Service):
    def receipt(self, job):
        to = ", ".join(IPAWS_NAMES[medium] for medium in job.media)
        return ".xml", self.show(self.spec, job).encode(), job.message.text().headline, to

    def send(self, job):
        if job.message.kind is MessageKind.CANCEL and canceled_already(job):
            return Accepted("IPAWS took a Cancel of this warning earlier.")
        held = [one for one in job.earlier if one.expires > job.stamped and one.reference in self.outlets.kept]
        if job.message.kind is MessageKind.CANCEL and not held:
            self._connect(job)
            return Refused("IPAWS holds no unexpired alert of this incident.")
        try:
            return super().send(job)
        except Ended:
            if job.repeat:
                return Unknown("The repeat got nowhere, which says nothing of the request before it.")
            raise

    def look_up(self, job):
        found = super().look_up(job)
        return found if isinstance(found, Accepted) else Unknown("Absence from the feeds shows nothing.")


class Everbridge(Service):
    takes_repeats = False

    def receipt(self, job):
        paths = ["email", "voice"] if job.rendering.wakes else ["email"]
        content = json.dumps({"broadcastSettings": {"deliverPaths": paths}}).encode()
        return ".json", content, f"{job.rendering.title}\n{job.rendering.data['body']}", ""

    def accepted(self, job):
        return Pending("It was launched.", {}, timedelta(seconds=5))


class X(Service):
    takes_repeats = False


class AlertPage(Service):
    def receipt(self, job):
        return ".json", json.dumps(job.rendering.data).encode(), job.rendering.title, ""


class Webhooks(Service):
    def receipt(self, job):
        text, partner = job.message.text(), job.rendering.partner
        words = "\n".join(filter(None, (text.headline, text.description, text.instruction)))
        return ".json", json.dumps({"data": {"partner": partner}}).encode(), words, partner


class Inbox(Service):
    takes_repeats = False

    def receipt(self, job):
        return ".eml", b"", f"{self.show(self.spec, job)}\nReference: {job.reference}", ""

    def _connect(self, job):
        if self.outlets.faults.get(self.spec.name) is Fault.HANG:
            raise Ended(NotSent("The mail server never greeted."))
        fault = super()._connect(job)
        job.hand_over()
        return fault


SERVICES = {
    "ipaws": Ipaws,
    "everbridge": Everbridge,
    "mastodon": Service,
    "x": X,
    "alert-page": AlertPage,
    "partners": Webhooks,
}
