"""The exact texts without their repeats: a passage that several share is printed once, under a number."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from channels.formats.whole_texts import language_name
from orchestrator.review.analysis.record import Sent
from orchestrator.review.display.tables import CROWD, Wording, grouped, wordings_of
from orchestrator.review.formatting import count

SHORTEST = 45
"""Characters. A shorter passage is quicker to read again than to look up."""
BREAK = " ¶ "
_TEXTS = {
    "wea_90": "Phones, short",
    "wea_360": "Phones, long",
    "headline": "Headline",
    "description": "Description",
    "instruction": "What to do",
}


@dataclass(frozen=True)
class Passage:
    label: str
    what: str
    words: str


@dataclass(frozen=True)
class Chapter:
    """One message's texts."""

    sent: Sent
    passages: Sequence[Passage]
    """Those that no earlier message had."""
    wordings: Sequence[tuple[Wording, str]]
    """Each with its text, in which a passage stands as its label."""
    left_out: Sequence[tuple[str, int]]
    """Channels with more different texts than are printed, and how many more."""


def chapters_of(messages: Sequence[Sent]) -> list[Chapter]:
    channels = [grouped(wordings_of(sent), lambda wording: wording.courses[0].title) for sent in messages]
    printed = [[wording for of_one in by_title.values() for wording in of_one[:CROWD]] for by_title in channels]
    labels: dict[str, str] = {}
    before: dict[str, tuple[int, list[str]]] = {}
    chapters = []
    for sent, wordings, by_title in zip(messages, printed, channels, strict=True):
        whole = ["\n".join(_lines(wording)) for wording in wordings]
        passages = []
        for words, what in _own_texts(sent).items():
            if words not in labels and any(words in text for text in whole):
                labels[words] = f"T{len(labels) + 1}"
                passages.append(Passage(labels[words], what, words))
        short = []
        for wording, text in zip(wordings, whole, strict=True):
            lines, name = _referring(text, labels).split("\n"), wording.courses[0].full_name
            short.append((wording, _since(lines, *before.get(name, (0, [])))))
            before.setdefault(name, (sent.row.number, lines))
        more = [(title, len(of_one) - CROWD) for title, of_one in by_title.items() if len(of_one) > CROWD]
        chapters.append(Chapter(sent, passages, short, more))
    return chapters


def _since(lines: list[str], number: int, earlier: list[str]) -> str:
    """A form that an earlier message filled in too is given by what differs."""
    if lines == earlier:
        return f"Word for word as in message {number}."
    new, gone = [line for line in lines if line not in earlier], sum(line not in lines for line in earlier)
    if sum(map(len, lines)) - sum(map(len, new)) < 6 * SHORTEST:
        return BREAK.join(lines)
    return f"As in message {number}, without {count(gone, 'line')} of it, and with: {BREAK.join(new) or 'nothing new'}"


def _own_texts(sent: Sent) -> dict[str, str]:
    """What each of a message's texts is, by its words."""
    texts: dict[str, str] = {}
    for language in sent.message.languages:
        for name, what in _TEXTS.items():
            if len(words := getattr(sent.message.plain(language), name)) >= SHORTEST:
                texts.setdefault(re.sub(r"\s*\n\s*", "\n", words), f"{what}, {language_name(language)}")
    return texts


def _lines(wording: Wording) -> list[str]:
    title = [] if wording.text.startswith(wording.title) else [wording.title]
    return [line.strip() for line in (*title, *wording.text.split("\n")) if line.strip()]


def _referring(text: str, labels: dict[str, str]) -> str:
    for words in sorted(labels, key=len, reverse=True):
        text = text.replace(words, f"[{labels[words]}]")
    return text
