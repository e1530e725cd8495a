"""Small pieces of English that every layer writes."""


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    text = capitalized(text)
    return text if text.endswith((".", "!", "?")) else f"{text}."


def listed(names: list[str] | tuple[str, ...]) -> str:
    """`Wake, Chatham and Harnett`."""
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
