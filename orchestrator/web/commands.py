"""A thing that a person can do is written once, and offered both as a console form and in the JSON API."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from inspect import cleandoc
from typing import Annotated, Any, TypeVar, get_origin

from fastapi import APIRouter, Body, Depends, Path, Request, Response, UploadFile
from fastapi.encoders import jsonable_encoder
from fastapi.responses import JSONResponse
from starlette.datastructures import FormData

from orchestrator.access.roles import Caller, Scope
from orchestrator.engine.core import Engine
from orchestrator.web.pages import go_to, page, wants_json
from orchestrator.web.permissions import Posted, TheEngine, needs
from workflows.problems import refusal
from workflows.reading.documents import validate
from workflows.vocabulary import Frozen


@dataclass(frozen=True)
class Done:
    location: str
    """The console's page to go on to."""
    said: Sequence[str] = ()
    secret: str = ""
    """Shown once, and never put in an address."""
    data: dict[str, Any] = field(default_factory=dict)


class Command(Frozen):
    """Its fields are the form's fields and the JSON body's. Its docstring goes into OpenAPI."""

    def run(self, engine: Engine, who: Caller, key: str) -> Done:
        """`key` is the `{id}` in its address."""
        raise NotImplementedError


C = TypeVar("C", bound=type[Command])


def offering(router: APIRouter, api: APIRouter) -> Callable[[str, Scope], Callable[[C], C]]:
    """`offer = offering(router, api)`, then `@offer("/deliveries/{id}/retry", Scope.OPERATE)` on a command."""

    def offer(path: str, scope: Scope) -> Callable[[C], C]:
        def register(command: C) -> C:
            _register(router, api, path, scope, command)
            return command

        return register

    return offer


def answer(request: Request, done: Done) -> Response:
    if wants_json(request):
        told = {"location": done.location, "said": list(done.said)} | ({"secret": done.secret} if done.secret else {})
        return JSONResponse(jsonable_encoder(done.data | told))
    return page(request, "done.html", done=done) if done.said or done.secret else go_to(done.location)


def content_of(file: UploadFile | Any) -> bytes:
    if not getattr(file, "filename", None):
        raise refusal("file", "file", "No file was chosen. Choose one, and try again.")
    return bytes(file.file.read())


def _register(router: APIRouter, api: APIRouter, path: str, scope: Scope, command: type[Command]) -> None:
    key_from = Depends(_the_id if "{id}" in path else _no_id)

    def from_form(
        request: Request,
        engine: TheEngine,
        who: Annotated[Caller, needs(scope)],
        key: Annotated[str, key_from],
        posted: Posted,
    ) -> Response:
        return answer(request, validate(command, _values(command, posted)).run(engine, who, key))

    def from_json(
        request: Request,
        engine: TheEngine,
        who: Annotated[Caller, needs(scope)],
        key: Annotated[str, key_from],
        body: Command | None = None,
    ) -> Response:
        return answer(request, (body or validate(command, {})).run(engine, who, key))

    # FastAPI reads the body's model from the annotation.
    from_json.__annotations__["body"] = Annotated[command | None, Body()]
    router.add_api_route(path, from_form, methods=["POST"])
    description = f"{cleandoc(command.__doc__ or '')}\n\nScope: `{scope}`."
    api.add_api_route(path, from_json, methods=["POST"], name=command.__name__, description=description)


async def _the_id(key: Annotated[str, Path(alias="id")]) -> str:
    return key


async def _no_id() -> str:
    return ""


def _values(command: type[Command], posted: FormData) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, declared in command.model_fields.items():
        if given := [value for value in posted.getlist(name) if isinstance(value, str) and value]:
            values[name] = given if get_origin(declared.annotation) is tuple else given[-1].replace("\r\n", "\n")
    return values
