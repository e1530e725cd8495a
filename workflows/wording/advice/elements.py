"""A warning says who sends it, what the danger is, where, what to do, and when."""

import re
from collections.abc import Iterator

from workflows.message import Message
from workflows.problems import Problem
from workflows.prose import sentence
from workflows.vocabulary import MessageKind
from workflows.wording import gsm
from workflows.wording.advice.passages import LINK, Passage, any_of

_SOURCE = any_of(r"""
    sheriff\w*|police|emergency manage\w*|department|dept|office|agency|authority|patrol|officials|service|government
    city of|town of|fire rescue|public safety|homeland
    (?:message|alert) from|(?:from|per) (?:\w+ ){1,2}(?:county|fire)
    (?-i:[A-Z]*(?:DOT|EMA|EM|PD|FD|NWS|OES))
""")
_SIGNED = re.compile(r"\W*(?:[A-Z][\w.&']*,? ){0,5}(?:[A-Z][\w.&']*|[Aa]lert):|\W*(?:\w+ ){1,2}County\.")
_NOT_A_SIGNATURE = re.compile(r"\W*(?:alert|warning|urgent|danger|emergency|update|attention|notice)\W", re.IGNORECASE)
_HAZARD = any_of(r"""
    \w*fires?|smoke|\w*flood\w*|water|storm\w*|surge|tornado\w*|hurricane|winds?|weather|snow|ice|heat|rain\w*
    \w*slides?|dangerous (?:person|man|woman)
    gas|chemical\w*|toxic|leak\w*|spill\w*|fumes|plume|cloud|explo\w+|bomb|radi[ao]\w+|nuclear|contaminat\w+|haz\w+
    shoot\w+|armed|gun\w*|attack\w*|suspect\w*|police activity|abduct\w+|missing|endangered|curfew|riot
    crash\w*|accident|collision|derail\w+|closed|closure|blocked|debris|outage|down\w*(?<!downtown)|fail\w+|shortages?
    dam|levee|\w*quake|aftershocks?|tsunami|volcan\w+|avalanches?
""")
_PLACE = re.compile(
    r"\b(?:(?i:in|within|near|at|on|of|for|to|along|around|between|across|from|leave|evacuate)"
    r" (?i:the )?(?:(?i:downtown|central|north|south|east|west)[a-z]* )?"
    r"(?!(?i:this|your|the|place|effect|area)\b)[A-Z][A-Za-z]"
    r"|(?i:county|parish|countywide|zones?|street|st|rd|road|avenue|ave|highway|hwy|river|creek|lake|canyon|downtown)\b"
    r"|[A-Z]{1,2}[- ]?\d{1,3}\b)"
)
_ACTION = any_of(r"""
    go|get|leave|evacuat\w+|shelter|stay|remain|avoid|move|seek|take|use|call|dial|boil|close|lock|hide|run|turn|keep
    do not|don.t|check|monitor|tune|listen|follow|prepare|be (?:ready|prepared|alert|aware)|watch|look|report|contact
    slow|expect|visit|find|plan|drop|conserve|exit|head|wear|no action|curfew|prohibited|detour
""")
_TIME = any_of(r"""
    now|immediate\w*|until|till?|today|tonight|tomorrow|noon|midnight|morning|afternoon|evening|overnight|right away
    at once|currently|at this time|\w+day|\d+ (?:minutes?|hours?)|\d\d?(?::\d\d)? ?[ap]\.?m|\d\d?:\d\d|\d{4} ?h(?:ou)?rs
""")
_VAGUE = {
    "en": any_of("(?:this|your) (?:area|location|vicinity)"),
    "es": any_of("(?:esta|este|su|tu) (?:[aá]rea|zona)"),
}
_FILLER = {"the", "and", "for", "area", "now", "city", "county", "this", "your", "warning", "emergency", "local"}
_ASKS = {
    "source": "who sends it. People act sooner on a warning from someone they know",
    "hazard": "what the danger is. Name it",
    "location": "where the danger is. Name the place as people know it",
    "action": "what people should do. Tell them",
    "time": "when to act, or for how long. Say `now`, or until when",
}


def advise(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    if message.kind not in (MessageKind.ALERT, MessageKind.UPDATE) or message.is_test:
        return
    vague = set()
    for passage in passages:
        if problem := _vague_place(message, passage):
            vague.add((passage.language, passage.name))
            yield problem
    english = {passage.name: passage for passage in passages if passage.language == "en"}
    for name in ("wea_90", "wea_360", "description"):
        if name not in english:
            continue
        passage = english[name]
        beside = [english[other].text for other in ("headline", "instruction") if other in english]
        whole = " ".join([passage.text, *beside]) if name == "description" else passage.text
        for element in _missing(message, LINK.sub("", whole)):
            # Ninety characters seldom hold all five, and the phone's alert carries the sender and expiry itself.
            excused = name == "wea_90" and element in ("source", "time")
            excused |= _said_elsewhere(message, name, element)
            if not excused and not (element == "location" and ("en", name) in vague):
                said = f"This text does not seem to say {_ASKS[element]}."
                target = (
                    english.get("instruction", passage) if (name, element) == ("description", "action") else passage
                )
                yield target.warn(f"no-{element}", said, _with(element, message, target))


def _said_elsewhere(message: Message, name: str, element: str) -> bool:
    if element == "source":
        # Each channel names the sender before a template's description, as stations do.
        return name == "description" and message.facts is not None
    return (message.advisory or message.event == "ADR") and element in ("action", "time")


def _missing(message: Message, text: str) -> list[str]:
    sender = gsm.make_safe(message.short_source)[0].lower()
    signed = _SIGNED.match(text) and not _NOT_A_SIGNATURE.match(text)
    present = {
        "source": sender in gsm.make_safe(text)[0].lower() or signed or _SOURCE.search(text),
        "hazard": _echoes(text, message.hazard) or _HAZARD.search(text),
        "location": _names_a_place(message, text),
        "action": _echoes(text, message.action) or _ACTION.search(text),
        "time": _TIME.search(text),
    }
    return [element for element, found in present.items() if not found]


def _echoes(text: str, phrase: str) -> bool:
    """The text has one of the phrase's telling words, in any of its endings."""
    # Texts for phones have lost some accents by now.
    text, phrase = gsm.make_safe(text)[0], gsm.make_safe(phrase)[0]
    words = set(re.findall(r"\w{3,}", phrase.lower())) - _FILLER
    return any(re.search(rf"\b{word[:6]}", text, re.IGNORECASE) for word in words)


def _names_a_place(message: Message, text: str) -> bool:
    # The sender's name is often a county's, and does not say where the danger is.
    for source in (message.source, message.short_source):
        text = re.sub(rf"(?:^|This is |message from ){re.escape(source)}[:.]", "", text)
    return _echoes(text, message.location) or bool(_PLACE.search(text))


def _vague_place(message: Message, passage: Passage) -> Problem | None:
    found = _VAGUE[passage.language].search(passage.text)
    if not found:
        return None
    # After the place has been named, `this area` only points back to it.
    earlier = passage.text[: found.start()]
    if passage.name == "instruction":
        earlier = f"{message.plain(passage.language).description} {earlier}"
    if _names_a_place(message, earlier):
        return None
    said = f"Name the place instead of `{found[0]}`. Alerts spill past their area, and people cannot tell who is meant."
    usable = passage.language == "en" and message.location and not _VAGUE["en"].search(message.location)
    fixed = passage.text[: found.start()] + message.location + passage.text[found.end() :]
    return passage.warn("this-area", said, fixed if usable else None)


def _with(element: str, message: Message, passage: Passage) -> str | None:
    text = sentence(passage.text)
    if element == "source":
        return f"{message.short_source}: {text}" if passage.name == "wea_360" else f"This is {message.source}. {text}"
    if element == "time":
        return f"{text} In effect until {passage.until}."
    if element == "hazard":
        return f"{text} {sentence(message.hazard)}" if message.hazard != message.event_name else None
    if element == "action":
        return f"{text} {sentence(message.action)}" if message.action else None
    return f"{text} This is for {message.location}." if message.location else None
