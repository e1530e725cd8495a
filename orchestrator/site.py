"""The site file: this installation's addresses and secrets. The rules are in the playbook."""

import os
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from channels.registry import check_channels
from channels.transports.http import SecureUrl
from channels.transports.mail import EmailAddress, SmtpSettings
from channels.transports.paging import check_url
from channels.transports.site_network import NetworkSettings
from channels.transports.twilio import PhoneNumber, TwilioSettings
from workflows.playbook import DEFAULT_PLAYBOOK, Playbook, bundled, bundled_names, read_playbook
from workflows.problems import Refusal, refusal
from workflows.reading.documents import load_yaml, validate
from workflows.reading.fields import Duration, one_or_many
from workflows.vocabulary import Frozen

SITE_FILE = Path("tocsin.yaml")
LARGEST_FILE = 100_000_000
_PATHS = ("data_dir", "secret_key_file", "backups_dir")
_BESIDE_A_KEYSTORE = ("client_certificate", "client_key")
"""Files for IPAWS. For another kind of channel, a setting of such a name may be the secret itself."""


def _pageable(url: SecretStr) -> SecretStr:
    check_url(url.get_secret_value())
    return url


PagerUrl = Annotated[SecretStr, AfterValidator(_pageable)]
Pagers = Annotated[tuple[PagerUrl, ...], BeforeValidator(one_or_many)]


RoleName = Literal["officer", "approver", "communications", "reviewer", "admin"]


class Paging(Frozen):
    """Apprise URLs, which get every page."""

    sdo: Pagers = ()
    approvers: Pagers = ()
    alternates: Pagers = ()


class Person(Frozen):
    name: str = Field(min_length=1, max_length=100)
    phone: PhoneNumber | None = Field(default=None, repr=False)
    email: EmailAddress | None = Field(default=None, repr=False)
    url: PagerUrl | None = None

    @model_validator(mode="after")
    def _reachable(self) -> Self:
        if not (self.phone or self.email or self.url):
            raise ValueError("Give this person's `phone`, `email` or Apprise `url`.")
        return self


class OnCall(Frozen):
    """Who is paged, in order, until someone acknowledges."""

    sdo: tuple[Person, ...] = ()
    approvers: tuple[Person, ...] = ()
    alternates: tuple[Person, ...] = ()
    repeat_after: Duration = timedelta(seconds=90)
    tries: int = Field(default=2, ge=1, le=10)
    """For each person, before the next."""

    @model_validator(mode="after")
    def _paced(self) -> Self:
        if not timedelta(minutes=1) <= self.repeat_after <= timedelta(minutes=15):
            raise ValueError("Give a `repeat_after` from 1m, which one call can take, to 15m.")
        return self


class Backups(Frozen):
    every: Duration = timedelta(days=1)
    keep: int = Field(default=7, ge=1, le=1000)

    @model_validator(mode="after")
    def _paced(self) -> Self:
        if not timedelta(hours=1) <= self.every <= timedelta(days=31):
            raise ValueError("Give an `every` from 1h to 31d.")
        return self


NEW_SITES_BACKUPS = """\
## Backups of the database, in the data folder's "backups". Copy them to another machine. To make none, write: off
backups: {every: 24h, keep: 7}
"""


def _plan_or_off(given: object) -> object:
    """Read here, so that a mistake is named once and not for each thing that it could have been."""
    if isinstance(given, str | bool) and str(given).lower() in ("off", "false", "no"):
        return "off"
    if given is None or isinstance(given, Backups):
        return given
    how = "Write it like {every: 24h, keep: 7}, or `off`."
    if not isinstance(given, Mapping):
        raise ValueError(how)
    try:
        return validate(Backups, given)
    except Refusal as refused:
        raise ValueError(f"{refused} {how}") from None


class Site(Frozen):
    playbook: str = DEFAULT_PLAYBOOK
    live: bool = False
    """Until this is set, only drills and the lab can be used."""
    data_dir: Path = Path("tocsin-data")
    database_url: SecretStr | None = None
    """Left out, it is SQLite in the data folder."""
    redis_url: SecretStr | None = None
    """Given, the site is a cluster."""
    secret_key: SecretStr | None = None
    """Left out, it is read from `secret.key` in the data folder."""
    secret_key_file: Path | None = None
    """Another file to read it from."""
    backups: Annotated[Backups | Literal["off"] | None, BeforeValidator(_plan_or_off)] = None
    """Left out, none is made, and Readiness says so on a live site."""
    backups_dir: Path | None = None
    """Left out, it is `backups` in the data folder."""
    console_url: SecureUrl | None = None
    public_url: SecureUrl | None = None
    """Where the public side is reached. Relays' confirmation links need it."""
    tiles: SecureUrl | None = None
    tiles_credit: str = ""
    census_url: SecureUrl = "https://www2.census.gov/geo/tiger"
    """Where `tocsin map load` downloads from. It may name a mirror."""
    heartbeat_url: SecretStr | None = None
    codes: Literal["single-use", "per-period"] = "single-use"
    two_step: Annotated[tuple[RoleName, ...], BeforeValidator(one_or_many)] | None = None
    """The roles that must use two-step sign-in."""
    paging: Paging = Paging()
    on_call: OnCall = OnCall()
    twilio: TwilioSettings | None = None
    network: NetworkSettings = NetworkSettings()
    mail: SmtpSettings | None = None
    """For every channel that has no `smtp` of its own."""
    channels: dict[str, dict[str, Any] | Literal["off"] | None] = Field(default_factory=dict, repr=False)
    lab: dict[str, dict[str, Any]] = Field(default_factory=dict, repr=False)
    """Settings for the IPAWS channel in lab mode, by the channel's name."""

    def gives(self, name: str) -> bool:
        """Whether the file or the environment sets this, and so outranks the admin pages."""
        return name in self.model_fields_set and getattr(self, name) is not None

    def pages(self, audience: str) -> bool:
        return bool(getattr(self.paging, audience) or getattr(self.on_call, audience))

    @property
    def key_file(self) -> Path:
        return self.secret_key_file or self.data_dir / "secret.key"

    def database(self) -> str:
        return self.database_url.get_secret_value() if self.database_url else f"sqlite:///{self.data_dir}/tocsin.db"


class Environment(BaseSettings):
    """`TOCSIN_*` variables, which outrank the site file."""

    model_config = SettingsConfigDict(env_prefix="TOCSIN_", env_ignore_empty=True)

    site: Path | None = None
    data_dir: str | None = None
    database_url: str | None = None
    redis_url: str | None = None
    secret_key: str | None = None
    secret_key_file: str | None = None
    backups_dir: str | None = None
    console_url: str | None = None
    public_url: str | None = None
    census_url: str | None = None


def load_site(path: Path | None = None) -> Site:
    """Read the site file. A value written `env:NAME` comes from the environment. Paths start at its folder."""
    path = path or Environment().site or SITE_FILE
    if not path.exists():
        new = "For a new site, run `tocsin serve` with no --site, or `tocsin init`."
        raise refusal("site", "site", f"There is no site file at {path}. Name one with --site. {new}")
    folder = path.resolve().parent
    return site_in(folder, _resolved(load_yaml(read_file(path)), "", folder))


def site_in(folder: Path, data: Mapping[str, Any]) -> Site:
    """The site of a file in `folder` that says this."""
    return placed(validate(Site, {**data, **Environment().model_dump(exclude={"site"}, exclude_none=True)}), folder)


def placed(site: Site, folder: Path) -> Site:
    own = {} if site.playbook.lower() in bundled_names() else {"playbook": str(folder / site.playbook)}
    paths = {name: folder / path for name in _PATHS if (path := getattr(site, name))}
    return site.model_copy(update=paths | own)


def load_playbook(name_or_path: str, *, installed_only: bool = False) -> Playbook:
    """With `installed_only`, a channel whose kind cannot be loaded is let through, to fail by itself."""
    if name_or_path.lower() in bundled_names():
        playbook = bundled(name_or_path.lower())
    elif Path(name_or_path).exists():
        playbook = read_playbook(read_file(Path(name_or_path)))
    else:
        said = f"There is no playbook `{name_or_path}`. Give a file's path, or one of: {', '.join(bundled_names())}."
        raise refusal("playbook", "playbook", said)
    check_channels(playbook, installed_only=installed_only)
    return playbook


def read_file(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_FILE + 1)
    except OSError as failure:
        raise refusal("file", "file", f"{path} cannot be read: {failure.strerror}. Check the path.") from None
    if len(data) > LARGEST_FILE:
        raise refusal(
            "file", "file", f"{path} is over {LARGEST_FILE // 1_000_000} MB. Check that it is the right file."
        )
    return data


def _resolved(value: Any, field: str, folder: Path, is_file: bool = False) -> Any:
    if isinstance(value, dict):
        files = _BESIDE_A_KEYSTORE if "keystore" in value else ()
        return {key: _resolved(item, f"{field}.{key}".lstrip("."), folder, key in files) for key, item in value.items()}
    if isinstance(value, list):
        return [_resolved(item, field, folder) for item in value]
    if isinstance(value, str) and value.startswith("env:"):
        if not (found := os.environ.get(value[4:])):
            raise refusal("site", field, f"The environment variable {value[4:]} is not set. Set it.")
        value = found
    if isinstance(value, str) and (is_file or field.endswith(("_file", "keystore"))):
        return str(folder / value)
    return value
