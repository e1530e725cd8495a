"""Short ways to compose and propose a form that has a template."""

from orchestrator.engine.proposals import Setting, propose
from tests.support import AFTERNOON, bundled
from workflows.directory import PRACTICE_PARTNERS
from workflows.geography.area import Zone
from workflows.incident import Incident
from workflows.reading.documents import validate
from workflows.rules.follow_ups import History
from workflows.vocabulary import MessageKind, Mode
from workflows.wording.compose import compose
from workflows.wording.phrasebook import bundled_phrasebook

BOOK = bundled_phrasebook()
PAGE = "https://alerts.example.org/alerts/20261218-K7M2QX"


def square(step):
    south, west = 35.72, -78.86 + step * 0.02
    return [[south, west], [south + 0.015, west], [south + 0.015, west + 0.015], [south, west + 0.015]]


def circle(miles):
    return {"circle": {"center": [35.73, -78.7], "radius_km": miles * 1.609344}}


NAMES = ("Zone 1", "Zone 2", "Zone 3", "BLD-001", "BLD-002", "Garner", "Cary central")
ZONES = tuple(Zone(name=name, polygons=[square(step)]) for step, name in enumerate(NAMES))
DRAWN = {"polygon": square(0)}


def examples(template):
    blanks = BOOK.blanks_of(template)[1:]
    return {blank.key: blank.example for blank in blanks} | {f"{one.key}_es": one.example_es for one in blanks}


def chlorine(place="downtown Apex", **changes):
    return {
        "template": "chemical-shelter",
        "blanks": {"place": place, "substance": "chlorine"},
        "area": DRAWN,
    } | changes


def built(form, *earlier, playbook="wake-county", mode=Mode.LIVE, kind=None, **options):
    kind = kind or (MessageKind.UPDATE if earlier else MessageKind.ALERT)
    expires = earlier[-1].expires if earlier else None
    incident = validate(Incident, form)
    return compose(incident, bundled(playbook), mode, AFTERNOON, ZONES, (), kind, expires, earlier=earlier, **options)


def history(*messages):
    return History(messages, (), ())


def proposed(form, *earlier, playbook="wake-county", kind=None):
    rules = bundled(playbook)
    kind = kind or (MessageKind.UPDATE if earlier else MessageKind.ALERT)
    past = history(*earlier) if earlier else None
    channels = frozenset(rules.channels)
    return propose(
        form, Setting(rules, Mode.LIVE, AFTERNOON, channels, ZONES, PRACTICE_PARTNERS, kind, past, link=PAGE)
    )


def found(problems, level=None):
    return [(problem.rule, problem.field) for problem in problems if level in (None, problem.level)]


def everything(message, language):
    """All that the message gives any channel to say in that language."""
    said = message.facts.words[language]
    english = (message.hazard, message.location, message.action, message.area.description) if language == "en" else ()
    return [*dict(message.plain(language)).values(), said.script, *said.posts, *english]
