"""What an incident has said so far, the form that a follow-up starts from, and how a new message differs."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Any

from workflows.event_codes import LOOK_OUTS
from workflows.geography.area import Area, square_km
from workflows.incident import CERTAINTIES, SEVERITIES, URGENCIES
from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.reading.spelling import format_duration, squeeze
from workflows.rules.audiences import Carried
from workflows.rules.zones import ZoneStatus, status_given, takes_in_unnamed, zone_statuses, zones_warned
from workflows.vocabulary import WAKING_MEDIA, Medium, in_order

BROADCAST = frozenset({Medium.WEA, Medium.EAS, Medium.NWR})
REPEATING = frozenset({Medium.WEA, Medium.FEED})
"""IPAWS keeps giving these out until they are replaced, canceled or expire."""
ON_AIR = frozenset({Medium.EAS, Medium.NWR})
"""Stations air these to the whole county, where the last message heard is taken for how things stand."""


class Proviso(StrEnum):
    """When an update's medium goes after all. Otherwise the earlier message carries on there, untouched."""

    IF_UNSENT = "if-unsent"
    """Nothing of the earlier message has left on it."""
    IF_UNFINISHED = "if-unfinished"
    IF_UNCARRIED = "if-uncarried"
    """The medium itself does not have the earlier message, though a stop-gap may."""


@dataclass(frozen=True)
class History:
    """What an incident has sent so far."""

    messages: tuple[Message, ...]
    carried: tuple[Carried, ...]
    """Of a channel with very many deliveries, such as partners, only the first."""
    unfinished: tuple[Medium, ...]
    """Media that are not reached in full."""
    unsent: tuple[Medium, ...] = ()
    """Of those, the ones on which nothing has left and nobody has been asked."""
    released: tuple[Medium, ...] = ()
    """Media that someone let through the blackout."""
    channels: Mapping[Medium, tuple[str, ...]] = field(default_factory=dict)
    """Every channel by which an earlier message could go."""
    forms: tuple[Mapping[str, Any], ...] = ()
    """Of each of `messages`."""
    cleared: tuple[str, ...] = ()
    """Lifted zones whose all-clear has reached everyone that it was for."""
    launched: datetime | None = None
    """When the alert went out. One that was scheduled has no single such time."""

    @property
    def latest(self) -> Message:
        return self.messages[-1]

    @property
    def media(self) -> tuple[Medium, ...]:
        return in_order(medium for sent in self.messages for medium in sent.media)

    @property
    def carried_media(self) -> tuple[Medium, ...]:
        return in_order(medium for carried in self.carried for medium in carried.media)

    @property
    def on_phones(self) -> Message:
        """The latest message for phones, or failing that the latest. Its area and words are what people have."""
        return next((one for one in reversed(self.messages) if Medium.WEA in one.media and not one.lifts), self.latest)

    @property
    def owed_an_all_clear(self) -> tuple[Message, ...]:
        """Leaving out those for zones that have had theirs, where the others cover every zone that has not."""
        if not self.cleared or not all(sent.area.from_zones for sent in self.messages if sent.warns):
            return self.messages
        # A zone that was warned again after its lift, and then dropped, is owed another.
        statuses = zone_statuses(self.messages)
        cleared = {zone for zone in self.cleared if statuses.get(zone) is ZoneStatus.LIFTED}
        rest = tuple(sent for sent in self.messages if sent.warns and cleared.isdisjoint(sent.area.zones))
        covered = {*cleared, *(zone for sent in rest for zone in sent.area.zones)}
        return rest if rest and covered >= set(zones_warned(self.messages)) else self.messages

    @property
    def in_force(self) -> Message:
        """The latest warning, leaving out administrative messages, which order nothing."""
        warnings = [sent for sent in self.messages if sent.warns]
        return next((sent for sent in reversed(warnings) if sent.event != "ADR"), warnings[0])


def update_form(form: Mapping[str, Any], history: History, now: datetime | None = None) -> dict[str, Any]:
    """The latest message's form, ready to edit: quiet, and with its expiry and schedule, until those are changed."""
    first_only = ("duration", "until", "send_at", "blackout_override", "requested_at", "sound_again", "next_update")
    quiet = [medium.value for medium in history.media if medium not in WAKING_MEDIA]
    latest = history.latest
    ahead = now and latest.send_at and latest.send_at > now and latest.local(latest.send_at)
    schedule = {"send_at": ahead.replace(tzinfo=None).isoformat(" ")} if ahead else {}
    kept = {key: value for key, value in form.items() if key not in (*first_only, "send_as_is")}
    return kept | {"media": quiet} | schedule


def form_for_right_place(form: Mapping[str, Any], history: History) -> dict[str, Any]:
    """A wrongly aimed warning's form, without its place, or any text that could still name that place."""
    placed = (
        *("area", "location", "go_to", "route", "roads_closed", "extra", "text", "sign", "written_for", "send_as_is"),
        *("until", "send_at", "requested_at", "sound_again", "next_update"),
    )
    first = history.messages[0]
    lasts = form.get("duration") or format_duration(first.expires - first.issued)
    kept = {key: value for key, value in form.items() if key not in placed}
    if isinstance(blanks := kept.get("blanks"), Mapping):
        kept["blanks"] = {key: value for key, value in blanks.items() if squeeze(key) not in ("place", "placees")}
    return kept | {"area": {}, "duration": lasts, "media": [medium.value for medium in history.media]}


def narrowed_from(messages: Sequence[Message]) -> Message | None:
    """The first warning that reached beyond the area now in force, other than into zones that were lifted.

    An order for some ground leaves word to get ready standing on the rest, since an evacuation goes in stages.
    """
    lifted = {zone for sent in messages for zone in sent.lifts}
    told = {*lifted, *messages[-1].area.zones} if lifted and messages[-1].area.from_zones else set()
    untold = (sent for sent in messages if sent.warns and not (sent.area.from_zones and told >= set(sent.area.zones)))
    if status_given(messages[-1]) in (ZoneStatus.ORDER, ZoneStatus.SHELTER):
        untold = (sent for sent in untold if status_given(sent) is not ZoneStatus.GET_READY)
    return next((sent for sent in untold if narrows(messages[-1], sent)), None)


def still_stands(said: Message, latest: Message) -> bool:
    """What was said of a warning's area is still true of it."""
    return latest.warns and not narrows(latest, said) and not narrows(said, latest)


def stands_over(warning: Message, area: Area) -> bool:
    """People in some of the area are under this warning, on whatever medium they had it."""
    if warning.is_test or warning.event in LOOK_OUTS or (warning.advisory and not warning.threat_to_life):
        return False
    return square_km(warning.area.geometry().intersection(area.geometry())) > 0.001


def why_outdated(draft: Message, begun_from: Message, latest: Message) -> str | None:
    """How a draft that was begun before the latest message would undo it, or None."""
    if draft.warns:
        before, now, ours = ((sent.event, sent.responses, sent.action) for sent in (begun_from, latest, draft))
        if now != before == ours and latest.event != "ADR":
            return f"it would tell people again: {draft.action or draft.plain().wea_90}"
    if not still_stands(begun_from, latest) and (not draft.warns or still_stands(begun_from, draft)) and latest.warns:
        return "it is for the area as it was before"
    return None


def why_new_warning(update: Message, history: History) -> str | None:
    """Why an update has to sound again on every medium, or None."""
    warned, latest = history.in_force, history.latest
    if (update.event, set(update.responses), update.action) != (warned.event, set(warned.responses), warned.action):
        return "people must act differently"
    if _reaches_beyond(update.area, history.on_phones.area):
        return "the area takes in new ground" if narrows(update, history.on_phones) else "the area is wider"
    if update.expires > latest.expires:
        return "it lasts longer"
    if _phone_words(update) != _phone_words(history.on_phones) and _instruction(update) != _instruction(latest):
        return "its instruction is new"
    for name, scale, said in (
        ("severity", SEVERITIES, "the danger is greater"),
        ("urgency", URGENCIES, "it is more urgent"),
        ("certainty", CERTAINTIES, "it is more certain"),
    ):
        if scale.index(getattr(update, name)) < scale.index(getattr(latest, name)):
            return said
    return None


def check_template_kept(update: Message, warned: Message, *, own_event: bool) -> list[Problem]:
    """An edit of a template must not change an order that is in force. With `own_event` a form chose the code."""
    if not (update.facts and warned.facts and update.facts.template == warned.facts.template):
        return []
    compared = (
        ("action", warned.facts.action, update.facts.action),
        ("response", listed(sorted(warned.responses)), listed(sorted(update.responses))),
        ("event", warned.event, warned.event if own_event else update.event),
    )
    changes = [f"its {name} was `{old}` and is now `{new}`" for name, old, new in compared if old != new]
    if not changes:
        return _reworded(update, warned, update.facts.stated, warned.facts.stated)
    said = (
        f"The template {update.facts.template} has changed since the warning was sent: {'; '.join(changes)}. "
        "Send an update under another template that gives the order you mean, "
        "or have an admin bring back the earlier version under Admin, Wording, History."
    )
    return [error("template-changed", "template", said)]


def _reworded(update: Message, warned: Message, now: Mapping[str, str], then: Mapping[str, str]) -> list[Problem]:
    # An order that holds a blank changes with it.
    refilled = any(value in warned.action for name, value in then.items() if now.get(name) != value)
    if update.action == warned.action or refilled:
        return []
    said = f"The order was `{warned.action}`, and its template has since been edited to say `{update.action}`."
    return [warning("template-reworded", "template", said)]


def why_corrected(update: Message, history: History) -> str | None:
    """Why what phones are repeating is no longer true, though nobody has more to do. None for other news."""
    if narrows(update, history.on_phones):
        return "the area is smaller"
    if update.expires < history.latest.expires:
        return "it ends sooner"
    reworded = Medium.WEA in history.media and _phone_words(update) != _phone_words(history.on_phones)
    return "the phone words are different" if reworded else None


def narrows(update: Message, before: Message) -> bool:
    return _reaches_beyond(before.area, update.area)


def replaces(later: Message, earlier: Message) -> bool:
    """A lift stands beside the warning: it replaces nothing, and only an ending or a new warning there replaces it."""
    if later.lifts:
        return False
    if not (earlier.lifts and later.warns):
        return True
    return not set(earlier.lifts).isdisjoint(later.area.zones) or takes_in_unnamed(later, earlier)


def aired_since(channel: str, media: Collection[Medium], later: Sequence[Carried]) -> tuple[Medium, ...]:
    """Those of a lift's media on which a later warning has aired, or is ahead of it on the same channel."""
    ahead = (
        one.media if one.channel == channel else one.reached for one in later if one.warns and not one.stop_gap_for
    )
    return in_order(ON_AIR.intersection(media, {medium for carried in ahead for medium in carried}))


def _reaches_beyond(area: Area, other: Area) -> bool:
    if area == other:
        return False
    counties = {place.same for place in area.counties} - {place.same for place in other.counties}
    return bool(counties) or square_km(area.geometry().difference(other.geometry())) > 0.001


def _phone_words(message: Message) -> dict[str, tuple[str, ...]]:
    """Leaving out the link, which is no reason to sound phones."""

    def bare(text: str) -> str:
        linked = text.removesuffix(f" More: {message.more_info}").replace(message.more_info, "")
        return " ".join(linked.split())

    words = {language: (bare(text.wea_90), bare(text.wea_360)) for language, text in message.texts.items()}
    return {language: texts for language, texts in words.items() if language in ("en", "es") and any(texts)}


def _instruction(message: Message) -> list[str]:
    """Leaving out its times, which ask nothing of anyone."""
    instruction = message.plain().instruction
    for sentence in message.facts.words["en"].times if message.facts else ():
        instruction = instruction.replace(sentence, "")
    return instruction.split()
