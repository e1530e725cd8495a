"""Names of streets and places, brought to one spelling so that what is typed can be looked up."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from string import ascii_lowercase

Words = tuple[str, ...]

SHORT = 4
"""Letters. Change one in a word so short, and it is often another word."""


def _table(text: str) -> dict[str, str]:
    """Each group is a word and then its other spellings."""
    return {spelling: group.split()[0] for group in text.split(",") for spelling in group.split()}


DIRECTIONS = _table(
    "north n northbound nb, south s southbound sb, east e eastbound eb, west w westbound wb,"
    "northeast ne, northwest nw, southeast se, southwest sw"
)
KINDS = _table(
    "street st str saint, road rd, drive dr drv, avenue ave av, boulevard blvd blv, lane ln, court ct crt, way wy,"
    "circle cir circ, place pl, trail trl tr, parkway pkwy pky pkway, highway hwy hiway hy, terrace ter terr, loop lp,"
    "alley aly, run, path, pike, pass, row, walk, square sq, plaza plz, crossing xing, cove cv, point pt pointe,"
    "ridge rdg, landing lndg, trace trce, bend bnd, knoll knl, hollow holw, crescent cres, expressway expy expwy,"
    "freeway fwy, turnpike tpke, causeway cswy, pathway, arc, arch, route rte rt, bridge brg, creek crk ck cr,"
    "river riv, branch br, swamp swp, brook brk, canal cnl, railroad railway rlwy rr ry"
)
VARIANTS = _table("business bus, bypass byp, alternate alt, extension ext exd, connector conn, truck")
_NUMBERS = _table(
    "1 one first, 2 two second, 3 three third, 4 four fourth, 5 five fifth, 6 six sixth, 7 seven seventh,"
    "8 eight eighth, 9 nine ninth, 10 ten tenth, 11 eleventh, 12 twelfth, 13 thirteenth, 14 fourteenth, 15 fifteenth"
)
_OTHERS = _table(
    "mount mt, mountain mtn, fort ft, lake lk, heights hts, center ctr centre, springs spgs, spring spg, hill hl,"
    "valley vly, junction jct, station sta, junior jr, county co cnty, elementary elem, hospital hosp, school sch,"
    "university univ, apartments apts, island isl, fork frk, harbor hbr, grove grv, park pk, view vw"
)
_SPELT = DIRECTIONS | KINDS | VARIANTS | _NUMBERS | _OTHERS
_SPELT |= {"hs": "high school", "ms": "middle school", "es": "elementary school", "mlk": "martin luther king"}
STATES = frozenset(
    _table(
        "al ak az ar ca co ct de dc fl ga hi id il in ia ks ky la me md ma mi mn ms mo mt ne nv nh nj nm ny nc nd oh "
        "ok or pa pr ri sc sd tn tx ut vt va wa wv wi wy"
    )
)
_STATE_WORDS = "|".join(sorted({_SPELT.get(state, state) for state in STATES} - {"county"}))
_ROUTE = re.compile(
    r"(?:(?P<i>interstate|ih|i)|(?P<us>us|u south)|(?P<county>county(?: state aid)?|creek|csah)|(?P<farm>fm)"
    rf"|(?P<state>state|sr|sh|{_STATE_WORDS}|north c))? ?(?:(?:highway|route|road) )?(?P<number>\d{{1,4}}[a-z]?)"
)
_SYSTEMS = ("i", "us", "county", "farm", "state")
_SPELT_OUT = {"Crk": "Creek", "Riv": "River", "Rlwy": "Railway", "RR": "Railroad", "Br": "Branch", "Brk": "Brook"}


@dataclass(frozen=True)
class Reading:
    """One way to take a street's name apart."""

    base: str
    """Without spaces, so that `Blue Bird` is `Bluebird`. A route's is `#` and its number."""
    kind: str = ""
    """`street` or `road`. For a route, its system."""
    marks: frozenset[str] = frozenset()
    """Directions, and words such as `business`."""

    @property
    def is_route(self) -> bool:
        return self.base.startswith("#")


def plain(text: str) -> str:
    """In lower case, with no accent, apostrophe or full stop."""
    letters = unicodedata.normalize("NFKD", re.sub("[–—]", "-", text)).encode("ascii", "ignore").decode().lower()
    return letters.replace("'", "").replace(".", " ")


def words_of(text: str) -> Words:
    """Each in its long form, so that `River View` and `Riverview` meet."""
    apart = re.sub(r"\b([a-z]{1,5})(\d)", r"\1 \2", plain(text).replace("&", " and "))
    apart = re.sub(r"(?<=\d)(?:st|nd|rd|th)\b", "", apart)
    return tuple(" ".join(_SPELT.get(word, word) for word in re.findall(r"[a-z0-9]+", apart)).split())


def key_of(text: str) -> str:
    return "".join(words_of(text))


def readings(words: Words) -> Iterator[Reading]:
    """`N Fork Ct` is the north part of Fork Court, or Northfork Court. Only the map can tell which."""
    for rest, marks in _unmarked(words):
        if route := _ROUTE.fullmatch(" ".join(rest)):
            yield Reading(f"#{route['number']}", next((name for name in _SYSTEMS if route[name]), ""), marks)
        yield Reading("".join(rest), "", marks)
        if rest[1:] and rest[-1] in KINDS:
            yield Reading("".join(rest[:-1]), rest[-1], marks)


def _unmarked(words: Words) -> Iterator[tuple[Words, frozenset[str]]]:
    def is_mark(word: str) -> bool:
        return word in DIRECTIONS or word in VARIANTS

    for start in range(3):
        for end in range(len(words), max(start, len(words) - 3), -1):
            taken = (*words[:start], *words[end:])
            if all(map(is_mark, taken)):
                yield words[start:end], frozenset(taken)


def slips(word: str) -> set[str]:
    """What one wrong, missing, extra or swapped letter could have come from."""
    if not SHORT <= len(word) <= 40 or word.startswith("#"):
        return set()
    cuts = [(word[:at], word[at:]) for at in range(len(word) + 1)]
    meant = {head + letter + tail for head, tail in cuts for letter in ascii_lowercase}
    meant |= {head + tail[1] + tail[0] + tail[2:] for head, tail in cuts if tail[1:] and tail[:2].isalpha()}
    meant |= {head + tail[1:] for head, tail in cuts if tail[:1].isalpha() and head.endswith(tail[0])}
    if len(word) > SHORT:
        letters = [(head, tail[1:]) for head, tail in cuts if tail[:1].isalpha()]
        meant |= {head + letter + tail for head, tail in letters for letter in ("", *ascii_lowercase)}
    return meant - {word}


def as_said(name: str, state: str = "") -> str:
    """`US 17` for the Census Bureau's `US Hwy 17`, and no capitals throughout, which voices spell out."""
    if name.isupper() or name.islower():
        name = " ".join(map(_capitalized, name.split()))
    name = re.sub(r"^I- ?(?=\d)", "I-", re.sub(r"^US Hwy (?=\d)", "US ", name))
    if state:
        name = re.sub(r"^(?:State|(?i:" + state + r")) Hwy (?=\d)", f"{state} ", name)
    return re.sub(r"(?<= )\w+$", lambda last: _SPELT_OUT.get(last[0], last[0]), name)


def _capitalized(word: str) -> str:
    short = word.lower() in ("us", "ne", "nw", "se", "sw", "sr", "rr", "csx", "mlk")
    route = word.lower() in STATES - {"ct", "mt", "la", "de", "in", "or", "al", "wy", "co", "me", "pa", "ma", "hi"}
    return word.upper() if short or route else re.sub(r"(?<![\w'])[a-z]", lambda first: first[0].upper(), word.lower())


def either(names: Sequence[str]) -> str:
    return " or ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
