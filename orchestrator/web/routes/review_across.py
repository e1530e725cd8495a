"""Across incidents: search, the channels' statistics and the weekly log."""

from urllib.parse import urlencode

from fastapi import APIRouter, Query, Request, Response

from orchestrator.engine.core import Engine
from orchestrator.review.formatting import count, day
from orchestrator.review.history import across, weekly_log
from orchestrator.web.errors import status_of
from orchestrator.web.pages import download, go_to, page
from orchestrator.web.permissions import Reader, Reviewer, TheEngine
from orchestrator.web.routes.review import Typed
from workflows.problems import Refusal

router = APIRouter(prefix="/review")

WEEKS_SHOWN = 8


@router.get("")
def search_page(
    request: Request,
    engine: TheEngine,
    who: Reader,
    q: str = "",
    mode: str = "",
    since: str = "",
    until: str = "",
    number: int = Query(1, alias="page"),
) -> Response:
    asked = {"q": q, "mode": mode, "since": since, "until": until}
    results = across.search(engine, q, mode, since, until, number)
    query = urlencode({key: value for key, value in asked.items() if value})
    return page(request, "review/search.html", asked=asked, query=query, results=results, count=count, day=day)


@router.get("/channels")
def channels_page(request: Request, engine: TheEngine, who: Reader, since: str = "", until: str = "") -> Response:
    tables = across.statistics_tables(across.statistics(engine, since, until))
    return page(request, "review/channels.html", asked={"since": since, "until": until}, tables=tables)


@router.get("/log")
def log_page(request: Request, engine: TheEngine, who: Reader, week: str = "") -> Response:
    return _log_page(request, engine, week)


@router.get("/log.csv")
def log_csv(engine: TheEngine, who: Reader, week: str = "") -> Response:
    (chosen,) = weekly_log.weeks(engine, weekly_log.sunday_of(engine, week))
    return download(weekly_log.week_csv(engine, chosen), "text/csv", f"log-{chosen.start}.csv")


@router.post("/log")
def sign_log(
    request: Request, engine: TheEngine, who: Reviewer, week: Typed = "", digest: Typed = "", note: Typed = ""
) -> Response:
    start = weekly_log.sunday_of(engine, week)
    try:
        weekly_log.sign_week(engine, start, who.name, digest, note)
    except Refusal as refused:
        return _log_page(request, engine, week, refused, note)
    return go_to(f"/review/log?week={start}")


def _log_page(request: Request, engine: Engine, week: str, refused: Refusal | None = None, note: str = "") -> Response:
    start, current = weekly_log.sunday_of(engine, week), weekly_log.sunday_of(engine)
    # The chosen week stands near the top of its neighbors, so that both earlier and later ones are a click away.
    recent = weekly_log.weeks(engine, max(start, min(current, start + 2 * weekly_log.WEEK)), WEEKS_SHOWN)
    return page(
        request,
        "review/log.html",
        status_of(refused) if refused else 200,
        week=next(each for each in recent if each.start == start),
        recent=recent,
        current=current,
        problems=refused.problems if refused else [],
        note=note,
        count=count,
        day=day,
    )
