"""What kind of place an officer has typed, which decides its preposition."""

import re

DIRECTION = r"(?:(?:north|south)(?:-?(?:east|west))?|east|west)"
PREPOSITION = (
    rf"(?:(?:just )?{DIRECTION} of|(?:down|up)(?:wind|stream) (?:of|from)|next to|close to|in front of"
    r"|in|at|on|near|along|around|across|between|within|inside|outside|behind|below|throughout|from)"
)
_ROUTE = r"(?:I|US|U\.S\.|SR|CR|[A-Z]{2}|(?i:hwy|highway|route|interstate|county road))[- ]?\d{1,4}[A-Z]?"
_STREET = (
    r"(?i:st|street|rd|road|dr|drive|ave|avenue|blvd|boulevard|ln|lane|ct|court|way|pkwy|parkway|hwy|highway"
    r"|pl|place|cir|circle|trl|trail|pike|loop|freeway|expressway|bypass)\.?"
)
_ROAD = re.compile(rf"(?:{_ROUTE}|.+ {_STREET})(?: (?:[NSEW]{{1,2}}|(?i:{DIRECTION}(?:bound)?|business|bypass)))?")
_SITE = re.compile(
    r".*\b(?:plant|factory|yard|school|elementary|campus|college|university|mall|stadium|arena|airport|hospital"
    r"|station|terminal|warehouse|depot|center|library|church|courthouse|fairgrounds|apartments|dam|bridge)",
    re.IGNORECASE,
)
_QUALIFIER = re.compile(rf",| \(| {PREPOSITION} ")
_CROSSING = re.compile(r" (?:at|@|&|/) |/")


def is_road(text: str) -> bool:
    return bool(_ROAD.fullmatch(text))


def crossing(text: str) -> tuple[str, str] | None:
    """The two sides of `Wake Forest Rd at Six Forks Rd`. With `and` they could as well be two whole roads."""
    if not (found := _CROSSING.search(text)):
        return None
    one, other = text[: found.start()], text[found.end() :]
    return (one, other) if is_road(one) or is_road(_head(other)) else None


def is_point(text: str) -> bool:
    """A street address or a junction."""
    address = re.match(r"\d+[A-Z]? (?!(?i:blocks?)\b)", text) and is_road(_head(text))
    return bool(address or crossing(text) or re.match(r"(?i:(?:the )?(?:intersection|corner) of) ", text))


def is_site(text: str) -> bool:
    """One building or property, around which a circle is drawn."""
    return bool(_SITE.fullmatch(_head(text)))


def preposition_for(text: str) -> str:
    head = _head(text)
    if is_point(text):
        return "near"
    if re.search(r"(?i)\bblocks? of ", head):
        return "in"
    if is_road(head):
        return "on"
    return "at" if is_site(text) else "in"


def _head(text: str) -> str:
    """`Salem St`, of `Salem St between Oak and Elm`."""
    return _QUALIFIER.split(text, maxsplit=1)[0]
