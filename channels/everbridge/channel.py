"""Launches a notification under an event of its own, by which a lost launch is found, and follows its counts."""

from contextlib import suppress
from dataclasses import replace
from datetime import timedelta
from typing import Any

from channels.base import EACH_MINUTE, Ahead, Ended, Job, Reading
from channels.everbridge.api import MOST_COUNTED, Api, DeliveryPath, EverbridgeSettings
from channels.everbridge.audience import EverbridgeOptions, audience_of
from channels.everbridge.counts import judge, judge_emails, judge_launch
from channels.everbridge.doubles import WATCH, Kept, keep_one
from channels.everbridge.night import BY_EMAIL, NO_EMAIL_PATHS, needs_email_form
from channels.everbridge.notification import LIMIT, sms_of, text_of
from channels.formats.whole_texts import title_of
from channels.stand_ins.everbridge import EverbridgeServer
from channels.transports.http import HttpChannel
from channels.transports.json_replies import probing
from workflows.message import Message
from workflows.outcomes import Accepted, NotSent, Outcome, Pending, Refused, Unknown
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem, error
from workflows.prose import listed
from workflows.rendering import Rendering
from workflows.vocabulary import Clock, Medium, MessageKind, Mode

FIRST_POLL = timedelta(seconds=5)
_WITHDRAWALS = (MessageKind.CANCEL, MessageKind.RETRACTION)


class Everbridge(HttpChannel[EverbridgeSettings, EverbridgeOptions]):
    Settings = EverbridgeSettings
    Options = EverbridgeOptions
    stand_in = EverbridgeServer
    media = frozenset({Medium.SUBSCRIBERS})
    can_look_up = True
    check_every = EACH_MINUTE

    def __init__(self, spec: ChannelSpec, settings: EverbridgeSettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self._api = Api(settings, self.http)
        self._groups = dict(settings.groups)
        self._paths = settings.paths
        self._events_ahead: dict[str, int] = {}
        """By title. Each is made before approval, and used once."""

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        problems = audience_of(message, cls.options(spec)).problems
        if (length := len(title_of(message)) + len(text_of(message))) > LIMIT:
            said = (
                f"The headline and shortest text are {length} characters, and Everbridge takes {LIMIT}. Shorten them."
            )
            problems.append(error("subscribers-length", "text.en.headline", said))
        return problems

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        audience = audience_of(message, cls.options(spec))
        body, sms = text_of(message), sms_of(message)
        # Whoever had the warning must hear that it is over, even where the groups for the area have changed since.
        ends = message.kind not in (MessageKind.ALERT, MessageKind.UPDATE) and not message.lifts
        to = f"{audience.said}; also the groups that had the earlier messages" if ends else audience.said
        data = {"body": body, "sms": sms, "groups": audience.groups, "shapes": audience.shapes, "earlier_groups": ends}
        text = "\n\n".join(filter(None, (body, sms and f"By SMS: {sms}", f"Goes to {to}.")))
        renderings = [Rendering(destination="Subscribers", title=title_of(message), text=text, data=data)]
        if needs_email_form(message):
            by_email = Rendering(
                destination=BY_EMAIL,
                title=title_of(message),
                text=f"{body}\n\nGoes by email only, to {to}.",
                data=data | {"sms": ""},
                wakes=False,
                # A retraction is never held, yet it must follow an email that went alone.
                night_only=message.kind is not MessageKind.RETRACTION,
            )
            renderings.append(by_email)
        return renderings

    def send(self, job: Job) -> Outcome:
        if job.message.kind in _WITHDRAWALS:
            # Calls with a false warning are stopped first. A true one keeps going until its successor is out.
            self._stop_earlier(job)
        if not job.rendering.wakes and not self.settings.email_paths:
            return Refused(NO_EMAIL_PATHS)
        groups, missing = self._prepare(job)
        if not groups and not job.rendering.data["shapes"]:
            return Refused(_no_such_group(missing))
        launched = self._landed_late(job) or self._launch(job, groups, missing)
        return replace(launched, evidence=launched.evidence | {"earlier_stopped": not self._stop_earlier(job)})

    def look_up(self, job: Job) -> Outcome:
        # The event is stored before the launch, so with none stored there was no launch.
        notification = self._api.find(job.memo["event"]) if "event" in job.memo else None
        if not notification:
            return NotSent("Everbridge has no such notification.")
        return self._launched(job, notification, answered=False)

    def poll(self, job: Job) -> Outcome:
        trouble = "" if job.memo.get("earlier_stopped") else self._stop_earlier(job)
        kept = keep_one(self._api, job, job.memo["notification"], job.memo.get("answered", True))
        counts = self._api.counts(job, kept.notification)
        evidence = {name: job.memo.get(name) for name in ("event", "groups")} | _evidence_of(kept)
        evidence["earlier_stopped"] = not trouble
        age = self.clock() - job.stamped
        limit = self.options(self.spec).unreachable_limit
        # The list of contacts can come back empty once a notification has ended.
        counts = replace(counts, reached=max(counts.reached, job.memo.get("reached", 0)))
        if counts.total > MOST_COUNTED:
            outcome = judge_launch(counts, limit if job.rendering.wakes else 1, evidence)
        elif job.rendering.wakes:
            outcome = judge(counts, limit, age, evidence)
        else:
            outcome = judge_emails(counts, age, evidence)
        if isinstance(outcome, Accepted | Pending) and kept.unsettled and age < WATCH:
            return Pending(f"{outcome.detail} Watching for a second notification.", outcome.evidence, FIRST_POLL)
        if isinstance(outcome, Accepted) and (missing := job.memo.get("missing")):
            outcome = Refused(f"{_no_such_group(missing)} Of the others: {outcome.detail}", outcome.evidence, True)
        if isinstance(outcome, Accepted):
            return replace(outcome, notice=" ".join(filter(None, (outcome.notice, trouble, kept.notice))))
        return replace(outcome, detail=f"{outcome.detail} {kept.notice}".strip())

    def probe(self, playbook: Playbook) -> list[Reading]:
        return probing(self._readings)

    def check_in(self, playbook: Playbook) -> list[Reading]:
        # Advice on settings is for an admin, and not for each approver.
        return [reading for reading in self._readings() if reading.name != "email paths"]

    def stay_ready(self, ahead: Ahead) -> None:
        """An event is only a folder for a notification. Making it now saves the launch a round trip."""
        super().stay_ready(ahead)
        titles = {rendering.title for rendering in ahead.renderings if rendering.wakes}
        for title in self._events_ahead.keys() - titles:
            self._events_ahead.pop(title, None)
        for title in titles - self._events_ahead.keys():
            self._events_ahead[title] = self._api.create_event(None, title[:100])

    def _readings(self) -> list[Reading]:
        reply, groups, paths = self._api.page("notifications"), self._api.groups(), self._api.path_names()
        self._groups, self._paths = groups | self.settings.groups, self.settings.paths or tuple(paths)
        readings = [Reading("credentials", "ok", f"Signed in. The organization has {len(groups)} groups.")]
        if missing := [
            name for name in self.options(self.spec).groups if self._groups.get(name) not in groups.values()
        ]:
            readings.append(Reading("groups", "error", _no_such_group(missing)))
        if not self._paths or set(self._paths) - set(paths):
            said = "The organization lacks a delivery path that is needed. Correct `paths`, or leave it out."
            readings.append(Reading("paths", "error", said))
        return readings + self._email_readings(paths) + self.http.drift(reply)

    def _email_readings(self, names: dict[DeliveryPath, str]) -> list[Reading]:
        """A path's name is free text, so it can only advise."""
        likely = [path for path, name in names.items() if "email" in name.lower().replace("-", "")]
        if not self.settings.email_paths:
            said = NO_EMAIL_PATHS
        elif doubtful := [str(path.id) for path in self.settings.email_paths if path not in likely]:
            said = f"In `email_paths`, Everbridge has no email path {listed(doubtful)}. Another kind would wake people."
        else:
            return []
        choices = "".join(f" {names[path]} is {{id: {path.id}, path_id: {path.path_id}}}." for path in likely)
        return [Reading("email paths", "warning", said + choices)]

    def _prepare(self, job: Job) -> tuple[list[int], list[str]]:
        """The ids of the groups to alert, and the names that have none. The rest are still alerted."""
        names = job.rendering.data["groups"]
        try:
            if any(name not in self._groups for name in names):
                self._groups = self._api.groups() | self.settings.groups
            if job.rendering.wakes:
                self._paths = self._paths or self._api.paths()
        except Ended as ended:
            raise Ended(
                ended.outcome if isinstance(ended.outcome, Refused) else NotSent(ended.outcome.detail)
            ) from None
        ids = [self._groups[name] for name in names if name in self._groups]
        if job.rendering.data["earlier_groups"]:
            ids += [group for earlier in job.earlier for group in (earlier.memo | earlier.evidence).get("groups") or ()]
        return list(dict.fromkeys(ids)), [name for name in names if name not in self._groups]

    def _notification(self, job: Job, groups: list[int]) -> dict[str, Any]:
        data = job.rendering.data
        message = {"contentType": "Text", "title": job.rendering.title, "textMessage": data["body"]}
        if data["sms"]:
            message |= {"useCustomSms": True, "textSmsMessage": data["sms"]}
        contacts: dict[str, Any] = {"contactSearchType": "AllOr"}
        if groups:
            contacts["groupIds"] = groups
        if data["shapes"]:
            contacts["searchShapes"] = [
                {
                    "include": True,
                    "searchShapeTypes": ["STATIC"],
                    "shape": {"points": [{"x": x, "y": y} for y, x in ring]},
                }
                for ring in data["shapes"]
            ]
        paths = self._paths if job.rendering.wakes else self.settings.email_paths
        listings = self.settings.resident_paths if job.rendering.wakes and data["shapes"] else ()
        for shape in contacts["searchShapes"] if listings else ():
            shape["residentContactTypes"] = ["RESIDENTIAL", "BUSINESS"]
        caller = {"callerId": self.settings.caller_id, "countryCode": "US", "countryName": "United States"}
        return {
            "type": "Standard",
            "launchtype": "SendNow",
            "priority": "Priority",
            "notificationEventId": job.memo["event"],
            "enableLifeSafety": job.rendering.wakes and job.message.threat_to_life,
            "message": message,
            "broadcastContacts": contacts,
            "broadcastSettings": {
                "deliverPaths": _numbered(paths),
                **({"residentConnectionDeliveryPaths": _numbered(listings)} if listings else {}),
                # The playbook's blackout has already decided what may wake people.
                "quietTimeOverride": True,
                # Asking for confirmation would take 61 characters of the SMS.
                "confirm": False,
                "language": "en_US",
                "duration": 1,
                "durationTimeUnit": "HOURS",
                "contactCycles": 1,
                "voiceMailOption": "MESSAGE_ONLY",
                "senderEmail": job.message.source,
                "senderCallerInfos": [caller],
            },
        }

    def _landed_late(self, job: Job) -> Pending | None:
        """A last look before launching again. One that fails does not hold up the warning."""
        if _launches(job.memo):
            with suppress(Ended):
                if notification := self._api.find(job.memo["event"]):
                    return self._launched(job, notification, answered=False)
        return None

    def _launch(self, job: Job, groups: list[int], missing: list[str]) -> Pending:
        before, name = _launches(job.memo), f"{job.message.mark(job.message.event_name)} {job.key}"
        event = job.memo.get("event") or self._events_ahead.pop(job.rendering.title, None)
        event = event or self._api.create_event(job, name)
        job.remember(event=event, groups=groups, missing=missing, launches=before + 1)
        try:
            notification = self._api.launch(job, self._notification(job, groups))
        except Ended as ended:
            if not isinstance(ended.outcome, Unknown):
                job.remember(launches=before)
            raise
        return self._launched(job, notification, answered=True)

    def _launched(self, job: Job, notification: int, answered: bool) -> Pending:
        kept = keep_one(self._api, job, notification, answered)
        evidence = {"event": job.memo["event"], "answered": answered} | _evidence_of(kept)
        return Pending(f"Everbridge launched notification {kept.notification}.", evidence, FIRST_POLL)

    def _stop_earlier(self, job: Job) -> str:
        """Halt the calls that earlier messages still have queued. Says what went wrong, and never fails the send."""
        trouble = ""
        for earlier in job.earlier:
            known = earlier.memo | earlier.evidence
            if f"stopped-{earlier.reference}" in job.memo or "event" not in known:
                continue
            try:
                alone = known.get("notification") if _launches(known) < 2 else None
                for notification in [alone] if alone else self._api.find_all(known["event"], _launches(known)):
                    self._api.stop(job, notification)
                job.memo[f"stopped-{earlier.reference}"] = True
            except Ended as ended:
                trouble = (
                    f"An earlier notification may still be going out. Stop it in Everbridge. {ended.outcome.detail}"
                )
                if not isinstance(ended.outcome, Refused):
                    break
        return trouble


def _numbered(paths: tuple[DeliveryPath, ...]) -> list[dict[str, int]]:
    return [{"id": path.id, "pathId": path.path_id} for path in paths]


def _launches(memo: dict[str, Any]) -> int:
    """How many launches may have reached Everbridge. A memo from release 0.1.0 has the event but no count."""
    return int(memo.get("launches", "event" in memo))


def _evidence_of(kept: Kept) -> dict[str, Any]:
    return {"notification": kept.notification} | ({"extra": list(kept.extra)} if kept.extra else {})


def _no_such_group(names: list[str]) -> str:
    return f"Everbridge has no group called {listed(names)}. Create it, or give its id under `groups` in its settings."
