"""A problem's sentence as the screen says it. The rules word it for a file, by the names of its keys."""

import re
from collections.abc import Callable

from workflows.vocabulary import Medium

TEXTS = {
    "wea_90": "Short phone text",
    "wea_360": "Long phone text",
    "headline": "Headline",
    "description": "What is happening",
    "instruction": "What to do",
}
LABELS = {
    **{"template": "Hazard", "hazard": "The danger", "location": "The place", "action": "What people must do"},
    **{"event": "Event code", "wea_class": "Class on phones", "category": "Category", "response": "Response"},
    **{"urgency": "Urgency", "severity": "Severity", "certainty": "Certainty", "duration": "How long it lasts"},
    **{"go_to": "Where to go", "route": "Route to take", "roads_closed": "Roads closed", "extra": "One extra line"},
    **{"next_update": "Next update by", "onset": "The hazard begins at", "send_at": "Send at", "more_info": "Link"},
    **{"blackout_override": "Why this must wake people", "sound_again": "Sound again, because", "source": "Issued by"},
    **{"requested_by": "Requested by", "requested_at": "When they asked", "requested_by.phone": "Their phone"},
    **{"requested_by.agency": "Requesting agency", "until_further_notice": "The words say that it lasts"},
    **{"area": "Where", "area.zones": "Zones", "area.counties": "Counties", "area.description": "The area in words"},
    **{"area.polygon": "Polygons", "area.polygons": "Polygons", "area.circle": "Circles", "area.circles": "Circles"},
    **dict.fromkeys(("area.annexed", "annexed"), "Annexed part of a town"),
    **{"media": "Send by", "lists": "Special subscriber lists", "sign": "Text for message signs", "text": "The words"},
    **{"checklist": "The checklist", "lifts": "Zones to lift", "blanks": "The facts", "blanks.place": "The place"},
}
_LANGUAGES = {"en": "English", "es": "Spanish"}
_FIELD = re.compile(r"[a-z_]+(\.[\w-]+)*")
# What a person typed is quoted too, and may happen to be one of the keys that are ordinary words.
_KEY_EVEN_ALONE = {"template", "source", "onset", "lifts", "annexed", "blanks", "media"}
_FOR_A_FILE = (
    (r" In a file, write .*", ""),
    (r"with one unit: `radius_miles.*", "with its unit, such as 1.5 miles."),
    (r"Write it like \d{4}-\d\d-\d\d \d\d:\d\d or .*", "Give the date and the time."),
)
_REWORDED: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (
        r"Nothing is checked to send it by\. Choose at least one way, such as wea\.",
        "Check at least one box under Send by.",
    ),
    (r"^There is no area\..*", "Choose the area: search for a place, or use the tools above the map."),
    (r"\b(?:the )?(wea_90|wea_360)\b", lambda found: f"the {TEXTS[found[1]].lower()}"),
    # Messages that release 0.1.0 stored with a proposal say `tick`.
    (r"\b([Uu]n)?tick(ed)?\b", lambda found: f"{found[1] or ''}check{found[2] or ''}"),
    (r"\bTick\b", "Check"),
    (r"(?<=check )(wea|eas|nwr|feed)\b", lambda found: Medium(found[1]).label),
    (r"\bthose media\b", "those boxes"),
    (r"\bthe other media\b", "the other ways to send it"),
    (r"\b([Aa]|[Ee]very|[Nn]o|[Oo]ne) medium\b", r"\1 channel"),
    (r"\[\[(\w+)\]\]", r"“\1”"),
    (r"choose on the console to send it as is", "check “Send as is”"),
    (r"confirm it or", "keep it or"),
    (r"\bchoose the template [\w-]+", "choose that action at the top"),
)


def label_of(field: str) -> str:
    """`text.es.wea_90` is `Short phone text in Spanish`. Empty for what the form has no label for."""
    group, *rest = field.split(".")
    if group == "text" and rest[1:] and rest[1] in TEXTS:
        return f"{TEXTS[rest[1]]} in {_LANGUAGES.get(rest[0], rest[0])}"
    if group == "blanks" and rest:
        key = rest[0].removesuffix("_es")
        return f"The {key.replace('_', ' ')}" + (" in Spanish" if key != rest[0] else "")
    label = LABELS.get(".".join([group, *rest[:1]])) or LABELS.get(group) or TEXTS.get(group, "")
    return f"{label} in Spanish" if label and rest == ["es"] else label


def plain_words(message: str, field: str = "") -> str:
    """Keys become labels, and quoted words stay as they are, in quotation marks. `field` is the problem's own."""
    for pattern, instead in _FOR_A_FILE:
        message = re.sub(pattern, instead, message)
    parts = re.split(r"`([^`]*)`", message)
    said = "".join(_quoted(part, field) if index % 2 else _reworded(part) for index, part in enumerate(parts))
    return said[:1].upper() + said[1:]


def _quoted(words: str, field: str) -> str:
    is_key = words == field or words in _KEY_EVEN_ALONE or re.search(r"[._]", words)
    return f"“{(is_key and _FIELD.fullmatch(words) and label_of(words)) or words}”"


def _reworded(words: str) -> str:
    for pattern, instead in _REWORDED:
        words = re.sub(pattern, instead, words)
    return words
