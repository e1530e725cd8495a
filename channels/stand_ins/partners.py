"""Plays every kind of partner: a webhook receiver, a mail server, a push service, IPAWS and towns' own systems."""

import base64
import hmac
import secrets
from typing import Any

from pydantic import SecretStr

from channels.stand_ins.base import StandIn
from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import HttpServer, Reply, Request
from channels.stand_ins.ipaws import IpawsStandIn
from channels.stand_ins.municipal import MunicipalSystems
from channels.stand_ins.pager import Pager
from channels.stand_ins.recent import Recent
from channels.stand_ins.smtp import MailServer
from workflows.directory import PartnerAddress

NEIGHBOUR_COG = "100002"
TOLERANCE = 300


class PartnerSystems(StandIn):
    _hanging: HttpServer | None = None

    def start(self) -> dict[str, Any]:
        self._key = secrets.token_bytes(32)
        self._seen = Recent[tuple[str, str], bool](self.stage)
        self._url = self.serve(self._receive)
        self.mail = MailServer(self)
        self.municipal = MunicipalSystems(self)
        pager, ipaws = Pager(self.stage, self.name, {}), IpawsStandIn(self.stage, self.name, {})
        page, account = pager.start(), ipaws.start()
        for server in (*pager.servers, *ipaws.servers):
            assert isinstance(server, HttpServer)
            server.delay = lambda: self.delay
            self.servers.append(server)
        practice = {
            "webhook": {"address": f"{self._url}/hooks/practice", "secret": self._secret},
            "email": {"address": "dispatch@partner.example.org"},
            "apprise": {"address": page["url"]},
            "cog": {"address": NEIGHBOUR_COG},
        }
        return {"smtp": self.mail.settings, "ipaws": account, "practice": practice | self.municipal.practice}

    def webhook_address(self, hangs: bool = False) -> PartnerAddress:
        """A further receiver. One that hangs reads each request and never answers, whatever the fault."""
        with self.lock:
            if hangs and self._hanging is None:
                self._hanging = HttpServer(self.stage, self._receive, self._receive)
                self._hanging.set_fault(Fault.HANG)
        url = self._hanging.url if hangs and self._hanging else self._url
        return PartnerAddress(address=SecretStr(f"{url}/hooks/{secrets.token_hex(8)}"), secret=SecretStr(self._secret))

    def close(self) -> None:
        super().close()
        if self._hanging:
            self._hanging.close()

    @property
    def _secret(self) -> str:
        return "whsec_" + base64.b64encode(self._key).decode()

    def _receive(self, request: Request) -> Reply:
        if request.method != "POST" or not request.path.startswith("/hooks/"):
            return Reply(404, {"error": "Not found"})
        message_id, sent = request.headers.get("webhook-id", ""), request.headers.get("webhook-timestamp", "0")
        digest = hmac.digest(self._key, f"{message_id}.{sent}.".encode() + request.body, "sha256")
        if f"v1,{base64.b64encode(digest).decode()}" not in request.headers.get("webhook-signature", "").split():
            return Reply(401, {"error": "No matching signature"})
        if "." in message_id or abs(int(sent) - self.stage.clock().timestamp()) > TOLERANCE:
            return Reply(400, {"error": "Bad id or stale timestamp"})
        if (request.path, message_id) in self._seen:
            return Reply(200, {"duplicate": True})
        data = request.json()["data"]
        english = data["texts"]["en"]
        words = "\n".join(filter(None, (english["headline"], english["description"], english["instruction"])))
        self._seen[request.path, message_id] = True
        self.keep(".json", request.body, words, data["partner"])
        return Reply(200, {"received": True}, accepted=True)
