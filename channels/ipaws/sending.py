"""Posting an alert, and what the reply, or its absence, proves."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from channels.base import Ended, Exchange, Job
from channels.formats.cap.build import IPAWS_NAMES, Reference, Routing, build_alert, cap_time, carries_area
from channels.ipaws import replies
from channels.ipaws.client import FEEDS, IpawsClient
from channels.ipaws.replies import Receipt
from channels.ipaws.settings import is_cog_id
from channels.ipaws.versions import (
    WITHOUT_AUDIO,
    Version,
    canceled_already,
    identifier_of,
    note_sent_time,
    sent_time,
    versions,
)
from workflows.outcomes import Accepted, NotSent, Outcome, Refused, Unknown
from workflows.vocabulary import Medium, MessageKind, Mode, labels

REPEAT_WINDOW = timedelta(minutes=4)
"""IPAWS takes an alert for 5 minutes after its `sent`. The last minute is left for clocks that differ."""
CANCEL_TELLS_NOBODY = (
    "A Cancel only stops the warning from going out again. It shows nothing on phones and airs nothing, "
    "and phones that have the warning keep it."
)


def feed_goes_along(job: Job) -> bool:
    """Only where the approver was told so, which release 0.1.0 never did."""
    return Medium.WEA in job.media and bool(job.rendering.data.get("feed_along"))


def send_to_public(client: IpawsClient, job: Job, approved: tuple[Medium, ...]) -> Outcome:
    settings = client.settings
    block = settings.block_public
    if block is None:
        block = not feed_goes_along(job)
    return _send(client, job, Routing.through_ipaws(job.media, settings.cog_id, approved, block_public=block))


def send_to_cogs(client: IpawsClient, job: Job, cog_ids: Sequence[str]) -> Outcome:
    """A private alert for other authorities, with every public channel blocked. Safe to repeat in `REPEAT_WINDOW`."""
    if not cog_ids or not all(map(is_cog_id, cog_ids)):
        return Refused("The address is not a COG id. Give its six digits in the partner directory.")
    settings = client.settings
    block = settings.block_public is not False
    routing = Routing.through_ipaws((), settings.cog_id, addresses=tuple(cog_ids), block_public=block)
    return _send(client, replace(job, media=()), routing)


def find_in_feeds(client: IpawsClient, job: Job) -> Accepted | Unknown:
    """Presence shows that a medium took the alert. Absence shows little: the feeds lag, and soon forget."""
    if not client.settings.feed_url or not job.media:
        return Unknown("There is no feed to look in. Ask FEMA's IPAWS support desk whether it went out.")
    ours = (client.settings.sender, identifier_of(job.reference, job.memo.get("version", 0)))
    found: dict[Medium, Reference] = {}
    trouble = ""
    for medium in job.media:
        try:
            listed = client.feed(medium, job.stamped - timedelta(minutes=5))
        except Ended as ended:
            trouble = f" {ended.outcome.detail}"
            continue
        if alert := next((alert for alert in listed if (alert.sender, alert.identifier) == ours), None):
            found[medium] = alert
        seen = f"{len(listed)} alerts, {'with' if medium in found else 'without'} {ours[1]}"
        job.transcript.append(Exchange(f"GET the {FEEDS[medium]} feed", seen))
    if not found:
        return Unknown(f"The alert was not seen on the IPAWS feeds, which does not show that it was not sent.{trouble}")
    unseen = [medium for medium in job.media if medium not in found]
    doubt = f"{labels(unseen)}: not seen on the IPAWS feed, but it may have gone out." if unseen else ""
    evidence = _evidence(job, next(iter(found.values()))) | {"feeds": [FEEDS[medium] for medium in found]}
    detail = f"The alert is on the IPAWS feed for: {labels(found)}."
    if job.message.kind is MessageKind.CANCEL:
        detail = f"The Cancel of the warning on {labels(found)} is on the IPAWS feed. {CANCEL_TELLS_NOBODY}"
    detail = f"{detail} {doubt}".strip()
    return Accepted(detail, evidence, tuple(found) if unseen else None, doubt, tuple(unseen))


def _send(client: IpawsClient, job: Job, routing: Routing) -> Outcome:
    try:
        return _post_versions(client, job, routing)
    except Ended as ended:
        if job.repeat and not isinstance(ended.outcome, Unknown):
            # This request got nowhere, which says nothing of the one before it.
            return _settle_doubt(client, job, ended.outcome.detail)
        return ended.outcome


def _post_versions(client: IpawsClient, job: Job, routing: Routing) -> Outcome:
    message, sender = job.message, client.settings.sender
    if client.mode is Mode.LIVE and message.mode is not Mode.LIVE:
        raise Ended(Refused(f"A {message.mode} message never goes to the live IPAWS account."))
    if not (choices := versions(job, sender)):
        if canceled_already(job):
            return Accepted(f"IPAWS took a Cancel of this warning earlier, so none was sent now. {CANCEL_TELLS_NOBODY}")
        raise Ended(Refused("IPAWS holds no unexpired alert of this incident, so there is nothing to cancel there."))
    sent = sent_time(job)
    note_sent_time(job, sent)
    while True:
        version = choices.pop(0)
        message = message.model_copy(update={"audio": ()}) if version.drops_audio else message
        alert = build_alert(message, sender, version.identifier, sent, routing, version.references)
        if not carries_area(alert, message.area):
            raise Ended(Refused("The alert's area is not the one that was approved, so it was not sent."))
        receipt = client.post(job, alert)
        outcome = _outcome(
            client, job, routing, receipt, Reference(sender, version.identifier, cap_time(message, sent))
        )
        if isinstance(outcome, Accepted):
            return _with_losses(outcome, version)
        if not isinstance(outcome, Refused):
            return outcome
        # A reference can expire, or a permission end, between a request that went out and its repeat.
        if job.repeat and isinstance(found := find_in_feeds(client, job), Accepted):
            return found
        if choices and receipt.codes & replies.BAD_REFERENCES:
            job.remember(version=choices[0].number)
        elif message.audio and Medium.EAS in routing.media and not outcome.partly_out and not job.repeat:
            # FEMA's codes for a bad `resource` are not known, so any refusal could be one.
            job.remember(version=version.number + WITHOUT_AUDIO)
            choices = versions(job, sender)
        else:
            return outcome


def _outcome(client: IpawsClient, job: Job, routing: Routing, receipt: Receipt, alert: Reference) -> Outcome:
    if receipt.identifier not in ("", alert.identifier):
        return Unknown("IPAWS answered about another alert.")
    evidence = _evidence(job, alert) | {
        "statuses": [
            {"channel": status.channel, "code": status.code, "error": status.flagged, "text": status.text}
            for status in receipt.statuses
        ]
    }
    stray = [
        medium
        for medium, name in IPAWS_NAMES.items()
        if name in routing.blocked and medium is not Medium.FEED and receipt.took(medium)
    ]
    strayed = f"IPAWS reports sending to {labels(stray)}, which was blocked." if stray else ""
    if taken := tuple(medium for medium in job.media if receipt.took(medium)):
        return _accepted(job, receipt, taken, evidence, strayed)
    if replies.ALREADY_RECEIVED in receipt.codes:
        return _settle_doubt(client, job, "IPAWS already has this alert (201), and does not say where it went.")
    if routing.addresses and replies.PASSED in receipt.codes and not receipt.refusals:
        return Accepted("IPAWS holds the alert for the other authority to collect.", evidence, notice=strayed)
    if replies.SENT_OUT_OF_WINDOW in receipt.codes:
        if job.repeat or client.clock() - job.stamped > timedelta(minutes=1):
            raise Ended(NotSent("The alert's time was over 5 minutes old when it reached IPAWS (303)."))
        return Refused("IPAWS refused the alert: this machine's clock is over 5 minutes off (303). Set it.", evidence)
    declined = [status for medium in job.media for status in receipt.about(medium)]
    if receipt.refusals or (job.media and all(map(receipt.about, job.media))):
        reasons = "; ".join(map(str, receipt.refusals or declined))
        return Refused(f"IPAWS refused the alert: {reasons}. {strayed}".strip(), evidence, partly_out=bool(stray))
    return Unknown("The reply from IPAWS does not say whether the alert went out.")


def _accepted(job: Job, receipt: Receipt, taken: tuple[Medium, ...], evidence: dict[str, Any], notice: str) -> Accepted:
    cancel = job.message.kind is MessageKind.CANCEL
    detail = f"IPAWS accepted it for: {labels(taken)}."
    if cancel:
        detail = f"IPAWS took the Cancel of the warning on {labels(taken)}. {CANCEL_TELLS_NOBODY}"
    for medium in (medium for medium in job.media if medium not in taken):
        detail += f" Not for {medium.label}: {'; '.join(map(str, receipt.about(medium))) or 'no status was given'}."
    if Medium.WEA in taken and (failed := [status for status in receipt.statuses if status.carrier_failed]):
        why = "; ".join(map(str, failed))
        if cancel:
            notice += f" A mobile carrier did not take the Cancel ({why}). It may repeat the warning until it expires."
        else:
            notice += (
                f" A mobile carrier did not take the WEA ({why}). Its customers may not have it. "
                "Sending it again would alert the other carriers' phones twice."
            )
    return Accepted(detail, evidence, None if len(taken) == len(job.media) else taken, notice.strip())


def _with_losses(accepted: Accepted, version: Version) -> Accepted:
    said = [accepted.notice]
    if version.drops_references:
        said.append(
            "IPAWS refused a reference to an earlier message, so this one went without it. "
            "If that message did go out, it stays in force until it expires."
        )
    if version.drops_audio:
        said.append("IPAWS refused the alert with its audio, so it went without. Stations will read its text.")
    return replace(accepted, notice=" ".join(filter(None, said)))


def _settle_doubt(client: IpawsClient, job: Job, why: str) -> Outcome:
    found = find_in_feeds(client, job)
    return found if isinstance(found, Accepted) else Unknown(f"{why} {found.detail}")


def _evidence(job: Job, alert: Reference) -> dict[str, Any]:
    return {"sender": alert.sender, "identifier": alert.identifier, "sent": alert.sent, "event": job.message.event}
