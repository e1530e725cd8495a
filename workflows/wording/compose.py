"""Works an incident file out into a message."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from workflows import event_codes
from workflows.directory import Partner, touched_by
from workflows.geography import counties
from workflows.geography.area import Area, Zone
from workflows.geography.extent import check_against_map, fit
from workflows.incident import TEXT_FIELDS, Incident, Texts
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, refusal
from workflows.rules.locate import locate
from workflows.vocabulary import Medium, MessageKind, Mode, in_order
from workflows.wording import limits
from workflows.wording.texts import Elements, safe_for_phones, write_texts


def compose(
    incident: Incident,
    playbook: Playbook,
    mode: Mode,
    now: datetime,
    zones: Sequence[Zone] = (),
    partners: Iterable[Partner] = (),
    kind: MessageKind = MessageKind.ALERT,
    expires: datetime | None = None,
) -> tuple[Message, list[Problem]]:
    """The message as it would be at `now`, and what was noticed on the way. `expires` stands in for a duration."""
    media = in_order(incident.media)
    area = locate(incident.area, incident.location, playbook, zones)
    problems = check_against_map(area) + _missing_elements(incident)
    area, simplified = _fitted(area, media, playbook)

    first = counties.by_same(area.counties[0].same)
    zone = ZoneInfo(playbook.timezone or (first.timezone if first else "UTC"))
    send_at = _on_clock(incident.send_at, zone)
    issued = (send_at or now).astimezone(UTC).replace(microsecond=0)
    if incident.duration:
        # Added in UTC, so that two hours stay two hours across a change of the clocks.
        expires = issued + incident.duration
    elif expires is None:
        raise refusal("missing", "duration", "The duration is missing. Say how long the warning lasts, such as 2h.")
    short_source = incident.source or playbook.short_name or area.counties[0].full_name
    elements = Elements(
        source=incident.source or playbook.agency.replace("{county}", area.counties[0].full_name),
        short_source=short_source,
        hazard=incident.hazard or event_codes.NAMES[incident.event],
        location=incident.location or area.description,
        action=incident.action,
        issued=issued.astimezone(zone),
        expires=expires.astimezone(zone),
        link=incident.more_info,
        link_on_phones=playbook.wea.links,
    )
    texts, changed = write_texts(incident.text, elements), list[Problem]()
    if Medium.WEA in media:
        texts, changed = safe_for_phones(texts)

    blackout = playbook.blackout
    message = Message(
        kind=kind,
        mode=mode,
        event=incident.event,
        wea_class=incident.wea_class,
        source=elements.source,
        short_source=short_source,
        hazard=elements.hazard,
        location=elements.location,
        action=incident.action,
        categories=incident.category or ("Safety",),
        responses=incident.response,
        urgency=incident.urgency,
        severity=incident.severity,
        certainty=incident.certainty,
        timezone=zone.key,
        issued=issued,
        expires=expires.astimezone(UTC),
        onset=_on_clock(incident.onset, zone),
        send_at=send_at,
        blackout_override=incident.blackout_override,
        night=(blackout.start, blackout.end) if blackout.media and blackout.start != blackout.end else None,
        sound_again=incident.sound_again,
        wrong_place=incident.wrong_place and kind is MessageKind.RETRACTION,
        area=area,
        media=media,
        texts=texts,
        requested_by=incident.requested_by,
        more_info=incident.more_info,
        lists=incident.lists,
        sign=incident.sign,
        partners=touched_by(area, partners) if Medium.PARTNERS in media else (),
    )
    return message, problems + simplified + changed


def _on_clock(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    return moment and (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _fitted(area: Area, media: tuple[Medium, ...], playbook: Playbook) -> tuple[Area, list[Problem]]:
    nwem_channels = [name for _, medium, names in playbook.uses() if medium is Medium.NWR for name in names]
    if Medium.NWR in media and any(playbook.channels[name].kind == "ipaws" for name in nwem_channels):
        return fit(area, limits.NWEM_POINTS, 1, circles_allowed=False)
    if {Medium.WEA, Medium.EAS, Medium.FEED} & set(media):
        return fit(area, limits.WEA_POINTS, limits.WEA_SHAPES, circles_allowed=True)
    return area, []


def _missing_elements(incident: Incident) -> list[Problem]:
    english = incident.text.get("en", Texts())
    supplied = [name for name in TEXT_FIELDS if getattr(english, name)]
    if len(supplied) == len(TEXT_FIELDS) or (not incident.action and set(supplied) - {"instruction"}):
        return []
    asks = {
        "hazard": "Say what the danger is, such as `Chlorine gas leak`.",
        "location": "Name the place as people know it, such as `downtown Apex`.",
        "action": "Say what people must do, such as `Go inside now`.",
    }
    given = {"hazard": incident.hazard, "location": incident.location or incident.area.description}
    given["action"] = incident.action
    return [
        error("element-missing", name, f"The {name} is missing. {ask}") for name, ask in asks.items() if not given[name]
    ]
