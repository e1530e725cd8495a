"""`Idempotency-Key`: a request that is repeated gets the first one's answer, from whichever process takes it."""

import hashlib
from datetime import timedelta

from fastapi import Request, Response
from sqlalchemy import delete, update
from sqlalchemy.exc import IntegrityError
from sqlmodel import col
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Message, Receive, Send

from orchestrator.engine.core import Engine
from orchestrator.store.access import Replay
from workflows.problems import refusal

KEPT = timedelta(days=7)
ABANDONED_AFTER = timedelta(minutes=2)
"""Its process died. Opening, submitting, approving and retracting each happen once in any case."""


def key_of(engine: Engine, request: Request) -> str | None:
    """The request's key, made the token's own."""
    given = request.headers.get("idempotency-key")
    return given and engine.keys.fingerprint(f"{request.state.caller.name} {request.state.caller.token_id} {given}")


async def once(engine: Engine, app: ASGIApp, request: Request, body: bytes, receive: Receive, send: Send) -> None:
    if not (key := key_of(engine, request)):
        raise refusal("idempotency", "Idempotency-Key", "The key is empty. Give a unique one, such as a UUID.")
    # An upload gets a new boundary each time it is sent.
    boundary = request.headers.get("content-type", "").partition("boundary=")[2].encode()
    content = hashlib.sha256(body.replace(boundary, b"")).hexdigest()
    asked = engine.keys.fingerprint(f"{request.method} {request.url.path}?{request.url.query} {content}")
    if earlier := await run_in_threadpool(_reserve, engine, key, asked):
        answer = engine.keys.decrypt(earlier.sealed_body)
        replay = Response(answer, earlier.status or 200, {"Idempotent-Replay": "true"}, "application/json")
        return await replay(request.scope, receive, send)

    held: list[Message] = []

    async def hold(message: Message) -> None:
        held.append(message)

    try:
        await app(request.scope, receive, hold)
    finally:
        await run_in_threadpool(_settle, engine, key, held)
    for message in held:
        await send(message)
    return None


def _reserve(engine: Engine, key: str, asked: str) -> Replay | None:
    now = engine.clock()
    busy = refusal("in-progress", "Idempotency-Key", "The first request with this key is under way. Ask again shortly.")
    try:
        with engine.database.write() as session:
            session.exec(delete(Replay).where(col(Replay.at) < now - KEPT))
            row = session.get(Replay, key, with_for_update=True)
            if row is None:
                session.add(Replay(key=key, request=asked, at=now))
            elif row.request != asked:
                raise refusal("idempotency", "Idempotency-Key", "This key was used for another request. Use a new one.")
            elif row.status:
                return row
            elif now - row.at < ABANDONED_AFTER:
                raise busy
            else:
                row.at = now
    except IntegrityError:
        raise busy from None
    return None


def _settle(engine: Engine, key: str, answer: list[Message]) -> None:
    """Only a success is kept, so that a refused request can be fixed and sent again. It may hold a secret."""
    this = col(Replay.key) == key
    with engine.database.write() as session:
        if answer and answer[0]["status"] < 300:
            sealed = engine.keys.encrypt(b"".join(part.get("body", b"") for part in answer).decode(errors="replace"))
            session.exec(update(Replay).where(this).values(status=answer[0]["status"], sealed_body=sealed))
        else:
            session.exec(delete(Replay).where(this))
