"""The settings in force: the files' where they speak, and the screen's elsewhere. Every process keeps its own current.

Nothing here runs between approval and sending. A thread looks for a change, makes the new channels, and swaps them in.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any, Literal

from pydantic import BaseModel

from channels.base import ChannelSettings
from channels.ipaws import IpawsSettings
from channels.registry import kind_named
from channels.transports.http import SecureUrl
from channels.transports.mail import SmtpSettings
from channels.transports.twilio import TwilioSettings
from orchestrator.engine.channel_sets import Outlets, SiteOutlets
from orchestrator.engine.core import Engine, Filed
from orchestrator.engine.links import Links
from orchestrator.keys import Keys
from orchestrator.setup import stored
from orchestrator.setup.fields import borrowed, fields_of, nested
from orchestrator.setup.stored import Rows, body_of, channel_key
from orchestrator.site import OnCall, Person, Site, load_playbook
from workflows.geography import counties
from workflows.playbook import Playbook, bundled, bundled_names
from workflows.problems import Problem, Refusal, error
from workflows.reading.documents import validate
from workflows.rules import everyday
from workflows.vocabulary import Frozen, Mode

log = logging.getLogger(__name__)

_LOCKED = "Its saved settings do not open under this secret key. Enter them again."


class SiteOptions(Frozen):
    public_url: SecureUrl | None = None
    console_url: SecureUrl | None = None
    codes: Literal["single-use", "per-period"] = "single-use"


@dataclass
class Settings:
    site: Site
    playbook: Playbook
    problems: list[Problem] = field(default_factory=list)
    """Stored settings that cannot be used. The rest can."""


def filed(site: Site, playbook: Playbook | None = None) -> Filed:
    own = playbook is None and site.playbook.lower() not in bundled_names()
    return Filed(site, playbook or load_playbook(site.playbook, installed_only=True), own)


def chosen_playbook(files: Filed, rows: Rows) -> str | None:
    """The bundled one that was chosen on screen, unless the site file names one."""
    return None if files.site.gives("playbook") else body_of(rows, stored.START).get("playbook")


def is_fixed(files: Filed, path: str) -> bool:
    """Whether a playbook file of the site's own sets this rule."""
    return files.own_playbook and everyday.gives(files.playbook, path)


def playbook_with(files: Filed, rows: Rows, edits: everyday.Edits) -> Playbook:
    edits = {path: value for path, value in edits.items() if not is_fixed(files, path)}
    playbook = bundled(chosen) if (chosen := chosen_playbook(files, rows)) else files.playbook
    first = counties.by_same(body_of(rows, stored.START).get("county", ""))
    home = [county for code in edits.get("area.counties", ()) if (county := counties.by_same(code))]
    if home and not is_fixed(files, "state"):
        edits["state"] = home[0].state
    if not files.own_playbook and (home := home or ([first] if first else [])):
        playbook = everyday.for_counties(playbook, home, rename=first is not None and first not in playbook.home)
    titles = {f"channels.{name}.title" for name in playbook.channels}
    return everyday.edited(playbook, {k: v for k, v in edits.items() if k in titles or not k.startswith("channels.")})


def in_the_clear(files: Filed, rows: Rows) -> Settings:
    """All that needs no secret key: the playbook, live mode, the site's addresses, and which channels are off."""
    problems = []
    try:
        playbook = playbook_with(files, rows, body_of(rows, stored.RULES))
    except Refusal as refused:
        playbook = playbook_with(files, rows, {})
        problems.append(error("settings", "rules", f"The rules saved on screen no longer fit the playbook. {refused}"))
    chosen = body_of(rows, stored.OPTIONS) | body_of(rows, stored.LIVE)
    changes = {name: value for name, value in chosen.items() if not files.site.gives(name)}
    off = {name: "off" for name in playbook.channels if body_of(rows, channel_key(Mode.LIVE, name)).get("off")}
    changes["channels"] = off | files.site.channels
    return Settings(files.site.model_copy(update=changes), playbook, problems)


def settings_from(files: Filed, rows: Rows, keys: Keys) -> Settings:
    found = in_the_clear(files, rows)

    def read(key: str, model: type[BaseModel] | None = None) -> dict[str, Any] | None:
        values = stored.unsealed(keys, rows, key)
        if values is None:
            found.problems.append(error("secret-key", key, _LOCKED))
        try:
            return nested(fields_of(model), values) if values and model else values or None
        except Exception:
            # A newer version of a channel's package may take them in another shape.
            found.problems.append(error("settings", key, "Its saved settings no longer fit. Enter them again."))
            return None

    mail = files.site.mail
    if mail is None and (saved := read(stored.MAIL, SmtpSettings)):
        mail = validate(SmtpSettings, saved)
    channels, lab = dict(found.site.channels), dict(files.site.lab)
    ipaws = None
    models = {name: model for name in found.playbook.channels if (model := settings_class(found.playbook, name))}
    for name, model in models.items():
        if name not in channels and (saved := read(channel_key(Mode.LIVE, name), model)):
            channels[name] = saved
            if model is IpawsSettings:
                ipaws = ipaws or saved
        key = channel_key(Mode.LAB, name)
        wanted = model is IpawsSettings and name not in lab and not body_of(rows, key).get("off")
        if wanted and (saved := read(key, model)):
            lab[name] = saved
    for name, model in models.items():
        given, ready = channels.get(name), not kind_named(found.playbook.channels[name].kind).needs_settings
        lent = lent_to(model, mail, None if name in files.site.channels else ipaws)
        if lent and not isinstance(given, str) and (name in channels or ready):
            channels[name] = lent | (given or {})
    twilio = files.site.twilio
    if twilio is None and (saved := read(stored.TWILIO, TwilioSettings)):
        twilio = validate(TwilioSettings, saved)
    paging = {"twilio": twilio, "on_call": _on_call(files.site.on_call, read(stored.PAGING) or {})}
    found.site = found.site.model_copy(update={"mail": mail, "channels": channels, "lab": lab} | paging)
    return found


def settings_class(playbook: Playbook, name: str) -> type[ChannelSettings] | None:
    """None for a kind that cannot be loaded, which start-up reports."""
    try:
        return kind_named(playbook.channels[name].kind).Settings
    except Exception:
        return None


def lent_to(model: type[BaseModel], mail: SmtpSettings | None, ipaws: Mapping[str, Any] | None) -> dict[str, Any]:
    shared = ((SmtpSettings, mail), (IpawsSettings, ipaws))
    return {name: value for kind, value in shared if value for name in borrowed(model, kind)}


def _on_call(given: OnCall, saved: Mapping[str, Any]) -> OnCall:
    lists = {
        audience: tuple(validate(Person, {key: words for key, words in one.items() if key != "id"}) for one in people)
        for audience, people in saved.items()
        if not getattr(given, audience)
    }
    return given.model_copy(update=lists)


def refresh(engine: Engine) -> None:
    """Take up what has been saved, by this process or another."""
    files = engine.filed
    with files.lock:
        with engine.database.read() as session:
            if stored.revision_in(session) == files.revision:
                return
            rows = stored.rows_in(session)
        adopt(engine, rows, warm=True)


def adopt(engine: Engine, rows: Rows, *, warm: bool = False) -> None:
    """Channels whose settings are unchanged carry on, and an attempt under way keeps the one that it began with."""
    files = engine.filed
    found = settings_from(files, rows, engine.keys)
    site, playbook = found.site, found.playbook
    drills = engine.outlets_by_mode[Mode.DRILL]
    outlets = {Mode.DRILL: drills}
    for mode, is_on in ((Mode.LIVE, site.live), (Mode.LAB, bool(site.lab))):
        if is_on:
            outlets[mode] = fresh = SiteOutlets(mode, playbook, engine.clock, site)
            fresh.catch_up = partial(_latest, engine, mode)
            if before := engine.outlets_by_mode.get(mode):
                fresh.take_over_from(before)
            for problem in fresh.broken() if warm else ():
                log.error("%s: %s", problem.field, problem.message)
    drills.follow(playbook)
    engine.links = Links(engine.keys, site)
    engine.outlets_by_mode, engine.playbook, engine.site = outlets, playbook, site
    files.revision, files.problems = sum(row.version for row in rows.values()), found.problems


def _latest(engine: Engine, mode: Mode) -> Outlets | None:
    refresh(engine)
    return engine.outlets_by_mode.get(mode)
