"""The incident file: what the duty officer fills in."""

import re
from datetime import timedelta
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticKnownError

from workflows.event_codes import WEA_CLASSES
from workflows.geography.area import Circle, Ring
from workflows.geography.naming import read_naming
from workflows.reading.documents import load_yaml, validate
from workflows.reading.fields import Duration, Media, Names, as_list, one_of, one_or_many
from workflows.reading.spelling import choose, parse_event
from workflows.reading.times_of_day import SpokenMoment, until_in
from workflows.vocabulary import Frozen

CATEGORIES = (
    *("Geo", "Met", "Safety", "Security", "Rescue", "Fire"),
    *("Health", "Env", "Transport", "Infra", "CBRNE", "Other"),
)
RESPONSES = ("Shelter", "Evacuate", "Prepare", "Execute", "Avoid", "Monitor", "Assess", "AllClear", "None")
URGENCIES = ("Immediate", "Expected", "Future", "Past", "Unknown")
SEVERITIES = ("Extreme", "Severe", "Moderate", "Minor", "Unknown")
CERTAINTIES = ("Observed", "Likely", "Possible", "Unlikely", "Unknown")
TEXT_FIELDS = ("wea_90", "wea_360", "headline", "description", "instruction")
LONGEST_TEXT = 20_000
LONGEST_LINE = 1000
LONGEST_DURATION = timedelta(days=31)

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f\ud800-\udfff\ufffe\uffff]")
_LANGUAGE_NAMES = {"english": "en", "spanish": "es", "español": "es", "espanol": "es"}


def _printable(text: str) -> str:
    # Word's line and page breaks arrive as these two.
    text = text.replace("\r\n", "\n").replace("\x0b", "\n").replace("\x0c", "\n")
    if found := _NOT_IN_XML.search(text):
        raise ValueError(f"Character {found.start() + 1} is a control character (U+{ord(found[0]):04X}). Remove it.")
    return text.strip()


def _web_address(text: str) -> str:
    if text and not re.fullmatch(r"https?://[^\s/<>\"]+[^\s<>\"]*", text, re.IGNORECASE):
        raise ValueError("Give a whole web address with no spaces, such as https://alerts.example.org.")
    return text


Text = Annotated[str, Field(max_length=LONGEST_TEXT), AfterValidator(_printable)]
Line = Annotated[str, Field(max_length=LONGEST_LINE), AfterValidator(lambda text: " ".join(_printable(text).split()))]


def _english_if_alone(value: object) -> object:
    return {"en": value} if isinstance(value, str) else value


def _both_languages(values: dict[str, str]) -> dict[str, str]:
    named = {language_of(tag): value for tag, value in values.items() if value}
    if others := named.keys() - {"en", "es"}:
        raise ValueError(f"Only en and es are built from facts. Write the texts in {min(others)} under `text`.")
    if named and "en" not in named:
        raise ValueError("Give it in English too, under `en`.")
    return named


def _left_to_template(value: object) -> bool:
    return isinstance(value, str) and not value.strip()


def _level(choices: tuple[str, ...]) -> BeforeValidator:
    return BeforeValidator(lambda value: "" if _left_to_template(value) else choose(value, choices))


Bilingual = Annotated[dict[str, Line], BeforeValidator(_english_if_alone), AfterValidator(_both_languages)]
"""English alone, or `en` and `es`."""


class Texts(Frozen):
    """The public's words in one language. An empty text was not supplied."""

    wea_90: Text = ""
    wea_360: Text = ""
    headline: Text = ""
    description: Text = ""
    instruction: Text = ""


class Requester(Frozen):
    name: Line = ""
    agency: Line = ""
    phone: Line = ""


class AreaInput(Frozen):
    counties: Names = ()
    polygon: Ring | None = None
    polygons: tuple[Ring, ...] = ()
    circle: Circle | None = None
    circles: Annotated[tuple[Circle, ...], BeforeValidator(one_or_many)] = ()
    zones: Names = ()
    description: Line = ""
    annexed: Line = ""
    """The town, where the area is a part of it that lies in a neighboring county."""
    named: Annotated[Text, AfterValidator(lambda text: text if read_naming(text) else "")] = ""
    """What a tool of the map calls the polygons and circles."""

    @property
    def all_polygons(self) -> tuple[Ring, ...]:
        return (*filter(None, [self.polygon]), *self.polygons)

    @property
    def all_circles(self) -> tuple[Circle, ...]:
        return (*filter(None, [self.circle]), *self.circles)


class Origin(Frozen):
    """What a text written by hand was written for."""

    text: Line
    """A digest of the text, by which an edit is told."""
    facts: dict[str, Text] = Field(default_factory=dict)


class Incident(Frozen):
    template: Line = ""
    """The phrasebook's hazard and action. It gives the words, and the default of every code."""
    blanks: dict[str, Line] = Field(default_factory=dict)
    event: Annotated[str, BeforeValidator(lambda code: "" if _left_to_template(code) else parse_event(code))] = ""
    """Only WEA, EAS, weather radio and the feed need one."""
    wea_class: Annotated[Line, AfterValidator(lambda name: name and choose(name, WEA_CLASSES))] = ""
    """Left out, it is the usual class of the event code."""
    hazard: Line = ""
    location: Line = ""
    action: Line = ""
    category: Annotated[tuple[Annotated[str, one_of(CATEGORIES)], ...], BeforeValidator(as_list)] = ("Safety",)
    response: Annotated[tuple[Annotated[str, one_of(RESPONSES)], ...], BeforeValidator(as_list)] = ()
    urgency: Annotated[str, _level(URGENCIES)] = Field(default="", validate_default=True)
    severity: Annotated[str, _level(SEVERITIES)] = Field(default="", validate_default=True)
    certainty: Annotated[str, _level(CERTAINTIES)] = Field(default="", validate_default=True)
    go_to: Bilingual = Field(default_factory=dict)
    route: Bilingual = Field(default_factory=dict)
    roads_closed: Bilingual = Field(default_factory=dict)
    extra: Bilingual = Field(default_factory=dict)
    """One more line."""
    until_further_notice: bool | None = None
    """The words give no end time. Left out, it is so under a template."""
    next_update: SpokenMoment | None = None
    duration: Duration | None = None
    """An alert needs one. A follow-up without one keeps the expiry of the message before it."""
    until: SpokenMoment | None = None
    """When it expires, in place of a duration. `duration: until 6pm` gives it too."""
    onset: SpokenMoment | None = None
    """When the hazard begins. A time with no offset is on the jurisdiction's clock, here and below."""
    send_at: SpokenMoment | None = None
    blackout_override: Line = ""
    """Why this must wake people in the blackout. It is recorded under the approver's name."""
    sound_again: Line = ""
    """Why an update with nothing new must sound again."""
    public_test: bool = False
    """One of the two tests a year that every phone gets, under a live event code."""
    wrong_place: bool = False
    """For a retraction: the alert went to the wrong area, and the danger may be real."""
    lifts: Names = ()
    """For an all-clear: it ends the warning for these zones alone."""
    area: AreaInput
    media: Media = ()
    source: Line = ""
    """Who issues the warning, where that is not the playbook's agency."""
    requested_by: Requester = Requester()
    requested_at: SpokenMoment | None = None
    more_info: Annotated[Line, AfterValidator(_web_address)] = ""
    checklist: dict[str, bool] | bool = False
    """`confirmed`, or an answer for each of the playbook's questions."""
    lists: Names = ()
    """Special subscriber lists to add, such as vulnerable facilities."""
    sign: Text = ""
    """Text for message signs: one row a line, and an empty line between phases."""
    text: dict[str, Texts] = Field(default_factory=dict)
    written_for: dict[str, Origin] = Field(default_factory=dict)
    """By the field of each text written by hand, such as `text.en.wea_90`. `wording.overrides` keeps it."""
    send_as_is: bool | None = None
    """For a text that seems to contradict the action. Only the console sets it to yes for a site's draft."""
    speech: bool = False
    """Respell `text` for speech wherever it is read aloud, as a template's words always are."""

    @model_validator(mode="before")
    @classmethod
    def _media_are_asked_for(cls, data: Any) -> Any:
        # None fails as missing below, and so is reported together with the file's other mistakes.
        lacking = isinstance(data, dict) and "media" not in data and not str(data.get("template", "")).strip()
        return data | {"media": None} if lacking else data

    @model_validator(mode="before")
    @classmethod
    def _one_ending(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        if data.get("until") and data.get("duration"):
            raise ValueError("The file has both `duration` and `until`. Keep one.")
        return data | {"duration": None, "until": end} if (end := until_in(data.get("duration"))) else data

    @field_validator("urgency", "severity", "certainty", "media", mode="before")
    @classmethod
    def _needed_without_template(cls, value: Any, info: ValidationInfo) -> Any:
        if (value is None or (value == "" and info.field_name != "media")) and not info.data.get("template"):
            raise PydanticKnownError("missing")
        return value

    @field_validator("duration")
    @classmethod
    def _sensible_duration(cls, duration: timedelta | None) -> timedelta | None:
        if duration is not None and not timedelta(minutes=1) <= duration <= LONGEST_DURATION:
            raise ValueError("Give a duration from 1 minute to 31 days, such as 2h.")
        return duration

    @field_validator("checklist", mode="before")
    @classmethod
    def _read_checklist(cls, value: Any) -> Any:
        if not isinstance(value, str):
            return value
        if value.strip().lower() in {"confirmed", "yes", "true", "no", "false"}:
            return value.strip().lower() not in {"no", "false"}
        raise ValueError("Write `confirmed`, or answer each question with yes or no.")

    @field_validator("text")
    @classmethod
    def _name_languages(cls, texts: dict[str, Texts]) -> dict[str, Texts]:
        named = {language_of(tag): text for tag, text in texts.items()}
        if len(named) < len(texts):
            raise ValueError("A language is given twice. Keep one block for each.")
        return named


def language_of(tag: str) -> str:
    """`en-US` and `English` give `en`. Other languages keep their region or script, as in `zh-tw`."""
    tag = tag.strip().lower().replace("_", "-")
    tag = _LANGUAGE_NAMES.get(tag, tag)
    if not re.fullmatch(r"[a-z]{2,3}(-[a-z0-9]{2,8})*", tag):
        raise ValueError(f"`{tag}` is not a language code. Put the texts under en, es or another code such as vi.")
    return tag[:2] if tag.partition("-")[0] in {"en", "es"} else tag


def read_incident(data: bytes | str) -> Incident:
    return validate(Incident, load_yaml(data))
