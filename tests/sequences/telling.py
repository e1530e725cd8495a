"""A played sequence as lines for a person: Tocsin's own timeline, beside what the judge saw."""

from orchestrator.store import timeline
from tests.judge import Verdict
from tests.judge.record import FOREVER
from tests.judge.story import Story


def tell(world):
    story = Story(world.record, Verdict())
    with world.engine.database.read() as session:
        events = timeline.events_of(session, world.incident)
    lines = [(one.at, f"  {one.text[:200]}") for one in events if one.kind not in ("page-result", "planned", "code")]
    lines += [(word.at, f"> {story.tell(word)}") for word in story.words]
    for trouble in world.troubles:
        until = "the end" if trouble.end == FOREVER else story.when(trouble.end)
        lines.append((trouble.start, f"! {trouble.kind} {trouble.channel or ''}, until {until}"))
    lines += [
        (look.at, f"= { ({str(name): shown for name, (shown, _) in look.reach.items()}) }") for look in world.looks
    ]
    yield from (f"{story.when(at)[3:]:>9} {line}" for at, line in sorted(lines, key=lambda line: line[0]))
    yield from (f"WRONG, {rule}: {said}" for rule, said in world.verdict.wrongs)
