"""Towns' and campuses' own warning systems. Any request may sound their speakers, so none is ever made as a test."""

import re
from importlib.metadata import version
from typing import Any
from urllib.parse import parse_qs, urlsplit

import httpx

from channels.base import Ended, Job
from channels.formats.cap import build
from channels.transports.http import Http, parsed_url, secure_url
from workflows.directory import PartnerAddress
from workflows.outcomes import Accepted, Outcome, Refused

ALERTUS_TYPE = "application/com.alertus-v1.0+json"
ALERTUS_LONGEST = 600
"""Seconds for which beacons show it. Alertus has no cancel, so an activation must not outlast its truth by long."""


def post_cap(http: Http, job: Job, to: PartnerAddress) -> Outcome:
    """CAP 1.2, as InformaCast, Rave and signage take it."""
    sender = re.sub(r"[^A-Za-z0-9.]+", "-", job.message.short_source).strip("-") or "Tocsin"
    references = tuple(
        build.Reference(one.evidence.get("sender", sender), one.reference, build.cap_time(job.message, one.stamped))
        for one in job.earlier
    )
    alert = build.build_alert(job.message, sender, job.reference, job.stamped, build.Routing(), references)
    options = _signed_in(to, {"Content-Type": "application/xml"})
    reply = http.request(job, "POST", _checked(to), content=build.document(alert), **options)
    if not reply.is_success:
        return http.failure(reply)
    unsure = "It answered HTTP 204, which can mean that none of its rules matched. Ask whether it went out."
    said = f"Its system took the CAP alert (HTTP {reply.status_code})."
    return Accepted(said, {"sender": sender}, notice=unsure if reply.status_code == 204 else "")


def activate_alertus(http: Http, job: Job, to: PartnerAddress, text: str) -> Outcome:
    """The address carries the alert profile and any groups: `https://HOST?profile=1&group=North`."""
    query = parse_qs(urlsplit(to.address.get_secret_value()).query)
    if not query.get("profile", [""])[0].isdigit():
        return Refused("The Alertus address has no alert profile. End it with ?profile= and the profile's number.")
    left = int((job.message.expires - job.stamped).total_seconds())
    activation = {
        "text": text,
        "durationSeconds": max(min(left, ALERTUS_LONGEST), 1),
        "sender": job.message.source,
        "clientName": "Tocsin",
        "clientVersion": version("tocsin"),
        "alertProfileId": int(query["profile"][0]),
    } | (
        {"addressMode": "Group", "groupNameRecipients": query["group"]} if "group" in query else {"addressMode": "All"}
    )
    record = str(activation).replace(job.confirm_url, "[withheld]") if job.confirm_url else None
    options = _signed_in(to, {"Content-Type": ALERTUS_TYPE})
    reply = http.request(job, "POST", _alertus(to, "activation/custom"), json=activation, record=record, **options)
    if not reply.is_success or not reply.text.strip().isdigit():
        return http.failure(reply)
    return Accepted(f"Alertus began activation {reply.text.strip()}.", {"activation": reply.text.strip()})


def ask_alertus(http: Http, to: PartnerAddress) -> None:
    """Reads its presets, which activates nothing. Raises `Ended` where the sign-in or the connection fails."""
    if not (reply := http.request(None, "GET", _alertus(to, "presets"), **_signed_in(to, {}))).is_success:
        raise Ended(http.failure(reply))


def _alertus(to: PartnerAddress, path: str) -> str:
    return f"{_checked(to).partition('?')[0].rstrip('/')}/alertusmw/services/rest/{path}"


def _checked(to: PartnerAddress) -> str:
    try:
        parsed_url(url := secure_url(to.address.get_secret_value()))
    except (ValueError, httpx.InvalidURL):
        raise Ended(Refused("Its address must be a whole URL that begins with https://. Correct it.")) from None
    return url


def _signed_in(to: PartnerAddress, headers: dict[str, str]) -> dict[str, Any]:
    secret = to.secret.get_secret_value() if to.secret else ""
    user, colon, password = secret.partition(":")
    if colon and not secret.startswith("Bearer "):
        return {"headers": headers, "auth": (user, password)}
    return {"headers": headers | ({"Authorization": f"Bearer {secret.removeprefix('Bearer ')}"} if secret else {})}
