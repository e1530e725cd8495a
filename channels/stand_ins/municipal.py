"""Plays a CAP receiver such as InformaCast's, and an Alertus server. Neither knows a repeat for what it is."""

import base64
import itertools
import secrets
from datetime import datetime

from lxml import etree

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request

_CAP = {"cap": "urn:oasis:names:tc:emergency:cap:1.2"}
_ALERTUS = "/alertusmw/services/rest"


class MunicipalSystems:
    def __init__(self, owner: StandIn) -> None:
        self.rule_matches = True
        self._owner = owner
        self._ids = itertools.count(3001)
        token, login = secrets.token_urlsafe(24), f"tocsin:{secrets.token_hex(8)}"
        self._known = (f"Bearer {token}", f"Basic {base64.b64encode(login.encode()).decode()}")
        cap, alertus = owner.serve(self._handle), owner.serve(self._handle)
        self.practice = {
            "cap": {"address": f"{cap}/cap/event", "secret": token},
            "alertus": {"address": f"{alertus}?profile=1&group=North+campus", "secret": login},
        }

    def _handle(self, request: Request) -> Reply:
        if request.headers["Authorization"] not in self._known[request.path.startswith(_ALERTUS) :]:
            return Reply(401, {"error": "Unauthorized"})
        route = f"{request.method} {request.path.removeprefix(_ALERTUS)}"
        if route == "GET /presets":
            return Reply(200, [])
        if route == "POST /activation/custom":
            return self._activate(request)
        return self._take_cap(request) if route == "POST /cap/event" else Reply(404, {"error": "Not found"})

    def _take_cap(self, request: Request) -> Reply:
        try:
            alert = etree.fromstring(request.body, etree.XMLParser(resolve_entities=False))
        except etree.XMLSyntaxError:
            return Reply(400, {"error": "Not XML"})
        words = [
            alert.findtext(f"cap:info/cap:{name}", "", _CAP) for name in ("headline", "description", "instruction")
        ]
        where = [alert.find(f"cap:info/cap:area/cap:{name}", _CAP) for name in ("geocode", "polygon", "circle")]
        expired = datetime.fromisoformat(alert.findtext("cap:info/cap:expires", "", _CAP)) <= self._owner.stage.clock()
        if request.headers.get_content_type() != "application/xml" or not words[0] or where == [None] * 3 or expired:
            return Reply(400, {"error": "Invalid CAP alert"})
        if not self.rule_matches:
            return Reply(204)
        self._owner.keep(".xml", request.body, "\n".join(filter(None, words)), "CAP receiver")
        return Reply(201, {"id": next(self._ids)}, accepted=True)

    def _activate(self, request: Request) -> Reply:
        body = request.json()
        if request.headers.get_content_type() != "application/com.alertus-v1.0+json":
            return Reply(415, {"error": "Unsupported media type"})
        groups = body["groupNameRecipients"] if body["addressMode"] != "All" else ["North campus"]
        given = [body[name] for name in ("text", "sender", "clientName", "clientVersion", "durationSeconds")]
        if not all(given) or groups != ["North campus"] or body["alertProfileId"] != 1:
            return Reply(400, {"error": "Invalid activation"})
        self._owner.keep(".json", body, body["text"], "Alertus")
        return Reply(200, str(next(self._ids)).encode(), accepted=True)
