"""Spellings to avoid, each with its plain form.

The rules for speech follow the text-to-speech table in Minnesota's 2015 public alerting best practices guide.
Each pattern asks for some context, since advice that is often wrong stops being read.
"""

import calendar
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

Replacement = str | Callable[[re.Match[str]], str]


@dataclass(frozen=True)
class Rewrite:
    rule: str
    why: str
    swaps: tuple[tuple[re.Pattern[str], Replacement], ...]


def _rewrite(rule: str, why: str, swaps: Mapping[str, Replacement]) -> Rewrite:
    return Rewrite(rule, why, tuple((re.compile(pattern), new) for pattern, new in swaps.items()))


def _words(plain: Mapping[str, str], flags: str = "") -> dict[str, Replacement]:
    """Whole words, keeping a capital at the start of a sentence."""

    def swap(found: re.Match[str]) -> str:
        new = plain.get(found[0]) or plain[found[0].casefold()]
        starts = re.search(r"(^|[.!?:] )$", found.string[max(found.start() - 2, 0) : found.start()])
        return new[0].upper() + new[1:] if starts else new

    return {rf"(?<![\w(-])(?a{flags}:{'|'.join(plain)})(?![\w-])": swap}


def _unit(spellings: str, one: str, many: str) -> dict[str, Replacement]:
    return {
        rf"(?<![\d.,])(\d[\d.,]*) ?(?:{spellings})(?![\w/])": lambda found: (
            f"{found[1]} {one if found[1] == '1' else many}"
        )
    }


def _spaced(text: str) -> str:
    return " ".join(re.findall(r"\w", text))


def _twelve_hour(found: re.Match[str]) -> str:
    hour = int(found[1]) % 24
    return f"{hour % 12 or 12}:{found[2]} {'AM' if hour < 12 else 'PM'}"


def _date(found: re.Match[str]) -> str:
    return f"{calendar.month_name[int(found['month'])]} {int(found['day'])}, {found['year']}"


def _road(found: re.Match[str]) -> str:
    """An abbreviation's full stop stays only where it also ends the sentence."""
    rest = found.string[found.end() :]
    ends = found[0].endswith(".") and re.match(r"\s*$|\s+(?![NSEW]{1,2}\b)[A-Z]", rest)
    return f"{found[1]}{_ROADS[found[2].lower()]}{'.' if ends else ''}"


def _compass(found: re.Match[str]) -> str:
    return f"{found[1]}{_POINTS[found[2]]}"


_POINTS = {"N": "North", "S": "South", "E": "East", "W": "West"}
_POINTS |= {"NE": "Northeast", "NW": "Northwest", "SE": "Southeast", "SW": "Southwest"}
_ROADS = {"st": "Street", "dr": "Drive", "rd": "Road", "ave": "Avenue", "blvd": "Boulevard", "ln": "Lane"}
_ROADS |= {"ct": "Court", "pkwy": "Parkway", "hwy": "Highway", "ste": "Suite"}
_ROAD = r"(?i:st|street|dr|drive|rd|road|ave|avenue|blvd|boulevard|ln|lane|ct|court|way|pkwy|parkway|hwy|highway)\b"
_ROUTE = r"\b(?:I|IH|US|SR|NC|(?i:hwy|highway|route|interstate))[- ]?\d{1,3}"
_NAME = r"\b(?!(?i:in|at|on|of|to|near|the|and|from|call|ask|leave|avoid|evacuate) )(?:[A-Z][\w']*|\d+(?:st|nd|rd|th))"
_SAINTS = (
    "Louis|Paul|Cloud|Johns?|Marys?|James|Joseph|Charles|Lucie|Helens?|George|Clair|Croix|Peter|Petersburg|Francis"
)
_POINT = "([NS][EW]|[NSEW])"
_NOT_IN_A_NUMBER = r"(?<![\w$/:#-])(?<!\d[.,])"
_AM_OR_PM = r" ?(?i:[ap]\.?m\b)"
_PLATE = (
    r"\b((?i:plates?|tag|license|lic)\b(?:[ :#.]|(?i:number|no|is|reads)\b)+(?:[A-Z]{2} (?=[A-Z\d]{5}|[A-Z]{3}))?)"
    r"((?=[A-Z -]{0,5}\d)[A-Z\d]{2,8}(?:[ -](?=[A-Z]*\d)[A-Z\d]{2,5}|(?<=\d)[ -][A-Z]{3})?)\b"
)
_MEASURE = r"(?i:y(?:ea)?rs?|inch(?:es)?|feet|ft|miles?|mph|degrees|hours?|minutes?|days?|lbs|pounds)\b"

FOR_ANY_LANGUAGE: tuple[Rewrite, ...] = (
    _rewrite(
        "speech-911",
        "A speech engine reads 911 as nine hundred eleven.",
        {
            rf"{_NOT_IN_A_NUMBER}911(?![\w-]|[.,]\d| \d{{3}}| (?:[A-Z]\w* ){{1,2}}{_ROAD})": "9 1 1",
            r"\b((?i:call|dial|llame al) )([2-8]11|988)(?![\w-]|[. ]\d)": lambda found: found[1] + _spaced(found[2]),
        },
    ),
    _rewrite(
        "speech-phone",
        "A speech engine reads a phone number digit by digit only when it has hyphens.",
        {r"(?<![\w$/#(])\(?([2-9]\d\d)\)?[ .-]?(\d{3})[ .-]?(\d{4})(?!\w)": r"\1-\2-\3"},
    ),
)

FOR_EARS: tuple[Rewrite, ...] = (
    _rewrite(
        "speech-range",
        "A speech engine may read a hyphen as minus.",
        {
            rf"{_NOT_IN_A_NUMBER}(\d{{1,3}}) ?[-–] ?(\d{{1,3}})(?= ?{_MEASURE})": r"\1 to \2",
            r"\b((?i:age[ds]?):? \d\d?) ?[-–] ?(\d\d?)\b": r"\1 to \2",
        },
    ),
    _rewrite(
        "speech-unit",
        "A speech engine may garble a shortened unit.",
        {
            r"\b(\d) ?(?:(?i:ft)\.?|['’]) ?(\d\d?)(?: ?(?i:in)\b|[\"”]|'')": r"\1 feet \2 inches",
            r"\b([3-7])['’](\d\d?)\b": r"\1 feet \2 inches",
            **_unit(r"(?i:ft)(?:\.(?= [a-z]))?", "foot", "feet"),
            **_unit("(?i:yrs)", "year", "years"),
            **_unit("(?i:y/?o)", "year old", "years old"),
            **_unit("(?i:cms)", "centimeter", "centimeters"),
            **_unit("(?i:mph)", "mile per hour", "miles per hour"),
            **_unit("(?i:kmh|kph|kms?/hr|km/hour)", "kilometer per hour", "kilometers per hour"),
            **_unit("(?:° ?|(?i:degrees? ))F", "degree Fahrenheit", "degrees Fahrenheit"),
            **_unit("(?:° ?|(?i:degrees? ))C", "degree Celsius", "degrees Celsius"),
            **_unit(r"(?i:(?<=\d)lbs?|pds)", "pound", "pounds"),
            **_unit("(?i:kgs)", "kilogram", "kilograms"),
            **_words({"wt": "weight", "mph": "miles per hour"}, "i"),
        },
    ),
    _rewrite(
        "speech-date",
        "A speech engine knows dates in numbers only as month, day, year.",
        {
            r"\b(?P<year>20\d\d)[-/](?P<month>0?[1-9]|1[0-2])[-/](?P<day>[0-3]?\d)\b": _date,
            r"\b(?P<day>1[3-9]|2\d|3[01])[-/.](?P<month>0?[1-9]|1[0-2])[-/.](?P<year>20\d\d)\b": _date,
        },
    ),
    _rewrite(
        "speech-time",
        "Many listeners do not know the 24-hour clock.",
        {
            rf"{_NOT_IN_A_NUMBER}([01]\d|2[0-4]):?([0-5]\d) ?(?i:hours|hrs)\b": _twelve_hour,
            rf"{_NOT_IN_A_NUMBER}(0\d|1[3-9]|2[0-4]):([0-5]\d)(?![\d:]|{_AM_OR_PM})": _twelve_hour,
            rf"(?<=\b(?i:until) )([01]\d|2[0-4])([03]0|[14]5)(?![\w-]| [A-Z][a-z]|{_AM_OR_PM})": _twelve_hour,
        },
    ),
    _rewrite(
        "speech-direction",
        "A speech engine reads a shortened direction as letters.",
        {
            r"\b([NSEW])/?B\b(?![ -]?\d{3,}\b)": lambda found: f"{_POINTS[found[1]].lower()}bound",
            rf"({_ROUTE} )([NSEW])/([NSEW])\b": lambda found: f"{_compass(found)} and {_POINTS[found[3]]}",
            rf"({_ROUTE} ?){_POINT}(?![\w/'])(?<!35[EW])": lambda found: f"{found[1].rstrip()} {_POINTS[found[2]]}",
            rf"(?<![\w.'/-])(?<![Zz]one )(?<!evel )(){_POINT}\.?(?= (?:of\b|(?:[A-Z\d]\w+ ){{1,2}}{_ROAD}))": _compass,
            rf"(\b(?i:head|heading|go|move|moving|travel|traveling|drive) ){_POINT}(?![\w'-])": _compass,
            rf"(\b{_ROAD}\.? )([NS][EW])\b": _compass,
        },
    ),
    _rewrite(
        "speech-plate",
        "A speech engine reads a license plate as a word and a number.",
        {_PLATE: lambda found: found[1] + _spaced(found[2])},
    ),
    _rewrite(
        "speech-symbol", "A speech engine says `underscore`.", {r"\b([^\W_]*_\w*)": lambda f: f[1].replace("_", " ")}
    ),
    _rewrite(
        "speech-address",
        "A speech engine reads St. as Saint, Dr. as Doctor, and a long house number in thousands.",
        {
            rf"({_NAME} )(St|ST|Dr|DR)\b(?!\.? (?i:{_SAINTS})\b)\.?": _road,
            r"\b(\w+ )((?i:rd|blvd|ln|pkwy)|Ct|(?i:ave)(?!\.))\b\.?": _road,
            r"\b()((?i:hwy)|(?i:ste)(?=\.? #?\d))\b\.?": _road,
            rf"{_NOT_IN_A_NUMBER}\d{{5,6}}(?= (?:[A-Z]\w* ){{1,3}}{_ROAD})": lambda found: _spaced(found[0]),
        },
    ),
)

_ACRONYMS = {
    "ASAP": "as soon as possible",
    "BOLO": "be on the lookout",
    "EAS": "Emergency Alert System",
    "EMA": "Emergency Management Agency",
    "EMS": "emergency medical services",
    "EOC": "emergency operations center",
    "EPZ": "emergency planning zone",
    "ETA": "expected arrival time",
    "FD": "Fire Department",
    "KI": "potassium iodide",
    "LKA": "last known address",
    "MVA": "vehicle crash",
    "MVC": "vehicle crash",
    "NCEM": "North Carolina Emergency Management",
    "NWS": "National Weather Service",
    "OEM": "Office of Emergency Management",
    "PD": "Police Department",
    "PPE": "protective equipment",
    "PSAP": "emergency call center",
    "SIP": "shelter in place",
    "UFN": "until further notice",
    "WEA": "Wireless Emergency Alert",
}
_JARGON = {
    "hazmat": "hazardous materials",
    "non-potable": "undrinkable",
    "potable": "drinkable",
    "plume": "cloud",
    "egress": "exit",
    "ingress": "entry",
    "inundation": "flooding",
    "inundated": "flooded",
    "evac": "evacuation",
    "comms": "communications",
}

FOR_EVERYONE: tuple[Rewrite, ...] = (
    _rewrite("acronym", "Many people will not know these initials.", _words(_ACRONYMS)),
    _rewrite("jargon", "Plain words are understood sooner.", _words(_JARGON, "i")),
)
