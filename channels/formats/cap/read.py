"""Reads CAP 1.1 and 1.2 with any prefix or encoding, bare or in a wrapper. Nothing is expanded or fetched."""

import codecs
import re
from dataclasses import dataclass
from datetime import datetime

from lxml import etree

from channels.formats.cap.build import CAP, PROFILE, Element
from workflows.problems import Refusal, refusal
from workflows.reading.bounds import MEGABYTE, check_size
from workflows.reading.text import decode

CAP_BYTES = 10 * MEGABYTE
"""Room for alerts that carry their audio."""
ALERTS_IN_A_FILE = 2000

_ALERT_TAGS = (f"{{{CAP}}}alert", "{urn:oasis:names:tc:emergency:cap:1.1}alert")
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml\s[^>]{0,100}?encoding\s*=\s*["']([\w.:-]{1,40})["']""")
_CODE_PAGES = re.compile(r"iso8859|cp\d|mac-|koi8|gb|big5|shift_jis|euc_")

Pairs = tuple[tuple[str, str], ...]


def values_named(pairs: Pairs, *names: str) -> list[str]:
    """In document order. Senders differ in the case of a name."""
    wanted = {name.upper() for name in names}
    return [value for name, value in pairs if name.upper() in wanted and value]


@dataclass(frozen=True)
class CapArea:
    description: str
    polygons: tuple[str, ...]
    circles: tuple[str, ...]
    geocodes: Pairs


@dataclass(frozen=True)
class Info:
    language: str
    categories: tuple[str, ...]
    event: str
    responses: tuple[str, ...]
    urgency: str
    severity: str
    certainty: str
    event_codes: Pairs
    onset: str
    expires: str
    sender_name: str
    headline: str
    description: str
    instruction: str
    web: str
    parameters: Pairs
    resources: tuple[str, ...]
    """Their descriptions."""
    areas: tuple[CapArea, ...]
    others: tuple[str, ...]
    """The names of elements that have a value and no field here."""

    def parameter(self, name: str) -> str:
        """Of a repeated parameter, the first counts."""
        return next(iter(values_named(self.parameters, name)), "")

    def blocks(self, channel: str) -> bool:
        return channel in (name.upper() for name in values_named(self.parameters, "BLOCKCHANNEL"))

    def is_in(self, language: str) -> bool:
        return re.split("[-_]", self.language)[0].lower() == language


@dataclass(frozen=True)
class Alert:
    """Values as written, trimmed, and empty where missing. Whoever uses one judges it."""

    identifier: str
    sender: str
    sent: str
    status: str
    message_type: str
    scope: str
    codes: tuple[str, ...]
    note: str
    references: str
    infos: tuple[Info, ...]

    @property
    def follows_ipaws_profile(self) -> bool:
        return PROFILE in self.codes

    def info_in(self, language: str) -> Info | None:
        return next((info for info in self.infos if info.is_in(language)), None)


def read_alerts(data: bytes) -> list[Alert]:
    """Every alert in the file, at least one. Raises `Refusal` with the cause."""
    check_size(data, CAP_BYTES)
    root = _parse(_text(data))
    elements = list(root.iter(*_ALERT_TAGS))
    if not elements:
        raise _no_alert(root)
    if len(elements) > ALERTS_IN_A_FILE:
        raise refusal("too-large", "file", f"The file holds over {ALERTS_IN_A_FILE} alerts. Split it.")
    return [alert_of(element) for element in elements]


def alert_of(alert: Element) -> Alert:
    return Alert(
        identifier=_one(alert, "identifier"),
        sender=_one(alert, "sender"),
        sent=_one(alert, "sent"),
        status=_one(alert, "status"),
        message_type=_one(alert, "msgType"),
        scope=_one(alert, "scope"),
        codes=_all(alert, "code"),
        note=_one(alert, "note"),
        references=_one(alert, "references"),
        infos=tuple(map(_info, alert.iterfind("{*}info"))),
    )


def time_of(text: str) -> datetime | None:
    """None unless it is a time with its offset. An offset such as -6:00, which the ECIG's guide prints, is taken."""
    try:
        moment = datetime.fromisoformat(re.sub(r"([-+])(\d:\d\d)$", r"\g<1>0\2", text))
    except ValueError:
        return None
    return moment if moment.tzinfo and 1900 < moment.year < 9000 else None


def _info(info: Element) -> Info:
    areas = (
        CapArea(_one(area, "areaDesc"), _all(area, "polygon"), _all(area, "circle"), _pairs(area, "geocode"))
        for area in info.iterfind("{*}area")
    )
    others = {name: _all(info, name) for name in ("audience", "contact")}
    others |= {name: _all(info, f"area/{{*}}{name}") for name in ("altitude", "ceiling")}
    return Info(
        language=_one(info, "language") or "en-US",
        categories=_all(info, "category"),
        event=_one(info, "event"),
        responses=_all(info, "responseType"),
        urgency=_one(info, "urgency"),
        severity=_one(info, "severity"),
        certainty=_one(info, "certainty"),
        event_codes=_pairs(info, "eventCode"),
        onset=_one(info, "onset"),
        expires=_one(info, "expires"),
        sender_name=_one(info, "senderName"),
        headline=_one(info, "headline"),
        description=_one(info, "description"),
        instruction=_one(info, "instruction"),
        web=_one(info, "web"),
        parameters=_pairs(info, "parameter"),
        resources=tuple(_one(resource, "resourceDesc") for resource in info.iterfind("{*}resource")),
        areas=tuple(areas),
        others=tuple(name for name, found in others.items() if found),
    )


def _all(parent: Element, name: str) -> tuple[str, ...]:
    return tuple(filter(None, ("".join(found.itertext()).strip() for found in parent.iterfind(f"{{*}}{name}"))))


def _one(parent: Element, name: str) -> str:
    return next(iter(_all(parent, name)), "")


def _pairs(parent: Element, name: str) -> Pairs:
    return tuple((_one(pair, "valueName"), _one(pair, "value")) for pair in parent.iterfind(f"{{*}}{name}"))


def _text(data: bytes) -> str:
    """An editor changes the encoding and leaves the declaration, so a declared code page counts only after UTF-8."""
    if (declared := _DECLARED_ENCODING.match(data)) and not _is_utf8(data):
        try:
            codec = codecs.lookup(declared[1].decode()).name
            if _CODE_PAGES.match(codec):
                # Files that say Latin-1 are mostly Windows-1252, which has printing characters in its gaps.
                return data.decode("cp1252" if codec == "iso8859-1" else codec)
        except (LookupError, UnicodeError):
            said = f"The file is not in {declared[1].decode()}, as it claims. Save it again as UTF-8."
            raise refusal("encoding", "file", said) from None
    return decode(data)


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _parse(text: str) -> Element:
    entities = refusal("cap-entities", "file", "The file uses XML entities, which CAP has none of. Remove its DOCTYPE.")
    if "<!ENTITY" in text:
        raise entities
    if not text.lstrip().startswith("<"):
        raise refusal("cap-syntax", "file", "The file is not XML. Give a CAP alert, which begins with `<`.")
    if declaration := _DECLARATION.match(text):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except etree.XMLSyntaxError as fault:
        cause = re.sub(r", line \d+, column \d+.*", "", " ".join(str(fault).split()))[:200]
        said = f"Line {fault.lineno} is not well-formed XML ({cause}). Get the file again from its source."
        raise refusal("cap-syntax", "file", said) from None
    if next(root.iter(etree.Entity), None) is not None:
        raise entities
    return root


def _no_alert(root: Element) -> Refusal:
    name = str(root.tag).rpartition("}")[2]
    if next(root.iter("{*}alert"), None) is not None:
        said = f"The alert is not CAP 1.1 or 1.2. Its namespace must be {CAP}, or the same for 1.1."
    elif name in ("feed", "rss"):
        said = "The feed only links to its alerts, and Tocsin fetches nothing. Download the alert, and give that file."
    else:
        said = f"The file holds no CAP alert: it is a `{name[:40]}` document."
    return refusal("cap-no-alert", "file", said)
