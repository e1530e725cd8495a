"""The messages after the alert: what has changed, which media that calls for, and by which routes."""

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
from workflows.rules.audiences import NOTICES, ONE_AUDIENCE, Carried, has_one_audience, leading_rung
from workflows.rules.planner import Entry, Plan, Routing
from workflows.rules.zones import ZoneStatus, zone_statuses, zones_warned
from workflows.vocabulary import WAKING_MEDIA, Medium, MessageKind, in_order, labels

BROADCAST = frozenset({Medium.WEA, Medium.EAS, Medium.NWR})
REPEATING = frozenset({Medium.WEA, Medium.FEED})
"""IPAWS keeps giving these out until they are replaced, canceled or expire."""
ON_AIR = frozenset({Medium.EAS, Medium.NWR})
"""Stations air these to the whole county, where the last message heard is taken for how things stand."""
INHERITED_OVERRIDE = "It was overridden for the earlier message."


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


@dataclass(frozen=True)
class Shape:
    """What the rules make of a follow-up's form."""

    changes: dict[str, Any]
    problems: list[Problem]
    provisos: dict[Medium, Proviso] = field(default_factory=dict)
    new_warning: bool = False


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
    """The first warning that reached beyond the area now in force, other than into zones that were lifted."""
    lifted = {zone for sent in messages for zone in sent.lifts}
    told = {*lifted, *messages[-1].area.zones} if lifted and messages[-1].area.from_zones else set()
    untold = (sent for sent in messages if sent.warns and not (sent.area.from_zones and told >= set(sent.area.zones)))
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


def shape_of_update(update: Message, ticked: Collection[Medium], history: History) -> Shape:
    """`update` is composed for every medium used so far, so that its area and words compare like with like."""
    used, media = set(history.media), set(ticked)
    if why := why_new_warning(update, history):
        said = f"This is a new warning, because {why}, so it also goes to: {labels(used - media)}."
        problems = [warning("update-is-new-warning", "media", said)] if used - media else []
        shape = Shape({"media": in_order(media | used)}, problems + _left_behind(update, history), new_warning=True)
    elif why := why_corrected(update, history):
        shape = _correction(update, media, history, why)
    else:
        shape = _news(update, media, history)
    statuses = zone_statuses(history.messages)
    if again := [zone for zone in update.area.zones if statuses.get(zone) is ZoneStatus.LIFTED]:
        said = f"The warning was lifted for {listed(again)}, and this puts it back in force there."
        shape.problems.append(warning("update-warns-lifted", "area", said))
    return _with_override(shape, update, history)


def shape_of_rest(update: Message, lift: Message, history: History) -> Shape:
    """The update that goes with a lift. Subscribers, sirens and crews that have the warning carry on with it."""
    used = set(history.media)
    media = used - WAKING_MEDIA
    if not set(lift.lifts).isdisjoint(history.on_phones.area.zones):
        media |= used & REPEATING
    # The all-clear must not be the last word on air.
    media |= used & set(lift.media) & ON_AIR
    provisos = dict.fromkeys(in_order(set(history.unfinished) - media), Proviso.IF_UNCARRIED)
    return _with_override(Shape({"media": in_order(media | set(provisos))}, [], provisos), update, history)


def replaces(later: Message, earlier: Message) -> bool:
    """A lift stands beside the warning: it replaces nothing, and only an ending or a new warning there replaces it."""
    if later.lifts:
        return False
    # Whole counties name no zones, and take in all of them.
    beside = later.warns and later.area.has_shape and set(earlier.lifts).isdisjoint(later.area.zones)
    return not (earlier.lifts and beside)


def aired_since(channel: str, media: Collection[Medium], later: Sequence[Carried]) -> tuple[Medium, ...]:
    """Those of a lift's media on which a later warning has aired, or is ahead of it on the same channel."""
    ahead = (
        one.media if one.channel == channel else one.reached for one in later if one.warns and not one.stop_gap_for
    )
    return in_order(ON_AIR.intersection(media, {medium for carried in ahead for medium in carried}))


def shape_of_notice(kind: MessageKind, ticked: Collection[Medium], history: History) -> Shape:
    """Only an all-clear may leave a medium out, and phones are then stopped silently."""
    if kind is not MessageKind.ALL_CLEAR:
        return Shape({"media": in_order([*ticked, *history.media])}, [])
    untold = set(history.carried_media) - set(ticked)
    said = f"{labels(untold)} had the warning, and will not be told that it is over. Check them to tell them."
    return Shape({}, [warning("all-clear-leaves-out", "media", said)] if untold else [])


def routing_of(
    kind: MessageKind, routing: Routing, history: History, stop_gaps: Collection[tuple[str, Medium]]
) -> Routing:
    """A follow-up's routes. A notice is prepared for every channel by which the warning could go."""
    ladders = {}
    for medium, ladder in routing.ladders.items():
        if kind in NOTICES:
            named = [name for rung in ladder for name in rung]
            # A route for this kind of message bars the true channels that it leaves out.
            others = [
                name
                for name in history.channels.get(medium, ())
                if name not in named and (medium not in routing.reasons or (name, medium) in stop_gaps)
            ]
            aside = [name for name in (*named, *others) if (name, medium) in stop_gaps]
            rungs = [tuple(name for name in rung if name not in aside) for rung in (*ladder, others)]
            if not has_one_audience(medium, kind):
                rungs = [tuple(name for rung in rungs for name in rung)]
            first, *rest = [rung for rung in rungs if rung] or [()]
            ladder = tuple(filter(None, ((*first, *aside), *rest)))
        lead = leading_rung(ladder, medium, kind, history.carried)
        ladders[medium] = (*ladder[lead : lead + 1], *ladder[:lead], *ladder[lead + 1 :])
    return routing.model_copy(update={"ladders": ladders})


def as_it_stands(plan: Plan, history: History, stop_gaps: Collection[tuple[str, Medium]]) -> Plan:
    """A notice's plan, showing as standing by whatever has not carried the warning so far."""

    def expected(entry: Entry) -> bool:
        for one in (one for one in history.carried if one.warns):
            shared = set(entry.media) & set(one.media)
            if one.channel == entry.channel and (shared or not entry.media):
                return True
            if any((entry.channel, m) not in stop_gaps for m in shared & ONE_AUDIENCE - set(one.stop_gap_for)):
                return True
        return False

    idle = {"action": "standby", "due": None, "reason": "Only if the warning turns out to have gone out this way."}
    entries = [entry if expected(entry) else entry.model_copy(update=idle) for entry in plan.entries]
    return plan.model_copy(update={"entries": tuple(sorted(entries, key=lambda entry: entry.action == "standby"))})


def _with_override(shape: Shape, update: Message, history: History) -> Shape:
    waking = WAKING_MEDIA.intersection(shape.changes["media"])
    if waking and waking <= set(history.released) and not update.blackout_override:
        shape.changes["blackout_override"] = INHERITED_OVERRIDE
    return shape


def _correction(update: Message, ticked: set[Medium], history: History, why: str) -> Shape:
    used = set(history.media)
    media = ticked | (used & REPEATING) | (used - WAKING_MEDIA)
    provisos = dict.fromkeys(in_order(set(history.unfinished) - media), Proviso.IF_UNFINISHED)
    problems = []
    if Medium.WEA in media:
        said = f"Phones will sound, because {why}. A WEA repeats until it is replaced, so IPAWS must get this."
        problems.append(warning("update-replaces-wea", "media", said))
    if provisos:
        said = f"The earlier message has not finished with {labels(provisos)}. Unless it does, this goes in its place."
        problems.append(warning("update-takes-over", "media", said))
    if untold := used - media - set(provisos):
        said = f"{labels(untold)} had the earlier message, and will not get this one. Check them to tell them."
        problems.append(warning("update-leaves-out", "media", said))
    return Shape({"media": in_order(media | set(provisos))}, problems + _left_behind(update, history), provisos)


def _news(update: Message, ticked: set[Medium], history: History) -> Shape:
    # A sign cannot carry news, so a new task for it would only take the place of the open one.
    standing = WAKING_MEDIA | ({Medium.SIGNS} if update.sign == history.latest.sign else set())
    used = standing.intersection(history.media)
    if update.sound_again:
        loud = (ticked & WAKING_MEDIA) or used & WAKING_MEDIA
        said = f"Nothing has changed for the public, and {labels(loud)} will sound again: {update.sound_again}"
        return Shape({"media": in_order(ticked | loud)}, [warning("update-sounds-again", "sound_again", said)])

    problems = []
    done = (ticked & used & WAKING_MEDIA) - set(history.unfinished)
    media = ticked - used
    if loud := done - ON_AIR:
        said = (
            f"Nothing has changed for the public, so this goes quietly. Uncheck {labels(loud)}, "
            "or give a reason to sound again."
        )
        problems.append(error("update-goes-quietly", "media", said))
    elif done and media & WAKING_MEDIA:
        said = f"{labels(done)} had this warning already. Uncheck it, or give a reason to sound again."
        problems.append(error("update-goes-quietly", "media", said))
    elif done:
        said = f"Nothing has changed for the public, so {labels(done)} gets an Administrative Message (ADR)."
        event = update.event if update.is_test else "ADR"
        changes = {"media": in_order(media | done), "event": event, "response": ("Monitor",), "wea_class": ""}
        return Shape(changes, [warning("update-as-adr", "event", said)])

    provisos = dict.fromkeys(in_order(used.intersection(history.unsent)), Proviso.IF_UNSENT)
    if provisos:
        said = f"Nothing has left yet on {labels(provisos)}. If that is still so, this goes there in its place."
        problems.append(warning("update-takes-over", "media", said))
    if quiet := used & WAKING_MEDIA - set(provisos) - done:
        said = f"{labels(quiet)} will not get this, and keep the earlier words. To send it there, give a reason."
        problems.append(warning("update-is-quiet", "sound_again", said))
    return Shape({"media": in_order(media | done | set(provisos))}, problems, provisos)


def _left_behind(update: Message, history: History) -> list[Problem]:
    if not narrows(update, history.on_phones) or not WAKING_MEDIA.intersection(history.carried_media):
        return []
    said = (
        "People outside the new area will not get this, and keep the warning that they had. "
        "Once it is sent, the board offers a notice that tells them."
    )
    return [warning("update-leaves-area", "area", said)]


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
