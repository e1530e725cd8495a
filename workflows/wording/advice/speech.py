"""What a speech engine would misread, and what the public would not understand."""

import re
from collections.abc import Iterator

from workflows.message import Message
from workflows.problems import Problem
from workflows.wording.advice.passages import LINK, Passage
from workflows.wording.advice.rewrites import FOR_ANY_LANGUAGE, FOR_EARS, FOR_EVERYONE, Rewrite

# Capitals with no vowel cannot be a shouted word, and agencies' initials end alike.
_INITIALS = re.compile(r"(?<![\w-])(?:[B-DF-HJ-NP-TV-XZ]{3,6}|[A-Z]{1,3}(?:DOT|EMA|OEM|PD|FD))(?![\w-])")
_WELL_KNOWN = {"FEMA", "CDC", "CST", "CDT", "MST", "MDT", "PST", "PDT", "HST", "CPR", "GPS", "SMS", "BMW", "GMC"}
_UNEXPLAINED = re.compile(r"shelter[ -]in[ -]place", re.IGNORECASE)
_EXPLAINED = re.compile(r"\b(inside|indoors|homes?|windows|lift\w+|cancell?ed|ended)\b", re.IGNORECASE)


def advise(message: Message, passages: list[Passage]) -> Iterator[Problem]:
    for passage in passages:
        misread = passage.spoken and not message.speech
        rewrites = FOR_ANY_LANGUAGE if misread else ()
        if passage.language == "en":
            rewrites += (FOR_EARS if misread else ()) + FOR_EVERYONE
        for rewrite in rewrites:
            fixed, changes = rewritten(rewrite, passage.text)
            if changes:
                examples = ", ".join(f"`{new}` for `{old}`" for old, new in list(changes.items())[:3])
                yield passage.warn(rewrite.rule, f"{rewrite.why} Write {examples}.", fixed)
        if passage.language == "en":
            yield from _unknown_words(message, passage)


def rewritten(rewrite: Rewrite, text: str) -> tuple[str, dict[str, str]]:
    changes: dict[str, str] = {}
    for pattern, replacement in rewrite.swaps:
        matches = list(pattern.finditer(text))
        links = [link.span() for link in LINK.finditer(text)] if matches else []
        for found in reversed(matches):
            new = found.expand(replacement) if isinstance(replacement, str) else replacement(found)
            if new != found[0] and not any(start < found.end() and found.start() < end for start, end in links):
                changes = {found[0].strip(): new.strip()} | changes
                text = text[: found.start()] + new + text[found.end() :]
    return text, changes


def _unknown_words(message: Message, passage: Passage) -> Iterator[Problem]:
    """Those for which no plain wording is known."""
    if passage.name == "wea_90":
        return
    text = passage.text
    for rewrite in (*FOR_EARS, *FOR_EVERYONE):
        text = rewritten(rewrite, text)[0]
    initials = [word for word in _INITIALS.findall(LINK.sub("", text)) if word not in _WELL_KNOWN]
    if unknown := [word for word in dict.fromkeys(initials) if f"({word})" not in text]:
        yield passage.warn("initials", f"Many people will not know {', '.join(unknown[:3])}. Spell it out.")
    english = message.plain("en")
    whole = f"{english.description} {english.instruction}" if passage.name == "description" else passage.text
    if passage.name in ("wea_360", "description") and _UNEXPLAINED.search(text) and not _EXPLAINED.search(whole):
        yield passage.warn("jargon", "Many people do not know what `shelter in place` asks. Say `go inside` as well.")
