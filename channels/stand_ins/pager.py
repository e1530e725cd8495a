"""Plays the service behind an Apprise `jsons://` URL."""

import secrets
from typing import Any
from urllib.parse import quote

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request


class Pager(StandIn):
    def start(self) -> dict[str, Any]:
        self._path = f"/page/{secrets.token_hex(12)}"
        address = self.serve(self._page).replace("https://", "jsons://")
        return {"url": f"{address}{self._path}?ca_file={quote(str(self.stage.ca_file), safe='')}"}

    def _page(self, request: Request) -> Reply:
        if (request.method, request.path) != ("POST", self._path):
            return Reply(404, {"error": "Not found"})
        page = request.json()
        if not isinstance(page["title"], str) or not isinstance(page["message"], str) or not page["message"]:
            return Reply(400, {"error": "A page needs a title and a message."})
        self.keep(".json", page, "\n".join(filter(None, (page["title"], page["message"]))))
        return Reply(200, {"ok": True}, accepted=True)
