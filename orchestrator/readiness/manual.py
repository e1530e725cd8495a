"""One page to pin on the wall, for the day that Tocsin itself is down. It holds no password and no code."""

from channels.formats.paper import Block, Fields, Heading, Table, Text, pdf
from orchestrator.engine.channel_sets import Outlets
from orchestrator.engine.core import Engine
from workflows.message import clock_time
from workflows.playbook import Playbook
from workflows.problems import Refusal
from workflows.rules.planner import spoken
from workflows.vocabulary import Medium, Mode

SIZE = 11
_BY_HAND = {"ipaws": "FEMA's own portal, or your other IPAWS software", "everbridge": "Everbridge's own web site"}
_MEDIA = (Medium.WEA, Medium.EAS, Medium.NWR, Medium.SUBSCRIBERS, Medium.SIRENS, Medium.PRESS)


def manual_pdf(engine: Engine) -> bytes:
    playbook = engine.playbook
    today = engine.clock().astimezone(playbook.zone)
    night, wait = playbook.blackout, spoken(playbook.failover.relay)
    start, end = (clock_time(today.replace(hour=time.hour, minute=time.minute)) for time in (night.start, night.end))
    steps = [
        "1. Write the warning: who you are, the hazard, the place, what to do, and until when. For phones, write "
        "one text of 90 characters and one of 360.",
        f"2. Choose a code: {', '.join(playbook.events.allowed)}. Never a weather code.",
        f"3. Go through the table from the top. If there is no confirmation in {wait}, use the next way.",
        "4. A request is not sent until a person tells you so. Write down each time and name.",
    ]
    if night.start != night.end:
        steps.append(
            f"5. From {start} to {end}, do not wake people for less than a threat to life. Never hold one that is."
        )
    rules = [route.reason for route in playbook.routes]
    if questions := playbook.checklist.questions.values():
        media = " or ".join(medium.upper() for medium in playbook.checklist.media)
        rules.append(f"Before {media}, each answer must be yes: {' '.join(questions)}")
    blocks: list[Block] = [
        Heading("If Tocsin is down: warning the public by hand", 20),
        Text(f"{playbook.agency.replace('{county}', 'County')}. Printed {today:%b} {today.day}, {today.year}.", SIZE),
        Text("\n".join(steps), SIZE),
        Table(("To reach", "Try in this order"), _ladders(playbook), (1, 3.4), SIZE),
        Text("\n".join(f"- {rule}" for rule in rules), SIZE),
        Heading("Whom to call", 14),
        Fields(_contacts(engine), SIZE),
    ]
    return pdf(blocks, title="Manual procedure", mode=None)


def _ladders(playbook: Playbook) -> list[tuple[str, str]]:
    def way(name: str) -> str:
        return _BY_HAND.get(playbook.channels[name].kind, playbook.channels[name].title)

    return [
        (medium.label, "; then ".join(", ".join(map(way, rung)) for rung in playbook.ladders[medium]))
        for medium in _MEDIA
        if medium in playbook.ladders
    ]


def _contacts(engine: Engine) -> list[tuple[str, str]]:
    """A number that the site file lacks is left for handwriting."""
    playbook, live = engine.playbook, engine.outlets_by_mode.get(Mode.LIVE)
    names = dict.fromkeys(name for medium in _MEDIA for rung in playbook.ladders.get(medium, ()) for name in rung)
    contacts = [
        (playbook.channels[name].title, _contact(live, name) if live else "")
        for name in names
        if playbook.channels[name].kind not in _BY_HAND
    ]
    return [*contacts, ("The paper code list is kept", "")]


def _contact(live: Outlets, name: str) -> str:
    try:
        return live.channel(name).contact()
    except Refusal:
        # It is off, or its settings are broken, which is when this page is most needed.
        return ""
