"""Changing and testing a channel's settings, and the mail server's."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from urllib.parse import urlsplit

from channels.base import ChannelSettings, Reading
from channels.ipaws import IpawsSettings
from channels.ipaws.credential import load_credential
from channels.registry import kind_named
from channels.transports.mail import Mailer, SmtpSettings
from orchestrator.engine.change import found
from orchestrator.engine.channel_sets import SiteOutlets
from orchestrator.engine.core import Engine
from orchestrator.engine.redaction import blank
from orchestrator.engine.transaction import audit
from orchestrator.readiness.probes import probe_channel
from orchestrator.setup import in_use, stored
from orchestrator.setup.current import lent_to, settings_class
from orchestrator.setup.fields import Field, Values, fields_of, nested
from orchestrator.setup.saving import outranked, saving
from orchestrator.setup.typed import Typed, changed, in_plain_words, merged, plain
from workflows.problems import refusal
from workflows.reading.documents import validate
from workflows.vocabulary import Mode

_SAME_ACCOUNT = frozenset({"timeout", "ca_file", "feed_url", "phone", "ring"})
MAIL_FIELDS = fields_of(SmtpSettings)


@dataclass(frozen=True)
class Saved:
    """One channel in one mode, as the screen knows it."""

    name: str
    mode: Mode
    title: str
    model: type[ChannelSettings]
    values: Values
    version: int
    off: bool
    fixed: bool
    """The site file has it."""
    locked: bool
    """It was saved under another secret key."""
    needs_settings: bool

    @property
    def key(self) -> str:
        return stored.channel_key(self.mode, self.name)

    @property
    def fields(self) -> tuple[Field, ...]:
        return fields_of(self.model)


def saved_channel(engine: Engine, rows: stored.Rows, name: str, mode: Mode) -> Saved:
    model = settings_class(engine.playbook, name)
    model = found(model if mode is Mode.LIVE or (mode is Mode.LAB and model is IpawsSettings) else None, name)
    key, spec = stored.channel_key(mode, name), engine.playbook.channels[name]
    in_file = engine.filed.site.lab if mode is Mode.LAB else engine.filed.site.channels
    values = {} if name in in_file else stored.unsealed(engine.keys, rows, key)
    return Saved(
        name=name,
        mode=mode,
        title=f"{spec.title} in FEMA's lab" if mode is Mode.LAB else spec.title,
        model=model,
        values=values or {},
        version=stored.version_of(rows, key),
        off=in_file[name] == "off" if name in in_file else bool(stored.body_of(rows, key).get("off")),
        fixed=name in in_file,
        locked=values is None,
        needs_settings=kind_named(spec.kind).needs_settings,
    )


def save_channel(engine: Engine, name: str, mode: Mode, typed: Typed, seen: int | None, by: str) -> None:
    saved = saved_channel(engine, stored.rows_of(engine), name, mode)
    if saved.fixed:
        raise outranked()
    values = merged(saved.fields, saved.values, typed)
    with _made(engine, saved, values):
        pass
    if not (differing := changed(saved.fields, saved.values, values)) and not saved.locked:
        return
    with saving(engine, by) as change:
        ways = [field for field in differing if field.path not in values and not field.rare]
        if ways:
            what = f"“{ways[0].label}” cannot be removed"
            in_use.refuse_if_under_way(change.session, mode, change.now, what, name)
        moved = [field for field in differing if not field.hidden and field.name not in _SAME_ACCOUNT]
        if moved and in_use.in_doubt(change.session, mode, name):
            said = "A warning may have reached this account, and Tocsin is finding out. Until then, this must stay."
            raise refusal("in-progress", moved[0].path, said)
        stored.put(change, saved.key, seen=saved.version if seen is None else seen, secret=values)
        change.record(stored.SETTINGS, told(by, saved.title, differing, values), setting=saved.key)


def switch_channel(engine: Engine, name: str, mode: Mode, *, off: bool, by: str) -> None:
    """Its settings are kept."""
    saved = saved_channel(engine, stored.rows_of(engine), name, mode)
    if saved.fixed:
        raise outranked()
    with saving(engine, by) as change:
        if off:
            in_use.refuse_if_under_way(change.session, mode, change.now, f"{saved.title} cannot be turned off", name)
        stored.put(change, saved.key, seen=None, body={"off": off})
        change.record(stored.SETTINGS, f"{by} turned {saved.title} {'off' if off else 'on'}.", setting=saved.key)


def try_channel(engine: Engine, name: str, mode: Mode, typed: Typed, by: str) -> list[Reading]:
    """Probe it with what is on the form, saved or not. No message is sent."""
    saved = saved_channel(engine, stored.rows_of(engine), name, mode)
    values = None if saved.fixed else merged(saved.fields, saved.values, typed)
    with _made(engine, saved, values) as outlets:
        audit(engine, by, stored.SETTINGS, f"{by} tested {saved.title}{_hosts(values or {})}.", setting=saved.key)
        readings = probe_channel(outlets, name)
    return [Reading(reading.name, reading.level, plain(reading.detail, saved.fields)) for reading in readings]


@contextmanager
def _made(engine: Engine, saved: Saved, values: Values | None) -> Iterator[SiteOutlets]:
    """The channel by itself, with these values or else the site file's. It is refused if it could not be used."""
    site, section = engine.site, "lab" if saved.mode is Mode.LAB else "channels"
    with in_plain_words(saved.fields, saved.key):
        given = getattr(site, section).get(saved.name)
        if values is not None:
            accounts = [name for name, spec in engine.playbook.channels.items() if spec.kind == "ipaws"]
            ipaws = next((site.channels.get(name) for name in accounts if name not in engine.filed.site.channels), None)
            lent = lent_to(saved.model, site.mail, ipaws if isinstance(ipaws, dict) else None)
            given = lent | nested(saved.fields, values)
        alone = site.model_copy(update={section: {saved.name: given}})
        with closing(SiteOutlets(saved.mode, engine.playbook, engine.clock, alone)) as outlets:
            if isinstance(settings := outlets.channel(saved.name).settings, IpawsSettings):
                if unfit := settings.unfit_for(saved.mode):
                    raise refusal("invalid", "cog_id", unfit)
                load_credential(settings)
            yield outlets


def save_mail(engine: Engine, typed: Typed, seen: int | None, by: str) -> None:
    rows = stored.rows_of(engine)
    if engine.filed.site.mail:
        raise outranked()
    before = stored.unsealed(engine.keys, rows, stored.MAIL) or {}
    values, _ = _mail(before, typed)
    if differing := changed(MAIL_FIELDS, before, values):
        with saving(engine, by) as change:
            stored.put(
                change, stored.MAIL, seen=stored.version_of(rows, stored.MAIL) if seen is None else seen, secret=values
            )
            change.record(stored.SETTINGS, told(by, "the mail server", differing, values), setting=stored.MAIL)


def try_mail(engine: Engine, typed: Typed, by: str) -> list[Reading]:
    """Connect and sign in. No message is sent."""
    mail = engine.filed.site.mail
    if mail is None:
        _, mail = _mail(stored.unsealed(engine.keys, stored.rows_of(engine), stored.MAIL) or {}, typed)
    host = urlsplit(mail.graph.url).hostname if mail.graph else mail.host
    audit(engine, by, stored.SETTINGS, f"{by} tested the mail server, at {host}.", setting=stored.MAIL)
    secrets = [
        secret.get_secret_value() for secret in (mail.password, mail.oauth and mail.oauth.client_secret) if secret
    ]
    with closing(Mailer(mail, ChannelSettings(), Mode.LIVE, engine.clock)) as mailer:
        readings = mailer.probe()
    return [Reading(one.name, one.level, plain(blank(one.detail, secrets), MAIL_FIELDS)) for one in readings]


def _mail(before: Values, typed: Typed) -> tuple[Values, SmtpSettings]:
    values = merged(MAIL_FIELDS, before, typed)
    with in_plain_words(MAIL_FIELDS):
        return values, validate(SmtpSettings, nested(MAIL_FIELDS, values))


def told(by: str, what: str, differing: Sequence[Field], values: Values) -> str:
    """Which settings changed, and never to what: even an address can hold a token."""
    return f"{by} changed {what}{_hosts(values)}: {', '.join(field.label for field in differing) or 'all of it'}."


def _hosts(values: Values) -> str:
    host = values.get("host") or urlsplit(str(values.get("url") or values.get("graph.url", ""))).hostname
    return f", at {host}" if host else ""
