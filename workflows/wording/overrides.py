"""Texts written by hand. Each remembers the facts that it was written for, and may not outlive them unseen."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from workflows.incident import Incident, Origin, language_of
from workflows.message import Message
from workflows.problems import Problem, Refusal, error, refusal
from workflows.prose import listed
from workflows.reading.documents import validate
from workflows.reading.spelling import squeeze
from workflows.wording import gsm
from workflows.wording.area_words import own_place
from workflows.wording.gathering import DIRECTIONS, blanks_in, place_typed_in
from workflows.wording.phrasebook import bundled_glossary
from workflows.wording.places import distance
from workflows.wording.texts import Elements, filled_in

Form = Mapping[str, Any]

_NAMES = DIRECTIONS | {
    **{"template": "the template", "place": "the place", "zones": "the list of zones", "radius": "the radius"},
    **{"counties": "the list of counties", "extra": "the extra line", "next_update": "the next update"},
    **{"until": "when it ends", "link": "the link", "agency": "the requesting agency", "event": "the event code"},
}
_PLACE = ("place", "zones", "radius", "counties")
_LEAST = {"urgency": "Unknown", "severity": "Unknown", "certainty": "Unknown", "area": {}, "media": []}


def stated(incident: Incident) -> dict[str, str]:
    """Each fact as the form gives it. A Spanish one is named `<fact>_es`."""
    area, typed = incident.area, place_typed_in(incident)
    circles = area.all_circles
    own = None if typed else own_place(area, bundled_glossary())
    facts = {"place": own["en"].label if own else typed}
    if incident.template or not typed:
        facts["zones"] = ", ".join(sorted(area.zones))
        facts["counties"] = "" if typed or area.zones else ", ".join(sorted(area.counties))
    for name in (*DIRECTIONS, "extra"):
        facts |= {name: getattr(incident, name).get("en", ""), f"{name}_es": getattr(incident, name).get("es", "")}
    if incident.template:
        facts = {"template": incident.template.lower()} | blanks_in(incident) | facts
        facts["radius"] = distance(circles[0].radius_km) if len(circles) == 1 else ""
        facts["until"] = "at the expiry" if incident.until_further_notice is False else ""
        facts["next_update"] = f"{incident.next_update:%Y-%m-%d %H:%M}" if incident.next_update else ""
        facts |= {"link": incident.more_info, "agency": incident.requested_by.agency}
    else:
        facts |= {"event": incident.event, "response": ", ".join(sorted(incident.response)), "action": incident.action}
        facts["hazard"] = incident.hazard
    return {name: value for name, value in facts.items() if value}


def by_hand(incident: Incident) -> dict[str, str]:
    """By field. A translation counts, since it can outlive its English."""
    texts = {f"text.{language}.{name}": words for language, text in incident.text.items() for name, words in text}
    texts["sign"] = incident.sign
    if incident.template:
        texts |= {f"blanks.{key}": value for key, value in blanks_in(incident).items() if key.endswith("_es")}
        texts |= {f"{name}.es": getattr(incident, name).get("es", "") for name in DIRECTIONS}
        texts |= {f"extra.{language}": line for language, line in incident.extra.items()}
        if place_typed_in(incident) != incident.area.description:
            texts["area.description"] = incident.area.description
    return {field: words for field, words in texts.items() if words}


def check_overrides(
    incident: Incident, message: Message, elements: Elements, earlier: Sequence[Message] = ()
) -> Iterator[Problem]:
    """`incident` is the form as it was written. A text that remembers nothing is judged by the previous message."""
    facts = stated(incident)
    for field, words in by_hand(incident).items():
        origin = incident.written_for.get(field)
        if origin and origin.text == _digest(words):
            changes = _changes(field, origin.facts, facts)
        elif earlier and _as_before(field, words, incident, elements, earlier[-1]):
            changes = _changes(field, *_then_and_now(earlier, message))
        else:
            continue
        if changes:
            said = f"`{field}` was written before this changed: {'; '.join(changes)}. Edit it, confirm it or drop it."
            yield error("text-outdated", field, said)


def edit(form: Form, field: str, words: str) -> dict[str, Any]:
    """Write a text by hand, for the facts as they now are. Empty words drop it."""
    if not words.strip():
        return drop(form, field)
    return confirm(_asked_again(_put(form, _path(field), words)), field)


def confirm(form: Form, field: str) -> dict[str, Any]:
    """The text is still right, for the facts as they now are."""
    incident = _readable(form)
    if not (words := by_hand(incident).get(field)):
        # English that has no translation of its own, or is itself a fact, has nothing to remember.
        _path(field)
        return dict(form)
    return _with_origins(form, incident.written_for | {field: _origin(field, words, stated(incident))})


def drop(form: Form, field: str) -> dict[str, Any]:
    """The text is built from the facts again."""
    # The extra line cannot stand in Spanish alone.
    fields = (field, "extra.es") if field == "extra.en" else (field,)
    origins = {name: origin for name, origin in _readable(form).written_for.items() if name not in fields}
    for name in fields:
        form = _put(form, _path(name), None)
    return _with_origins(form, origins)


def confirm_all(form: Form) -> dict[str, Any]:
    """Tie each text that remembers nothing to the facts as they now are, even with no template."""
    incident = _readable(form)
    origins = {field: _origin(field, words, stated(incident)) for field, words in by_hand(incident).items()}
    return _with_origins(form, origins | incident.written_for)


def fingerprint(form: Form) -> str:
    """Of the facts and the texts written by hand, by which a choice made about other words is told."""
    incident = _readable(form)
    return _digest(repr(sorted([*stated(incident).items(), *by_hand(incident).items()])))


def remember(form: Form, before: Form | None = None) -> dict[str, Any]:
    """Call it on each save, with the form as it was. A new or edited text is then tied to today's facts."""
    now, then = _readable(form), _readable(before or {})
    texts, old_texts = by_hand(now), by_hand(then)
    if then.send_as_is and (texts, stated(now)) != (old_texts, stated(then)):
        form = _asked_again(form)
    origins = {}
    for field, words in texts.items():
        known = (origin for origin in (now.written_for.get(field), then.written_for.get(field)) if origin)
        if origin := next((origin for origin in known if origin.text == _digest(words)), None):
            origins[field] = origin
        elif now.template:
            origins[field] = _origin(field, words, stated(then if old_texts.get(field) == words else now))
    return _with_origins(form, origins)


def _watches(field: str, fact: str) -> bool:
    group, _, rest = field.partition(".")
    if group in ("blanks", *DIRECTIONS):
        return fact == (rest.removesuffix("_es") if group == "blanks" else group)
    if group == "area":
        return fact in _PLACE
    if group in ("extra", "sign"):
        return fact in ("template", "event", "response", "action", *_PLACE, *DIRECTIONS) or (field, fact) == (
            "extra.es",
            "extra",
        )
    if fact.endswith("_es"):
        return rest.startswith("es.")
    return fact != "next_update" or rest.endswith(".instruction")


def _changes(field: str, then: Mapping[str, str], now: Mapping[str, str]) -> list[str]:
    changes = []
    for fact in dict.fromkeys([*then, *now]):
        old, new = then.get(fact, ""), now.get(fact, "")
        # These two never claim to say everything, so a fact that is only added leaves them true.
        if (
            old == new
            or not _watches(field, fact)
            or (not old and fact in DIRECTIONS and field.startswith(("extra", "sign")))
        ):
            continue
        english = fact.removesuffix("_es")
        name = _NAMES.get(english, f"the {english}") + (" in Spanish" if english != fact else "")
        was_and_is = [f"was `{old}`" if old else "", f"is now `{new}`" if new else "is now left out"]
        changes.append(f"{name} {listed(list(filter(None, was_and_is)))}")
    return changes


def _as_before(field: str, words: str, incident: Incident, elements: Elements, previous: Message) -> bool:
    if previous.facts and previous.facts.by_hand.get(field) == words:
        return True
    if not field.startswith("text."):
        return field == "sign" and words == previous.sign
    _, language, name = field.split(".")
    then = replace(elements, issued=previous.local(previous.issued), expires=previous.local(previous.expires))
    now = getattr(filled_in(incident.text[language], then, language), name)
    sent = getattr(previous.texts[language], name) if language in previous.texts else ""
    return gsm.make_safe(now, language)[0].split() == gsm.make_safe(sent, language)[0].split()


def _then_and_now(earlier: Sequence[Message], message: Message) -> tuple[dict[str, str], dict[str, str]]:
    if earlier[-1].facts and message.facts:
        return earlier[-1].facts.stated, message.facts.stated
    # News that was aired as an Administrative Message lost its form's codes.
    coded = next((sent for sent in reversed(earlier) if sent.event != "ADR"), earlier[-1])

    def facts(codes: Message, words: Message) -> dict[str, str]:
        responses = ", ".join(sorted(codes.responses))
        return {"event": codes.event, "response": responses, "action": words.action, "place": words.location}

    return facts(coded, earlier[-1]), facts(message, message)


def _origin(field: str, words: str, facts: Mapping[str, str]) -> Origin:
    return Origin(text=_digest(words), facts={name: value for name, value in facts.items() if _watches(field, name)})


def _digest(words: str) -> str:
    return hashlib.sha256(" ".join(words.split()).encode()).hexdigest()[:16]


def _readable(form: Form) -> Incident:
    """A draft need not be valid. What cannot be read is left out."""
    kept = {squeeze(str(name)): value for name, value in form.items()}
    least = {squeeze(name): value for name, value in _LEAST.items()}
    while True:
        try:
            return validate(Incident, least | kept)
        except Refusal as refused:
            unread = {squeeze(problem.field.partition(".")[0]) for problem in refused.problems} & kept.keys()
            kept = {name: value for name, value in kept.items() if unread and name not in unread}


def _asked_again(form: Form) -> Form:
    """`send as is` was said of other words."""
    return _put(form, ["send_as_is"], False) if _readable(form).send_as_is else form


def _with_origins(form: Form, origins: Mapping[str, Origin]) -> dict[str, Any]:
    return _put(form, ["written_for"], {field: origin.model_dump() for field, origin in origins.items()} or None)


def _path(field: str) -> list[str]:
    path = field.split(".")
    depths = {"text": 3, "sign": 1} | dict.fromkeys(("blanks", "area", "extra", *DIRECTIONS), 2)
    if depths.get(path[0]) != len(path) or (path[0] == "area" and path[1] != "description"):
        raise refusal("field", "field", f"`{field[:80]}` is not a text. Name one such as text.en.wea_90.")
    return path


def _put(mapping: object, path: Sequence[str], value: object) -> dict[str, Any]:
    """A copy with the value at that path, or with none. Keys may be spelled in any way that a file can."""
    held = {"en": mapping} if isinstance(mapping, str) else dict(mapping) if isinstance(mapping, Mapping) else {}
    key = next((key for key in held if _same_key(str(key), path[0])), path[0])
    inner = _put(held.get(key), path[1:], value) if path[1:] else value
    if inner is None or (inner == {} and key != "area"):
        return {name: item for name, item in held.items() if name != key}
    return held | {key: inner}


def _same_key(key: str, wanted: str) -> bool:
    try:
        return squeeze(key) == squeeze(wanted) or language_of(key) == wanted
    except ValueError:
        return False
