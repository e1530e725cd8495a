"""The ways in which a message can be said whole, for channels that choose by the room they have."""

from collections.abc import Callable

from workflows.message import Message, clock_time
from workflows.vocabulary import MessageKind
from workflows.wording.aloud import aloud
from workflows.wording.fitting import for_phones

_LANGUAGES = {
    **{"en": "English", "es": "Spanish", "ar": "Arabic", "de": "German", "fr": "French", "hi": "Hindi"},
    **{"hmn": "Hmong", "ht": "Haitian Creole", "ja": "Japanese", "ko": "Korean", "pt": "Portuguese"},
    **{"ru": "Russian", "so": "Somali", "tl": "Tagalog", "vi": "Vietnamese", "zh": "Chinese"},
}
# The Spanish is model-written, and needs a fluent speaker's review.
_UPDATE = {"en": "UPDATE ", "es": "ACTUALIZACIÓN "}


def language_name(language: str) -> str:
    name, _, variant = language.partition("-")
    return f"{_LANGUAGES[name]} ({variant})" if variant and name in _LANGUAGES else _LANGUAGES.get(language, language)


def update_label(message: Message, language: str) -> str:
    """It tells a reader which post is the newer, and keeps a network from refusing an update as a duplicate."""
    if message.kind is not MessageKind.UPDATE:
        return ""
    return f"{_UPDATE.get(language, '')}{clock_time(message.local(message.issued))}: "


def wordings(message: Message, language: str, spoken: bool = False) -> list[str]:
    """Unmarked and fullest first, each with the link and then without. None holds part of a text."""
    text = aloud(message, language) if spoken else message.plain(language)
    full = paragraphs("" if message.opens_with_action(language) else text.headline, text.description, text.instruction)
    brief = paragraphs(text.headline, text.instruction) if text.headline and text.instruction else ""
    # A language may have only some texts, which can then say less together than its phone text does.
    bodies = [
        *sorted((full, text.wea_360), key=len, reverse=True),
        *sorted((brief, text.wea_90), key=len, reverse=True),
    ]
    if not message.warns and _only_lacks_accents(text.wea_360, full, language):
        bodies.insert(0, full)
    if not text.wea_90:
        bodies.append(text.headline)
    if (said := message.facts and message.facts.words.get(language)) and said.posts:
        bodies = [full, *said.posts]
    label, link = update_label(message, language), message.more_info
    return [
        f"{label}{wording}"
        for body in dict.fromkeys(filter(None, bodies))
        for wording in ([f"{body}\n\n{link}", body] if link and link not in body else [body])
    ]


def _only_lacks_accents(on_phones: str, full: str, language: str) -> bool:
    """The phone text is longer only by its sender, and screens can show the accents that it has lost."""
    bare = for_phones(full, language)
    return bare != full and language == "es" and set(on_phones.split(": ", 1)[-1].split()) <= set(bare.split())


def title_of(message: Message) -> str:
    return message.mark(f"{update_label(message, 'en')}{message.short_source}: {message.plain().headline}")


def in_full(message: Message) -> list[tuple[str, str]]:
    """All that goes under the English headline where there is no limit: marked blocks, each with its language."""
    english = message.plain()
    facts = [f"Area: {message.area.description}", f"Issued by {message.source}"]
    if message.kind in (MessageKind.ALERT, MessageKind.UPDATE):
        facts.insert(1, f"{message.event_name}, in effect until {message.in_effect_until}")
    if message.link_to_add:
        facts.append(f"More information: {message.more_info}")
    blocks = [("en", message.mark(paragraphs(english.description, english.instruction))), ("en", "\n".join(facts))]
    for language in message.languages[1:]:
        text = message.plain(language)
        body = paragraphs(text.headline, text.description or text.wea_360 or text.wea_90, text.instruction)
        blocks.append((language, message.mark(body)))
    return blocks


def fullest(choices: list[str], fits: Callable[[str], bool]) -> str:
    """The first that fits. If none does, the shortest, whole: a check refuses it."""
    return next(filter(fits, choices), None) or min(choices, key=len, default="")


def fullest_marked(message: Message, choices: list[str], fits: Callable[[str], bool]) -> str:
    """The first that fits with its TEST mark, so that a drill's is whole too wherever one can be."""
    return next(filter(fits, map(message.mark, choices)), None) or message.mark(fullest(choices, fits), fits)


def paragraphs(*parts: str) -> str:
    """A text that was borrowed for two fields is said once."""
    return "\n\n".join(dict.fromkeys(filter(None, parts)))
