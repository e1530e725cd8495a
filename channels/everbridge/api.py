"""Everbridge's REST API for one organization."""

import secrets
from collections.abc import Iterator
from itertools import islice
from typing import Any

import httpx
from pydantic import Field, SecretStr

from channels.base import ChannelSettings, Ended, Job
from channels.everbridge.counts import Counts
from channels.transports.http import Http, SecureUrl, json_of
from channels.transports.json_replies import field
from workflows.outcomes import NotSent, Unknown
from workflows.vocabulary import Frozen

MOST_PAGES = 100
MOST_COUNTED = 20_000
"""Contacts. Everbridge shows progress only by listing them all, in one reply of about 600 bytes each."""
_OVER = ("Completed", "Stopped")


class DeliveryPath(Frozen):
    """A way to reach a contact, such as SMS. Everbridge refuses a launch that lacks either number."""

    id: int
    path_id: int


class EverbridgeSettings(ChannelSettings):
    url: SecureUrl
    organization: int
    user: str
    password: SecretStr
    caller_id: str = Field(pattern=r"^\+1\d{10}$")
    groups: dict[str, int] = Field(default_factory=dict)
    """Ids by name. A group that is not given here is found by its name, which takes more requests."""
    paths: tuple[DeliveryPath, ...] = ()
    """Left out, all of the organization's paths are used."""
    email_paths: tuple[DeliveryPath, ...] = ()
    """The paths that are email, for use during the blackout. Never guessed, since a mistake would ring phones."""
    resident_paths: tuple[DeliveryPath, ...] = ()
    """The paths of bought-in phone listings. With these, a search by shape also calls homes and businesses."""


class Api:
    def __init__(self, settings: EverbridgeSettings, http: Http) -> None:
        self._settings = settings
        self._http = http
        self._auth = (settings.user, settings.password.get_secret_value())

    def create_event(self, job: Job | None, name: str) -> int:
        url = self._url("notificationEvents")
        # Names must be unique, and an earlier try whose reply was lost may have taken one. A spare event is harmless.
        event = {"name": f"{name} {secrets.token_hex(3)}"}
        reply = self._succeeded(self._http.before_sending(job, "POST", url, auth=self._auth, json=event))
        if not field(reply, "id").isdigit():
            raise Ended(NotSent("Everbridge gave no id for the event."))
        return int(field(reply, "id"))

    def launch(self, job: Job, notification: dict[str, Any]) -> int:
        reply = self._succeeded(self._request(job, "POST", self._url("notifications"), json=notification))
        return int(json_of(reply, lambda body: int(body["id"])))

    def status(self, job: Job, notification: int) -> httpx.Response:
        """Never the verbose form, which lists people."""
        return self._succeeded(self._request(job, "GET", self._url("notifications", notification)))

    def counts(self, job: Job, notification: int) -> Counts:
        counts: Counts = json_of(self.status(job, notification), lambda body: Counts.of(body["result"]))
        if 0 < counts.total <= MOST_COUNTED:
            # With no job, since the reply names residents and must stay off the record.
            listed = self._request(None, "GET", self._url("notifications", notification), params={"verbose": "true"})
            counts = json_of(self._succeeded(listed), lambda body: Counts.of(body["result"]))
        return counts

    def stop(self, job: Job, notification: int) -> None:
        """The specification shows a body of the status alone. A county reports that only the whole object is taken."""
        whole = json_of(self.status(job, notification), lambda body: dict(body["result"]))
        if whole.get("notificationStatus") in _OVER:
            return
        url, stopped = self._url("notifications", notification), {"notificationStatus": "Stopped"}
        for body in (whole | stopped, stopped):
            if (reply := self._request(job, "PUT", url, json=body)).status_code != 400:
                break
        else:
            if field(self.status(job, notification), "result", "notificationStatus") in _OVER:
                return
        self._succeeded(reply)

    def find(self, event: int) -> int | None:
        return next(iter(self.find_all(event, 1)), None)

    def find_all(self, event: int, at_most: int) -> list[int]:
        # A filter that Everbridge does not know is ignored, so each row is compared.
        rows = self.rows("notifications", notificationEventId=event)
        return list(islice((int(row["id"]) for row in rows if row.get("notificationEventId") == event), at_most))

    def groups(self) -> dict[str, int]:
        return {row["name"]: int(row["id"]) for row in self.rows("groups")}

    def paths(self) -> tuple[DeliveryPath, ...]:
        return tuple(self.path_names())

    def path_names(self) -> dict[DeliveryPath, str]:
        rows = self.rows("contactPaths")
        return {DeliveryPath(id=row["id"], path_id=row["pathId"]): str(row.get("prompt", "")) for row in rows}

    def page(self, resource: str, **query: int) -> httpx.Response:
        return self._succeeded(self._request(None, "GET", self._url(resource), params=query))

    def rows(self, resource: str, **query: int) -> Iterator[dict[str, Any]]:
        for number in range(1, MOST_PAGES + 1):
            reply = self.page(resource, pageNumber=number, **query)
            rows, pages = json_of(reply, lambda body: (body["page"].get("data") or [], body["page"]["totalPageCount"]))
            yield from rows
            if number >= pages:
                return
        raise Ended(Unknown(f"Everbridge's list of {resource} is too long to search."))

    def _request(self, job: Job | None, method: str, url: str, **arguments: Any) -> httpx.Response:
        return self._http.request(job, method, url, auth=self._auth, **arguments)

    def _url(self, resource: str, *item: int) -> str:
        parts = (self._settings.url.rstrip("/"), "rest", resource, self._settings.organization, *item)
        return "/".join(map(str, parts))

    def _succeeded(self, reply: httpx.Response) -> httpx.Response:
        if not reply.is_success:
            raise Ended(self._http.failure(reply, field(reply, "message")))
        return reply
