"""A CAP alert as an incident file. Nothing is made up, and what has no place in the file is named in a note."""

import re
import textwrap
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import yaml

from channels.formats.cap.read import Alert, Info, read_alerts, time_of, values_named
from channels.formats.cap.to_area import COUNTY_CODES, area_form, ground_of
from workflows import event_codes, incident
from workflows.incident import Incident
from workflows.problems import refusal
from workflows.reading import spelling
from workflows.reading.documents import validate

LONGEST_LINE = 1000
PLACEHOLDER_EVENT = "ADR"
_UNDERSTOOD = {"BLOCKCHANNEL", "CMAMTEXT", "CMAMLONGTEXT", "EAS-ORG", "EASTEXT", "WEAHANDLING", "TIMEZONE"}


@dataclass(frozen=True)
class Imported:
    form: dict[str, Any]
    """An incident file's content, which validates as an `Incident`."""
    notes: list[str]

    def yaml(self) -> str:
        lines = (line for note in self.notes for line in textwrap.wrap(note, 110, subsequent_indent="  "))
        body = yaml.dump(self.form, Dumper=_Dumper, sort_keys=False, allow_unicode=True, width=110)
        return "".join(f"# {line}\n" for line in lines) + body


def import_alert(data: bytes, index: int = 0) -> Imported:
    """The file's alert at `index`, counted from 0. Raises `Refusal` where it cannot become an incident."""
    alerts = read_alerts(data)
    if not 0 <= index < len(alerts):
        raise refusal("cap-index", "file", f"There is no alert {index + 1}: the file holds {len(alerts)}.")
    alert = alerts[index]
    notes = [f"The file holds {len(alerts)} alerts, and this is number {index + 1}."] if len(alerts) > 1 else []
    info = _main_info(alert)
    notes += _about_the_alert(alert)
    description = _line("; ".join(filter(None, (area.description for area in info.areas))), "areaDesc", notes)
    event = _event(info, notes)
    form = {
        "event": event,
        "wea_class": _wea_class(info, event, notes),
        "hazard": _line(info.event, "event", notes),
        "category": _known(info.categories, incident.CATEGORIES, "category", notes),
        "response": _known(info.responses, incident.RESPONSES, "response", notes),
        "urgency": _level(info.urgency, incident.URGENCIES, "urgency", notes),
        "severity": _level(info.severity, incident.SEVERITIES, "severity", notes),
        "certainty": _level(info.certainty.replace("Very Likely", "Likely"), incident.CERTAINTIES, "certainty", notes),
        **_times(alert, info, notes),
        "area": area_form(info, description, notes),
        "media": _media(alert, info, notes),
        **_source(info, notes),
        "more_info": _link(info, notes),
        "text": _texts(alert, info, notes),
    }
    form = {key: value for key, value in form.items() if value or key in ("area", "media")}
    validate(Incident, form)
    notes += _left_behind(alert)
    return Imported(form, [_one_line(note) for note in dict.fromkeys(notes)])


def _main_info(alert: Alert) -> Info:
    if alert.message_type.lower() in ("cancel", "ack", "error"):
        said = f"This is a CAP {alert.message_type}, which only answers or ends another alert. Import that alert."
        raise refusal("cap-not-a-warning", "msgType", said)
    if not alert.infos:
        raise refusal("cap-no-info", "info", "The alert has no `info` block, so it holds no event, words or area.")
    return alert.info_in("en") or alert.infos[0]


def _about_the_alert(alert: Alert) -> Iterator[str]:
    if alert.status != "Actual":
        yield f"CAUTION: its status was {alert.status or 'missing'}, not Actual. Sent live, this is a real warning."
    if alert.message_type.lower() == "update":
        yield "It was an Update. This file is a new alert, and replaces no earlier one."
    if alert.note:
        yield f"Its note is not carried over: {alert.note}"


def _event(info: Info, notes: list[str]) -> str:
    codes = [code.upper() for code in values_named(info.event_codes, "SAME")]
    if known := [code for code in codes if code in event_codes.NAMES]:
        if len(set(codes)) > 1:
            notes.append(f"It has the event codes {', '.join(codes)}. Only {known[0]} is carried over.")
        return known[0]
    try:
        code = spelling.parse_event(info.event)
    except ValueError:
        notes.append(
            f"CAUTION: it has no known EAS event code, and `{info.event}` names none. {PLACEHOLDER_EVENT}, which "
            "phones do not carry, holds its place: choose the code."
        )
        return PLACEHOLDER_EVENT
    notes.append(f"It has no known EAS event code. {code} is taken from the event's name: check it.")
    return code


def _wea_class(info: Info, event: str, notes: list[str]) -> str:
    given = info.parameter("WEAHandling")
    allowed = {name.lower(): name for name in event_codes.wea_classes(event)}
    if given and given.lower() not in allowed:
        notes.append(f"Its WEA class `{given}` is not one that FEMA allows for {event}, and is not carried over.")
    return allowed.get(given.lower(), "")


def _times(alert: Alert, info: Info, notes: list[str]) -> dict[str, str]:
    sent, expires, onset = time_of(alert.sent), time_of(info.expires), time_of(info.onset)
    if sent is None or (info.expires and expires is None):
        field, value = ("sent", alert.sent) if sent is None else ("expires", info.expires)
        said = f"`{_one_line(value)[:40]}` is not a time with its offset, such as 2026-12-18T14:00:00-05:00."
        raise refusal("cap-time", field, said)
    if expires is None:
        notes.append("It has no expiry. The duration is one hour, as broadcast equipment would assume: check it.")
    duration = expires - sent if expires else timedelta(hours=1)
    if not timedelta(minutes=1) <= duration <= incident.LONGEST_DURATION:
        said = f"The alert runs from {sent.isoformat()} to {info.expires}, and a warning lasts 1 minute to 31 days."
        raise refusal("cap-time", "expires", said)
    if info.onset and onset is None:
        notes.append(f"Its onset `{info.onset}` is not a time, and is not carried over.")
    return {
        "duration": spelling.format_duration(duration),
        "onset": onset.isoformat() if onset and onset > sent else "",
    }


def _media(alert: Alert, info: Info, notes: list[str]) -> list[str]:
    """IPAWS sends an alert on each channel that is not blocked, if the alert has what that channel needs."""
    if alert.scope.lower() != "public":
        notes.append(f"CAUTION: its scope was {alert.scope or 'missing'}, not Public, so no way to send it is chosen.")
        return []
    for_broadcast = bool(info.parameter("EAS-ORG"))
    asked = {
        "wea": bool(info.parameter("CMAMtext")) and not info.blocks("CMAS"),
        "eas": for_broadcast and not info.blocks("EAS"),
        "nwr": for_broadcast and alert.follows_ipaws_profile and not info.blocks("NWEM"),
        "feed": not info.blocks("PUBLIC"),
    }
    if not any(asked.values()):
        notes.append("It asked for no way to reach the public, so none is chosen.")
    return [medium for medium, wanted in asked.items() if wanted]


def _source(info: Info, notes: list[str]) -> dict[str, Any]:
    name = _line(info.sender_name, "senderName", notes)
    # The Weather Service's form: COG id, COG name, requesting agency.
    if (parts := re.fullmatch(r"\d{6},(.*),([^,]*)", name)) and (parts[1].strip() or parts[2].strip()):
        authority, requester = parts[1].strip(), parts[2].strip()
        notes.append(f"The source is taken from the sender's name `{name}`, without its COG id.")
        return {"source": authority or requester, "requested_by": {"agency": requester} if requester else {}}
    if not name:
        notes.append("It does not name its sender, so the source will be the playbook's agency.")
    return {"source": name}


def _link(info: Info, notes: list[str]) -> str:
    if len(info.web) <= LONGEST_LINE and re.fullmatch(r"(https?://[^\s/<>\"][^\s<>\"]*)?", info.web, re.IGNORECASE):
        return info.web
    notes.append(f"Its link `{info.web}` is not a whole web address, and is not carried over.")
    return ""


def _texts(alert: Alert, main: Info, notes: list[str]) -> dict[str, dict[str, str]]:
    texts: dict[str, dict[str, str]] = {}
    for info in (main, *(info for info in alert.infos if info is not main)):
        try:
            language = incident.language_of(info.language)
        except ValueError:
            notes.append(f"Its block in `{info.language}` is not carried over: that is not a language code.")
            continue
        if language in texts:
            notes.append(f"CAUTION: a further `{language}` block is not carried over: {info.headline or info.event}")
            continue
        if ground_of(info) not in (ground_of(main), set()):
            notes.append(f"Its `{language}` block has another area. All languages here share the first one.")
        broadcast = info.parameter("EASText")
        if broadcast and info.description and broadcast.split() != info.description.split():
            notes.append(f"Its separate broadcast text (EASText, `{language}`) is not carried over: {broadcast}")
        words = {
            "wea_90": info.parameter("CMAMtext"),
            "wea_360": info.parameter("CMAMlongtext"),
            "headline": info.headline,
            "description": info.description or broadcast,
            "instruction": info.instruction,
        }
        texts[language] = {name: text for name, text in words.items() if text}
    if not texts.get("en"):
        notes.append("It has no English text. Add `text.en`, or a `location` and an `action` to compose it from.")
    return {language: words for language, words in texts.items() if words}


def _left_behind(alert: Alert) -> Iterator[str]:
    infos = alert.infos
    geocodes = [name for info in infos for area in info.areas for name, _ in area.geocodes]
    left = {
        "Attachments": [name or "unnamed" for info in infos for name in info.resources],
        "Parameters": [name for info in infos for name, _ in info.parameters if name.upper() not in _UNDERSTOOD],
        "Area codes": [name for name in geocodes if name.upper() not in COUNTY_CODES],
        "Elements": [name for info in infos for name in info.others],
    }
    for what, names in left.items():
        if any(names):
            yield f"{what} not carried over: {', '.join(dict.fromkeys(filter(None, names)))}."


def _known(values: tuple[str, ...], choices: tuple[str, ...], field: str, notes: list[str]) -> list[str]:
    spelt = {choice.lower(): choice for choice in choices}
    notes += [
        f"Its {field} `{value}` is not one of CAP's, and is left out." for value in values if value.lower() not in spelt
    ]
    return list(dict.fromkeys(spelt[value.lower()] for value in values if value.lower() in spelt))


def _level(value: str, choices: tuple[str, ...], field: str, notes: list[str]) -> str:
    if known := _known((value,), choices, field, []):
        return known[0]
    notes.append(f"Its {field} is `{value or 'missing'}`, so it is set to Unknown.")
    return "Unknown"


def _line(text: str, element: str, notes: list[str]) -> str:
    line = " ".join(text.split())
    if len(line) <= LONGEST_LINE:
        return line
    notes.append(f"Its {element} is over {LONGEST_LINE} characters, and is not carried over.")
    return ""


def _one_line(text: str) -> str:
    """A note quotes the alert, whose line breaks must not end the comment that holds it."""
    return textwrap.shorten("".join(letter if letter.isprintable() else " " for letter in text[:2000]), 600)


class _Dumper(yaml.SafeDumper):
    def represent_text(self, text: str) -> yaml.ScalarNode:
        style: str | None
        if text.isdigit() or "#" in text or not text.replace("\n", "").isprintable():
            style = '"'
        else:
            style = "|" if "\n" in text else None
        return self.represent_scalar("tag:yaml.org,2002:str", text, style)

    def represent_items(self, items: list[Any]) -> yaml.SequenceNode:
        on_one_line = not any(isinstance(item, list | dict) for item in items)
        return self.represent_sequence("tag:yaml.org,2002:seq", items, on_one_line)


_Dumper.add_representer(str, _Dumper.represent_text)
_Dumper.add_representer(list, _Dumper.represent_items)
