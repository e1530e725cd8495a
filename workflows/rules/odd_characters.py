"""Characters that make a public text do something that its reader on the form does not see."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from workflows.incident import TEXT_FIELDS
from workflows.message import Message
from workflows.problems import Problem, error, warning
from workflows.prose import listed
from workflows.vocabulary import Medium

_OVERRIDE = re.compile("\u202e")
# The others have honest uses in Arabic and Hebrew.
_RIGHT_TO_LEFT = re.compile("[\u202e\u202b\u2067]")
_MENTION = re.compile(r"(?<![\w/.+=-])[@\uff20][^\W\d]\w*(?:[.@-]\w+)*")


def check_direction(text: str, field: str) -> Iterator[Problem]:
    """A mark that turns text around shows one thing to the approver, and another wherever it is dropped."""
    if not (found := _RIGHT_TO_LEFT.search(text)):
        return
    marks = _OVERRIDE if any(unicodedata.bidirectional(one) in ("R", "AL") for one in text) else _RIGHT_TO_LEFT
    if found := marks.search(text):
        before = " ".join(text[: found.start()].split()[-3:])
        where = f"after `{before}`" if before else "at the start"
        said = f"A hidden character {where} (U+{ord(found[0]):04X}) shows the words backward. Type that part again."
        yield error("hidden-character", field, said, marks.sub("", text))


def check_characters(message: Message, earlier: Sequence[Message] = ()) -> list[Problem]:
    facts = {"hazard": message.hazard, "location": message.location, "action": message.action, "sign": message.sign}
    facts |= {"area.description": message.area.description, "source": message.source, "more_info": message.more_info}
    texts = _texts(message)
    problems = [problem for field, text in (texts | facts).items() for problem in check_direction(text, field)]
    if message.facts:
        # The fault is in a fact, and fixing one text would turn it into an override.
        problems = [problem.model_copy(update={"fix": None}) for problem in problems]
    if problems and not message.warns and any(_RIGHT_TO_LEFT.search(sent.model_dump_json()) for sent in earlier):
        # An ending repeats its warning's words, and must be able to go.
        problems = [problem.model_copy(update={"level": "warning"}) for problem in problems]
    mentions = {name: field for field, text in reversed(texts.items()) for name in _MENTION.findall(text)}
    if mentions and Medium.SOCIAL in message.media:
        said = f"On social media, {listed([f'`{name}`' for name in sorted(mentions)[:3]])} will link to whoever has"
        said += " that name there, and notify them. Check it on every network, or take the @ out."
        problems.append(warning("mention", mentions[min(mentions)], said))
    return problems


def _texts(message: Message) -> dict[str, str]:
    return {f"text.{tag}.{name}": getattr(texts, name) for tag, texts in message.texts.items() for name in TEXT_FIELDS}
