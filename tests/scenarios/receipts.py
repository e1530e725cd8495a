"""Reading what the stand-ins received."""

from lxml import etree

ON_PHONES = "CMAS, PUBLIC"
"""Where IPAWS sends a WEA, which goes to FEMA's feed too."""


def cap(received, name):
    return etree.fromstring(received.content).findtext(f".//{{*}}{name}")


def triple(received):
    """How a later message refers to this one."""
    return ",".join(cap(received, name) for name in ("sender", "identifier", "sent"))


def code(received):
    return etree.fromstring(received.content).findtext(".//{*}eventCode/{*}value")


def parameter(received, name):
    pairs = etree.fromstring(received.content).iter("{*}parameter")
    return next((pair.findtext("{*}value") for pair in pairs if pair.findtext("{*}valueName") == name), None)


def types(desk):
    """The CAP type of each message that IPAWS took."""
    return [cap(item, "msgType") for item in desk.received("ipaws")]


def public(desk):
    return [item for item in desk.received() if item.channel != "pager"]
