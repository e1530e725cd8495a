"""A signed-in name, with what the engine must know of how it came. A plain name is the server's own word."""

from typing import Any, Self

from orchestrator.store.timeline import Kind


class Actor(str):
    """It is the account's name wherever a name is wanted, so no route can pass the one and forget the other."""

    token: str
    token_maker: str
    """Empty where the account's owner made the token."""
    limited: bool

    def __new__(cls, name: str, *, token: str = "", token_maker: str = "", limited: bool = False) -> Self:
        actor = super().__new__(cls, name)
        actor.token, actor.token_maker, actor.limited = token, token_maker, limited
        return actor


def is_limited(by: str) -> bool:
    return isinstance(by, Actor) and by.limited


def hand_behind(by: str) -> str:
    """Whoever made the token that acts, since they may hold it still. Otherwise the account itself."""
    return by.token_maker if isinstance(by, Actor) and by.token_maker else str(by)


def name_token(events: list[dict[str, Any]], by: str) -> None:
    """In every event's data, and in the words of those that say what the account did."""
    if not (isinstance(by, Actor) and by.token):
        return
    facts = {"token": by.token} | ({"token_maker": by.token_maker} if by.token_maker else {})
    said = f" (API token {by.token}{f', made by {by.token_maker}' if by.token_maker else ''})"
    for event in events:
        event["data"] = event["data"] | facts
        if event["text"].startswith(f"{by} ") or event["kind"] in (Kind.CONFIRMED, Kind.UNDONE):
            event["text"] += said
