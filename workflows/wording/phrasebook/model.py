"""The phrasebook's parts. Whatever they accept can be built into texts."""

import re
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from workflows import event_codes
from workflows.incident import CATEGORIES, CERTAINTIES, RESPONSES, SEVERITIES, URGENCIES, Line
from workflows.problems import refusal
from workflows.reading.fields import Duration, EventCodes, Media, as_list, one_of, one_or_many
from workflows.reading.spelling import closest, squeeze
from workflows.vocabulary import Frozen, Medium
from workflows.wording.slots import slots_in

LANGUAGES = ("en", "es")
PUBLIC_TEST = "public-test"
"""The action of a template for one of the yearly tests that every phone gets."""
PLACE_SLOTS = frozenset({"where", "area"})
_OWN_SLOTS = {"lead": {"order"}, "go_to": {"go_to"}, "route": {"route"}}
_USUAL_MEDIA = (Medium.WEA, Medium.FEED, Medium.SUBSCRIBERS, Medium.SOCIAL, Medium.WEB, Medium.PRESS, Medium.PARTNERS)


def _whole_slots(text: str) -> str:
    if re.search(r"[{}]|\[\[", re.sub(r"\{\w+\}", "", text)):
        raise ValueError("Write each slot as one word in single braces, such as {where}.")
    return text


def _key(text: str) -> str:
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", text) or len(text) > 60:
        raise ValueError("Use up to 60 small letters, digits and hyphens, such as flood-evacuation.")
    return text


Phrase = Annotated[Line, AfterValidator(_whole_slots)]
Needed = Annotated[Phrase, Field(min_length=1)]
Sentences = Annotated[tuple[Needed, ...], BeforeValidator(one_or_many)]
Forms = Annotated[Sentences, Field(min_length=1)]
"""Ways to say one thing, the fullest first."""
Key = Annotated[str, AfterValidator(_key)]


class Blank(Frozen):
    key: str
    label: str
    example: str
    example_es: str = ""

    @property
    def needs_spanish(self) -> bool:
        """Names and numbers serve both languages. Other values should be given again, as `<key>_es`."""
        return bool(self.example_es)


class Words(Frozen):
    """One template in one language. docs/own-wording.md says where each part goes."""

    hazard: Forms
    alarm: Forms
    order: Forms
    tip: Phrase = ""
    lead: Needed
    danger: Phrase = ""
    details: Sentences = ()
    """Each is said only when its blanks are filled, so those blanks are optional."""
    go_to: Phrase = ""
    route: Phrase = ""
    steps: Sentences = ()
    hold: Phrase = ""
    over: Needed
    after: Phrase = ""
    care: Sentences = ()
    task: Phrase = ""
    """The action as sheets and screens name it, where `order` makes no sense alone."""
    script: Phrase = ""
    """For crews, in place of the script that is built from the parts above."""
    model_written: bool = False
    reviewed_by: Line = ""
    reviewed_on: date | None = None

    @model_validator(mode="after")
    def _whole(self) -> Self:
        if bool(self.reviewed_by) != bool(self.reviewed_on):
            raise ValueError("Give both `reviewed_by` and `reviewed_on`, or neither.")
        for name, text in self.phrases():
            if name in ("alarm", "lead", "script") and not PLACE_SLOTS & slots_in(text):
                raise ValueError(f"`{name}` must name the place. Put {{where}} or {{area}} in `{text}`.")
            if name in ("go_to", "route") and name not in slots_in(text):
                raise ValueError(f"Put {{{name}}} in `{text}`, or leave `{name}` empty.")
        return self

    @property
    def review(self) -> str:
        if self.reviewed_by:
            return f"reviewed by {self.reviewed_by} on {self.reviewed_on}"
        return "model-written, not reviewed" if self.model_written else "not reviewed"

    def phrases(self) -> Iterator[tuple[str, str]]:
        """Every wording, with the name of its part."""
        for name, value in self:
            if name != "reviewed_by" and isinstance(value, str | tuple):
                yield from ((name, text) for text in ([value] if isinstance(value, str) else value) if text)

    def blanks(self, *, optional: bool = True) -> list[str]:
        """In the order of their first use."""
        used = (
            slot
            for name, text in self.phrases()
            if optional or name != "details"
            for slot in sorted(slots_in(text) - PLACE_SLOTS - _OWN_SLOTS.get(name, set()))
        )
        return list(dict.fromkeys(used))


class HazardTemplate(Frozen):
    """One hazard with one action. It needs nothing but its blanks, so it can be stored and exported alone."""

    key: Key
    title: Annotated[Line, Field(min_length=1)]
    hazard: Annotated[Line, Field(min_length=1)]
    """Templates that share it are offered as each other's change of action."""
    action: Key
    events: EventCodes = ()
    """The codes that agree with the words. The first that the playbook allows is the default."""
    category: Annotated[tuple[Annotated[str, one_of(CATEGORIES)], ...], BeforeValidator(as_list)] = ("Safety",)
    response: Annotated[str, one_of(RESPONSES)]
    urgency: Annotated[str, one_of(URGENCIES)] = "Immediate"
    severity: Annotated[str, one_of(SEVERITIES)] = "Extreme"
    certainty: Annotated[str, one_of(CERTAINTIES)] = "Observed"
    duration: Annotated[Duration, Field(ge=timedelta(minutes=1), le=timedelta(days=31))] = timedelta(hours=2)
    media: Media = _USUAL_MEDIA
    advisory: bool = False
    """It informs, so that neither it nor its ending is worded as a warning."""
    spot: bool = False
    """The place is where something happened, and not who must act. The area adds no radius or zones to it."""
    sign_danger: Sentences = ()
    sign_action: Forms
    own_blanks: tuple[Blank, ...] = ()
    en: Words
    es: Words

    @model_validator(mode="after")
    def _agrees_with_itself(self) -> Self:
        for optional in (False, True):
            if odd := set(self.en.blanks(optional=optional)) ^ set(self.es.blanks(optional=optional)):
                raise ValueError(f"Only one language has {{{min(odd)}}} in its main words. Both must say the same.")
        for name in ("go_to", "route"):
            if bool(getattr(self.en, name)) != bool(getattr(self.es, name)):
                raise ValueError(f"Only one language has `{name}`. Give it in both, or in neither.")
        for event in self.events:
            if event_codes.ORDERS.get(event, self.response) != self.response:
                raise ValueError(
                    f"{event} orders people to {event_codes.ORDERS[event].lower()}. Take it out of `events`."
                )
        if not self.events and (coded := [medium for medium in self.media if medium.needs_code]):
            raise ValueError(f"{coded[0].label} needs an event code. Give `events`, or list `media` without it.")
        return self

    def words(self, language: str) -> Words:
        return self.es if language == "es" else self.en

    def event_among(self, allowed: Iterable[str]) -> str:
        """Where none is allowed it is the first, whose refusal then says what to do instead."""
        codes = set(allowed)
        return next((event for event in self.events if event in codes), next(iter(self.events), ""))


class Frames(Frozen):
    """The sentences of one language that every template shares."""

    changed: Needed
    stands: Needed
    zones: Needed
    roads_closed: Needed
    warning_until: Needed
    advisory_until: Needed
    next_update: Needed
    agency: Needed
    link_on_phones: Needed
    link: Needed
    no_link: Needed


class Glossary(Frozen):
    """English, in small letters, to Spanish."""

    terms: dict[str, str]
    places: dict[str, str]


class Phrasebook(Frozen):
    templates: tuple[HazardTemplate, ...]
    blanks: tuple[Blank, ...]
    frames: dict[str, Frames]
    glossary: Glossary

    def template(self, key: str) -> HazardTemplate:
        for template in self.templates:
            if squeeze(template.key) == squeeze(key):
                return template
        near = closest(key, [template.key for template in self.templates])
        advice = f"Did you mean `{near}`?" if near else "Choose one from the list."
        raise refusal("template", "template", f"There is no template `{key[:80]}`. {advice}")

    def offered(self, allowed: Iterable[str]) -> list[HazardTemplate]:
        """Those that can be sent as they stand under a playbook's codes."""
        codes = set(allowed)
        return [
            template
            for template in self.templates
            if codes & set(template.events) or not any(medium.needs_code for medium in template.media)
            if template.action != PUBLIC_TEST or codes & event_codes.TESTS.keys()
        ]

    def other_actions(self, key: str) -> list[HazardTemplate]:
        chosen = self.template(key)
        return [other for other in self.templates if other.hazard == chosen.hazard and other.key != chosen.key]

    def blanks_of(self, template: HazardTemplate) -> tuple[Blank, ...]:
        """The place first. Raises `Refusal` for a slot that is no blank."""
        known = {blank.key: blank for blank in (*self.blanks, *template.own_blanks)}
        for key in template.en.blanks():
            if key not in known or key == "place":
                slots = ", ".join(f"{{{name}}}" for name in ("where", "area", *known) if name != "place")
                said = f"{template.key} has the slot {{{key}}} where it cannot be filled. Use {slots}, or `own_blanks`."
                raise refusal("template-slot", "en", said)
        return tuple(known[key] for key in ("place", *template.en.blanks()))

    def with_templates(self, own: Iterable[HazardTemplate]) -> "Phrasebook":
        """A site's own. One with a key that is here already takes that one's place."""
        by_key = {template.key: template for template in self.templates}
        for template in own:
            self.blanks_of(template)
            by_key[template.key] = template
        return self.model_copy(update={"templates": tuple(by_key.values())})
