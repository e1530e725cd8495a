"""Plays Everbridge's REST API for one organization."""

import base64
import itertools
import secrets
from datetime import timedelta
from typing import Any

from channels.stand_ins.base import StandIn
from channels.stand_ins.faults import Fault
from channels.stand_ins.http_server import Reply, Request
from channels.stand_ins.recent import Recent

ORGANIZATION = 8_800_000_000_000_001
PATHS = [
    {"id": 7_700_000_000_000_001 + index, "pathId": 241_901_148_045_316 + index, "prompt": prompt}
    for index, prompt in enumerate(("Email", "SMS", "Mobile phone"))
]
EMAIL = PATHS[0]
EMAIL_ONLY = " (by email only)"
"""Ends `Received.to` for a notification that rings no phone."""
PAGE = 10


class EverbridgeServer(StandIn):
    contacts = 1200
    """How many contacts a notification finds."""
    unreachable = 18
    without_email = 400
    """How many are unreachable when a notification goes by email alone."""
    untried = 0
    """How many are still in the queue."""
    undelivered = 0
    """How many were tried on every path in vain."""
    quiet_time = False
    """Every contact has asked not to be called at this hour."""
    ignores_filters = False
    stops_by = "whole"
    """Sources disagree on whether a stop sends the `whole` notification back, or only its `status`."""

    def start(self) -> dict[str, Any]:
        password = secrets.token_urlsafe(16)
        self._credentials = "Basic " + base64.b64encode(f"tocsin:{password}".encode()).decode()
        self._ids = itertools.count(6_600_000_000_000_001)
        names = [self.options.get("everyone", "All subscribers"), "Vulnerable facilities"]
        names += [name for option in ("zones", "lists") for name in self.options.get(option, {}).values()]
        self.groups = {name: next(self._ids) for name in names}
        self._events = Recent[int, str](self.stage)
        self.notifications = Recent[int, dict[str, Any]](self.stage)
        return {
            "url": self.serve(self._handle, lambda _: _error(403, "User does not have API permissions."), _launches),
            "organization": ORGANIZATION,
            "user": "tocsin",
            "password": password,
            "caller_id": f"+1{self.stage.area_code}5550100",
            "groups": dict(self.groups),
            "paths": [{"id": path["id"], "path_id": path["pathId"]} for path in PATHS],
            "email_paths": [{"id": EMAIL["id"], "path_id": EMAIL["pathId"]}],
        }

    def _handle(self, request: Request) -> Reply:
        if request.headers["Authorization"] != self._credentials:
            return _error(401, "Invalid credentials.")
        _, root, resource, organization, *item = request.path.split("/")
        if organization != str(ORGANIZATION):
            return _error(403, "No access to this organization.")
        match root, request.method, resource, [int(number) for number in item]:
            case "rest", "GET", "groups", []:
                return _paged([{"id": number, "name": name} for name, number in self.groups.items()], request)
            case "rest", "GET", "contactPaths", []:
                return _paged(PATHS, request)
            case "rest", "POST", "notificationEvents", []:
                if (name := request.json()["name"]) in self._events.values():
                    return _error(400, "The event name already exists.")
                self._events[number := next(self._ids)] = name
                return Reply(200, {"message": "OK", "id": number})
            case "rest", "POST", "notifications", []:
                return self._launch(request.json())
            case "rest", "GET", "notifications", []:
                event = None if self.ignores_filters else request.query.get("notificationEventId")
                rows = [self._status(number) for number in reversed(self.notifications)]
                return _paged([row for row in rows if event in (None, str(row["notificationEventId"]))], request)
            case "rest", "GET", "notifications", [number] if number in self.notifications:
                status = self._status(number)
                if request.query.get("verbose") == "true" and status["notificationStatus"] != "Completed":
                    status["notificationResult"]["allDetails"] = self._details(number)
                return Reply(200, {"message": "OK", "result": status})
            case "rest", "PUT", "notifications", [number] if number in self.notifications:
                return self._stop(number, request.json())
        return _error(404, "Not found.")

    def _launch(self, body: dict[str, Any]) -> Reply:
        if fault := self._fault_in(body):
            return _error(400, fault)
        self.notifications[number := next(self._ids)] = {"launch": body, "at": self.stage.clock(), "stopped": False}
        contacts = body["broadcastContacts"]
        to = [name for name, group in self.groups.items() if group in contacts.get("groupIds", ())]
        to += ["a search by shape"] if contacts.get("searchShapes") else []
        words = f"{body['message']['title']}\n{body['message']['textMessage']}"
        self.keep(".json", body, words, ", ".join(to) + (EMAIL_ONLY if _by_email_only(body) else ""))
        return Reply(200, {"message": "OK", "id": number}, accepted=True)

    def _fault_in(self, body: dict[str, Any]) -> str | None:
        message, contacts, settings = body["message"], body["broadcastContacts"], body["broadcastSettings"]
        points = [shape["shape"]["points"] for shape in contacts.get("searchShapes", ())]
        paths = [(path.get("id"), path.get("pathId")) for path in settings["deliverPaths"]]
        faults = {
            "Invalid notification type.": (body["type"], body["launchtype"]) != ("Standard", "SendNow"),
            "The event does not exist.": body["notificationEventId"] not in self._events,
            "Title and body are required.": not message["title"] or not message["textMessage"],
            "The message is too long.": len(message["title"]) + len(message["textMessage"]) >= 2500,
            "The SMS is too long.": len(message.get("textSmsMessage", "")) > 160,
            "No contacts were selected.": not contacts.get("groupIds") and not points,
            "A group does not exist.": not set(contacts.get("groupIds", ())) <= set(self.groups.values()),
            "Invalid shape.": any(len(ring) < 3 or any(abs(point["y"]) > 90 for point in ring) for ring in points),
            "No DeliveryPath for notification": not paths or not set(paths) <= {(p["id"], p["pathId"]) for p in PATHS},
            "A caller ID is required.": not settings["senderCallerInfos"][0]["callerId"],
        }
        return next((said for said, found in faults.items() if found), None)

    def _stop(self, number: int, body: dict[str, Any]) -> Reply:
        status = self._status(number)
        wanted = (status if self.stops_by == "whole" else {}) | {"notificationStatus": "Stopped"}
        if body != wanted or status["notificationStatus"] != "Inprogress":
            return _error(400, "The notification cannot be stopped.")
        self.notifications[number]["stopped"] = True
        return Reply(200, {"message": "OK", "id": number})

    def _status(self, number: int) -> dict[str, Any]:
        notification = self.notifications[number]
        lasts = timedelta(hours=notification["launch"]["broadcastSettings"]["duration"])
        status = "Inprogress" if self.stage.clock() < notification["at"] + lasts else "Completed"
        unreachable = self._without_a_path(number)
        return {
            "id": number,
            "notificationEventId": notification["launch"]["notificationEventId"],
            "status": "A",
            "notificationStatus": "Stopped" if notification["stopped"] else status,
            "notificationResult": {
                "totalCount": self.contacts,
                "confirmedCount": 0,
                "confirmedLateCount": 0,
                # Everyone with a path is "not confirmed" from the launch, called or not.
                "notConfirmedCount": self.contacts - unreachable,
                "unreachableCount": unreachable,
            },
        }

    def _without_a_path(self, number: int) -> int:
        by_email = _by_email_only(self.notifications[number]["launch"])
        return min(self.without_email if by_email else self.unreachable, self.contacts)

    def _details(self, number: int) -> list[dict[str, Any]]:
        unreachable = self._without_a_path(number)
        overrides = self.notifications[number]["launch"]["broadcastSettings"].get("quietTimeOverride")
        untried = self.contacts if self.fault is Fault.SILENT or (self.quiet_time and not overrides) else self.untried
        results = [""] * unreachable + ["Not Attempted"] * untried + ["Not Delivered - No Answer"] * self.undelivered
        results += ["Sent"] * self.contacts
        return [
            {"firstName": "Resident", "callResultByPaths": [{"callResult": result}] if result else []}
            for result in results[: self.contacts]
        ]


def _by_email_only(launch: dict[str, Any]) -> bool:
    return all(path["id"] == EMAIL["id"] for path in launch["broadcastSettings"]["deliverPaths"])


def _launches(request: Request) -> bool:
    return request.method == "POST" and request.path.startswith("/rest/notifications/")


def _paged(rows: list[dict[str, Any]], request: Request) -> Reply:
    number = int(request.query.get("pageNumber", 1))
    page = {
        "data": rows[(number - 1) * PAGE : number * PAGE],
        "currentPageNo": number,
        "pageSize": PAGE,
        "totalCount": len(rows),
        "totalPageCount": -(-len(rows) // PAGE),
    }
    return Reply(200, {"message": "OK", "page": page})


def _error(status: int, message: str) -> Reply:
    return Reply(status, {"status": status, "message": message})
