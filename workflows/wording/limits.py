"""Each medium's hard limits, whichever channel carries it. What does not fit is an error, and is never cut."""

import re
from collections.abc import Iterator
from datetime import timedelta

from workflows import event_codes
from workflows.incident import TEXT_FIELDS
from workflows.message import HEADLINE_LIMIT, WEA_LIMITS, Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, warning
from workflows.reading.placeholders import placeholders_in
from workflows.vocabulary import Medium, MessageKind
from workflows.wording import gsm
from workflows.wording.aloud import aloud
from workflows.wording.texts import WEA_LANGUAGES

WEA_POINTS = 100
WEA_SHAPES = 10
WEA_LONGEST = timedelta(hours=24)
WEA_SHORTEST_ADVISED = timedelta(minutes=5)
IPHONE_INSTRUCTION = 600
BROADCAST_LONGEST = timedelta(hours=99, minutes=30)
BROADCAST_COUNTIES = 31
BROADCAST_CHARACTERS = 1800
NWEM_POINTS = 20
NWEM_WORDS_ADVISED = 160
NWEM_WORDS = 200

_LINK = re.compile(r"https?://|www\.|\b[a-z0-9-]+\.(?:gov|org|com|net|us|info|ly)\b", re.IGNORECASE)
_PHONE = re.compile(r"\b\d{3}[-. )]+\d{3}[-. ]\d{4}\b|\b\d{10}\b")
_SAYS_TEST = re.compile(r"\b(test(s|ing)?|drill|exercise|demo(nstration)?|pruebas?|simulacro)\b", re.IGNORECASE)
_DENIES_TEST = re.compile(
    r"\b(not|isn.t|no es|no) ((only|just|solo) )?((an?|una?) )?(test|drill|exercise|prueba|simulacro)\b", re.IGNORECASE
)
WEA_NEEDS = {
    "urgency": ("Immediate", "Expected"),
    "severity": ("Extreme", "Severe"),
    "certainty": ("Observed", "Likely"),
}


def check_limits(message: Message, playbook: Playbook) -> list[Problem]:
    problems = list(_blanks(message))
    if message.is_test:
        problems += _test_words(message)
    if not message.media:
        problems.append(
            error("media", "media", "Nothing is checked to send it by. Choose at least one way, such as wea.")
        )
    if Medium.WEA in message.media:
        problems += [*_wea_coding(message), *_wea_texts(message, playbook)]
    elif message.threat_to_life and message.kind is MessageKind.ALERT:
        said = "This is a threat to life, and WEA is not checked. Without it most people will not be reached in time."
        problems.append(warning("wea-left-out", "media", said))
    if Medium.EAS in message.media or Medium.NWR in message.media:
        problems += _broadcast(message)
    if Medium.NWR in message.media:
        problems += _weather_radio(message)
    return problems


def weather_radio_text(message: Message) -> str:
    """The words read on NOAA Weather Radio, unmarked. A text that was borrowed for two fields is read once."""
    text = aloud(message)
    headline = "" if message.opens_with_action() else text.headline
    parts = dict.fromkeys(" ".join(part.split()) for part in (headline, text.description, text.instruction) if part)
    spoken = " ".join(part if part.endswith((".", "!", "?")) else f"{part}." for part in parts)
    return f"The following message is transmitted at the request of {message.source}. {spoken}"


def _blanks(message: Message) -> Iterator[Problem]:
    fields = {name: getattr(message, name) for name in ("hazard", "location", "action", "sign", "source")}
    fields["area.description"] = message.area.description
    for language, text in message.texts.items():
        fields |= {f"text.{language}.{name}": getattr(text, name) for name in TEXT_FIELDS}
    # Composing has named a template's own blanks already.
    seen = {f"[[{key}]]" for key in message.facts.unfilled} if message.facts else set()
    for field, value in fields.items():
        for blank in placeholders_in(value):
            if blank not in seen:
                seen.add(blank)
                yield error("blank-unfilled", field, f"The blank {blank} is not filled in. Replace it with the facts.")


def _test_words(message: Message) -> Iterator[Problem]:
    """Each text that is seen alone must say so. Other languages than English and Spanish cannot be judged."""
    fields = {"sign": message.sign}
    for language in (language for language in WEA_LANGUAGES if language in message.texts):
        text = message.plain(language)
        fields |= {f"text.{language}.{name}": getattr(text, name) for name in ("wea_90", "wea_360", "headline")}
        fields[f"text.{language}.description"] = f"{text.description} {text.instruction}"
    for field, value in fields.items():
        words = " ".join(value.split())
        if words and (_DENIES_TEST.search(words) or not _SAYS_TEST.search(words)):
            said = (
                f"{message.event} is a test code, and this text does not say that it is a test. Say so. "
                "For a real warning choose another code: few people get tests."
            )
            if message.public_test:
                said = "Every phone gets a public test, and this text does not say that it is a test. Say so."
            yield error("test-not-said", field, said)


def _wea_coding(message: Message) -> Iterator[Problem]:
    if not message.event:
        return
    if event_codes.wea_handling(message.event) is None:
        yield error("wea-event", "event", f"Phones do not carry {message.event}. Choose another code, or uncheck wea.")
    elif message.wea_handling not in (classes := event_codes.wea_classes(message.event)):
        said = (
            f"FEMA does not allow {message.event} in the WEA class {message.wea_class}. "
            f"Set wea_class to {' or '.join(classes)}, or choose another event code."
        )
        yield error("wea-handling", "wea_class", said, classes[0])
    for field, allowed in WEA_NEEDS.items():
        if getattr(message, field) not in allowed:
            how = "A test is no exception: change it" if message.is_test else "Change it if that is true"
            yield error("wea-class", field, f"WEA needs {field} {' or '.join(allowed)}. {how}, or uncheck wea.")
    if message.kind is MessageKind.ALERT and {"Assess", "AllClear", "None"} & set(message.responses):
        yield error("wea-class", "response", "WEA refuses the responses Assess, AllClear and None. Choose another.")
    if message.expires - message.issued > WEA_LONGEST:
        yield error("wea-duration", "duration", "A WEA lasts 24 hours at most. Shorten it, and extend it later.", "24h")
    if message.kind is MessageKind.ALERT and message.expires - message.issued < WEA_SHORTEST_ADVISED:
        said = "A WEA of under 5 minutes may expire before every carrier has sent it. Lengthen it."
        yield warning("wea-brief", "duration", said)
    if not message.area.has_shape:
        names = ", ".join(place.full_name for place in message.area.counties[:5])
        said = f"With no polygon or circle, every phone in {names} will sound. Draw the area if it is smaller."
        yield warning("wea-whole-county", "area", said)


def _wea_texts(message: Message, playbook: Playbook) -> Iterator[Problem]:
    for language in (language for language in WEA_LANGUAGES if language in message.texts):
        for name, limit in WEA_LIMITS.items():
            text, field = getattr(message.plain(language), name), f"text.{language}.{name}"
            if len(text) > limit:
                said = (
                    f"This is {len(text)} characters, {len(text) - limit} over WEA's {limit}. Write a shorter {name}."
                )
                yield error("wea-length", field, said)
            if unsafe := gsm.unsafe_in(text) if not placeholders_in(text) else None:
                shown = " ".join(gsm.name_of(character) for character in unsafe[:10])
                yield error("wea-characters", field, f"WEA cannot carry these characters: {shown}. Take them out.")
            if not playbook.wea.links and _LINK.search(text):
                yield error("wea-link", field, f"The {playbook.name} playbook allows no link in a WEA. Take it out.")
            if not playbook.wea.phone_numbers and _PHONE.search(text):
                yield error("wea-phone", field, f"The {playbook.name} playbook allows no phone number in a WEA.")
        length = len(message.plain(language).instruction)
        if length > IPHONE_INSTRUCTION and message.kind is not MessageKind.CANCEL:
            said = (
                f"An iPhone shows the instruction when the alert is tapped, up to {IPHONE_INSTRUCTION} characters. "
                f"This is {length}, so its end may be lost. Shorten it, or move a part to the description."
            )
            yield warning("wea-instruction", f"text.{language}.instruction", said)
    if "es" in message.texts and not message.plain("es").wea_90:
        said = "There is no short Spanish text, so Spanish phones on older networks will show the English one."
        yield warning("wea-spanish", "text.es.wea_90", said)


def _broadcast(message: Message) -> Iterator[Problem]:
    if message.expires - message.issued > BROADCAST_LONGEST:
        yield error("eas-duration", "duration", "EAS and weather radio carry 99.5 hours at most. Shorten it.")
    if len(message.area.counties) > BROADCAST_COUNTIES:
        said = f"EAS and weather radio carry {BROADCAST_COUNTIES} counties at most. Name the state, or split the alert."
        yield error("eas-counties", "area.counties", said)
    for language, text in message.texts.items():
        if (length := len(text.description) + len(text.instruction)) > BROADCAST_CHARACTERS:
            said = (
                f"Description and instruction are {length} characters together, and a broadcast carries "
                f"{BROADCAST_CHARACTERS}. Shorten them."
            )
            yield error("eas-length", f"text.{language}.description", said)


def _weather_radio(message: Message) -> Iterator[Problem]:
    words = len(weather_radio_text(message).split())
    if words > NWEM_WORDS:
        said = f"Weather radio would read {words} words, and takes {NWEM_WORDS} at most. Shorten the text."
        yield error("nwem-words", "text.en.description", said)
    elif words > NWEM_WORDS_ADVISED:
        said = f"Weather radio would read {words} words. Keep to {NWEM_WORDS_ADVISED} if you can."
        yield warning("nwem-words", "text.en.description", said)
    if (length := len(message.plain().headline)) > HEADLINE_LIMIT:
        said = f"The headline is {length} characters, and weather radio takes {HEADLINE_LIMIT}. Shorten it."
        yield error("nwem-headline", "text.en.headline", said)
