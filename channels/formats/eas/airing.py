"""What a station's equipment makes of a CAP alert, by the ECIG's CAP EAS Implementation Guide 1.0."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from channels.formats.cap.read import Alert, Info, time_of, values_named
from channels.formats.eas.header import Header, duration_code, time_code
from workflows import event_codes
from workflows.geography import counties
from workflows.message import clock_time
from workflows.wording.limits import BROADCAST_CHARACTERS, BROADCAST_COUNTIES

CUT_MARK = "***"
LONGEST_SPEECH = timedelta(minutes=2)
WORDS_A_MINUTE = 150
"""An ordinary reading pace. Voices differ, so the spoken length is an estimate."""

_ORIGINATORS = {
    "CIV": "A CIVIL AUTHORITY",
    "WXR": "THE NATIONAL WEATHER SERVICE",
    "EAS": "A BROADCAST STATION OR CABLE SYSTEM",
    "PEP": "THE UNITED STATES GOVERNMENT",
}
_PARTS = ("", "Northwest", "North", "Northeast", "West", "Central", "East", "Southwest", "South", "Southeast")


@dataclass(frozen=True)
class Airing:
    why_not: str = ""
    """Empty where it airs. Each station's own filters then decide."""
    header: Header | None = None
    """Given, with the texts, wherever the alert has the fields for one, even if it does not air."""
    sentence: str = ""
    """Made from the header alone: all that a station further down the relay chain can show. Its wording varies."""
    crawl: str = ""
    cut: bool = False

    @property
    def airs(self) -> bool:
        return not self.why_not

    @property
    def spoken(self) -> timedelta:
        """Long numbers are read digit by digit, and a cut is a pause of one second."""
        words = len(re.sub(r"\d{5,}", lambda number: " ".join(number[0]), self.crawl).split())
        return timedelta(seconds=math.ceil(words * 60 / WORDS_A_MINUTE) + self.crawl.count(CUT_MARK))

    def reading(self, words: str) -> "Airing":
        """Where another office enters these words, in place of the alert's own."""
        whole = f"{self.sentence} {_squeezed(words)}"
        return replace(self, crawl=_cut(whole, BROADCAST_CHARACTERS), cut=len(whole) > BROADCAST_CHARACTERS)


class _NoHeader(Exception):
    pass


def air(alert: Alert, language: str = "en") -> Airing:
    """As a station that works in `language` would air it."""
    info = alert.info_in(language) or alert.info_in("en")
    why_not = _ignored(alert, info)
    if info is None:
        return Airing(why_not or "It has no block in English or in the station's language.")
    if (sent := time_of(alert.sent)) is None:
        return Airing(why_not or "Its `sent` is not a time with an offset.")
    try:
        header = _header(alert, info, sent)
    except _NoHeader as cause:
        return Airing(why_not or str(cause))
    sentence = header_sentence(header, sent)
    return Airing(why_not, header, sentence, *_crawl(sentence, info))


def header_sentence(header: Header, sent: datetime) -> str:
    """With times on the clock of `sent`."""
    event = event_codes.NAMES.get(header.event, f"message of code {header.event}").upper()
    ends = sent + header.valid_for
    until = clock_time(ends) if ends.date() == sent.date() else f"{clock_time(ends)} ON {_day(ends)}"
    return (
        f"{_ORIGINATORS[header.originator]} HAS ISSUED {'AN' if event[0] in 'AEIOU' else 'A'} {event} "
        f"FOR THE FOLLOWING COUNTIES/AREAS: {'; '.join(map(_place, header.locations))}; "
        f"AT {clock_time(sent)} ON {_day(sent)} EFFECTIVE UNTIL {until}."
    )


def _ignored(alert: Alert, info: Info | None) -> str:
    if alert.message_type == "Cancel":
        return "A Cancel never airs. It only stops broadcasts that have not begun."
    if alert.message_type not in ("Alert", "Update"):
        return f"Its type is {alert.message_type or 'missing'}, and only an Alert or an Update airs."
    if alert.status != "Actual":
        return f"Its status is {alert.status or 'missing'}, and only Actual airs."
    if alert.scope != "Public":
        return f"Its scope is {alert.scope or 'missing'}, and only Public airs."
    return "It blocks EAS, so IPAWS does not give it to stations." if info and info.blocks("EAS") else ""


def _header(alert: Alert, info: Info, sent: datetime) -> Header:
    """Outside the IPAWS profile, equipment assumes a civil originator and one hour, and reads FIPS6 codes too."""
    lenient = not alert.follows_ipaws_profile
    codes = values_named(info.event_codes, "SAME")
    if len(codes) != 1 or not re.fullmatch("[A-Z]{3}", codes[0]):
        raise _NoHeader("It needs exactly one SAME event code, of three capitals.")
    originator = info.parameter("EAS-ORG") or ("CIV" if lenient else "")
    if originator not in _ORIGINATORS:
        raise _NoHeader("It needs an EAS-ORG parameter of CIV, WXR, EAS or PEP.")
    geocodes = info.areas[0].geocodes if info.areas else ()
    places = values_named(geocodes, "SAME") or (values_named(geocodes, "FIPS6") if lenient else [])
    places = places[:BROADCAST_COUNTIES]
    if not places or not all(re.fullmatch("[0-9]{6}", place) for place in places):
        raise _NoHeader("Its first area needs SAME geocodes, each of six digits.")
    expires = sent + timedelta(hours=1) if lenient and not info.expires else time_of(info.expires)
    if expires is None or expires <= sent:
        raise _NoHeader("It needs an `expires` that is later than its `sent`.")
    return Header(originator, codes[0], tuple(places), duration_code(expires - sent), time_code(sent))


def _crawl(sentence: str, info: Info) -> tuple[str, bool]:
    if own_text := _squeezed(info.parameter("EASText")):
        whole = f"{sentence} {own_text}"
        return _cut(whole, BROADCAST_CHARACTERS), len(whole) > BROADCAST_CHARACTERS
    sender = _squeezed(info.sender_name).rstrip(".")
    opening = f"{sentence} Message from {sender}." if sender else sentence
    description, instruction = _squeezed(info.description), _squeezed(info.instruction)
    room = BROADCAST_CHARACTERS - len(opening) - bool(description) - bool(instruction)
    # Each may have half, and whatever the other leaves.
    kept = (
        _cut(description, max(room // 2, room - len(instruction))),
        _cut(instruction, max(room - room // 2, room - len(description))),
    )
    crawl = " ".join(filter(None, (opening, *kept)))
    return _cut(crawl, BROADCAST_CHARACTERS), kept != (description, instruction) or len(crawl) > BROADCAST_CHARACTERS


def _cut(text: str, limit: int) -> str:
    return text if len(text) <= max(limit, 0) else text[: max(limit - len(CUT_MARK), 0)] + CUT_MARK


def _squeezed(text: str) -> str:
    return re.sub(r"[ \t\r\n\f\v]+", " ", text).strip(" ")


def _place(code: str) -> str:
    if county := counties.by_same(code):
        return f"{_PARTS[int(code[0])]} {county.label}".strip()
    return "the United States" if code == "000000" else f"area {code}"


def _day(moment: datetime) -> str:
    return f"{moment:%b} {moment.day}, {moment.year}".upper()
