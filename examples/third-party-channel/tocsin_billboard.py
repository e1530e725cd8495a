from datetime import timedelta

from pydantic import SecretStr

from channels.base import ChannelSettings, NoOptions, Reading
from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply
from channels.transports.http import HttpChannel, SecureUrl
from workflows.outcomes import Accepted
from workflows.rendering import Rendering
from workflows.vocabulary import Medium


class BillboardSettings(ChannelSettings):
    url: SecureUrl
    token: SecretStr


class BillboardStandIn(StandIn):
    def start(self):
        self.shown = set()
        return {"url": self.serve(self.receive), "token": "practice-token"}

    def receive(self, request):
        if request.headers["Authorization"] != "Bearer practice-token":
            return Reply(401)
        if request.method != "PUT" or request.path in self.shown:
            return Reply(200)
        self.shown.add(request.path)
        self.keep(".json", request.body, request.json()["text"])
        return Reply(201, accepted=True)


class Billboard(HttpChannel):
    Settings, Options, stand_in = BillboardSettings, NoOptions, BillboardStandIn
    media = frozenset({Medium.SIGNS})

    @classmethod
    def render(cls, spec, message, media):
        return [Rendering(destination="All billboards", text=message.text().wea_90)]

    def repeat_window(self, rendering, transport):
        return timedelta(hours=1)  # the same PUT twice shows one message

    def send(self, job):
        reply = self.call(job, "PUT", f"/messages/{job.key}", json={"text": job.rendering.text})
        return Accepted("On the billboards.") if reply.is_success else self.http.failure(reply)

    def probe(self, playbook):
        reply = self.call(None, "GET", "/status")
        return [Reading("token", "ok" if reply.is_success else "error", f"HTTP {reply.status_code}")]

    def call(self, job, method, path, **body):
        headers = {"Authorization": f"Bearer {self.settings.token.get_secret_value()}"}
        return self.http.request(job, method, self.settings.url + path, headers=headers, **body)
