"""Alerts to send, and the last that the stand-in took."""

from channels.formats.cap.read import read_alerts
from tests.support import bundled, message
from workflows.vocabulary import Medium, MessageKind

WEA, EAS, NWR, FEED = ALL = (Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED)
SPEC = bundled("us-generic").channels["ipaws"]


def warning(kind=MessageKind.ALERT, **changes):
    return message(**{"media": ["wea", "eas"]} | changes).model_copy(update={"kind": kind})


def last(ipaws):
    return read_alerts(ipaws.received[-1].content)[0]
