"""Plays the public host that keeps a copy of the alert page."""

import re
import secrets
from collections import OrderedDict
from datetime import datetime
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.stage import Stage

FEWEST_PAGES_KEPT = 500


class AlertPageStandIn(StandIn):
    def __init__(self, stage: Stage, name: str, options: dict[str, Any]) -> None:
        super().__init__(stage, name, options)
        self._token = secrets.token_urlsafe(24)
        self._pages: OrderedDict[str, bytes] = OrderedDict()

    def start(self) -> dict[str, Any]:
        return {"push_url": f"{self.serve(self._answer)}/alerts", "token": self._token}

    def _answer(self, request: Request) -> Reply:
        if request.headers.get("Authorization") != f"Bearer {self._token}":
            return Reply(401, {"error": "The token is wrong."})
        if not (path := re.fullmatch(r"/alerts/([A-Za-z0-9-]*)", request.path)):
            return Reply(404, {"error": "There is no such page."})
        reference = path[1]
        if request.method == "GET" and not reference:
            return Reply(200, {"pages": len(self._pages)})
        if request.method == "GET":
            return Reply(200, self._pages[reference]) if reference in self._pages else Reply(404)
        return self._put(reference, request) if request.method == "PUT" else Reply(405)

    def _put(self, reference: str, request: Request) -> Reply:
        if request.headers.get_content_type() != "application/json":
            return Reply(415)
        page = request.json()
        dated = all(datetime.fromisoformat(page[name]).tzinfo for name in ("sent", "expires"))
        if page["reference"] != reference or not (dated and page["title"] and page["languages"]):
            return Reply(422, {"error": "A page needs its reference, times with offsets, a title and words."})
        new = reference not in self._pages
        self._pages[reference] = request.body
        limit = self.stage.keep_at_most
        if limit is not None and len(self._pages) > max(limit, FEWEST_PAGES_KEPT):
            self._pages.popitem(last=False)
        if new:
            self.keep(".json", page, page["title"])
        return Reply(201 if new else 200, {"reference": reference}, accepted=True)
