"""The SAME header of 47 CFR 11.31."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

ANY_STATION = "LLLLLLLL"
"""Each station puts its own call sign here."""
LONGEST_MINUTES = 99 * 60 + 30


@dataclass(frozen=True)
class Header:
    originator: str
    event: str
    locations: tuple[str, ...]
    duration: str
    """HHMM."""
    issued: str
    """JJJHHMM: the day of the year, hour and minute, in UTC."""
    station: str = ANY_STATION

    def __str__(self) -> str:
        places = "-".join(self.locations)
        return f"ZCZC-{self.originator}-{self.event}-{places}+{self.duration}-{self.issued}-{self.station:<8}-"

    @property
    def valid_for(self) -> timedelta:
        return timedelta(hours=int(self.duration[:2]), minutes=int(self.duration[2:]))


def duration_code(valid_for: timedelta) -> str:
    """Rounded up, to quarters within the first hour and to half hours after it."""
    step = 15 if valid_for <= timedelta(hours=1) else 30
    minutes = min(max(math.ceil(valid_for / timedelta(minutes=step)), 1) * step, LONGEST_MINUTES)
    return f"{minutes // 60:02d}{minutes % 60:02d}"


def time_code(sent: datetime) -> str:
    return f"{sent.astimezone(UTC):%j%H%M}"
