"""Works an incident file out into a message."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from workflows import event_codes
from workflows.directory import Partner, touched_by
from workflows.geography import counties
from workflows.geography.area import Zone
from workflows.geography.clocks import clock_in_doubt
from workflows.geography.coordinates import DECIMALS
from workflows.geography.extent import check_against_map
from workflows.incident import TEXT_FIELDS, Incident, Texts
from workflows.message import NO_EVENT_NAME, Message, only_informed
from workflows.playbook import Playbook
from workflows.problems import Problem, error, refusal, warning
from workflows.prose import capitalized, sentence
from workflows.rules.area_checks import check_shapes
from workflows.rules.audiences import NOTICES
from workflows.rules.locate import locate
from workflows.vocabulary import Medium, MessageKind, Mode, in_order
from workflows.wording.advice.timing import check_schedule, check_times
from workflows.wording.agreement import check_agreement
from workflows.wording.area_words import in_spanish, with_location
from workflows.wording.dating import with_dates
from workflows.wording.defaults import disagreements, with_defaults
from workflows.wording.from_template import word
from workflows.wording.gathering import gather, phrase_of
from workflows.wording.overrides import check_overrides
from workflows.wording.phrasebook import Phrasebook, bundled_glossary, bundled_phrasebook
from workflows.wording.shapes import shapes_for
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
    *,
    phrasebook: Phrasebook | None = None,
    link: str = "",
    earlier: Sequence[Message] = (),
) -> tuple[Message, list[Problem]]:
    """The message as it would be at `now`, and what was noticed on the way. `expires` stands in for a duration.

    `link` is the alert's own public page, which is its link unless the form has `more_info`.
    `earlier` is what the incident has sent so far.
    """
    written, template = incident, None
    if incident.template:
        if kind not in (MessageKind.ALERT, MessageKind.UPDATE):
            raise refusal("template", "template", f"A template gives a warning's words. Take it out of this {kind}.")
        book = phrasebook or bundled_phrasebook()
        template = book.template(incident.template)
        incident = with_defaults(incident, template, playbook, keeps_expiry=expires is not None)
    else:
        incident = with_location(incident)
    media = in_order(incident.media)
    asked = locate(incident.area, incident.location, playbook, zones)
    problems = check_against_map(asked) if kind in NOTICES else check_shapes(incident.area, asked, zones, playbook)
    shapes = shapes_for(incident.area, asked, zones, media, playbook)
    area = shapes.area

    first = counties.by_same(area.counties[0].same)
    zone = ZoneInfo(playbook.timezone or (first.timezone if first else "UTC"))
    incident = with_dates(incident, now, zone)
    send_at = _on_clock(incident.send_at, zone)
    issued = (send_at or now).astimezone(UTC).replace(microsecond=0)
    if incident.duration:
        # Added in UTC, so that two hours stay two hours across a change of the clocks.
        expires = issued + incident.duration
    elif expires is None:
        raise refusal("missing", "duration", "The duration is missing. Say how long the warning lasts, such as 2h.")
    short_source = incident.source or playbook.short_name or area.counties[0].full_name
    # Only the web medium publishes the page.
    link = incident.more_info or (link if Medium.WEB in media else "")
    elements = Elements(
        source=incident.source or playbook.agency.replace("{county}", area.counties[0].full_name),
        short_source=short_source,
        hazard=incident.hazard or event_codes.NAMES.get(incident.event, NO_EVENT_NAME),
        location=incident.location or area.description,
        action=incident.action,
        issued=issued.astimezone(zone),
        expires=expires.astimezone(zone),
        # With no template the page goes beside the words, so that a stored draft's words stay as they were.
        link=link if template else incident.more_info,
        link_on_phones=playbook.wea.links,
        advisory=not incident.event or not (incident.action or any(medium.needs_code for medium in media)),
        until_further_notice=bool(incident.until_further_notice),
        names_zone=clock_in_doubt((place.same for place in area.counties), expires.astimezone(zone)),
    )
    next_update, facts = _on_clock(incident.next_update, zone), None
    if template:
        gathered = gather(incident, template, book, asked, zones)
        worded = word(incident, template, book, gathered, elements, mode, asked, next_update, earlier)
        texts, facts, english = worded.texts, worded.facts, worded.facts.words["en"]
        hazard = capitalized(english.hazard[0])
        elements = replace(elements, hazard=hazard, location=english.place.label, action=english.order)
        area = area.model_copy(update={"description": incident.area.description or english.place.label})
        problems += [*disagreements(written, template, book, hazard, english.order), *gathered.problems]
        problems += worded.problems
    else:
        texts = write_texts(incident.text, replace(elements, more=_more(incident, elements, next_update)))
        problems += _missing_elements(incident, elements.advisory)
    changed = list[Problem]()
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
        action=elements.action,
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
        area_es=in_spanish(area.description, earlier, bundled_glossary()) if "es" in texts and not facts else "",
        radio_area=shapes.radio,
        close_area=shapes.close,
        media=media,
        texts=texts,
        requested_by=incident.requested_by,
        more_info=link,
        lists=incident.lists,
        sign=incident.sign,
        partners=touched_by(area, partners) if Medium.PARTNERS in media else (),
        facts=facts,
        until_further_notice=elements.until_further_notice,
        speech=incident.speech or facts is not None,
        lifts=asked.zones if incident.lifts and kind is MessageKind.ALL_CLEAR else (),
        ends_advisory=kind in NOTICES and only_informed(earlier),
        public_test=incident.public_test,
    )
    warned = [sent for sent in earlier if sent.warns and message.warns]
    problems += check_overrides(written, message, elements, warned)
    problems += check_agreement(written, message, playbook, next_update, earlier)
    problems += [*check_times(incident, message), *check_schedule(message, now)]
    return message, problems + (shapes.problems or _too_exact(incident, media)) + changed


def _on_clock(moment: datetime | None, zone: ZoneInfo) -> datetime | None:
    return moment and (moment if moment.tzinfo else moment.replace(tzinfo=zone)).astimezone(UTC)


def _too_exact(incident: Incident, media: tuple[Medium, ...]) -> list[Problem]:
    area = incident.area
    points = [point for ring in (area.polygon or (), *area.polygons) for point in ring]
    points += [circle.center for circle in (area.circle, *area.circles) if circle]
    if Medium.WEA not in media or all(abs(round(n, DECIMALS) - n) < 1e-12 for point in points for n in point):
        return []
    said = f"IPAWS advises {DECIMALS} decimals at most, which is some 35 feet. Every digit will be sent. Round them."
    return [warning("area-decimals", "area", said)]


def _more(incident: Incident, elements: Elements, next_update: datetime | None) -> tuple[str, ...]:
    """The further facts of a form with no template."""
    openings = {"go_to": "Go to", "route": "Take", "roads_closed": "Closed to traffic:"}
    more = [f"{words} {phrase_of(fact['en'])}" for name, words in openings.items() if (fact := getattr(incident, name))]
    more.append(incident.extra.get("en", ""))
    if next_update:
        by = replace(elements, expires=next_update.astimezone(elements.issued.tzinfo)).until()
        more.append(f"We will update you by {by}")
    return tuple(sentence(words) for words in more if words)


def _missing_elements(incident: Incident, advisory: bool) -> list[Problem]:
    english = incident.text.get("en", Texts())
    supplied = [name for name in TEXT_FIELDS if getattr(english, name)]
    if len(supplied) == len(TEXT_FIELDS) or (not incident.action and set(supplied) - {"instruction"}):
        return []
    asks = {
        "hazard": "Say what the danger is, such as `Chlorine gas leak`.",
        "location": "Name the place as people know it, such as `downtown Fairview`.",
        "action": "Say what people must do, such as `Go inside now`.",
    }
    given = {"hazard": incident.hazard, "location": incident.location or incident.area.description}
    if advisory:
        del asks["action"]
    given["action"] = incident.action
    return [
        error("element-missing", name, f"The {name} is missing. {ask}") for name, ask in asks.items() if not given[name]
    ]
