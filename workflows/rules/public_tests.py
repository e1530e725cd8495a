"""The tests that every phone gets by default. 47 CFR 10.350(d) allows each county two in a calendar year."""

from collections.abc import Iterable, Iterator

from workflows import event_codes
from workflows.directory import same_ground
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.rules.follow_ups import ON_AIR
from workflows.vocabulary import Medium, MessageKind, labels

A_YEAR = 2
_RULE = "47 CFR 10.350(d)"


def is_counted(message: Message) -> bool:
    return message.public_test and message.kind is MessageKind.ALERT and Medium.WEA in message.media


def check_public_test(message: Message, playbook: Playbook) -> Iterator[Problem]:
    if not (message.public_test and message.warns):
        return
    if barred := playbook.events.tests:
        said = f"{message.short_source} may not send a public test ({barred.source}). {barred.instead}"
        yield error("event-test", "public_test", said)
    if message.event in (*event_codes.TESTS, *event_codes.ORDERS, "CAE"):
        why = "most phones would not get it" if message.event in event_codes.TESTS else "its very name would alarm"
        yield error("public-test", "event", f"A public test cannot go as {message.event}: {why}. Use CEM.", "CEM")
    if on_air := ON_AIR.intersection(message.media):
        said = f"{labels(on_air)} would announce this test as a real {message.event_name}. Test them apart, with RWT."
        yield error("public-test", "media", said)


def check_count(message: Message, earlier: Iterable[Message]) -> Iterator[Problem]:
    """`earlier` are the live public tests that went out, or are yet to."""
    year = message.local(message.issued).year
    had = [_counties(test) for test in earlier if test.local(test.issued).year == year]
    counts = {
        place.full_name: sum(any(same_ground(place.same, same) for same in test) for test in had)
        for place in message.area.counties
    }
    if full := [name for name, count in counts.items() if count >= A_YEAR]:
        said = f"{listed(full)} has had its {A_YEAR} public tests of {year} ({_RULE}). Send an RWT, or run a drill."
        yield error("public-test-count", "public_test", said)
        return
    said = (
        f"Every phone in the area will sound. This is public test {max(counts.values()) + 1} of {A_YEAR} in {year}, "
        f"counting only those sent from here. First tell the public that it is coming and is only a test, and agree "
        f"it with the carriers, the state and your 911 centers ({_RULE})."
    )
    yield warning("public-test-count", "public_test", said)


def _counties(message: Message) -> list[str]:
    return [place.same for place in message.area.counties]
