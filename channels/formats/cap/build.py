"""A message as CAP 1.2 under the IPAWS profile. The same arguments always give the same bytes."""

import re
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

from lxml import etree

from workflows.geography.area import Area
from workflows.incident import Texts
from workflows.message import Message
from workflows.vocabulary import Medium, MessageKind, Mode
from workflows.wording.aloud import aloud
from workflows.wording.limits import BROADCAST_CHARACTERS
from workflows.wording.texts import WEA_LANGUAGES

CAP = "urn:oasis:names:tc:emergency:cap:1.2"
PROFILE = "IPAWSv1.0"
IPAWS_NAMES = {Medium.WEA: "CMAS", Medium.EAS: "EAS", Medium.NWR: "NWEM", Medium.FEED: "PUBLIC"}
"""What IPAWS calls each medium that it carries."""
BARRED_FROM_WEA = ("AllClear", "Assess", "None")
LONGEST_LINK = 2083
AUDIO_DESCRIPTION, AUDIO_TYPE = "EAS Broadcast Content", "audio/x-ipaws-audio-mp3"
"""What stations look for in a `resource` (ECIG guide, 3.5)."""
_MESSAGE_FROM = {"en": "Message from", "es": "Mensaje de"}
_STRAIGHT = str.maketrans("‘’“”", "''\"\"")

Element = etree._Element


@dataclass(frozen=True)
class Reference:
    """What names a CAP message."""

    sender: str
    identifier: str
    sent: str

    def __str__(self) -> str:
        return f"{self.sender},{self.identifier},{self.sent}"


@dataclass(frozen=True)
class Routing:
    """Where an alert goes. The default is an alert that does not pass through IPAWS."""

    media: tuple[Medium, ...] = ()
    approved: tuple[Medium, ...] = ()
    """The media that were rendered. They shape the content, so that asking for fewer adds nothing unapproved."""
    blocked: tuple[str, ...] = ()
    addresses: tuple[str, ...] = ()
    """The COGs that a private alert is for."""
    cog_id: str = ""

    @classmethod
    def through_ipaws(
        cls,
        media: tuple[Medium, ...],
        cog_id: str,
        approved: tuple[Medium, ...] = (),
        addresses: tuple[str, ...] = (),
        block_public: bool = True,
    ) -> "Routing":
        # IPAWS sends an alert everywhere that it is not told to leave out.
        blocked = [name for medium, name in IPAWS_NAMES.items() if medium not in media]
        blocked = [name for name in blocked if block_public or name != "PUBLIC"]
        return cls(media, (*approved, *media), tuple(blocked), addresses, cog_id)


def cap_time(message: Message, moment: datetime) -> str:
    """On the message's clock, to the second. CAP 1.2 writes UTC as -00:00."""
    return message.local(moment).isoformat(timespec="seconds").replace("+00:00", "-00:00")


def message_type(kind: MessageKind, has_references: bool) -> str:
    """A Cancel never airs and shows no new words, so an all-clear and a retraction go as an Update."""
    if kind is MessageKind.CANCEL:
        return "Cancel"
    return "Update" if has_references and kind is not MessageKind.ALERT else "Alert"


def languages_for(message: Message, media: tuple[Medium, ...]) -> tuple[str, ...]:
    """An alert for phones or weather radio may hold English and Spanish only."""
    if Medium.WEA in media or Medium.NWR in media:
        return tuple(language for language in message.languages if language in WEA_LANGUAGES)
    return message.languages


def responses_for(message: Message, media: tuple[Medium, ...]) -> tuple[str, ...]:
    return tuple(name for name in message.responses if Medium.WEA not in media or name not in BARRED_FROM_WEA)


def feed_goes_apart(message: Message, media: tuple[Medium, ...]) -> bool:
    """The feed's readers know an ending by AllClear, which an alert for phones may not have."""
    return _is_over(message) and Medium.FEED in media and Medium.WEA in media


def levels_for(message: Message, media: tuple[Medium, ...]) -> tuple[str, str, str]:
    """Urgency, severity and certainty. An ending keeps the warning's for phones, which take nothing milder."""
    if _is_over(message) and Medium.FEED in media and Medium.WEA not in media:
        return "Past", "Minor", message.certainty
    return message.urgency, message.severity, message.certainty


def _is_over(message: Message) -> bool:
    return message.kind in (MessageKind.ALL_CLEAR, MessageKind.RETRACTION) and "AllClear" in message.responses


def texts_for(message: Message, language: str, media: tuple[Medium, ...]) -> Texts:
    """One block's words. Where a medium needs a text that the language lacks, an approved one stands in."""
    if message.speech and (Medium.EAS in media or Medium.NWR in media):
        message = message.model_copy(update={"texts": {one: aloud(message, one) for one in ("en", language)}})
    text, english = message.text(language), message.text()
    changes = {"wea_90": "", "wea_360": ""}
    if Medium.WEA in media:
        changes["wea_90"] = text.wea_90 or english.wea_90
        changes["wea_360"] = text.wea_360 if text.wea_90 or text.wea_360 else english.wea_360
    if not text.description and (Medium.EAS in media or Medium.NWR in media):
        changes["description"] = text.wea_360 or text.wea_90 or text.headline or english.description
    elif not text.description and Medium.WEA not in media:
        changes["description"] = text.wea_360 or text.wea_90
    text = text.model_copy(update=changes)
    return text.model_copy(update={name: straight(words) for name, words in text}) if media else text


def station_text(message: Message, language: str, media: tuple[Medium, ...]) -> str:
    """What a station shows and reads after its own opening sentence (ECIG guide, 3.6)."""
    text, opening = texts_for(message, language, media), _MESSAGE_FROM.get(language, _MESSAGE_FROM["en"])
    return " ".join(f"{opening} {straight(message.source).rstrip('.')}. {text.description} {text.instruction}".split())


def straight(text: str) -> str:
    """FEMA warns that a word processor's quotes can fail an alert."""
    return text.translate(_STRAIGHT)


def ipaws_takes_link(link: str) -> bool:
    return "?" not in link and len(link) <= LONGEST_LINK


def build_alert(
    message: Message,
    sender: str,
    identifier: str,
    sent: datetime,
    routing: Routing,
    references: tuple[Reference, ...] = (),
    web: str | None = None,
) -> Element:
    """The unsigned alert. It declares the CAP namespace and no other, as its signature needs."""
    kind = message_type(message.kind, bool(references))
    alert = etree.Element(f"{{{CAP}}}alert", nsmap={None: CAP})
    _add(alert, "identifier", identifier)
    _add(alert, "sender", sender)
    _add(alert, "sent", cap_time(message, sent))
    _add(alert, "status", "Exercise" if message.mode is Mode.DRILL else "Actual")
    _add(alert, "msgType", kind)
    _add(alert, "source", straight(message.short_source))
    _add(alert, "scope", "Private" if routing.addresses else "Public")
    _add(alert, "addresses", " ".join(routing.addresses))
    _add(alert, "code", PROFILE)
    _add(alert, "note", "This is a drill." if message.mode is Mode.DRILL else "")
    _add(alert, "references", " ".join(map(str, references)) if kind != "Alert" else "")
    link = message.more_info if web is None else web
    if routing.cog_id and not ipaws_takes_link(link):
        link = ""
    for language in languages_for(message, routing.approved):
        _add_info(alert, message, language, sent, routing, link)
    return alert


def carries_area(alert: Element, area: Area) -> bool:
    """Read the shapes and counties back from every block. A polygon that went missing would alert the whole county."""

    def numbers(info: Element, name: str) -> list[list[float]]:
        shapes = info.iterfind(f"{{{CAP}}}area/{{{CAP}}}{name}")
        return [[float(number) for number in re.split("[ ,]", shape.text or "nan")] for shape in shapes]

    polygons = [[number for point in (*ring, ring[0]) for number in point] for ring in area.polygons]
    circles = [[*circle.center, circle.radius_km] for circle in area.circles]
    infos = alert.findall(f"{{{CAP}}}info")
    return bool(infos) and all(
        numbers(info, "polygon") == polygons
        and numbers(info, "circle") == circles
        and [code.text for code in info.iterfind(f"{{{CAP}}}area/{{{CAP}}}geocode/{{{CAP}}}value")]
        == [place.same for place in area.counties]
        for info in infos
    )


def document(root: Element) -> bytes:
    """Indented for reading, so never for a signed alert."""
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _add_info(alert: Element, message: Message, language: str, sent: datetime, routing: Routing, link: str) -> None:
    text = texts_for(message, language, routing.approved)
    info = etree.SubElement(alert, f"{{{CAP}}}info")
    _add(info, "language", f"{language}-US" if language in WEA_LANGUAGES else language)
    for category in message.categories:
        _add(info, "category", category)
    _add(info, "event", message.event_name)
    for response in responses_for(message, routing.approved):
        _add(info, "responseType", response)
    for name, level in zip(("urgency", "severity", "certainty"), levels_for(message, routing.approved), strict=True):
        _add(info, name, level)
    _add_pair(info, "eventCode", "SAME", message.same_code)
    _add(info, "onset", cap_time(message, message.onset) if message.onset else "")
    _add(info, "expires", cap_time(message, message.expires))
    _add(info, "senderName", straight(_sender_name(message, routing)))
    _add(info, "headline", text.headline)
    _add(info, "description", text.description)
    _add(info, "instruction", text.instruction)
    _add(info, "web", link)
    _add_pair(info, "parameter", "EAS-ORG", "CIV")
    _add_pair(info, "parameter", "timezone", message.local(sent).tzname() or "")
    if Medium.WEA in routing.media:
        _add_pair(info, "parameter", "WEAHandling", message.wea_handling or "")
        _add_pair(info, "parameter", "CMAMtext", text.wea_90)
        _add_pair(info, "parameter", "CMAMlongtext", text.wea_360)
    if Medium.EAS in routing.media and Medium.NWR in routing.media:
        _add_pair(info, "parameter", "EASText", _eas_text(message, language, routing))
    for name in routing.blocked:
        _add_pair(info, "parameter", "BLOCKCHANNEL", name)
    for clip in message.audio if Medium.EAS in routing.media else ():
        if clip.language == language:
            resource = etree.SubElement(info, f"{{{CAP}}}resource")
            _add(resource, "resourceDesc", AUDIO_DESCRIPTION)
            _add(resource, "mimeType", AUDIO_TYPE)
            _add(resource, "size", str(clip.size))
            _add(resource, "uri", clip.uri)
    _add_area(info, message.area)


def _eas_text(message: Message, language: str, routing: Routing) -> str:
    """Stations take this in place of a `senderName` that is coded for weather radio, and would air the COG's number.

    They would cut a long one at its end, where the instruction is. Without it, they cut the description first.
    """
    words, longest_opening = station_text(message, language, routing.approved), 200 + 40 * len(message.area.counties)
    return words if len(words) + longest_opening <= BROADCAST_CHARACTERS else ""


def _add_area(info: Element, area: Area) -> None:
    element = etree.SubElement(info, f"{{{CAP}}}area")
    etree.SubElement(element, f"{{{CAP}}}areaDesc").text = straight(area.description)
    for ring in area.polygons:
        _add(element, "polygon", " ".join(_point(point) for point in (*ring, ring[0])))
    for circle in area.circles:
        _add(element, "circle", f"{_point(circle.center)} {_number(circle.radius_km)}")
    for place in area.counties:
        _add_pair(element, "geocode", "SAME", place.same)


def _sender_name(message: Message, routing: Routing) -> str:
    if Medium.NWR not in routing.media:
        return message.source
    # The Weather Service splits this at its commas: COG id, COG name, requesting agency.
    return ",".join(part.replace(",", "") for part in (routing.cog_id, message.source, message.requested_by.agency))


def _point(point: tuple[float, float]) -> str:
    return f"{_number(point[0])},{_number(point[1])}"


def _number(value: float) -> str:
    """Every digit that was approved, and never an exponent."""
    return format(Decimal(repr(float(value))), "f")


def _add(parent: Element, name: str, text: str) -> None:
    if text:
        etree.SubElement(parent, f"{{{CAP}}}{name}").text = text


def _add_pair(parent: Element, kind: str, name: str, value: str) -> None:
    if value:
        pair = etree.SubElement(parent, f"{{{CAP}}}{kind}")
        _add(pair, "valueName", name)
        _add(pair, "value", value)
