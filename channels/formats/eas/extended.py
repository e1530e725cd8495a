"""The EAS+ proposal's header, for partners' webhooks only: 47 CFR 11.31 forbids these characters on the real EAS."""

from dataclasses import replace
from datetime import datetime

from channels.formats.eas.header import Header, duration_code, time_code
from workflows.message import Message
from workflows.problems import refusal
from workflows.wording.limits import BROADCAST_COUNTIES

LANGUAGES = {"en": 0b001100, "es": 0b001101, "fr": 0b001110}
RECEIVERS = {"everyone": 0b001100, "vehicles": 0b001101, "households": 0b001110, "responders": 0b001111}


def extended_header(
    message: Message, sent_at: datetime | None = None, language: str = "en", receivers: str = "everyone"
) -> str:
    """The day's first digit and the hour's need two bits each, and the other six carry the language and receivers.

    English for everyone is the plain header. Like any header, it holds the first 31 counties.
    """
    for field, value, known in (("language", language, LANGUAGES), ("receivers", receivers, RECEIVERS)):
        if value not in known:
            raise refusal("extended-header", field, f"The header has no code for `{value}`. Use {', '.join(known)}.")
    sent = sent_at or message.issued
    places = tuple(place.same for place in message.area.counties[:BROADCAST_COUNTIES])
    plain = Header("CIV", message.same_code, places, duration_code(message.expires - sent), time_code(sent))
    day, time = plain.issued[:3], plain.issued[3:]
    return str(replace(plain, issued=_marked(day, LANGUAGES[language]) + _marked(time, RECEIVERS[receivers])))


def _marked(digits: str, code: int) -> str:
    return chr(code << 2 | int(digits[0])) + digits[1:]
