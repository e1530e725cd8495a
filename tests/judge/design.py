"""The follow-up table and the blackout, written out again so that they share no code with the engine."""

from datetime import UTC, datetime, timedelta

from workflows.incident import CERTAINTIES, SEVERITIES, URGENCIES
from workflows.vocabulary import Medium, MessageKind

BROADCAST = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.FEED})
"""One audience each, whichever channel carries them."""
WAKING = frozenset({Medium.WEA, Medium.EAS, Medium.NWR, Medium.SUBSCRIBERS, Medium.SIRENS, Medium.FIELD})
NEW_WARNING, CORRECTION, NEWS = "new warning", "correction", "news"


def difference(before, after):
    """Which row of the table leads from one warning to the next."""
    same_area = before.area.polygons == after.area.polygons and before.area.circles == after.area.circles
    wider = not same_area and after.area.geometry().difference(before.area.geometry()).area > 1e-9
    graver = any(
        scale.index(getattr(after, name)) < scale.index(getattr(before, name))
        for name, scale in (("urgency", URGENCIES), ("severity", SEVERITIES), ("certainty", CERTAINTIES))
    )
    acts_otherwise = (before.action, before.responses) != (after.action, after.responses)
    if wider or graver or acts_otherwise or after.expires > before.expires:
        return NEW_WARNING
    if not same_area or after.expires < before.expires or _phone_words(before) != _phone_words(after):
        return CORRECTION
    return NEWS


def _phone_words(message):
    return {language: (text.wea_90, text.wea_360) for language, text in message.texts.items()}


def morning_after(message, blackout, at):
    """The end of the blackout that covers `at`, if one does."""
    local = message.local(at)
    if blackout.start > blackout.end:
        dark = not blackout.end <= local.time() < blackout.start
    else:
        dark = blackout.start <= local.time() < blackout.end
    day = local.date() + timedelta(days=local.time() >= blackout.end)
    return datetime.combine(day, blackout.end, local.tzinfo).astimezone(UTC) if dark else None


def held_at_night(message, blackout, morning):
    """Whether its sound waits for the morning. A cancel's may, where it makes one: the design leaves that open."""
    if message.kind in (MessageKind.RETRACTION, MessageKind.CANCEL):
        return False
    if message.kind is MessageKind.ALL_CLEAR:
        return True
    grave = message.severity in ("Extreme", "Severe")
    tonight = grave and message.onset is not None and message.onset < morning
    if message.urgency in ("Future", "Past") and not tonight:
        return True
    if message.event in ("EVI", "SPW") or {"Shelter", "Evacuate"} & set(message.responses):
        return False
    if message.event in blackout.quiet_events:
        return (message.event, message.urgency, message.severity) != ("LAE", "Immediate", "Extreme")
    return not (tonight or (grave and message.urgency in ("Immediate", "Expected")))
