"""A partner's webhook, in the Standard Webhooks form."""

import json
import re
from datetime import datetime, timedelta

import httpx
from standardwebhooks import Webhook

from channels.base import Job
from channels.formats.eas.extended import extended_header
from channels.partners.content import fields_of
from channels.transports.http import Http, parsed_url, secure_url
from workflows.directory import PartnerAddress
from workflows.outcomes import Accepted, Outcome, Refused

REPEAT_WINDOW = timedelta(minutes=5)
"""Receivers drop a `webhook-id` that they have seen, but need not remember one for longer."""


def post(http: Http, job: Job, to: PartnerAddress, now: datetime) -> Outcome:
    try:
        parsed_url(url := secure_url(to.address.get_secret_value()))
    except (ValueError, httpx.InvalidURL):
        return Refused("The webhook's address must be a whole URL that begins with https://. Correct the directory.")
    body, message_id = json.dumps(payload(job), ensure_ascii=False), _id_of(job.key)
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
    }
    if to.secret:
        try:
            headers["webhook-signature"] = Webhook(to.secret.get_secret_value()).sign(message_id, now, body)
        except Exception:
            # The library raises several unrelated types for a bad key.
            return Refused("The webhook's signing key is not whsec_ and then base64. Correct the directory.")
    record = body.replace(job.confirm_url, "[withheld]") if job.confirm_url else body
    reply = http.request(job, "POST", url, content=body.encode(), headers=headers, record=record)
    if reply.is_success:
        unsigned = "" if to.secret else " It went unsigned, as the directory has no key for it."
        return Accepted(f"The webhook answered HTTP {reply.status_code}.{unsigned}", {"webhook_id": message_id})
    if reply.status_code == 410:
        return Refused("The partner has retired this webhook (HTTP 410). Ask it for a new address.")
    return http.failure(reply)


def payload(job: Job) -> dict[str, object]:
    """The same for a repeat, to the byte."""
    data = {
        "id": _id_of(job.key),
        "incident": job.incident,
        "partner": job.rendering.partner,
        "replaces": [_id_of(earlier.reference) for earlier in job.earlier],
        **fields_of(job.message),
    }
    if languages := job.rendering.data.get("headers"):
        data["same_headers"] = {language: extended_header(job.message, job.stamped, language) for language in languages}
    if job.rendering.steps:
        data["confirm_url"] = job.confirm_url
    return {"type": f"tocsin.{job.message.kind.name.lower()}", "timestamp": job.stamped.isoformat(), "data": data}


def _id_of(key: str) -> str:
    return re.sub(r"[^\w-]", "-", key)
