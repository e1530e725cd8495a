"""Plays IPAWS-OPEN and its feeds. Unlike FEMA's, it also takes status Exercise, which drills send."""

from collections import OrderedDict, deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from lxml import etree

from channels.stand_ins import ipaws_rules as rules
from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.ipaws_ground import shape_is_outside
from channels.stand_ins.ipaws_rules import infos, one
from channels.stand_ins.ipaws_security import (
    COG_ID,
    NAMES,
    Node,
    alert_is_signed,
    detach,
    envelope_fault,
    practice_credential,
)
from channels.stand_ins.stage import Stage

SERVICE_PATH = "/IPAWS_CAPService/IPAWS"
FEED_PATH = "/IPAWSOPEN_EAS_SERVICE/rest/"
FEED_KEEPS = timedelta(minutes=30)
FEWEST_IDENTIFIERS_KEPT = 5000

_CHANNELS = {"NWEM": ("nwr", 400), "EAS": ("eas", 500), "CMAS": ("wea", 600), "PUBLIC": ("feed", 800)}
_FEEDS = {"PublicWEA": "CMAS", "eas": "EAS", "nwem": "NWEM", "public": "PUBLIC", "public_non_eas": "PUBLIC"}
_XML = {"Content-Type": "text/xml; charset=utf-8"}

Status = tuple[str, int, str, str]
Item = tuple[str, str, Sequence[tuple[str, str]]]


@dataclass(frozen=True)
class _Published:
    at: datetime
    channels: frozenset[str]
    document: bytes


class IpawsStandIn(StandIn):
    def __init__(self, stage: Stage, name: str, options: dict[str, Any]) -> None:
        super().__init__(stage, name, options)
        self.certificate = practice_credential().certificate
        """The one certificate that it trusts."""
        self.allowed_media = {"wea", "eas", "nwr", "feed"}
        self.allowed_events: set[str] | None = None
        self.allowed_counties: set[str] | None = None
        """With the two above, the COG's profile. None allows all."""
        self.refused_media: set[str] = set()
        """Refused on their own, although the profile allows them."""
        self.carrier_fails = False
        self.hidden_feeds: set[str] = set()
        """Media whose feeds show nothing, as when they lag."""
        self.refusal_uses_identifier = False
        """Which of the two FEMA does is not known."""
        self._seen: OrderedDict[str, tuple[str, datetime] | None] = OrderedDict()
        """By identifier: an accepted alert's reference and expiry."""
        self._published: deque[_Published] = deque(maxlen=stage.keep_at_most)

    def start(self) -> dict[str, Any]:
        credential = practice_credential()
        keystore = self.stage.folder / f"IPAWSOPEN{COG_ID}.p12"
        if not keystore.exists():
            keystore.write_bytes(credential.keystore)
        url = self.serve(self._answer, self._refuse, _posts_alert)
        return {
            "url": url + SERVICE_PATH,
            "feed_url": url + FEED_PATH,
            "ca_file": str(self.stage.ca_file),
            "cog_id": COG_ID,
            "sender": "drill@example.org",
            "keystore": str(keystore),
            "keystore_password": credential.password,
        }

    def _refuse(self, request: Request) -> Reply:
        if _posts_alert(request):
            return _receipt("", _whole_refusal(299, "cog-not-enabled"))
        return _fault("The COG is not enabled.") if request.method == "POST" else self._answer(request)

    def _answer(self, request: Request) -> Reply:
        if request.method == "GET" and request.path.startswith(FEED_PATH):
            return self._feed(request.path.removeprefix(FEED_PATH))
        if (request.method, request.path) != ("POST", SERVICE_PATH):
            return Reply(404)
        if request.headers.get_content_type() != "text/xml":
            return Reply(415)
        try:
            envelope = etree.fromstring(request.body, etree.XMLParser(resolve_entities=False))
        except etree.XMLSyntaxError:
            return _fault("The request is not XML.")
        if fault := envelope_fault(envelope, self.certificate, self.stage.clock()):
            return _fault(fault)
        action = request.headers.get("SOAPAction", "").strip('"')
        alerts = envelope.findall("soap:Body/svc:postCAPRequestTypeDef/cap:alert", NAMES)
        if action == NAMES["svc"] + "postCAP" and len(alerts) == 1:
            return self._post(alerts[0])
        operation = envelope.findtext("soap:Body/svc:getRequestTypeDef/req:requestOperation", "", NAMES)
        if action == NAMES["svc"] + "getRequest" and operation in ("getAck", "getCOGProfile"):
            return _reply("getResponseTypeDef", [("ACK", "PONG", ())] if operation == "getAck" else self._profile())
        return _fault("The operation is not known.")

    def _post(self, alert: Node) -> Reply:
        identifier, document = one(alert, "identifier"), detach(alert)
        if not alert_is_signed(document, self.certificate):
            return _receipt(identifier, _whole_refusal(208, "alert-signature-not-valid"))
        if identifier in self._seen:
            return _receipt(identifier, [("CAPEXCH", 201, "Y", "identifier-already-received")])
        if fault := next(self._faults(alert), None):
            if self.refusal_uses_identifier:
                self._remember(identifier, None)
            return _receipt(identifier, _whole_refusal(*fault))

        results = [self._status(alert, channel) for channel in _CHANNELS]
        taken = frozenset(channel for channel, code, _, _ in results if code % 100 == 0)
        accepted = bool(taken) or one(alert, "scope") == "Private"
        if accepted:
            self._accept(alert, document, taken)
        passed = [("CAPEXCH", 200, "N", "Ack"), ("CAPEXCH", 202, "N", "alert-signature-is-valid")]
        carriers = [("gateway-a", 10, "N", "Ack")] if "CMAS" in taken else []
        if carriers and self.carrier_fails:
            carriers.append(("gateway-b", 198, "Y", "gateway-endpoint-invalid-response"))
        return _receipt(identifier, [*passed, ("IPAWS", 300, "N", "Ack"), *results], carriers, accepted)

    def _faults(self, alert: Node) -> Iterator[rules.Fault]:
        """Only the first is read, so each rule may rely on those before it."""
        yield from rules.schema_faults(alert)
        now = self.stage.clock()
        if abs(now - datetime.fromisoformat(one(alert, "sent"))) > timedelta(minutes=5):
            yield 303, "sent-time-invalid"
        yield from rules.alert_faults(alert)
        for reference in one(alert, "references").split():
            known = self._seen.get(reference.partition(",")[2].partition(",")[0])
            if known is None or known[0] != reference:
                yield 307, "reference-element-invalid"
            elif known[1] <= now:
                yield 209, "referenced-alert-expired"
        permitted = self.allowed_counties
        for info in infos(alert):
            named = ({f"0{code[1:]}", f"0{code[1:3]}000"} for code in rules.counties(info))
            if permitted is not None and (any(map(permitted.isdisjoint, named)) or shape_is_outside(info, permitted)):
                yield 214, "area-not-permitted"

    def _status(self, alert: Node, channel: str) -> Status:
        medium, success = _CHANNELS[channel]
        blocked = [name for info in infos(alert) for name in rules.values(info, "BLOCKCHANNEL")]
        if channel in blocked or one(alert, "scope") != "Public":
            # 601 is by analogy with 401, 501 and 801.
            what = "non-EAS-public" if channel == "PUBLIC" else channel
            return channel, success + 1, "N", f"message-not-disseminated-as-{what}"
        codes = {code for info in infos(alert) for code in rules.values(info, "SAME", "eventCode")}
        permitted = medium in self.allowed_media and (self.allowed_events is None or codes <= self.allowed_events)
        if not permitted or medium in self.refused_media:
            # 615 is FEMA's, and the others are by analogy with it.
            return channel, success + 15, "Y", f"signer-not-authorized-for-event-code-{channel}"
        if fault := next(rules.channel_faults(alert, channel), None):
            return channel, success + 99, "Y", fault
        return channel, success, "N", "Ack"

    def _accept(self, alert: Node, document: bytes, channels: frozenset[str]) -> None:
        now, blocks = self.stage.clock(), infos(alert)
        expires = max((datetime.fromisoformat(one(info, "expires")) for info in blocks), default=now)
        reference = ",".join(one(alert, name) for name in ("sender", "identifier", "sent"))
        self._remember(one(alert, "identifier"), (reference, expires))
        while self._published and now - self._published[0].at > FEED_KEEPS:
            self._published.popleft()
        self._published.append(_Published(now, channels, document))
        words = [
            text
            for info in blocks[:1]
            for text in (*rules.values(info, "CMAMlongtext"), *rules.values(info, "CMAMtext"), one(info, "description"))
        ]
        to = one(alert, "addresses") or ", ".join(sorted(channels))
        self.keep(".xml", document, next(filter(None, words), one(alert, "msgType")), to)

    def _remember(self, identifier: str, accepted: tuple[str, datetime] | None) -> None:
        self._seen[identifier] = accepted
        limit = self.stage.keep_at_most
        if limit is not None and len(self._seen) > max(limit, FEWEST_IDENTIFIERS_KEPT):
            self._seen.popitem(last=False)

    def _feed(self, path: str) -> Reply:
        feed, _, time = path.partition("/recent/")
        if feed not in _FEEDS:
            return Reply(404)
        channel = _FEEDS[feed]
        since = max(datetime.fromisoformat(time), self.stage.clock() - FEED_KEEPS)
        shown = () if _CHANNELS[channel][0] in self.hidden_feeds else self._published
        alerts = b"".join(alert.document for alert in shown if channel in alert.channels and alert.at >= since)
        return Reply(200, b'<feed:alerts xmlns:feed="urn:tocsin:drill">%b</feed:alerts>' % alerts, _XML)

    def _profile(self) -> list[Item]:
        flags = {
            "cogEnabled": True,
            "allEventCode": self.allowed_events is None,
            "allGeoCode": self.allowed_counties is None,
            "easAuthorized": "eas" in self.allowed_media,
            "cmasAlertAuthorized": "wea" in self.allowed_media,
            "publicAlertAuthorized": "feed" in self.allowed_media,
        }
        items: list[Item] = [("cogid", COG_ID, ()), ("name", "Tocsin drill", ()), ("organizationName", "CIV", ())]
        items += [(name, "Y" if value else "N", ()) for name, value in flags.items()]
        if self.allowed_events:
            items.append(("eventCodes", "", [("ALL", code) for code in sorted(self.allowed_events)]))
        if self.allowed_counties:
            items.append(("geoCodes", "", [("SAME", code) for code in sorted(self.allowed_counties)]))
        return items


def _posts_alert(request: Request) -> bool:
    return request.headers.get("SOAPAction", "").strip('"').endswith("postCAP")


def _whole_refusal(code: int, text: str) -> list[Status]:
    return [
        ("IPAWS" if code >= 300 else "CAPEXCH", code, "Y", text),
        ("CAPEXCH", 221, "Y", "invalid-CAPEXCHANGE-message"),
    ]


def _receipt(
    identifier: str, statuses: Sequence[Status], carriers: Sequence[Status] = (), accepted: bool = False
) -> Reply:
    names = ("CHANNELNAME", "STATUSITEMID", "ERROR", "STATUS")
    items: list[Item] = [("identifier", identifier, ())]
    for run in filter(None, (statuses, carriers)):
        items.append(("", "", [(name, str(value)) for row in run for name, value in zip(names, row, strict=True)]))
    return _reply("postCAPResponseTypeDef", items, accepted)


def _reply(kind: str, items: list[Item], accepted: bool = False) -> Reply:
    envelope, body = _envelope()
    listing = _child(body, "svc", kind)
    for name, value, parts in items:
        item = _child(listing, "res", "parameterListItem")
        if name:
            _child(item, "res", "parameterName").text = name
            _child(item, "res", "parameterValue").text = value
        for part_name, part_value in parts:
            part = _child(item, "res", "subParaListItem")
            _child(part, "res", "subParameterName").text = part_name
            _child(part, "res", "subParameterValue").text = part_value
    return Reply(200, etree.tostring(envelope), _XML, accepted)


def _fault(text: str) -> Reply:
    envelope, body = _envelope()
    fault = _child(body, "soap", "Fault")
    etree.SubElement(fault, "faultcode").text = "soap:Client"
    etree.SubElement(fault, "faultstring").text = text
    return Reply(500, etree.tostring(envelope), _XML)


def _envelope() -> tuple[Node, Node]:
    envelope = etree.Element(f"{{{NAMES['soap']}}}Envelope", nsmap={key: NAMES[key] for key in ("soap", "svc", "res")})
    return envelope, _child(envelope, "soap", "Body")


def _child(parent: Node, prefix: str, name: str) -> Node:
    return etree.SubElement(parent, f"{{{NAMES[prefix]}}}{name}")
