"""Would IPAWS take this playbook's alerts? Found out without posting one."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from cryptography import x509

from channels.base import Ended, Reading
from channels.formats.cap.build import IPAWS_NAMES
from channels.ipaws.client import IpawsClient
from channels.ipaws.replies import Item
from workflows.playbook import Playbook
from workflows.vocabulary import Medium, in_order, labels

RENEW_BEFORE = timedelta(days=60)
_FLAGS = {Medium.WEA: "cmasalertauthorized", Medium.EAS: "easauthorized", Medium.FEED: "publicalertauthorized"}
_ASK_FEMA = "Ask FEMA to add to the COG's permissions, or change the playbook."


def probe(client: IpawsClient, playbook: Playbook, channel: str) -> list[Reading]:
    readings = []
    step = "credential"
    try:
        readings.append(_certificate(client.credential().certificate, client.clock()))
        step = "connection"
        response, items = client.ask("getAck")
        readings.append(_pong(client, items))
        if readings[-1].level == "error":
            return readings
        readings += client.http.drift(response)
        step = "permissions"
        profile = {item.name.lower(): item for item in client.ask("getCOGProfile")[1]}
    except Ended as ended:
        return [*readings, Reading(step, "error", ended.outcome.detail)]
    media = in_order(medium for where, medium, names in playbook.uses() if channel in names and where != "copies")
    return [
        *readings,
        *_media(profile, media),
        _events(profile, playbook, media),
        _area(profile, playbook),
        _feed(client),
    ]


def ping(client: IpawsClient) -> Reading:
    """Raises `Ended` where IPAWS does not answer, or refuses the signature."""
    return _pong(client, client.ask("getAck")[1])


def _pong(client: IpawsClient, items: list[Item]) -> Reading:
    if any(item.value.upper() == "PONG" for item in items):
        return Reading("connection", "ok", f"IPAWS accepts the signature of COG {client.settings.cog_id}.")
    return Reading("connection", "error", "The service did not answer getAck as IPAWS does. Check its address.")


def _certificate(certificate: x509.Certificate, now: datetime) -> Reading:
    ends = certificate.not_valid_after_utc
    if now < certificate.not_valid_before_utc:
        said = f"The certificate is not valid until {certificate.not_valid_before_utc:%Y-%m-%d}."
        return Reading("certificate", "error", said)
    if now > ends:
        return Reading("certificate", "error", f"The certificate expired on {ends:%Y-%m-%d}. Ask FEMA for a new one.")
    if ends - now <= RENEW_BEFORE:
        return Reading("certificate", "warning", f"The certificate expires on {ends:%Y-%m-%d}. Ask FEMA for a new one.")
    return Reading("certificate", "ok", f"The certificate is valid until {ends:%Y-%m-%d}.")


def _flag(profile: dict[str, Item], name: str) -> bool | None:
    """The profile's fields have changed between versions, so a missing one is unknown, not no."""
    return {"Y": True, "N": False}.get(profile[name].value.upper()) if name in profile else None


def _media(profile: dict[str, Item], media: tuple[Medium, ...]) -> Iterator[Reading]:
    flags = {medium: _flag(profile, _FLAGS[medium]) for medium in media if medium in _FLAGS}
    if _flag(profile, "cogenabled") is False:
        yield Reading("permissions", "error", "FEMA has disabled this COG. Call the IPAWS support desk.")
    elif denied := [medium for medium, allowed in flags.items() if allowed is False]:
        yield Reading("permissions", "error", f"The COG may not send to: {labels(denied)}. {_ASK_FEMA}")
    elif unknown := [medium for medium, allowed in flags.items() if allowed is None]:
        yield Reading("permissions", "warning", f"The COG's profile does not say if it may send to: {labels(unknown)}.")
    else:
        aside = " The profile has no field for weather radio: see your agreement." if Medium.NWR in media else ""
        yield Reading("permissions", "ok", f"The COG may send to: {labels(flags) or 'other COGs'}.{aside}")


def _events(profile: dict[str, Item], playbook: Playbook, media: tuple[Medium, ...]) -> Reading:
    if _flag(profile, "alleventcode"):
        return Reading("event codes", "ok", "The COG may send every event code.")
    if "eventcodes" not in profile:
        return Reading("event codes", "warning", "The COG's profile lists no event codes. Check your agreement.")
    # Each code is listed for ALL, or for one of IPAWS's channels.
    uses = {"ALL", *(IPAWS_NAMES[medium] for medium in media if medium in IPAWS_NAMES)}
    granted = {code for use, code in profile["eventcodes"].parts if use.upper() in uses}
    if missing := sorted({*playbook.events.allowed, playbook.events.correction} - granted):
        return Reading("event codes", "error", f"The playbook uses {', '.join(missing)}; the COG may not. {_ASK_FEMA}")
    return Reading("event codes", "ok", "The COG may send every event code in the playbook.")


def _area(profile: dict[str, Item], playbook: Playbook) -> Reading:
    if _flag(profile, "allgeocode"):
        return Reading("counties", "ok", "The COG may alert any county.")
    if "geocodes" not in profile:
        return Reading("counties", "warning", "The COG's profile lists no counties. Check your agreement.")
    granted = {code for _, code in profile["geocodes"].parts}
    if not playbook.home:
        said = f"The playbook allows any county, and the COG only {', '.join(sorted(granted))}. Name yours in it."
        return Reading("counties", "warning", said)
    annexed = {playbook.county(name) for names in playbook.area.annexed.values() for name in names}
    missing = {one for one in (*playbook.home, *annexed) if not {one.same, f"{one.same[:3]}000", "000000"} & granted}
    if not missing:
        return Reading("counties", "ok", "The COG may alert every county in the playbook.")
    said = f"The COG may not alert {'; '.join(sorted(county.label for county in missing))}. {_ASK_FEMA}"
    return Reading("counties", "error" if missing & set(playbook.home) else "warning", said)


def _feed(client: IpawsClient) -> Reading:
    if not client.settings.feed_url:
        return Reading("feed", "warning", "No `feed_url` is set, so a lost reply will start the backup. Set it.")
    try:
        client.feed(Medium.WEA, client.clock())
    except Ended as ended:
        return Reading("feed", "warning", f"{ended.outcome.detail} A lost reply could not be looked up.")
    return Reading("feed", "ok", "The feed answers, so a lost reply can be looked up.")
