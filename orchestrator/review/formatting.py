"""How the review reads and writes times, lengths of time and counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, tzinfo

from workflows.message import clock_time
from workflows.problems import refusal
from workflows.reading.spelling import parse_date


@dataclass(frozen=True)
class Wall:
    """The clock that a review is shown on."""

    zone: tzinfo
    start: datetime

    @property
    def name(self) -> str:
        return self.start.astimezone(self.zone).tzname() or ""

    def time(self, moment: datetime) -> str:
        """`2:03:09 PM`, for a log, in which the order matters."""
        return self._shown(moment, seconds=True)

    def clock(self, moment: datetime) -> str:
        """`2:03 PM`."""
        return self._shown(moment, seconds=False)

    def full(self, moment: datetime) -> str:
        local = moment.astimezone(self.zone)
        return f"{day(local)}, {clock_time(local)} {local.tzname()}"

    def _shown(self, moment: datetime, *, seconds: bool) -> str:
        """The day and the zone are given only where they are not those of the start."""
        local, start = moment.astimezone(self.zone), self.start.astimezone(self.zone)
        on = "" if local.date() == start.date() else f"{local:%b} {local.day}, "
        shown = to_the_second(local) if seconds else clock_time(local)
        return on + shown + ("" if local.tzname() == self.name else f" {local.tzname()}")


def to_the_second(local: datetime) -> str:
    return clock_time(local).replace(" ", f":{local.second:02d} ")


def day(when: date) -> str:
    return f"{when:%b} {when.day}, {when.year}"


def day_in(text: str, field: str) -> date:
    try:
        when = parse_date(text)
    except ValueError as unreadable:
        raise refusal("date", field, str(unreadable)) from None
    if not 1970 <= when.year <= 2200:
        raise refusal("date", field, "Check the year. Write the date like 2026-12-18.")
    return when


def span(seconds: float | None, missing: str = "–") -> str:
    """`0.4 s`, `6 min 5 s`, `2 h 3 min`."""
    if seconds is None:
        return missing
    if seconds < 0:
        return f"minus {span(-seconds)}"
    if seconds < 9.95:
        return f"{seconds:.1f}".removesuffix(".0") + " s"
    minutes, rest = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    parts = ((hours, "h"), (minutes, "min"), (0 if hours else rest, "s"))
    return " ".join(f"{amount} {unit}" for amount, unit in parts if amount)


def count(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or f'{one}s'}"


def cited(numbers: Sequence[int], most: int = 6) -> str:
    """`Events 4, 9 and 31 more`."""
    more = f" and {len(numbers) - most:,} more" if len(numbers) > most else ""
    return f"{'Event' if len(numbers) == 1 else 'Events'} {', '.join(map(str, numbers[:most]))}{more}"
