"""Finds kinds of channel by their entry points, bundled and third-party alike."""

from functools import cache
from importlib.metadata import entry_points

from channels.base import AnyChannel
from workflows.playbook import Playbook
from workflows.problems import Problem, Refusal, error, refusal

GROUP = "tocsin.channels"


@cache
def kind_named(name: str) -> type[AnyChannel]:
    installed = entry_points(group=GROUP)
    if name not in installed.names:
        known = ", ".join(sorted(installed.names))
        raise refusal("channel-kind", "channels", f"No kind of channel is called `{name}`. Installed: {known}.")
    kind: type[AnyChannel] = installed[name].load()
    return kind


def check_channels(playbook: Playbook, *, installed_only: bool = False) -> None:
    """Refuse a playbook that asks of a channel what its kind cannot do."""
    problems: list[Problem] = []
    checked = {name: spec for name, spec in playbook.channels.items() if not installed_only or _loads(spec.kind)}
    for spec in checked.values():
        try:
            kind_named(spec.kind).options(spec)
        except Refusal as refused:
            problems += refused.problems
    if not problems:
        problems = [
            error("ladder", f"{where}.{medium}", f"`{name}` cannot carry {medium}. Take it off this list.")
            for where, medium, names in playbook.uses()
            for name in names
            if where != "copies" and name in checked and medium not in kind_named(checked[name].kind).media
        ]
    if problems:
        raise Refusal(*problems)


def _loads(kind: str) -> bool:
    try:
        kind_named(kind)
    except Exception:
        return False
    return True
