"""What an admin typed on a settings form, put together with the secrets that the form did not show."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from channels.transports.network import trust
from orchestrator.setup import uploads
from orchestrator.setup.fields import Field, Values, leaves
from workflows.problems import Problem, Refusal, error

Typed = Mapping[str, Any]
"""By path: text, or a file's name and bytes. `PATH:remove` drops a stored secret or file."""

_STEERS_NOTHING = frozenset(
    {"timeout", "email", "phone", "number", "from_number", "media_list", "code_on_paper", "block_public"}
    | {"sender", "sender_name", "reply_to", "repeat_after_lost_reply", "connections", "per_minute"}
    | {"title", "fax", "media_contact", "resident_paths", "ring", "keypress"}
    | {"caller_id", "groups", "paths", "email_paths", "categories"}
)
"""Any other setting might decide where a secret goes. That cannot be known of a third party's, so it is assumed."""
_NOT_SECRET_ALONE = ("ca_file", "keystore")
_LONGEST = 20_000


def merged(fields: Sequence[Field], stored: Values, typed: Typed) -> dict[str, Any]:
    """A secret that is left empty is kept, unless it could now go somewhere else."""
    values: dict[str, Any] = {}
    problems: list[Problem] = []
    kept: list[Field] = []
    for field in leaves(fields):
        try:
            if (value := _read(field, typed.get(field.path))) is not None:
                values[field.path] = value
            elif field.hidden and field.path in stored and not typed.get(f"{field.path}:remove"):
                values[field.path] = stored[field.path]
                kept.append(field)
        except ValueError as mistake:
            problems.append(error("invalid", field.path, str(mistake)))
    moved = [field for field in changed(fields, stored, values) if _steers(field)]
    for field in kept:
        if moved and field.name not in _NOT_SECRET_ALONE:
            again = "Choose this file" if field.shape == "file" else "Type this"
            said = f"{again} again, since “{moved[0].label}” has changed. A saved secret never goes to a new place."
            problems.append(error("type-again", field.path, said))
    if problems:
        raise Refusal(*problems)
    return values


def changed(fields: Sequence[Field], before: Values, after: Values) -> list[Field]:
    return [field for field in leaves(fields) if before.get(field.path) != after.get(field.path)]


def _steers(field: Field) -> bool:
    if field.hidden:
        # A secret can be an address itself, as a webhook's is.
        return field.name == "ca_file" or bool(re.search("url|host|address|endpoint|server|hook", field.name))
    return field.name not in _STEERS_NOTHING


def _read(field: Field, given: Any) -> Any:
    if field.shape == "check":
        return bool(given) if bool(given) != field.default else None
    if field.shape == "file":
        return _upload(field, *given) if isinstance(given, tuple) else None
    text = given.replace("\r\n", "\n") if isinstance(given, str) else ""
    if len(text) > _LONGEST or "\0" in text:
        raise ValueError("This is too long, or holds a hidden character. Type it again.")
    # A password may begin or end with a space.
    text = text if field.secret and "password" in field.name else text.strip()
    return text if text and not (field.shape == "choice" and text == field.default) else None


def _upload(field: Field, name: str, content: bytes) -> dict[str, str]:
    if not 0 < len(content) <= uploads.LARGEST:
        raise ValueError("This file is empty, or too large to be a certificate. Choose the right one.")
    upload = uploads.kept(name, content)
    if field.name == "ca_file":
        try:
            trust(uploads.path_to(upload["base64"]))
        except OSError:
            raise ValueError("This file holds no certificate. Choose a PEM file.") from None
    return upload


@contextmanager
def in_plain_words(fields: Sequence[Field], prefix: str = "") -> Iterator[None]:
    """A refusal meant for a site file's author, with the form's labels in place of the file's keys."""
    try:
        yield
    except Refusal as refused:
        raise Refusal(*(_reworded(problem, fields, prefix) for problem in refused.problems)) from None


def _reworded(problem: Problem, fields: Sequence[Field], prefix: str) -> Problem:
    path = problem.field.removeprefix(prefix).strip(".")
    about = [field for field in _all(fields) if f"{path}.".startswith(f"{field.path}.")]
    said = problem.message
    if path == "smtp" or "`smtp`" in said:
        return error(problem.rule, "", "Email needs the mail server. Set that up first, under Mail server.")
    if problem.rule == "missing":
        said = "Choose the file." if about and about[-1].shape == "file" else "Fill this in."
    elif "It must match" in said:
        said = f"This is not in the right form. {about[-1].hint if about else ''}".strip()
    said = plain(said.replace(f"`{problem.field}`", "This", 1) if said.startswith("`") else said, fields, path)
    return error(problem.rule, about[-1].path if about else "", said)


def plain(said: str, fields: Sequence[Field], near: str = "") -> str:
    def label(found: re.Match[str]) -> str:
        paths = (f"{near}.{found[1]}", found[1])
        named = [field for path in paths for field in _all(fields) if field.path == path]
        named += [field for field in _all(fields) if field.name == found[1]]
        return f"“{named[0].label if named else found[1]}”"

    return re.sub(r"`([^`]*)`", label, said)


def _all(fields: Sequence[Field]) -> Iterator[Field]:
    for field in fields:
        yield field
        yield from _all(field.inner)
