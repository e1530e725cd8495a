"""People on call at a live desk, with phones on the Twilio stand-in."""

from channels.stand_ins.twilio import TwilioStandIn
from channels.transports.twilio import TwilioSettings
from orchestrator.setup import current, stored
from orchestrator.site import OnCall

FIRST, SECOND, APPROVER = "+19195550141", "+19195550142", "+19195550143"
LISTS = {
    "sdo": [{"name": "Duty phone", "phone": FIRST}, {"name": "Deputy", "phone": SECOND}],
    "approvers": [{"name": "Director", "phone": APPROVER}],
}


def put_on_call(desk, lists=LISTS, **account):
    """As if the site file had them. Returns the stand-in, which closes with the desk."""
    twilio = TwilioStandIn(desk.services.stage, "phone", {})
    settings = TwilioSettings(**twilio.start() | account)
    desk.stand_in("pager").servers += twilio.servers
    desk.site = desk.site.model_copy(update={"twilio": settings, "on_call": OnCall(**lists)})
    desk.engine.filed.site = desk.site
    current.adopt(desk.engine, stored.rows_of(desk.engine))
    return twilio


def calls(desk, since):
    """Each call's seconds since then, and its number."""
    return [((call.at - since).total_seconds(), call.to) for call in desk.received("phone", ".xml") if call.at >= since]
