"""Durations, times, dates, events and choices, as people spell them. Each mistake is a ValueError with the fix."""

import difflib
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from workflows import event_codes

_LONGEST = 100
_UNIT_SECONDS = {
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 604_800.0),
    **dict.fromkeys(("d", "day", "days"), 86_400.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3_600.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    "ms": 0.001,
}
_NUMBER_WORDS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve")
_AMOUNT = r"(\d+(?:\.\d+)?|\.\d+)[ -]?([a-z]+)\.?(?:,? and |, ?| )?"
_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "ast": -4, "edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6}
_ZONE_HOURS |= {"mst": -7, "pdt": -7, "pst": -8, "akdt": -8, "akst": -9, "hst": -10, "sst": -11, "chst": 10}
_DAY_AND_CLOCK = re.compile(
    r"(?P<day>.+?)(?:,? at |,? |(?<=\d)t)"
    r"(?P<clock>\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.?m\.?)?|\d{1,2} ?[ap]\.?m\.?|noon)"
    r" ?(?P<zone>[a-z]{1,4})? ?(?:(?P<sign>[+-])(?P<hours>\d\d?):?(?P<minutes>[0-5]\d)?)?"
)
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(36_526, 73_051)
"""The years 2000 to 2099. Any other bare number is not taken for a date."""
_OTHER_EVENT_NAMES = {
    **dict.fromkeys(("AMBER", "AMBER Alert", "Child Abduction"), "CAE"),
    **dict.fromkeys(("Shelter in Place", "Shelter in Place Order"), "SPW"),
    **dict.fromkeys(("Immediate Evacuation", "Evacuation Order", "Mandatory Evacuation", "Evacuate Now"), "EVI"),
    **dict.fromkeys(("Hazmat", "Hazmat Warning", "Hazardous Materials"), "HMW"),
    **dict.fromkeys(("Wildfire", "Wildfire Warning"), "FRW"),
    **dict.fromkeys(("911 Outage", "9-1-1 Telephone Outage"), "TOE"),
    **dict.fromkeys(("Missing Person", "Missing Endangered Person", "Ashanti Alert"), "MEP"),
}
_EVENT_HINTS = {
    r"(voluntary|pre).?evac|evac\w* (warning|watch|advisory|alert|notice)|ready|prepare|level [12]": (
        "To tell people to get ready to leave, use `CEM` with the response Prepare. `EVI` tells them to leave now."
    ),
    r"all.?clear|lifted|cancel": "To end a warning, send an all-clear from its incident.",
    r"evac|level 3": "Did you mean `EVI`, to leave now? To get ready, use `CEM` with the response Prepare.",
    r"shoot|attack|lock.?down|police|armed|bomb": "Use `LEW` (Law Enforcement Warning) or `CDW` (Civil Danger).",
    r"boil|water|road|outage": "Use `CEM` for a danger to life, or else `LAE`. Only IPAWS needs a code.",
    r"gas|chemical|spill": "Use `HMW` (Hazardous Materials Warning), or `SPW` or `EVI` to order shelter or evacuation.",
    r"silver|missing": "Use `MEP` (Missing and Endangered Persons). Only IPAWS needs a code.",
}
"""For names that have no one code, where the nearest spelling would be another hazard."""
_KIND_OF_EVENT = re.compile(r" (warning|watch|statement|emergency|message|alert|advisory|order)$", re.IGNORECASE)


def squeeze(text: str) -> str:
    """A spelling without its letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", text).casefold()


def closest(text: str, choices: Iterable[str]) -> str | None:
    spellings = {squeeze(choice): choice for choice in choices}
    near = difflib.get_close_matches(squeeze(text[:_LONGEST]), spellings, n=1, cutoff=0.65)
    return spellings[near[0]] if near else None


def choose(value: object, choices: Iterable[str]) -> str:
    known = list(choices)
    listed = f"Choose from {', '.join(known)}."
    if not isinstance(value, str):
        raise ValueError(f"One word is needed here. {listed}")
    for choice in known:
        if squeeze(choice) == squeeze(value):
            return choice
    near = closest(value, known)
    raise ValueError(f"`{value[:_LONGEST]}` is not a choice here. {f'Did you mean `{near}`?' if near else listed}")


def parse_event(value: object) -> str:
    names = {name: code for code, name in event_codes.NAMES.items()} | _OTHER_EVENT_NAMES
    codes = {squeeze(name): code for name, code in names.items()} | {code.lower(): code for code in event_codes.NAMES}
    text = _plain(value)
    # The whole text, or a code beside its name, as in `Civil Danger Warning (CDW)`.
    for parts in ([text], re.split(r" - |[:()–—]", text)):
        meant = {codes.get(squeeze(part)) for part in parts if part.strip()}
        if len(meant) == 1 and (code := meant.pop()):
            return code
    advice = "Give a three-letter code or its name, such as CEM or Civil Emergency Message."
    begun = [name for name in names if len(text) > 3 and name.lower().startswith(text)]
    # Most names end alike, so the ending must not be what makes one near.
    stem = _KIND_OF_EVENT.sub("", text)
    alike = [name for name in names if stem == text or closest(stem, [_KIND_OF_EVENT.sub("", name)])]
    near = begun[0] if begun else closest(text, [*alike, *event_codes.CIVIL])
    hint = next((hint for words, hint in _EVENT_HINTS.items() if re.search(rf"\b(?:{words})", text)), None)
    misspelt = near and difflib.SequenceMatcher(None, text, near.lower()).ratio() > 0.9
    if hint and not misspelt:
        advice = hint
    elif near:
        code = names.get(near, near)
        advice = f"Did you mean `{code}` ({event_codes.NAMES[code]})?"
    raise ValueError(f"{_quoted(value)} is not an event. {advice}")


def parse_duration(value: object) -> timedelta:
    if isinstance(value, timedelta):
        return value
    text = re.sub(r"(?<=\d),(?=\d\d?(?!\d) ?[a-z]+$)", ".", _plain(value))
    if re.fullmatch(r"\d+(\.\d+)?", text):
        if float(text) == 0:
            return timedelta(0)
        raise ValueError(f"`{text}` has no unit. Write {text}h for hours, {text}m for minutes or {text}s for seconds.")
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text):
        text = f"{clock[1]}h{clock[2]}m{clock[3] or 0}s"
    elif iso := re.fullmatch(r"p((?:[\d.]+[wd])*)(?:t((?:[\d.]+[hms])+))?", text):
        text = iso[1] + (iso[2] or "")
    text = re.sub(r"^an? ", "1 ", text.replace("half an hour", "30m"))
    text = re.sub(
        r"[a-z]+", lambda word: str(_NUMBER_WORDS.index(word[0]) + 1) if word[0] in _NUMBER_WORDS else word[0], text
    )
    text = re.sub(r"^(\d+h[0-5]\d)$", r"\1m", text)
    if re.fullmatch(f"(?:{_AMOUNT})+", text):
        amounts = [(float(number), _UNIT_SECONDS.get(unit, 0)) for number, unit in re.findall(_AMOUNT, text)]
        units = [unit for _, unit in amounts]
        if all(units) and units == sorted(set(units), reverse=True):
            with suppress(OverflowError):
                return sum((timedelta(seconds=number * unit) for number, unit in amounts), timedelta(0))
    raise ValueError(f"{_quoted(value)} is not a duration. Write it like 2h, 90m or 1h30m.")


def format_duration(d: timedelta) -> str:
    minutes, rest = divmod(d, timedelta(minutes=1))
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24) if hours > 48 else (0, hours)
    seconds = f"{rest.total_seconds():.6f}".rstrip("0").rstrip(".")
    parts = (f"{days}d", f"{hours}h", f"{minutes}m", f"{seconds}s")
    return "".join(part for part in parts if part[:-1] != "0") or "0s"


def parse_clock_time(value: object) -> time:
    if isinstance(value, time):
        return value
    text = _plain(value)
    text = {"noon": "12:00", "midnight": "0:00", "24:00": "0:00", "2400": "0:00"}.get(text, text)
    found = re.fullmatch(
        r"(\d\d?)(?:[:.h]?([0-5]\d)(?::([0-5]\d)(?:\.\d+)?)?)? ?(?:([ap])\.?(?: ?m\.?)?|hrs|hours)?", text
    )
    if found and (found[2] or found[4]):
        hour, half = int(found[1]), found[4]
        if 1 <= hour <= 12 if half else hour <= 23:
            hour = hour % 12 + (12 if half == "p" else 0) if half else hour
            return time(hour, int(found[2] or 0), int(found[3] or 0))
    raise ValueError(f"{_quoted(value)} is not a time of day. Write it like 23:00 or 11 pm.")


def parse_time(value: object) -> datetime:
    """A date with a time of day. It is naive where no offset or zone is given."""
    if isinstance(value, datetime):
        return value
    moment = _moment(_plain(value))
    if moment is None or not 1970 <= moment.year <= 2200:
        raise ValueError(
            f"{_quoted(value)} is not a date with a time. Write it like 2026-12-18 14:00 or 2026-12-18T14:00-05:00."
        )
    return moment


def _moment(text: str) -> datetime | None:
    if re.match(r"\d{4}-?\d\d-?\d\d[t ]\d\d", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text.upper())
    found = _DAY_AND_CLOCK.fullmatch(text)
    if not found or (found["zone"] and found["zone"] not in _ZONE_HOURS):
        return None
    moment = datetime.combine(parse_date(found["day"]), parse_clock_time(found["clock"]))
    if found["sign"]:
        offset = timedelta(hours=int(found["hours"]), minutes=int(found["minutes"] or 0))
        return moment.replace(tzinfo=timezone(-offset if found["sign"] == "-" else offset)) if not offset.days else None
    return moment.replace(tzinfo=timezone(timedelta(hours=_ZONE_HOURS[found["zone"]]))) if found["zone"] else moment


def parse_date(value: object) -> date:
    """Numbers are read month first. The value is never echoed: in a code list it could be a misplaced code."""
    if isinstance(value, date):
        return value.date() if isinstance(value, datetime) else value
    text = _plain(value)
    if re.fullmatch(r"\d{5}(\.\d+)?", text) and int(float(text)) in _EXCEL_DAYS:
        return _EXCEL_EPOCH + timedelta(days=int(float(text)))
    if with_clock := _DAY_AND_CLOCK.fullmatch(text):
        text = with_clock["day"]
    text = re.sub(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th)\b( of)?", "", text)
    if parts := _year_month_day(text):
        year, month, day = parts
        try:
            return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))
        except ValueError:
            raise ValueError("The calendar has no such date. Check the month and the day.") from None
    raise ValueError("This is not a date. Write it like 2026-12-18, 12/18/2026 or Dec 18, 2026.")


def _year_month_day(text: str) -> tuple[str, str, str] | None:
    if found := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text) or re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", text):
        return found[1], found[2], found[3]
    if found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)", text):
        # Dots are the mark of the countries that put the day first.
        if int(found[1]) > 12 or (found[2] == "." and int(found[3]) <= 12):
            raise ValueError(
                "The date seems to put the day first. Write it like 2026-12-18, or month first: 12/18/2026."
            )
        return found[4], found[1], found[3]
    for pattern in (
        r"(?P<month>[a-z]{3,9})[-/., ]+(?P<day>\d\d?)[-/., ]+(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)[-/. ]*(?P<month>[a-z]{3,9})[-/., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/. ](?P<month>[a-z]{3,9})[-/. ](?P<day>\d\d?)",
    ):
        if found := re.fullmatch(pattern, text):
            for number, month in enumerate(_MONTHS, 1):
                if month.startswith(found["month"]):
                    return found["year"], str(number), found["day"]
    return None


def _plain(value: object) -> str:
    """Lower case with single spaces. Empty for what cannot be one of these short values."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        return ""
    text = " ".join(str(value).replace("−", "-").lower().split())
    return text if len(text) <= _LONGEST else ""


def _quoted(value: object) -> str:
    return f"`{str(value).strip()}`" if _plain(value) else "This"
