"""Admin pages for the channels and the mail server."""

from fastapi import APIRouter, Request, Response

from channels.transports.mail import SmtpSettings
from orchestrator.setup import channel_edits, rule_edits, stored
from orchestrator.setup.current import chosen_playbook, is_fixed
from orchestrator.setup.fields import borrowed
from orchestrator.setup.saving import IN_SITE_FILE
from orchestrator.web.pages import page
from orchestrator.web.permissions import Admin, Posted, TheEngine
from orchestrator.web.settings_forms import found_by_test, saved_at, text_in, typed_in, version_in
from orchestrator.web.views import channel_lines
from orchestrator.web.views.channel_lines import page_of
from workflows.problems import Refusal, refusal
from workflows.vocabulary import Mode

router = APIRouter()

MAIL = "/admin/mail"


@router.get("/admin/channels")
def channels_page(request: Request, engine: TheEngine, who: Admin, saved: bool = False) -> Response:
    rows = stored.rows_of(engine)
    groups, way = channel_lines.grouped(engine, rows), chosen_playbook(engine.filed, rows)
    return page(request, "admin/channels.html", groups=groups, way=way, ways=rule_edits.WAYS, saved=saved)


@router.post("/admin/channels")
def choose_way(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    rule_edits.choose_way(engine, text_in(posted, "playbook"), who.name)
    return saved_at(request, "/admin/channels")


@router.get("/admin/channels/{name}")
def channel_page(
    request: Request, engine: TheEngine, who: Admin, name: str, mode: Mode = Mode.LIVE, saved: bool = False
) -> Response:
    channel = channel_edits.saved_channel(engine, stored.rows_of(engine), name, mode)
    return page(
        request,
        "admin/channel.html",
        channel=channel,
        line=channel_lines.line_of(engine.playbook, channel),
        uses_mail=bool(borrowed(channel.model, SmtpSettings)),
        mail=engine.site.mail,
        title_fixed=is_fixed(engine.filed, f"channels.{name}.title"),
        outranked=IN_SITE_FILE,
        saved=saved,
    )


@router.post("/admin/channels/{name}")
def save_channel(
    request: Request, engine: TheEngine, who: Admin, posted: Posted, name: str, mode: Mode = Mode.LIVE
) -> Response:
    channel_edits.save_channel(engine, name, mode, typed_in(posted), version_in(posted), who.name)
    return saved_at(request, page_of(name, mode))


@router.post("/admin/channels/{name}/test")
def try_channel(
    request: Request, engine: TheEngine, who: Admin, posted: Posted, name: str, mode: Mode = Mode.LIVE
) -> Response:
    readings = channel_edits.try_channel(engine, name, mode, typed_in(posted), who.name)
    return found_by_test(request, page_of(name, mode), readings)


@router.post("/admin/channels/{name}/switch")
def switch_channel(
    request: Request, engine: TheEngine, who: Admin, posted: Posted, name: str, mode: Mode = Mode.LIVE
) -> Response:
    channel_edits.switch_channel(engine, name, mode, off=bool(text_in(posted, "off")), by=who.name)
    return saved_at(request, page_of(name, mode))


@router.post("/admin/channels/{name}/name")
def name_channel(request: Request, engine: TheEngine, who: Admin, posted: Posted, name: str) -> Response:
    channel_edits.saved_channel(engine, {}, name, Mode.LIVE)
    try:
        rule_edits.save_rules(engine, {f"channels.{name}.title": [text_in(posted, "title")]}, None, who.name)
    except Refusal as refused:
        raise refusal(refused.problems[0].rule, "title", str(refused)) from None
    return saved_at(request, page_of(name, Mode.LIVE))


@router.get(MAIL)
def mail_page(request: Request, engine: TheEngine, who: Admin, saved: bool = False) -> Response:
    rows = stored.rows_of(engine)
    return page(
        request,
        "admin/mail.html",
        fields=channel_edits.MAIL_FIELDS,
        values=stored.unsealed(engine.keys, rows, stored.MAIL),
        version=stored.version_of(rows, stored.MAIL),
        fixed=IN_SITE_FILE if engine.filed.site.mail else "",
        saved=saved,
    )


@router.post(MAIL)
def save_mail(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    channel_edits.save_mail(engine, typed_in(posted), version_in(posted), who.name)
    return saved_at(request, MAIL)


@router.post(f"{MAIL}/test")
def try_mail(request: Request, engine: TheEngine, who: Admin, posted: Posted) -> Response:
    return found_by_test(request, MAIL, channel_edits.try_mail(engine, typed_in(posted), who.name))
