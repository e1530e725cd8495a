"""Admin pages for the playbook's everyday rules, for live mode, and for the steps of a new site's set-up."""

from itertools import pairwise

from fastapi import APIRouter, Request, Response

from orchestrator.access import accounts
from orchestrator.access.roles import forbidden
from orchestrator.engine.change import found
from orchestrator.setup import going_live, progress, rule_edits, stored
from orchestrator.setup.current import is_fixed
from orchestrator.setup.rule_edits import RULES, TIME_ZONES, zone_words
from orchestrator.setup.saving import IN_PLAYBOOK, IN_SITE_FILE
from orchestrator.web.pages import go_to, page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.settings_forms import saved_at, text_in, typed_in, version_in
from workflows import event_codes
from workflows.problems import refusal
from workflows.vocabulary import Medium, in_order

router = APIRouter()

RULES_PAGE, LIVE_PAGE = "/admin/rules", "/admin/live"


@router.get(RULES_PAGE)
def rules_page(request: Request, engine: TheEngine, who: Admin, saved: bool = False) -> Response:
    playbook = engine.playbook
    codes = dict.fromkeys([*event_codes.CIVIL, *event_codes.TESTS, *playbook.events.allowed])
    ways = {medium: medium.label for medium in in_order(playbook.ladders)}
    zones = {name: zone_words(name) for name in (*TIME_ZONES, playbook.timezone) if name}
    return page(
        request,
        "admin/rules.html",
        fixed={path: IN_PLAYBOOK if is_fixed(engine.filed, path) else "" for path in RULES},
        version=stored.version_of(stored.rows_of(engine), stored.RULES),
        time_zones=zones if playbook.timezone else {"": "That of each warning's county"} | zones,
        codes={code: f"{event_codes.NAMES[code]} ({code})" for code in codes},
        ways=ways,
        beside_phones={medium: label for medium, label in ways.items() if medium is not Medium.WEA},
        saved=saved,
    )


@router.post(RULES_PAGE)
def save_rules(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    given = {path: [text for text in posted.getlist(path) if isinstance(text, str)] for path in RULES if path in posted}
    rule_edits.save_rules(engine, given, version_in(posted), who.name)
    return saved_at(request, RULES_PAGE)


@router.get(LIVE_PAGE)
def live_page(request: Request, engine: TheEngine, who: Admin, saved: bool = False) -> Response:
    names = [field.name for field in going_live.OPTION_FIELDS]
    return page(
        request,
        "admin/live.html",
        checks=going_live.checks(engine),
        fields=going_live.OPTION_FIELDS,
        values=engine.site.model_dump(include=set(names), exclude_none=True),
        version=stored.version_of(stored.rows_of(engine), stored.OPTIONS),
        fixed=[name for name in (*names, "live") if engine.filed.site.gives(name)],
        outranked=IN_SITE_FILE,
        saved=saved,
    )


@router.post(LIVE_PAGE)
def switch_live(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    """It takes a typed word and the password again, so that neither a slip nor a desk left signed in can do it."""
    if who.token_id:
        raise forbidden("A token cannot turn live mode on or off.")
    word = "LIVE" if (live := bool(text_in(posted, "live"))) else "OFF"
    if text_in(posted, "word").strip().upper() != word:
        raise refusal("confirm", "word", f"Type the word {word}.")
    request.app.state.door.check_again(who.name, text_in(posted, "current"))
    going_live.set_live(engine, live, who.name)
    return saved_at(request, LIVE_PAGE)


@router.post(f"{LIVE_PAGE}/addresses")
def save_options(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    going_live.save_options(engine, typed_in(posted), version_in(posted), who.name)
    return saved_at(request, LIVE_PAGE)


@router.get("/admin/setup/drill")
def first_drill_page(request: Request, engine: TheEngine, who: Admin) -> Response:
    with engine.database.read() as session:
        alone = len(accounts.listing(session)) == 1
    return page(request, "setup/drill.html", alone=alone)


@router.post("/admin/setup/{step}")
def go_on(engine: TheEngine, who: Admin, step: str) -> Response:
    steps = found(progress.progress_of(engine), step).steps
    progress.go_on_from(engine, step, who.name)
    following = [later.page for earlier, later in pairwise(steps) if earlier.key == step]
    return go_to(following[0] if following else "/")
