"""What an approver must know before sending, as at most three consequences: of the words, the timing and the reach.

Each takes as many short sentences as it needs, so a grave one never gives way to another.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

from orchestrator.engine.proposals import Proposal
from orchestrator.web.form.consequence import wait_for_office
from orchestrator.web.form.plain import plain_words
from orchestrator.web.views.proposals import Preview
from orchestrator.web.views.targets import Tone
from orchestrator.web.views.titles import names_of
from workflows.geography.people import Headcount
from workflows.message import time_and_day
from workflows.playbook import Playbook
from workflows.problems import Problem
from workflows.prose import listed, sentence
from workflows.rules.blackout import Hold
from workflows.rules.preflight import Forecast
from workflows.vocabulary import Medium, MessageKind

_OF_WORDS = {
    "go-to-inside",
    *("stay-or-go", "english-in-spanish", "spanish-missing", "wea-spanish", "languages-differ"),
    *("fact-left-out", "fact-unused", "place-and-area", "template-reworded", "time-and-expiry", "audio-left-out"),
}
_OF_REACH = {
    *("no-channel", "channel-defect", "wea-left-out", "polygon-spills", "other-warning-stands"),
    *("all-clear-leaves-out", "update-leaves-out", "update-leaves-area", "update-warns-lifted", "opposite-orders"),
}
_SAID_OTHERWISE = {
    *("sent-as-is", "area-simplified", "eas-whole-county", "wea-whole-county", "lift-keeps-rest"),
    *("update-is-new-warning", "update-replaces-wea", "update-sounds-again"),
}
# A period ends it only before a capital, and not within quoted words or after a short name such as "St".
_FIRST_SENTENCE = re.compile(r"(?:`[^`]*`|\b[A-Z][a-z]{0,2}\.|\.(?! [A-Z])|[^.])*\.?")


@dataclass(frozen=True)
class Consequence:
    topic: str
    tone: Tone
    words: str


@dataclass(frozen=True)
class Situation:
    """All that bears on an approval, beside the proposal."""

    playbook: Playbook
    now: datetime
    holds: Mapping[Medium, Hold]
    people: Headcount | None = None
    halts: bool = False
    """It is a cancel, and the warning is paused for it."""
    forecasts: Sequence[Forecast] = ()
    """What the channels that have failed their check just now would mean."""


def consequences_of(preview: Preview, situation: Situation) -> list[Consequence]:
    """The gravest first."""
    proposal = preview.proposal
    assert proposal
    doubted = list(_sent_as_is(proposal))
    delays = list(_delays(proposal, situation))
    found = [
        Consequence("words", "bad" if doubted else "wait", " ".join([*doubted, *_advice(proposal, _OF_WORDS)])),
        Consequence(
            "timing",
            "wait" if delays else "quiet",
            " ".join([*delays, *_sound(preview, situation, delayed=bool(delays))]),
        ),
        Consequence("reach", "wait", " ".join(_reach(proposal, preview, situation))),
    ]
    return sorted((one for one in found if one.words), key=lambda one: ("bad", "wait", "quiet").index(one.tone))


def other_notes(proposal: Proposal) -> list[Problem]:
    """The advice that no consequence carries."""
    return [problem for problem in proposal.problems if problem.rule not in _OF_WORDS | _OF_REACH | _SAID_OTHERWISE]


def _advice(proposal: Proposal, rules: set[str]) -> Sequence[str]:
    """What is wrong, without the advice to its writer that follows."""
    problems = (problem for problem in proposal.problems if problem.rule in rules)
    firsts = ((_FIRST_SENTENCE.match(problem.message), problem.field) for problem in problems)
    return list(dict.fromkeys(plain_words(first[0], field) for first, field in firsts if first))


def _sent_as_is(proposal: Proposal) -> Iterator[str]:
    if fields := [problem.field for problem in proposal.problems if problem.rule == "sent-as-is"]:
        yield "The words may say the opposite of the action, and the writer chose to send them as is."
    texts = (field.split(".")[1:] for field in fields if field.startswith("text."))
    yield from dict.fromkeys(f"“{getattr(proposal.message.plain(language), name)}”" for language, name in texts)


def _delays(proposal: Proposal, situation: Situation) -> Iterator[str]:
    message = proposal.message

    def when(moment: datetime) -> str:
        return time_and_day(message.local(moment), situation.now)

    if situation.halts:
        yield "The warning is paused until this is approved or sent back."
    if message.send_at and message.send_at > situation.now:
        yield f"Nothing goes until {when(message.send_at)}."
    if message.blackout_override:
        yield sentence(f"This overrides the night's blackout, in your name: {message.blackout_override}")
    for until in dict.fromkeys(hold.until for hold in situation.holds.values()):
        held = names_of(medium for medium, hold in situation.holds.items() if hold.until == until)
        yield f"Held for the night, until {when(until)}: {held}."
    yield from _waiting_for_an_office(proposal, situation.playbook)
    yield from [one.said for medium in (Medium.WEA, Medium.EAS) for one in situation.forecasts if medium in one.media][
        :1
    ]


def _waiting_for_an_office(proposal: Proposal, playbook: Playbook) -> Iterator[str]:
    sent = any(Medium.WEA in entry.media and entry.action != "standby" for entry in proposal.plan.entries)
    if sent and (wait := wait_for_office(proposal, playbook)):
        yield wait


def _sound(preview: Preview, situation: Situation, *, delayed: bool) -> Iterator[str]:
    assert preview.proposal
    assert preview.sound
    message, sound = preview.proposal.message, preview.sound
    scheduled = message.send_at is not None and message.send_at > situation.now
    waits = sound.sounds and any(_waiting_for_an_office(preview.proposal, situation.playbook))
    if message.kind is MessageKind.CANCEL:
        yield "A cancel only stops the warning from repeating. Phones show nothing."
    elif Medium.WEA in situation.holds or (Medium.WEA in message.media and scheduled):
        yield from ["A silent Cancel goes now, to stop the warning on phones."] if preview.proposal.silence else []
    elif message.sound_again:
        yield f"{sound.verdict} {sentence(sound.why)}" if sound.why else sound.verdict
    elif not waits and not (delayed and sound.sounds and message.kind is MessageKind.ALERT):
        yield sound.verdict


def _reach(proposal: Proposal, preview: Preview, situation: Situation) -> Iterator[str]:
    message, rules = proposal.message, {problem.rule for problem in proposal.problems}
    counties = listed([county.full_name for county in message.area.counties])
    if rest := proposal.rest:
        again = ", where phones sound again" if Medium.WEA in {*rest.message.media} - {*rest.provisos} else ""
        yield f"The warning stays in force for {rest.message.location}{again}."
    if not message.area.has_shape:
        yield f"This goes to ALL of {counties}."
    elif (
        aired := names_of({Medium.EAS, Medium.NWR} & {*message.media}) if message.kind is not MessageKind.CANCEL else ""
    ):
        yield sentence(f"{aired} {'reaches' if Medium.EAS not in message.media else 'reach'} all of {counties}")
    if "area-simplified" in rules:
        more = situation.people and situation.people.enlarged
        yield f"The area is enlarged to fit IPAWS{f', and then holds {more.words}' if more and more.rounded else ''}."
    if preview.overlapping:
        yield sentence(f"Another warning is in force here: {'; '.join(one.title for one in preview.overlapping)}")
    yield from _advice(proposal, _OF_REACH)
