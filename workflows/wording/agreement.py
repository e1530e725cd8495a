"""Whether a message's words, codes and area say the same thing."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from workflows.geography.area import square_km
from workflows.incident import Incident
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.reading.spelling import squeeze
from workflows.rules.zones import zones_in_force
from workflows.vocabulary import MessageKind
from workflows.wording import advice
from workflows.wording.gathering import DIRECTIONS, phrase_of

_CONTRADICTION = "stay-or-go"


def check_agreement(
    incident: Incident, message: Message, playbook: Playbook, next_update: datetime | None, earlier: Sequence[Message]
) -> Iterator[Problem]:
    if next_update and next_update <= message.issued:
        yield error("next-update", "next_update", "The time of the next update is past. Give a later one, or none.")
    if not incident.template:
        yield from _unsaid(incident, message)
    if message.kind is MessageKind.UPDATE and earlier:
        yield from _same_name_for_another_area(message, earlier)
    if (
        message.kind is MessageKind.ALERT
        and playbook.short_name
        and message.source not in (playbook.agency, playbook.short_name)
        and incident.source
    ):
        said = (
            f"`source` makes {incident.source} the sender in place of {playbook.agency}. "
            "To name who asked for the warning, give `requested_by.agency` instead."
        )
        yield warning("source-replaced", "source", said)
    yield from _lifting(incident, message, earlier)


def advice_on(incident: Incident, message: Message, earlier: Sequence[Message] = ()) -> list[Problem]:
    """The advice, in which a text that seems to contradict the action is an error unless the form says to send it."""
    # A file or a script that brings a first alert in its own words has nobody at hand to answer.
    if not (incident.template or earlier or incident.send_as_is is not None):
        return advice.advise(message)

    previous = [sent for sent in earlier if sent.warns][-1:]

    def weighed(problem: Problem) -> Problem:
        if problem.rule != _CONTRADICTION or any(_went_out_so(problem, message, sent) for sent in previous):
            return problem
        if incident.send_as_is:
            return warning("sent-as-is", problem.field, f"The writer chose to send this as it is. {problem.message}")
        return error(
            problem.rule, problem.field, f"{problem.message} If it is right, choose on the console to send it as is."
        )

    return [weighed(problem) for problem in advice.advise(message)]


def _went_out_so(problem: Problem, message: Message, previous: Message) -> bool:
    """The same words under the same codes were approved before."""
    if (message.event, message.responses) != (previous.event, previous.responses):
        return False
    if not problem.field.startswith("text."):
        return True
    _, language, name = problem.field.split(".")
    return language in previous.texts and getattr(previous.plain(language), name) == getattr(
        message.plain(language), name
    )


def _unsaid(incident: Incident, message: Message) -> Iterator[Problem]:
    """With no template, a fact reaches only the English texts that the form leaves out."""
    if incident.blanks:
        yield warning("fact-unused", "blanks", "There is no `template`, so no text uses the blanks.")
    for name, what in (DIRECTIONS | {"extra": "the extra line"}).items():
        fact = getattr(incident, name)
        for language in (language for language in ("en", "es") if fact and language in message.texts):
            text, words = message.plain(language), phrase_of(fact.get(language, fact["en"]))
            if squeeze(words) not in squeeze(f"{text.description} {text.instruction}"):
                said = f"The texts written by hand do not give {what}, `{words}`. Add it, or use a template."
                yield warning("fact-unused", f"text.{language}.instruction", said)


def _same_name_for_another_area(update: Message, earlier: Sequence[Message]) -> Iterator[Problem]:
    before = next((sent for sent in reversed(earlier) if sent.warns), earlier[-1])
    # A circle's words give its radius, so they change with it though its place does not.
    typed, was = (sent.facts and sent.facts.stated.get("place") for sent in (update, before))
    centers, were = ({circle.center for circle in sent.area.circles} for sent in (update, before))
    moved = typed and typed == was and centers and were and centers != were
    if (update.location != before.location and not moved) or update.area == before.area:
        return
    if square_km(update.area.geometry().symmetric_difference(before.area.geometry())) > 0.001:
        said = f"The area has changed, and the words still say `{update.location}`. See that they fit the new area."
        yield warning("place-and-area", "blanks.place" if update.facts else "location", said)


def _lifting(incident: Incident, message: Message, earlier: Sequence[Message]) -> Iterator[Problem]:
    """An all-clear ends the whole warning, unless its words were made for the zones that it lifts."""
    if incident.lifts and message.kind is not MessageKind.ALL_CLEAR:
        yield error("lifts", "lifts", "Only an all-clear lifts zones. Take `lifts` out.")
    elif incident.lifts:
        if not message.area.from_zones or {*map(squeeze, incident.lifts)} != {*map(squeeze, message.area.zones)}:
            said = f"The words lift {listed(incident.lifts)}, and the area is another. Lift the zones again."
            yield error("lifts", "area.zones", said)
    elif message.kind is MessageKind.ALL_CLEAR and incident.area.zones:
        ticked = {*map(squeeze, incident.area.zones)}
        if rest := [zone for zone in zones_in_force(earlier) if squeeze(zone) not in ticked]:
            said = (
                f"This all-clear would end the warning for {listed(rest)} too. To keep it there, lift only some zones."
            )
            yield error("all-clear-ends-all", "area.zones", said)
