"""What IPAWS-OPEN answers. A refusal also comes as HTTP 200, and a status with no error may still mean "not sent"."""

from dataclasses import dataclass

from lxml import etree

from channels.formats.cap.build import Element
from workflows.vocabulary import Medium

PASSED = 200
ALREADY_RECEIVED = 201
SENT_OUT_OF_WINDOW = 303
BAD_REFERENCES = {209, 307}
SUCCESS = {Medium.WEA: 600, Medium.EAS: 500, Medium.NWR: 400, Medium.FEED: 800}
_ON_THE_EAS_FEED_INSTEAD = 801
_REFUSALS = {
    207: "it refers to no earlier alert",
    208: "the alert's signature is not valid",
    209: "the alert that it refers to has expired",
    213: "a circle is malformed",
    214: "the shape is outside the COG's permitted area",
    221: "the alert is not valid",
    303: "its time is over 5 minutes off FEMA's clock",
    307: "IPAWS does not know the alert that it refers to",
    615: "the COG may not send this event code to phones",
}
"""These refuse whatever their ERROR flag says, which for most of them is not documented."""


@dataclass(frozen=True)
class Item:
    name: str
    value: str
    parts: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Status:
    channel: str
    code: int | None
    flagged: bool
    text: str

    @property
    def carrier_failed(self) -> bool:
        return self.code is not None and 100 <= self.code <= 199

    @property
    def refuses(self) -> bool:
        return (self.flagged or self.code in _REFUSALS) and not self.carrier_failed and self.code != ALREADY_RECEIVED

    def __str__(self) -> str:
        said = " ".join(str(part) for part in (self.channel, self.code, self.text[:120]) if part)
        return f"{_REFUSALS[self.code]} ({said})" if self.code in _REFUSALS else said


@dataclass(frozen=True)
class Receipt:
    """The reply to postCAP."""

    identifier: str
    statuses: tuple[Status, ...]

    @property
    def codes(self) -> set[int | None]:
        return {status.code for status in self.statuses}

    @property
    def refusals(self) -> list[Status]:
        return [status for status in self.statuses if status.refuses]

    def took(self, medium: Medium) -> bool:
        clean = {status.code for status in self.statuses if not status.flagged}
        # An alert that goes to EAS is public on the EAS feed, and is left off the other.
        by_way_of_eas = medium is Medium.FEED and {_ON_THE_EAS_FEED_INSTEAD, SUCCESS[Medium.EAS]} <= clean
        return SUCCESS[medium] in clean or by_way_of_eas

    def about(self, medium: Medium) -> list[Status]:
        return [status for status in self.statuses if status.code and status.code // 100 == SUCCESS[medium] // 100]


def parse(content: bytes) -> Element | None:
    try:
        return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        return None


def text_in(element: Element, name: str) -> str:
    return (element.findtext(f"{{*}}{name}") or "").strip()


def items_in(reply: Element) -> list[Item]:
    return [
        Item(
            text_in(item, "parameterName"),
            text_in(item, "parameterValue"),
            tuple(
                (text_in(part, "subParameterName"), text_in(part, "subParameterValue"))
                for part in item.iterfind("{*}subParaListItem")
            ),
        )
        for item in reply.iter("{*}parameterListItem")
    ]


def receipt_of(items: list[Item]) -> Receipt:
    """Statuses come as a flat run of names and values, over any number of items, and may lack a name."""
    groups: list[dict[str, str]] = []
    for item in items:
        group: dict[str, str] = {}
        for name, value in ((name.upper(), value) for name, value in item.parts):
            if not group or name == "CHANNELNAME" or name in group:
                groups.append(group := {})
            group[name] = value
    identifier = next((item.value for item in items if item.name.lower() == "identifier"), "")
    return Receipt(identifier, tuple(map(_status, groups)))


def _status(group: dict[str, str]) -> Status:
    code = group.get("STATUSITEMID", "")
    return Status(
        channel=group.get("CHANNELNAME", "")[:40],
        code=int(code) if code.isdecimal() and len(code) < 10 else None,
        flagged=group.get("ERROR", "").upper() == "Y",
        text=group.get("STATUS", "")[:300],
    )
