"""The words of a notification. One text serves every path, and holds every language."""

from channels.formats.whole_texts import fullest_marked, paragraphs, title_of, update_label, wordings
from workflows.message import Message
from workflows.wording import gsm

LIMIT = 2499
"""Title and text together."""
SMS_LIMIT = 160


def text_of(message: Message) -> str:
    """The fullest wording that fits, with all languages stepping down together."""
    choices = [wordings(message, language, spoken=True) for language in message.languages]
    steps = range(max(map(len, choices)))
    joined = [paragraphs(*(each[min(step, len(each) - 1)] for each in choices if each)) for step in steps]
    room = LIMIT - len(title_of(message))

    def fits(text: str) -> bool:
        return len(text) <= room

    return fullest_marked(message, joined, fits)


def sms_of(message: Message) -> str:
    """A text for one SMS, since Everbridge turns a longer one into a link. Empty where there is none."""
    every_language = "\n".join(filter(None, (message.plain(language).wea_90 for language in message.languages)))
    english = message.plain()
    choices = [english.wea_360, english.wea_90]
    if every_language != english.wea_90:
        choices.insert(0, every_language)
    safe = (gsm.make_safe(update_label(message, "en") + text)[0] for text in choices if text)
    return fullest_marked(message, list(filter(_one_sms, safe)), _one_sms)


def _one_sms(text: str) -> bool:
    return len(text) <= SMS_LIMIT and not gsm.unsafe_in(text)
