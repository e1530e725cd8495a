"""Plays a WordPress site's REST API."""

import base64
import html
import itertools
import re
import secrets
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent


class WordPressServer(StandIn):
    may_publish = True
    holds_for_review = False
    """As an editorial plug-in does: the post is saved, and stays unpublished."""

    def start(self) -> dict[str, Any]:
        password = secrets.token_hex(12)
        self._credentials = "Basic " + base64.b64encode(f"tocsin:{password}".encode()).decode()
        self._ids = itertools.count(101)
        self.posts = Recent[int, dict[str, Any]](self.stage)
        self._url = self.serve(self._handle, lambda _: _cannot_create(), _creates)
        return {"url": self._url, "user": "tocsin", "app_password": password}

    def _handle(self, request: Request) -> Reply:
        if request.path != "/":
            # As with plain permalinks.
            return Reply(301, headers={"Location": f"{request.path}/"})
        if request.headers["Authorization"] != self._credentials:
            return _error(401, "rest_not_logged_in", "You are not currently logged in.")
        route = f"{request.method} {request.query['rest_route'].removeprefix('/wp/v2/')}"
        if route == "GET categories":
            return Reply(200, [{"id": 1}] if "1" in request.query["include"].split(",") else [])
        if route == "GET users/me":
            return Reply(200, {"name": "Tocsin", "capabilities": {"publish_posts": self.may_publish}})
        if route == "GET posts":
            statuses = request.query.get("status", "publish").split(",")
            found = [post for post in self.posts.values() if post["slug"] in request.query["slug"].split(",")]
            return Reply(200, [post for post in found if post["status"] in statuses])
        if route == "POST posts":
            return self._create(request.json())
        if (edit := re.fullmatch(r"POST posts/(\d+)", route)) and (post := self.posts.get(int(edit[1]))):
            changes = request.json()
            post.update({name: changes[name] for name in ("sticky", "status") if name in changes})
            post.update({name: {"raw": changes[name]} for name in ("title", "content") if name in changes})
            return Reply(200, post)
        return _error(404, "rest_no_route", "No route was found matching the URL and request method.")

    def _create(self, body: dict[str, Any]) -> Reply:
        if not self.may_publish:
            return _cannot_create()
        if not body["title"] and not body["content"]:
            return _error(400, "empty_content", "Content, title, and excerpt are empty.")
        wanted = re.sub("[^a-z0-9_]+", "-", body.get("slug", body["title"]).lower()).strip("-")
        taken = {post["slug"] for post in self.posts.values()}
        slug = next(s for s in (wanted if n == 1 else f"{wanted}-{n}" for n in itertools.count(1)) if s not in taken)
        number = next(self._ids)
        post = self.posts[number] = {
            "id": number,
            "slug": slug,
            "link": f"{self._url}/{slug}/",
            "status": "pending" if self.holds_for_review else body.get("status", "draft"),
            "sticky": body.get("sticky", False),
            "title": {"raw": body["title"]},
            "content": {"raw": body["content"]},
        }
        if post["status"] == "publish":
            shown = re.sub("<[^>]*>", "", f"{body['title']}\n{body['content']}".replace(" <br>", "\n"))
            self.keep(".json", body, html.unescape(shown))
        return Reply(201, post, accepted=True)


def _creates(request: Request) -> bool:
    return request.method == "POST" and request.query.get("rest_route", "").endswith("/posts")


def _cannot_create() -> Reply:
    return _error(403, "rest_cannot_create", "Sorry, you are not allowed to create posts as this user.")


def _error(status: int, code: str, message: str) -> Reply:
    return Reply(status, {"code": code, "message": message, "data": {"status": status}})
