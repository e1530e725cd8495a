"""Who may send what, and where. A refusal names the rule, its source, and what to do instead."""

from collections.abc import Iterator

from workflows import event_codes
from workflows.geography.extent import unnamed_counties
from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook, Referral
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.vocabulary import MessageKind, labels


def check_event(message: Message, playbook: Playbook) -> Iterator[Problem]:
    rules, event = playbook.events, message.event
    if not (coded := [medium for medium in message.media if medium.needs_code]):
        return
    if not event:
        said = f"{labels(coded)} cannot go without an event code. Give one, such as CEM, or send it only in other ways."
        yield error("missing", "event", said)
        return
    if event in rules.allowed or event in _follow_up_codes(message.kind, playbook):
        return
    rule, referral = "event-not-allowed", Referral(source=rules.source, instead=f"Use {', '.join(rules.allowed)}.")
    if event in rules.refer:
        rule, referral = "event-referred", rules.refer[event]
    elif event in event_codes.WEATHER:
        rule, referral = "event-weather", rules.weather
    elif event in event_codes.TESTS and rules.tests:
        rule, referral = "event-test", rules.tests
    said = f"{message.short_source} may not issue {event}, {message.event_name} ({referral.source})."
    yield error(rule, "event", f"{said} {referral.instead}")


def check_area(message: Message, playbook: Playbook) -> Iterator[Problem]:
    home = {county.same[1:] for county in playbook.home}
    unnamed = unnamed_counties(message.area)
    names = listed([county.full_name for county in unnamed])
    spills = f"The shape reaches into {names}, which the message does not name."
    if not home:
        if unnamed:
            yield warning("polygon-spills", "area.counties", f"{spills} Add it, or draw the shape smaller.")
        return

    outside = playbook.area.outside or Referral(source=playbook.name, instead="Alert only your own area.")
    reached = {place.same[1:]: place.full_name for place in message.area.counties}
    reached |= {county.same[1:]: county.full_name for county in unnamed}
    foreign = listed([name for code, name in reached.items() if code not in home])
    if message.area.annexed:
        yield from _check_annexed(message, playbook, set(reached) - home)
    elif not any(place.same[1:] in home for place in message.area.counties):
        said = f"{foreign} is outside the remit of {playbook.agency} ({outside.source}). {outside.instead}"
        yield error("area-outside-remit", "area.counties", said)
    elif foreign and playbook.area.several_counties == "refuse":
        said = f"The area reaches into {foreign} ({outside.source}). {outside.instead} Coordinate with {foreign}."
        yield error("area-several-counties", "area", said)
    elif unnamed and len(message.area.counties) == 1:
        # Naming the neighbor changes who sends the alert, so the officer has to choose.
        fix = "Add it to the counties, or draw the shape smaller."
        town = " For an annexed part of a town, give `area.annexed`." if playbook.area.annexed else ""
        yield error("polygon-spills", "area.counties", f"{spills} {fix}{town} ({outside.source})")
    elif unnamed:
        yield warning("polygon-spills", "area.counties", f"{spills} Add it, or draw the shape smaller.")


def several_counties(message: Message) -> bool:
    places = message.area.counties
    return not message.area.annexed and (len(places) > 1 or places[0].same.endswith("000"))


def check_checklist(incident: Incident, message: Message, playbook: Playbook) -> Iterator[Problem]:
    checklist = playbook.checklist
    media = [medium for medium in message.media if medium in checklist.media]
    # The questions are about an emergency, and a test has none.
    if not media or incident.checklist is True or message.is_test:
        return
    answers = incident.checklist or {}
    for key, question in checklist.questions.items():
        if answers.get(key) is False:
            said = f'The answer to "{question}" is no, so {labels(media)} may not be used ({checklist.source}).'
            yield error("checklist", f"checklist.{key}", f"{said} Uncheck it, and use the other ways to send it.")
    if unanswered := [f"{key}: {question}" for key, question in checklist.questions.items() if key not in answers]:
        said = f"{labels(media)} needs a yes to each question ({checklist.source}). {' '.join(unanswered)}"
        yield error("checklist", "checklist", f"{said} In a file, write `checklist: confirmed`.")


def _follow_up_codes(kind: MessageKind, playbook: Playbook) -> set[str]:
    """A notice may keep its alert's code, and a playbook edited since must not stop the warning from being ended."""
    if kind is MessageKind.ALERT:
        return set()
    codes = {"ADR", playbook.events.correction}
    if kind is MessageKind.UPDATE:
        return codes
    return codes | {*event_codes.TESTS, *(event_codes.CIVIL if kind is MessageKind.CANCEL else ["CAE"])}


def _check_annexed(message: Message, playbook: Playbook, foreign: set[str]) -> Iterator[Problem]:
    towns = {name.casefold(): neighbours for name, neighbours in playbook.area.annexed.items()}
    town = message.area.annexed or ""
    if town.casefold() not in towns:
        known = listed(list(playbook.area.annexed)) or "none"
        yield error(
            "area-annexed", "area.annexed", f"`{town}` is not a town with annexed parts. The playbook has {known}."
        )
    elif not message.area.has_shape:
        yield error(
            "area-annexed", "area.polygon", f"Draw the part of {town}, or the whole neighboring county is alerted."
        )
    elif foreign - {playbook.county(name).same[1:] for name in towns[town.casefold()]}:
        said = f"{town} reaches only into {listed(towns[town.casefold()])}. Correct the area, or take `annexed` out."
        yield error("area-annexed", "area.annexed", said)
