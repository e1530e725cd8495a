"""Rendering pages. Templates escape everything, and hold no inline script or style.

Besides what a route passes, a template has `who`, `playbook`, `now`, `csrf()`, the filters `clock`, `when`,
`lasting`, `labels`, `title_of` (a channel) and `kind_of` (a message's row), and the macros of `parts.html`.
Pass `mode` for the band that says live or drill.
"""

import re
from datetime import datetime
from typing import Any

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from channels.formats.whole_texts import language_name
from orchestrator.engine.core import Engine
from orchestrator.operations.health import degraded
from orchestrator.review.analysis.reach import kind_of
from orchestrator.setup.progress import progress_of
from orchestrator.web.views.titles import name_of, names_of
from orchestrator.web.views.watch import Watch, watch_of
from workflows.message import countdown, time_and_day
from workflows.playbook import Playbook
from workflows.vocabulary import labels
from workflows.wording.templates import BLANK

API = "/api/v1"


@pass_context
def _when(context: Context, moment: datetime, seconds: bool = False) -> str:
    """`1:44 PM`, with the day unless it is today, and with the time zone unless it is the jurisdiction's own."""
    local = moment.astimezone(context["zone"])
    said = time_and_day(local, context["now"], seconds=seconds)
    at_home = local.utcoffset() == moment.astimezone(context["playbook"].zone).utcoffset()
    return said if at_home else f"{said} {local.tzname()}"


@pass_context
def _clock(context: Context, moment: datetime) -> str:
    """The same to the second, for a timeline."""
    return _when(context, moment, seconds=True)


def _spelt_out(value: Any) -> str:
    """A piece of evidence, which may be a list or a record."""
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_spelt_out(item)}" for key, item in value.items())
    if isinstance(value, list):
        return "; ".join(map(_spelt_out, value))
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def _with_blanks(text: str) -> Markup:
    """A template's unfilled blanks stand out."""
    parts = BLANK.split(text)
    return Markup().join(Markup("<mark>{}</mark>").format(part) if i % 2 else part for i, part in enumerate(parts))


@pass_context
def _title_of(context: Context, channel: str) -> str:
    spec = context["playbook"].channels.get(channel)
    return spec.title if spec else channel


@pass_context
def _csrf(context: Context) -> Markup:
    return Markup('<input type="hidden" name="csrf" value="{}">').format(context["who"].csrf)


TEMPLATES = Environment(
    loader=PackageLoader("orchestrator.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
TEMPLATES.filters |= {"clock": _clock, "when": _when, "lasting": countdown, "labels": labels, "language": language_name}
TEMPLATES.filters |= {"title_of": _title_of, "with_blanks": _with_blanks, "spelt_out": _spelt_out}
TEMPLATES.filters |= {"kind_of": kind_of, "first_upper": lambda text: text[:1].upper() + text[1:]}
TEMPLATES.filters |= {"name": name_of, "names": names_of}
TEMPLATES.tests["local_time"] = lambda text: re.fullmatch(r"(\d{4}-\d\d-\d\dT\d\d:\d\d(:\d\d)?)?", text) is not None
TEMPLATES.globals["csrf"] = _csrf


def agency_of(playbook: Playbook) -> str:
    return playbook.agency.replace("{county}", next((county.full_name for county in playbook.home), "County"))


def render(request: Request, template: str, **values: Any) -> str:
    engine: Engine = request.app.state.engine
    who = values.get("who", getattr(request.state, "caller", None))
    always = {
        "who": who,
        "path": request.url.path,
        "playbook": engine.playbook,
        "agency": agency_of(engine.playbook),
        "site_is_live": engine.site.live,
        "zone": engine.playbook.zone,
        "now": engine.clock(),
        "mode": None,
        "setup": lambda: progress_of(engine),
        "degraded": degraded(engine) if who else None,
        "watch": lambda: watch_of(engine, request.app.state.unanswered, who) if who else Watch(),
    }
    return TEMPLATES.get_template(template).render(always | values)


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> HTMLResponse:
    return HTMLResponse(render(request, template, **values), status)


def go_to(address: str) -> Response:
    return RedirectResponse(address, 303)


def wants_json(request: Request) -> bool:
    return request.url.path.startswith(API) or request.headers.get("accept", "").startswith("application/json")


def download(content: bytes | str, media_type: str, name: str, *, inline: bool = False) -> Response:
    """`name` is Tocsin's own, never a user's text."""
    disposition = f'{"inline" if inline else "attachment"}; filename="{name}"'
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
