"""What monitor receivers report: the EAS+ proposal's acknowledgements and RUOK replies, and logged SAME headers."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta

from workflows.message import Message
from workflows.reading.bounds import DOCUMENT_BYTES, check_size

LONGEST_LINE = 1000
CLOCKS_DIFFER_BY = timedelta(minutes=1)

_WHAT = r"(?P<originator>CIV|WXR|EAS|PEP)-(?P<event>[A-Z]{3})-(?P<places>\d{6}(?:-\d{6}){0,30})"
_CLOCK = r"(?:[01]\d|2[0-3])[0-5]\d"
# The proposal writes JJHHMM here and JJJHHMM elsewhere, so the day may have two digits or three.
_ISSUED = rf"(?P<issued>\d{{2,3}}{_CLOCK})"
_STATION = r"(?P<station>[A-Z0-9][A-Z0-9/(). ]{0,7})"
_MONITOR = r"(?P<monitor>[A-Z0-9]{3})"
_NUMBER = r"[-+]?\d{1,3}(?:\.\d+)?(?:e[-+]?\d)?"
_FLAGS = re.ASCII | re.IGNORECASE

_HEADER = re.compile(rf"ZCZC-{_WHAT}\+(?P<duration>\d\d[0-5]\d)-(?P<issued>\d{{3}}{_CLOCK})-{_STATION}(?:-|$)", _FLAGS)
_ACKNOWLEDGEMENT = re.compile(
    rf"{_WHAT}-{_ISSUED}-{_STATION}-{_MONITOR}-BER=(?P<errors>{_NUMBER})"
    r"-LEVEL=<?(?P<level>[-+]?\d{1,2})>?dBr100-(?P<minute>[0-5]\d)(?P<second>[0-5]\d(?:\.\d)?)",
    _FLAGS,
)
_SUBJECT = re.compile(rf"(?:Subject: *)?(?:Re: *)?(?P<place>\d{{6}})-{_ISSUED}-{_MONITOR}(?P<ok>-OK)?", _FLAGS)
_RECEIVER = re.compile(rf"{_STATION}-RX=(?P<signal>{_NUMBER})", _FLAGS)
_READING = re.compile(
    r"TEMP=[-+]?\d{1,3}C|(?:AC|DC)=\d{1,3}(?:\.\d)?|PSU\d=(?:OK|FAIL)|UPTIME=\d{1,6}HRS|FAN=(?:OK|BAD|\d{1,5}RPM)",
    _FLAGS,
)
_END_OF_MESSAGE = re.compile(r"(?:^|[\s:\]])NNNN$")
_LOG_TIME = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[-+]\d\d:?\d\d)?", re.ASCII)


@dataclass(frozen=True)
class Heard:
    """A station was heard sending an alert."""

    line: str = field(compare=False)
    originator: str
    event: str
    locations: tuple[str, ...]
    issued: str
    """The day of the year in two or three digits, then the hour and minute, in UTC."""
    station: str
    monitor: str = ""
    logged_at: datetime | None = field(default=None, compare=False)
    """The time on a decoder's log line. With no offset it is on the local clock."""
    past_the_hour: timedelta | None = None
    """When an acknowledged header arrived: the line gives only minutes and seconds."""
    bit_error_rate: float | None = None
    level_db: int | None = None


@dataclass(frozen=True)
class Health:
    """A monitor's reply to RUOK."""

    monitor: str = ""
    location: str = ""
    signals: dict[str, float] = field(default_factory=dict)
    """Signal strength by station."""
    readings: dict[str, str] = field(default_factory=dict)
    """TEMP, AC or DC, PSU1, PSU2, UPTIME and FAN, as written."""

    @property
    def faults(self) -> list[str]:
        return [name for name, value in self.readings.items() if re.fullmatch("FAIL|BAD|0+RPM", value)]


@dataclass
class Reports:
    heard: list[Heard] = field(default_factory=list)
    health: list[Health] = field(default_factory=list)
    not_understood: list[tuple[int, str]] = field(default_factory=list)
    """Each line's number and text."""


def read_reports(text: str) -> Reports:
    """From pasted mail or a decoder's log. A header is sent three times, and is reported once."""
    check_size(text, DOCUMENT_BYTES)
    reports = Reports()
    heard: dict[Heard, None] = {}
    for number, written in enumerate(text.lstrip("\ufeff").splitlines(), 1):
        line = written.replace("\xa0", " ").lstrip("> \t").rstrip()
        if len(line) > LONGEST_LINE:
            reports.not_understood.append((number, line[:200]))
        elif found := _heard_in(line):
            heard |= dict.fromkeys(found)
        elif subject := _SUBJECT.fullmatch(line):
            reports.health += [Health(subject["monitor"], subject["place"])] if subject["ok"] else []
        elif line and not _END_OF_MESSAGE.search(line) and not _add_health(line, reports.health):
            reports.not_understood.append((number, line[:200]))
    reports.heard = list(heard)
    return reports


def matches(report: Heard, message: Message, sent_at: datetime, event_codes: Collection[str] = ()) -> bool:
    """Could this be the message, sent or requested at `sent_at`? `event_codes` are others that it may air under.

    Another office stamps its own, later time. So where an alert and its follow-up both match, take the later one.
    """
    ours = {place.same[1:] for place in message.area.counties}
    theirs = {code[1:] for code in report.locations}
    same_ground = ours & theirs or ours & _states(theirs) or theirs & _states(ours)
    issued = _issued_at(report, sent_at)
    in_time = issued is not None and issued < message.expires
    return report.event in (message.event, *event_codes) and bool(same_ground) and in_time


def delay(report: Heard, message: Message, sent_at: datetime) -> timedelta | None:
    """From the send until it was heard. None where the report does not say when that was."""
    issued = _issued_at(report, sent_at)
    if report.logged_at:
        at = report.logged_at.replace(tzinfo=report.logged_at.tzinfo or message.local(sent_at).tzinfo)
    elif issued and report.past_the_hour is not None:
        earliest = issued - CLOCKS_DIFFER_BY
        at = earliest + (report.past_the_hour - timedelta(minutes=earliest.minute)) % timedelta(hours=1)
    else:
        return None
    took = at.astimezone(UTC) - sent_at
    return max(took, timedelta(0)) if took > -2 * CLOCKS_DIFFER_BY else None


def _states(places: set[str]) -> set[str]:
    return {f"{place[:2]}000" for place in places}


def _issued_at(report: Heard, sent_at: datetime) -> datetime | None:
    """The header's time, if it falls from the minute of the send to a day later."""
    earliest = sent_at.astimezone(UTC).replace(second=0, microsecond=0)
    day, hour, minute = report.issued[:-4], int(report.issued[-4:-2]), int(report.issued[-2:])
    moment = earliest.replace(hour=hour, minute=minute)
    moment += timedelta(days=moment < earliest)
    return moment if f"{moment:%j}".endswith(day) else None


def _heard_in(line: str) -> list[Heard]:
    found = [replace(_heard(line, header), logged_at=_logged_at(line)) for header in _HEADER.finditer(line)]
    return found + [
        replace(
            _heard(line, ack),
            monitor=ack["monitor"],
            past_the_hour=timedelta(minutes=int(ack["minute"]), seconds=float(ack["second"])),
            bit_error_rate=float(ack["errors"]),
            level_db=int(ack["level"]),
        )
        for ack in _ACKNOWLEDGEMENT.finditer(line)
    ]


def _heard(line: str, found: re.Match[str]) -> Heard:
    originator, event, station = (found[name].upper().strip() for name in ("originator", "event", "station"))
    return Heard(line, originator, event, tuple(found["places"].split("-")), found["issued"], station)


def _logged_at(line: str) -> datetime | None:
    try:
        moment = datetime.fromisoformat(found[0]) if (found := _LOG_TIME.search(line)) else None
    except ValueError:
        return None
    return moment if moment and 2000 <= moment.year < 9000 else None


def _add_health(line: str, replies: list[Health]) -> bool:
    """Mail wraps a reply over lines, so a line joins the reply before it unless it repeats one of its fields."""
    parts = [part.strip() for part in line.upper().rstrip(".").split(",") if part.strip()]
    signals = {
        found["station"].strip(): float(found["signal"]) for part in parts if (found := _RECEIVER.fullmatch(part))
    }
    readings = dict(part.split("=") for part in parts if _READING.fullmatch(part))
    if not parts or len(signals) + len(readings) < len(parts):
        return False
    if not replies or (signals and replies[-1].readings) or readings.keys() & replies[-1].readings.keys():
        replies.append(Health())
    replies[-1].signals.update(signals)
    replies[-1].readings.update(readings)
    return True
