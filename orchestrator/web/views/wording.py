"""The site's templates and shelters, as the admin's lists show them."""

from dataclasses import dataclass

from orchestrator.engine import site_wording
from orchestrator.engine.core import Engine
from orchestrator.store.wording import SHELTER, TEMPLATE, WordingRow
from workflows.incident import AreaInput, Incident
from workflows.wording.gathering import gather
from workflows.wording.own import Shelter
from workflows.wording.phrasebook import LANGUAGES, bundled_phrasebook
from workflows.wording.slots import say


@dataclass(frozen=True)
class TemplateLine:
    key: str
    title: str
    version: int
    standing: str
    own: bool
    retired: bool
    readable: bool
    english: str
    spanish: str


@dataclass(frozen=True)
class ShelterLine:
    shelter: Shelter
    sentences: dict[str, str]
    advice: list[str]
    history: list[tuple[WordingRow, Shelter | None]]
    retired: bool


def template_lines(engine: Engine) -> list[TemplateLine]:
    with engine.database.read() as session:
        book, rows = site_wording.phrasebook_of(session), site_wording.in_use(session, TEMPLATE)
    templates = {template.key: template for template in book.templates}
    offered = {template.key for template in book.offered(engine.playbook.events.allowed)}
    lines = []
    for key in templates | rows:
        row, template = rows.get(key), templates.get(key)
        own, retired = bool(row and row.body), bool(row and row.retired)
        readable = not row or site_wording.template_in(row) is not None
        standing = f"yours, version {row.version}" if row and own else "bundled"
        if retired:
            standing += ", retired"
        elif not readable:
            standing += ", cannot be read" + (", so the bundled one is used" if template else "")
        elif key not in offered:
            standing += ", not offered: the playbook allows none of its codes"
        english, spanish = (template.words(language).review if template else "" for language in LANGUAGES)
        title, version = template.title if template else key, row.version if row else 0
        lines.append(TemplateLine(key, title, version, standing, own, retired, readable, english, spanish))
    return lines


def shelter_lines(engine: Engine) -> list[ShelterLine]:
    with engine.database.read() as session:
        histories = [site_wording.versions(session, SHELTER, key) for key in site_wording.in_use(session, SHELTER)]
    read = [[(row, site_wording.shelter_in(row.body)) for row in rows] for rows in histories]
    return [_shelter_line(shelter, history) for history in read if (shelter := history[0][1])]


def _shelter_line(shelter: Shelter, history: list[tuple[WordingRow, Shelter | None]]) -> ShelterLine:
    """As an evacuation would say it."""
    book = bundled_phrasebook()
    template = next(template for template in book.templates if template.action == "evacuate")
    incident = Incident.model_construct(area=AreaInput(), go_to={"en": shelter.name, "es": shelter.es})
    gathered = gather(incident, template, book, None)
    sentences = {tag: say(template.words(tag).go_to, gathered.values[tag], tag) for tag in LANGUAGES}
    advice = [problem.message for problem in gathered.problems if problem.field.startswith("go_to")]
    return ShelterLine(shelter, sentences, advice, history, history[0][0].retired)
