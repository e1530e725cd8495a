"""A playbook: one jurisdiction's rules."""

from collections.abc import Iterable
from datetime import time, timedelta
from importlib import resources
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from workflows import event_codes
from workflows.geography import counties
from workflows.reading.documents import load_yaml, validate
from workflows.reading.fields import (
    ClockTime,
    Duration,
    EventCode,
    EventCodes,
    Kinds,
    Media,
    MediumName,
    Names,
    as_list,
)
from workflows.vocabulary import WAKING_MEDIA, Frozen, Medium, in_order

DEFAULT_PLAYBOOK = "wake-county"

Rung = Annotated[tuple[str, ...], BeforeValidator(as_list), Field(min_length=1)]
Ladders = dict[MediumName, Annotated[tuple[Rung, ...], BeforeValidator(as_list), Field(min_length=1)]]


class RetryPolicy(Frozen):
    attempts: int | None = Field(default=None, ge=1, le=1000)
    """Left out, it keeps trying until the message expires."""
    first_wait: Duration = timedelta(seconds=1)
    longest_wait: Duration = timedelta(minutes=2)


class ChannelSpec(Frozen):
    """A channel as the playbook knows it. Its addresses and secrets are in the site file."""

    name: str = ""
    kind: str
    title: str = ""
    retry: RetryPolicy = RetryPolicy()
    deadline: Duration | None = None
    """Overrides the playbook's failover deadline for this channel."""
    options: dict[str, Any] = Field(default_factory=dict)


class Referral(Frozen):
    """Why something is not this jurisdiction's to send, and what to do instead."""

    source: str
    instead: str


class EventRules(Frozen):
    allowed: EventCodes
    source: str
    refer: dict[EventCode, Referral] = Field(default_factory=dict)
    weather: Referral
    tests: Referral | None = None
    correction: EventCode = "CEM"
    """The code of a retraction, and of an all-clear that goes to phones."""


class AreaRules(Frozen):
    counties: Names = ()
    """The jurisdiction's own. Empty means any county."""
    several_counties: Literal["allow", "refuse"] = "allow"
    outside: Referral | None = None
    annexed: dict[str, Names] = Field(default_factory=dict)
    """Towns of the jurisdiction, each with the neighboring counties that it reaches into."""


class Condition(Frozen):
    """Holds when every part that is given holds."""

    kinds: Kinds = ()
    several_counties: bool | None = None
    ticked: MediumName | None = None


class Route(Frozen):
    when: Condition
    reason: str
    ladders: Ladders


class Checklist(Frozen):
    media: Media = ()
    questions: dict[str, str] = Field(default_factory=dict)
    source: str = ""


class Blackout(Frozen):
    start: ClockTime = time(23)
    end: ClockTime = time(7)
    """The same as `start` for no blackout."""
    media: Media = in_order(WAKING_MEDIA)
    quiet_events: EventCodes = tuple(sorted(event_codes.QUIET))


class Failover(Frozen):
    automatic: Duration = timedelta(minutes=5)
    relay: Duration = timedelta(minutes=5)
    media: dict[MediumName, Duration] = Field(
        default_factory=lambda: dict.fromkeys((Medium.WEA, Medium.EAS), timedelta(seconds=60))
    )
    """For automatic channels, by medium."""


class Approval(Frozen):
    people: int = Field(default=2, ge=1, le=2)
    alternates_after: Duration = timedelta(minutes=2)
    solo_after: Duration = timedelta(minutes=2)
    """How long a threat to life waits for a second person before its submitter may release it alone."""


class DefaultMedia(Frozen):
    """Where the jurisdiction differs from the templates in what a new alert starts with."""

    with_phones: Media = ()
    """Added to any template that alerts phones."""
    never: Media = ()
    """Left for the officer to choose."""


class WeaRules(Frozen):
    links: bool = True
    phone_numbers: bool = True


class Targets(Frozen):
    """What the after-action review measures against."""

    request_to_approval: Duration = timedelta(minutes=10)
    reached: dict[MediumName, Duration] = Field(default_factory=dict)
    """From approval, or from the end of a hold."""


class Exercise(Frozen):
    """A test that falls due again and again."""

    title: str
    every: Literal["week", "month"]
    proof: Literal["lab", "drill", "logged"]
    """What counts as done: an alert that the lab accepted, a drill, or a person's entry."""
    first_wednesday: dict[Literal["odd", "even"], ClockTime] = Field(default_factory=dict)
    """For a test that the state sends: its time on the first Wednesday of odd and even months."""


class Playbook(Frozen):
    name: str
    agency: str
    """`{county}` in it stands for the area's first county."""
    short_name: str = ""
    """How short texts name the source. Left out, it is the name of the area's first county."""
    state: Annotated[str, AfterValidator(str.upper)] | None = None
    timezone: str | None = None
    """Left out, it is that of the area's first county."""
    area_code: str = Field(default="555", pattern=r"^[2-9][0-9]{2}$", coerce_numbers_to_str=True)
    """Of the made-up phone numbers in a drill."""
    events: EventRules
    area: AreaRules = AreaRules()
    channels: dict[str, ChannelSpec]
    ladders: Ladders
    routes: tuple[Route, ...] = ()
    """For each medium, the first route that applies and names it replaces its ladder."""
    copies: dict[MediumName, Rung] = Field(default_factory=dict)
    """Channels told as a courtesy when a medium is ticked. They count toward no medium."""
    default_media: DefaultMedia = DefaultMedia()
    checklist: Checklist = Checklist()
    blackout: Blackout = Blackout()
    failover: Failover = Failover()
    approval: Approval = Approval()
    wea: WeaRules = WeaRules()
    remind_before_expiry: Duration = timedelta(minutes=15)
    remind_when_quiet: Duration = timedelta(hours=1)
    """For a threat to life: how long without a further message before the officer is prompted."""
    targets: Targets = Targets()
    exercises: dict[str, Exercise] = Field(default_factory=dict)

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"`{name}` is not a time zone. Use a name such as America/Chicago.") from None

    @field_validator("channels")
    @classmethod
    def _name_channels(cls, channels: dict[str, ChannelSpec]) -> dict[str, ChannelSpec]:
        for name in channels:
            # A name becomes a folder, a metric label and part of an address.
            if not name.replace("-", "").replace("_", "").isalnum() or not name.isascii():
                raise ValueError(f"Name the channel `{name}` with letters, digits and hyphens only.")
        return {
            name: spec.model_copy(update={"name": name, "title": spec.title or name}) for name, spec in channels.items()
        }

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for where, medium, names in self.uses():
            if unknown := [name for name in names if name not in self.channels]:
                raise ValueError(
                    f"{where}.{medium} names `{unknown[0]}`, which is not under `channels`. "
                    f"The channels are: {', '.join(self.channels)}."
                )
            if len(set(names)) < len(names):
                raise ValueError(f"{where}.{medium} names a channel twice. List each channel once.")
        for name in (*self.area.counties, *(county for town in self.area.annexed.values() for county in town)):
            self.county(name)
        return self

    def uses(self) -> list[tuple[str, Medium, list[str]]]:
        """Every ladder and copy: where it stands, its medium and its channels."""
        ladders = [("ladders", self.ladders)]
        ladders += [(f"routes.{index}.ladders", route.ladders) for index, route in enumerate(self.routes)]
        ladders += [("copies", {medium: (rung,) for medium, rung in self.copies.items()})]
        return [
            (where, medium, [name for rung in ladder for name in rung])
            for where, group in ladders
            for medium, ladder in group.items()
        ]

    def starting_media(self, suggested: Iterable[str]) -> tuple[Medium, ...]:
        """What a new alert goes by until the officer says otherwise, given what its template suggests."""
        chosen = set(suggested).difference(self.default_media.never)
        if Medium.WEA in chosen:
            chosen.update(self.default_media.with_phones)
        return in_order(chosen.intersection(self.ladders))

    def county(self, name: str) -> counties.County:
        found = [county for county in counties.candidates(name) if self.state in (None, county.state)]
        if len(found) != 1:
            raise ValueError(f"area: `{name}` is not exactly one county. Write it with its state, as in `NAME, ST`.")
        return found[0]

    @property
    def home(self) -> tuple[counties.County, ...]:
        return tuple(self.county(name) for name in self.area.counties)

    @property
    def zone(self) -> ZoneInfo:
        """The wall clock for what belongs to no one message."""
        return ZoneInfo(self.timezone or next((county.timezone for county in self.home), "UTC"))


def read_playbook(data: bytes | str) -> Playbook:
    return validate(Playbook, load_yaml(data))


def bundled_names() -> list[str]:
    folder = resources.files("workflows") / "playbooks"
    return sorted(file.name.removesuffix(".yaml") for file in folder.iterdir() if file.name.endswith(".yaml"))


def bundled(name: str = DEFAULT_PLAYBOOK) -> Playbook:
    return read_playbook((resources.files("workflows") / "playbooks" / f"{name}.yaml").read_bytes())
