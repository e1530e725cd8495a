"""What IPAWS-OPEN demands of an alert's content. Each rule gives the name of what is wrong."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from shapely import Polygon

from channels.stand_ins.ipaws_security import NAMES, Node

_CHILDREN = {
    "alert": "identifier sender sent status msgType source? scope restriction? addresses? code* note? references? "
    "incidents? info* Signature?",
    "info": "language? category+ event responseType* urgency severity certainty audience? eventCode* effective? onset? "
    "expires? senderName? headline? description? instruction? web? contact? parameter* resource* area*",
    "resource": "resourceDesc mimeType size? uri? derefUri? digest?",
    "area": "areaDesc polygon* circle* geocode* altitude? ceiling?",
    **dict.fromkeys(("eventCode", "parameter", "geocode"), "valueName value"),
}
_ORDER = {name: re.compile(re.sub(r"(\w+)([?*+]?) ?", r"(?:\1 )\2", order)) for name, order in _CHILDREN.items()}
_VALUES = {
    "status": "Actual|Exercise|System|Test|Draft",
    "msgType": "Alert|Update|Cancel|Ack|Error",
    "scope": "Public|Restricted|Private",
    "category": "Geo|Met|Safety|Security|Rescue|Fire|Health|Env|Transport|Infra|CBRNE|Other",
    "responseType": "Shelter|Evacuate|Prepare|Execute|Avoid|Monitor|Assess|AllClear|None",
    "urgency": "Immediate|Expected|Future|Past|Unknown",
    "severity": "Extreme|Severe|Moderate|Minor|Unknown",
    "certainty": "Observed|Likely|Possible|Unlikely|Unknown",
    "identifier": r"[^\s,'<>&{}|\\/^~\[\]()]+",
    "sender": r"[^\s,\"<>&{}|\\^~]+",
    **dict.fromkeys(("web", "uri"), r"(?i)(?=.{1,2083}$)https?://[^\s?]+"),
    "size": r"\d+",
    **dict.fromkeys(("sent", "effective", "onset", "expires"), r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[-+]\d\d:\d\d"),
}
_PAIR = r"-?\d+(?:\.\d+)?,-?\d+(?:\.\d+)?"
_THREATS = "AVW BLU CDW CEM EQW EVI FRW HMW LEW NUW RHW SPW VOW"
_HANDLING = {
    "Imminent Threat": _THREATS,
    "Public Safety": f"{_THREATS} LAE MEP TOE",
    "Amber": "CAE",
    "WEA Test": "DMO NPT RMT RWT",
}
_PHONE_TEXT = re.compile(r"[\n\r -Z_a-z£¥èéùìòÇØøÅåΔΦΓΛΩΠΨΣΘΞÆæßÉ¤¡ÄÖÑÜ§¿äöñüà]*")

Fault = tuple[int, str]
"""A status code and its text. Where FEMA's own code is not known, one ending in 99 is made up."""


def one(node: Node, path: str) -> str:
    return node.findtext(f"cap:{path}", "", NAMES)


def every(node: Node, path: str) -> list[str]:
    return [found.text or "" for found in node.iterfind(f"cap:{path}", NAMES)]


def values(info: Node, name: str, kind: str = "parameter") -> list[str]:
    return [one(pair, "value") for pair in info.iterfind(f"cap:{kind}", NAMES) if one(pair, "valueName") == name]


def counties(info: Node) -> list[str]:
    return values(info, "SAME", "area/cap:geocode")


def infos(alert: Node) -> list[Node]:
    return alert.findall("cap:info", NAMES)


def schema_faults(alert: Node) -> Iterator[Fault]:
    for node in alert.iter(f"{{{NAMES['cap']}}}*"):
        name = _name(node)
        if name in _ORDER and not _ORDER[name].fullmatch("".join(f"{_name(child)} " for child in node)):
            yield 299, f"{name}-elements-invalid"
        if name in _VALUES and not re.fullmatch(_VALUES[name], node.text or ""):
            yield 299, f"{name}-invalid"


def alert_faults(alert: Node) -> Iterator[Fault]:
    """The rules that refuse an alert on every channel. The schema has passed."""
    blocks, private = infos(alert), one(alert, "scope") == "Private"
    if "IPAWSv1.0" not in every(alert, "code"):
        yield 399, "code-missing"
    if one(alert, "status") not in ("Actual", "Exercise"):
        yield 399, "status-invalid"
    if private and not re.fullmatch(r"\d{6}( \d{6})*", one(alert, "addresses")):
        yield 299, "addresses-invalid"
    if one(alert, "msgType") != "Alert" and not one(alert, "references").strip():
        yield 207, "references-missing"
    if not blocks and not private and one(alert, "msgType") != "Cancel":
        yield 399, "info-missing"
    if len({(*every(info, "category"), *values(info, "SAME", "eventCode")) for info in blocks}) > 1:
        yield 399, "info-blocks-differ"
    if len({tuple(sorted(values(info, "BLOCKCHANNEL"))) for info in blocks}) > 1:
        yield 399, "blocked-channels-differ"
    for info in blocks:
        if not re.fullmatch("[A-Z]{3}", " ".join(values(info, "SAME", "eventCode"))):
            yield 399, "event-code-invalid"
        if not one(info, "expires") or _lasts(alert, info) <= timedelta(0):
            yield 399, "expires-invalid"
        if not counties(info) or not all(re.fullmatch(r"\d{6}", code) for code in counties(info)):
            yield 399, "geocode-invalid"
        if set(values(info, "BLOCKCHANNEL")) - {"CMAS", "EAS", "NWEM", "PUBLIC", "CAPEXCH"}:
            yield 399, "blocked-channel-invalid"
        if not all(map(_is_polygon, every(info, "area/cap:polygon"))):
            yield 299, "polygon-invalid"
        if not all(re.fullmatch(rf"{_PAIR} \d+(\.\d+)?", circle) for circle in every(info, "area/cap:circle")):
            yield 213, "circle-invalid"


def channel_faults(alert: Node, channel: str) -> Iterator[str]:
    """The rules that refuse an alert on one channel, and leave the others alone."""
    languages = [one(info, "language") for info in infos(alert)]
    if languages and channel in ("CMAS", "NWEM") and languages not in (["en-US"], ["en-US", "es-US"]):
        yield "language-invalid"
    for info in infos(alert):
        if channel == "CMAS":
            yield from _phone_faults(alert, info)
        elif channel != "PUBLIC":
            yield from _broadcast_faults(alert, info, weather_radio=channel == "NWEM")


def _phone_faults(alert: Node, info: Node) -> Iterator[str]:
    handling = values(info, "WEAHandling")
    if len(handling) != 1 or values(info, "SAME", "eventCode")[0] not in _HANDLING.get(handling[0], "").split():
        yield "handling-invalid"
    coded = " ".join(one(info, name) for name in ("urgency", "severity", "certainty"))
    if not re.fullmatch("(Immediate|Expected) (Extreme|Severe) (Observed|Likely)", coded):
        yield "urgency-severity-certainty-invalid"
    if {"Assess", "AllClear", "None"} & set(every(info, "responseType")):
        yield "response-type-invalid"
    short, long = values(info, "CMAMtext"), values(info, "CMAMlongtext")
    if len(short) != 1 or not 0 < len(short[0]) <= 90 or len(long) > 1 or len("".join(long)) > 360:
        yield "text-length-invalid"
    if not _PHONE_TEXT.fullmatch("".join(short + long)):
        yield "text-characters-invalid"
    if _lasts(alert, info) > timedelta(hours=24):
        yield "duration-invalid"
    polygons, circles = every(info, "area/cap:polygon"), every(info, "area/cap:circle")
    if len(polygons + circles) > 10 or len(" ".join(polygons).split()) + len(circles) > 100:
        yield "too-many-points"


def _broadcast_faults(alert: Node, info: Node, weather_radio: bool) -> Iterator[str]:
    if values(info, "EAS-ORG") not in (["CIV"], ["EAS"], ["WXR"], ["PEP"]):
        yield "originator-invalid"
    if not one(info, "description").strip():
        yield "description-missing"
    if _lasts(alert, info) > timedelta(hours=99.5):
        yield "duration-invalid"
    if any(len(text) > 1800 for text in values(info, "EASText")):
        yield "text-length-invalid"
    for resource in info.iterfind("cap:resource", NAMES):
        is_audio = re.fullmatch("audio/x-ipaws-(streaming-)?audio(-mp3|-wav)?", one(resource, "mimeType"))
        if one(resource, "resourceDesc") == "EAS Broadcast Content" and not (is_audio and one(resource, "uri")):
            yield "resource-invalid"
    if len(counties(info)) > 31:
        yield "too-many-geocodes"
    if weather_radio and not re.fullmatch(r"\d{6},[^,]+,[^,]*", one(info, "senderName")):
        yield "sender-name-invalid"
    too_long = any(len(polygon.split()) > 20 for polygon in every(info, "area/cap:polygon"))
    if weather_radio and (too_long or every(info, "area/cap:circle")):
        yield "shape-invalid"


def _is_polygon(text: str) -> bool:
    if not re.fullmatch(f"{_PAIR}(?: {_PAIR}){{3,199}}", text):
        return False
    points = [tuple(map(float, pair.split(","))) for pair in text.split()]
    if points[0] != points[-1] or len(set(points)) != len(points) - 1:
        return False
    return all(abs(north) <= 90 and abs(east) <= 180 for north, east in points) and bool(Polygon(points).is_valid)


def _lasts(alert: Node, info: Node) -> timedelta:
    return datetime.fromisoformat(one(info, "expires")) - datetime.fromisoformat(one(alert, "sent"))


def _name(node: Node) -> str:
    return str(node.tag).rpartition("}")[2]
