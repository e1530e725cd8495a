"""The channels and pagers that each mode may use. A drill's are built from its stand-ins, and from nothing else."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from datetime import timedelta
from typing import Any

from pydantic import BaseModel, SecretStr

from channels.base import AnyChannel, report_defect
from channels.registry import kind_named
from channels.stand_ins.base import StandIn
from channels.stand_ins.faults import Fault
from channels.stand_ins.pager import Pager
from channels.stand_ins.stage import Stage
from orchestrator.site import Site
from workflows.playbook import Playbook
from workflows.problems import Problem, Refusal, error, refusal
from workflows.reading.documents import validate
from workflows.vocabulary import Clock, Mode


class Outlets(ABC):
    def __init__(self, mode: Mode, playbook: Playbook, clock: Clock) -> None:
        self.mode = mode
        self.playbook = playbook
        self.clock = clock
        self._channels: dict[str, AnyChannel] = {}
        self._secrets: dict[str, frozenset[str]] = {}
        self._lock = threading.RLock()
        self._section = "lab" if mode is Mode.LAB else "channels"
        self._replaced: list[AnyChannel] = []
        """Left open, since an attempt may still be using one."""
        self.catch_up: Callable[[], Outlets | None] = lambda: None
        """This mode's outlets under the latest settings, for a channel that another process has just set up."""

    @property
    @abstractmethod
    def names(self) -> frozenset[str]:
        """The channels that can be used."""

    @abstractmethod
    def pagers(self, audience: str) -> tuple[str, ...]: ...

    @abstractmethod
    def settings(self, name: str) -> dict[str, Any]: ...

    def channel(self, name: str) -> AnyChannel:
        """Made on first use, then kept warm."""
        if made := self._channels.get(name):
            return made
        if name not in self.names and (latest := self.catch_up()) and name in latest.names:
            return latest.channel(name)
        with self._lock:
            if name not in self._channels:
                self._channels[name] = self._make(name)
            return self._channels[name]

    def follow(self, playbook: Playbook) -> None:
        """Go by an edited playbook."""
        with self._lock:
            edited = [name for name, made in self._channels.items() if made.spec != playbook.channels.get(name)]
            self._replaced += [self._channels.pop(name) for name in edited]
            self.playbook = playbook

    def take_over_from(self, old: "Outlets") -> None:
        """Keep the channels that are unchanged, and any that is now off, in case it was approved a moment before."""
        with old._lock:
            self._secrets, self._replaced = old._secrets, old._replaced
            for name, made in old._channels.items():
                same = name in old.names and old.settings(name) == self.settings(name)
                if name not in self.names or (same and made.spec == self.playbook.channels[name]):
                    self._channels[name] = made
                else:
                    self._replaced.append(made)

    def secrets(self, name: str) -> frozenset[str]:
        return self._secrets.get(name, frozenset())

    def warm(self) -> None:
        """Make every channel now, so that a mistake in its settings shows at start-up and not in an emergency."""
        if problems := self.broken():
            raise Refusal(*problems)

    def broken(self) -> list[Problem]:
        """What is wrong with each channel that cannot be made."""
        problems: list[Problem] = []
        for name in sorted(self.names):
            try:
                self.channel(name)
            except Refusal as refused:
                problems += refused.problems
            except Exception as failure:
                problems.append(error("channel", f"{self._section}.{name}", report_defect(name, failure)))
        return problems

    def close(self) -> None:
        for channel in (*self._channels.values(), *self._replaced):
            channel.close()

    def _make(self, name: str) -> AnyChannel:
        if name not in self.names:
            raise refusal("channel", f"channels.{name}", f"`{name}` is not set up for {self.mode} mode.")
        spec = self.playbook.channels[name]
        kind = kind_named(spec.kind)

        settings = validate(kind.Settings, self.settings(name), prefix=f"{self._section}.{name}")
        # A replaced secret is still blanked, since an attempt that began with it may yet be recorded.
        self._secrets[name] = self.secrets(name).union(_secrets_in(settings))
        try:
            return kind(spec, settings, self.mode, self.clock)
        except OSError as failure:
            said = (
                f"A file in its settings cannot be used: {failure.strerror or type(failure).__name__}. Check each path."
            )
            raise refusal("channel", f"{self._section}.{name}", said) from None


class SiteOutlets(Outlets):
    """The site's channels: all of them in live mode, and IPAWS alone in the lab."""

    def __init__(self, mode: Mode, playbook: Playbook, clock: Clock, site: Site) -> None:
        super().__init__(mode, playbook, clock)
        self._paging = site.paging
        given = site.lab if mode is Mode.LAB else site.channels
        self._given = {name: settings or {} for name, settings in given.items() if not isinstance(settings, str)}
        fit = [name for name, spec in playbook.channels.items() if mode is Mode.LIVE or spec.kind == "ipaws"]
        if unknown := [name for name in given if name not in fit]:
            said = f"The playbook has no such channel for {mode} mode. It has: {', '.join(fit)}."
            raise Refusal(*(error("channel", f"{self._section}.{name}", said) for name in unknown))
        always = [name for name in fit if name not in given and not _needs_settings(playbook.channels[name].kind)]
        self._names = frozenset([*self._given, *always])

    @property
    def names(self) -> frozenset[str]:
        return self._names

    def pagers(self, audience: str) -> tuple[str, ...]:
        urls: tuple[SecretStr, ...] = getattr(self._paging, audience) if self.mode is Mode.LIVE else ()
        return tuple(url.get_secret_value() for url in urls)

    def settings(self, name: str) -> dict[str, Any]:
        return self._given.get(name, {})


class DrillOutlets(Outlets):
    """Every channel of the playbook, each wired to a stand-in that starts on first use. It never sees the site's."""

    def __init__(self, playbook: Playbook, clock: Clock, keep_at_most: int | None = None) -> None:
        super().__init__(Mode.DRILL, playbook, clock)
        self.stage = Stage(clock, keep_at_most, playbook.area_code)
        self.timeouts: dict[str, float] = {}
        """By channel, in real seconds. It is read when the channel is first used."""
        self._stand_ins: dict[str, tuple[StandIn, dict[str, Any]]] = {}
        self._pager = Pager(self.stage, "pager", {})
        self._pager_url: str = self._pager.start()["url"]

    @property
    def names(self) -> frozenset[str]:
        return frozenset(self.playbook.channels)

    def pagers(self, audience: str) -> tuple[str, ...]:
        return (self._pager_url,)

    def stand_in(self, name: str) -> StandIn:
        """A channel's stand-in. `pager` names the pager's, unless the playbook has a channel of that name."""
        if name == self._pager.name and name not in self.playbook.channels:
            return self._pager
        with self._lock:
            if name not in self._stand_ins:
                spec = self.playbook.channels[name]
                stand_in = kind_named(spec.kind).stand_in(self.stage, name, spec.options)
                self._stand_ins[name] = (stand_in, stand_in.start())
            return self._stand_ins[name][0]

    def set_fault(self, name: str, fault: Fault | None, length: timedelta | None = None) -> None:
        """Break a stand-in, for good or for `length` on the clock. With no fault, fix it."""
        self.stand_in(name).set_fault(fault)
        if length is not None:
            self.stand_in(name).mend_after(length)

    def fault(self, name: str) -> Fault | None:
        self.stage.agenda.catch_up()
        if name in self._stand_ins:
            return self._stand_ins[name][0].fault
        return self._pager.fault if name == self._pager.name and name not in self.playbook.channels else None

    def close(self) -> None:
        super().close()
        for stand_in, _ in self._stand_ins.values():
            stand_in.close()
        self._pager.close()
        self.stage.close()

    def settings(self, name: str) -> dict[str, Any]:
        self.stand_in(name)
        timeout = {"timeout": self.timeouts[name]} if name in self.timeouts else {}
        return {"ca_file": self.stage.ca_file} | self._stand_ins[name][1] | timeout


def _needs_settings(kind: str) -> bool:
    """A kind that cannot be loaded counts as set up, so that `broken` reports it."""
    try:
        return kind_named(kind).needs_settings
    except Exception:
        return False


def _secrets_in(value: object) -> Iterator[str]:
    if isinstance(value, SecretStr):
        yield value.get_secret_value()
    elif isinstance(value, BaseModel):
        yield from _secrets_in(dict(value))
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _secrets_in(item)
