"""A message: an incident file worked out in full, at a given time. Every channel renders from this alone."""

from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from workflows import event_codes
from workflows.directory import Partner
from workflows.facts import Facts
from workflows.geography.area import Area
from workflows.incident import Requester, Texts
from workflows.vocabulary import Frozen, Medium, MessageKind, Mode

TEST_MARK = "TEST: "
WEA_LIMITS = {"wea_90": 90, "wea_360": 360}
HEADLINE_LIMIT = 160
NO_EVENT_NAME = "Public Notice"
_MORNING = time(7)


class Clip(Frozen):
    """One language's audio. The approval's digest covers the MP3 through its hash."""

    language: str
    words: str
    """What it is a reading of."""
    recorded_by: str = ""
    """Empty for the computer's voice."""
    name: str
    uri: str
    sha256: str
    size: int
    seconds: float


class Message(Frozen):
    kind: MessageKind = MessageKind.ALERT
    mode: Mode
    event: str
    """Empty for a notice on media that need no code."""
    wea_class: str = ""
    """As chosen. `wea_handling` is the class that it travels in."""
    source: str
    """The issuing agency in full."""
    short_source: str
    hazard: str
    location: str
    action: str
    categories: tuple[str, ...]
    responses: tuple[str, ...]
    urgency: str
    severity: str
    certainty: str
    timezone: str
    issued: datetime
    """When the texts were composed, or the scheduled time. A send carries its own timestamp."""
    expires: datetime
    onset: datetime | None = None
    send_at: datetime | None = None
    blackout_override: str = ""
    night: tuple[time, time] | None = None
    """The playbook's blackout, from start to end, where it has one."""
    sound_again: str = ""
    """Why an update with nothing new must sound again."""
    wrong_place: bool = False
    """It retracts an alert that went to the wrong area. The danger may be real, so it is no false alarm."""
    area: Area
    """As IPAWS takes it, where any medium goes that way."""
    area_es: str = ""
    """What Spanish calls the area, where there are no `facts` to say. Read it through `area_in_spanish`."""
    radio_area: Area | None = None
    """A coarser cover, where weather radio goes through IPAWS and cannot take `area`."""
    close_area: Area | None = None
    """A closer one, for subscribers, where `area` was simplified."""
    media: tuple[Medium, ...]
    texts: dict[str, Texts]
    """By language, unmarked. English is first and whole; other languages hold only what was supplied."""
    requested_by: Requester = Requester()
    more_info: str = ""
    lists: tuple[str, ...] = ()
    sign: str = ""
    partners: tuple[Partner, ...] = ()
    """Those whose service area the alert touches."""
    facts: Facts | None = None
    """What the words were built from, where a template built them."""
    until_further_notice: bool = False
    """Nothing that the public reads may give `expires` as the end."""
    speech: bool = False
    """Its texts are respelled wherever they are read aloud."""
    lifts: tuple[str, ...] = ()
    """The zones that this all-clear is for, where the warning stands for the rest."""
    ends_advisory: bool = False
    """What it ends was no warning, whatever code it travels under."""
    another_stands: bool = False
    """It is an ending, and another incident had a warning in force over some of its area when it was composed."""
    public_test: bool = False
    """A test that every phone gets, and so has a live event code."""
    audio: tuple[Clip, ...] = ()
    """Added at submission, and never by composing, so that no other message can have it."""

    @property
    def event_name(self) -> str:
        return event_codes.NAMES[self.event] if self.event else NO_EVENT_NAME

    @property
    def same_code(self) -> str:
        """For formats that must have a code. An Administrative Message orders nothing."""
        return self.event or "ADR"

    @property
    def advisory(self) -> bool:
        """It informs, and is not worded as a warning."""
        if self.facts:
            return self.facts.advisory
        if not self.warns:
            return self.ends_advisory or not self.event
        # An update under ADR is news of the warning that it follows.
        administrative = self.event == "ADR" and self.kind is MessageKind.ALERT
        return not self.event or self.event in event_codes.LOOK_OUTS or administrative

    @property
    def in_effect_until(self) -> str:
        """`5:30 PM EST, Dec 18, 2026`, or `further notice`."""
        return "further notice" if self.until_further_notice else full_time(self.local(self.expires))

    @property
    def area_in_spanish(self) -> str:
        """Empty where it is not known."""
        said = self.facts.words.get("es") if self.facts else None
        return said.place.label if said else self.area_es

    @property
    def link_to_add(self) -> str:
        """The link, for a channel to put under the texts, unless a template has put it in them."""
        return "" if self.facts and self.more_info in self.texts["en"].instruction else self.more_info

    @property
    def wea_handling(self) -> str | None:
        usual = event_codes.PUBLIC_SAFETY if self.public_test else event_codes.wea_handling(self.event)
        return self.wea_class or usual

    @property
    def is_test(self) -> bool:
        """By its event code or as a public test, whatever the mode."""
        return self.public_test or self.event in event_codes.TESTS

    @property
    def languages(self) -> tuple[str, ...]:
        """English, then Spanish, then the others."""
        return tuple(sorted(self.texts, key=lambda language: (language != "en", language != "es", language)))

    @property
    def warns(self) -> bool:
        """It is not an all-clear, a cancel or a retraction."""
        return self.kind in (MessageKind.ALERT, MessageKind.UPDATE)

    @property
    def recalls(self) -> bool:
        """A cancel that ends no warning. It stops a message that another warning has made false."""
        return self.kind is MessageKind.CANCEL and self.responses == ("Monitor",)

    @property
    def threat_to_life(self) -> bool:
        """It would wake people in the coming night, by the blackout's rule with the usual quiet codes."""
        if not self.warns or self.is_test:
            return False
        strikes_tonight = self.severe_before(self._next_morning())
        if self.urgency in ("Future", "Past") and not strikes_tonight:
            return False
        if self.orders_shelter_or_evacuation or self.extreme_local_emergency:
            return True
        return self.event not in event_codes.QUIET and (self.urgent_and_severe or strikes_tonight)

    @property
    def urgent_and_severe(self) -> bool:
        return self.urgency in ("Immediate", "Expected") and self.severity in ("Extreme", "Severe")

    @property
    def orders_shelter_or_evacuation(self) -> bool:
        return self.event in ("EVI", "SPW") or bool({"Shelter", "Evacuate"} & set(self.responses))

    @property
    def extreme_local_emergency(self) -> bool:
        """LAE is a quiet code, yet flash flood emergencies have gone out under it."""
        return (self.event, self.urgency, self.severity) == ("LAE", "Immediate", "Extreme")

    def severe_before(self, moment: datetime) -> bool:
        return self.severity in ("Extreme", "Severe") and self.onset is not None and self.onset < moment

    def _next_morning(self) -> datetime:
        issued = self.local(self.issued)
        morning = datetime.combine(issued.date(), self.night[1] if self.night else _MORNING, issued.tzinfo)
        return morning if morning > issued else morning + timedelta(days=1)

    def as_for(self, media: Iterable[Medium]) -> "Message":
        """With the best shape that a request for just these media can take."""
        only = set(media)
        own = self.radio_area if only == {Medium.NWR} else self.close_area if only == {Medium.SUBSCRIBERS} else None
        if own is None:
            return self
        shape = {"polygons": own.polygons, "circles": own.circles}
        return self.model_copy(update={"area": self.area.model_copy(update=shape)})

    def local(self, moment: datetime) -> datetime:
        return moment.astimezone(ZoneInfo(self.timezone))

    def opens_with_action(self, language: str = "en") -> bool:
        """Its description says all that its headline does, so a reading of both would say it twice."""
        if self.facts is None:
            return self.speech and not self.warns
        by_hand = {f"text.{language}.headline", f"text.{language}.description"} & self.facts.by_hand.keys()
        return language in self.facts.words and not by_hand

    def plain(self, language: str = "en") -> Texts:
        """The texts without the TEST mark, to join into a longer text that is then given to `mark`."""
        return self.texts[language]

    def text(self, language: str = "en") -> Texts:
        """The texts as they go out: outside live mode, each begins with TEST."""
        plain = self.texts[language]
        if self.mode is Mode.LIVE:
            return plain
        limits = WEA_LIMITS | {"headline": HEADLINE_LIMIT}
        return plain.model_copy(update={name: self.mark(text, _at_most(limits.get(name))) for name, text in plain})

    def mark(self, text: str, fits: Callable[[str], bool] = lambda _: True) -> str:
        """Begin a text with TEST outside live mode. Only where the mark itself breaks `fits` is the text shortened."""
        if self.mode is Mode.LIVE or not text or text.startswith("TEST TEST TEST"):
            return text
        marked = TEST_MARK + text
        if fits(marked) or not fits(text):
            return marked
        while text and not fits(f"{TEST_MARK}{text}..."):
            text = (text.rpartition(" ")[0] or text[:-1]).rstrip()
        return f"{TEST_MARK}{text}..."


def only_informed(messages: Iterable[Message]) -> bool:
    """None of an incident's messages was a warning, so its ending must not speak of one."""
    told = [sent for sent in messages if sent.warns and (sent.kind, sent.event) != (MessageKind.UPDATE, "ADR")]
    return bool(told) and all(sent.advisory for sent in told)


def _at_most(limit: int | None) -> Callable[[str], bool]:
    return lambda text: limit is None or len(text) <= limit


def clock_time(moment: datetime) -> str:
    """`5:30 PM`, the same in every locale."""
    return f"{moment.hour % 12 or 12}:{moment.minute:02d} {'AM' if moment.hour < 12 else 'PM'}"


def time_and_day(moment: datetime, now: datetime, *, seconds: bool = False) -> str:
    """`1:44 PM` on the day of `now`, or else `Dec 18, 1:44 PM`, with the year if that differs. In `moment`'s zone."""
    today, time = now.astimezone(moment.tzinfo).date(), clock_time(moment)
    time = time.replace(" ", f":{moment.second:02d} ") if seconds else time
    if moment.date() == today:
        return time
    year = "" if moment.year == today.year else f" {moment.year},"
    return f"{moment:%b} {moment.day},{year} {time}"


def countdown(length: timedelta) -> str:
    """`4 min 44 s`, which cannot be read as a time of day."""
    minutes, seconds = divmod(max(int(length.total_seconds()), 0), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60} min"
    return f"{minutes} min {seconds} s" if minutes else f"{seconds} s"


def full_time(moment: datetime) -> str:
    """`5:30 PM EST, Dec 18, 2026`."""
    return f"{clock_time(moment)} {moment.tzname()}, {moment:%b} {moment.day}, {moment.year}"
