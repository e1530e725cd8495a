"""Where crews must not be sent on foot."""

from workflows.message import Message

_NATURAL = {"Met", "Geo"}
_POISON_OR_VIOLENCE = {"CBRNE", "Env", "Fire", "Health", "Security"}
_POISON_OR_VIOLENCE_CODES = {"CDW", "FRW", "HMW", "LEW", "NUW", "RHW"}


def unsafe_outdoors(message: Message) -> bool:
    """People are told to stay in from what may be toxic air or an attacker. A knock would also open their doors."""
    if not message.warns:
        return False
    categories = set(message.categories)
    if message.event == "SPW" or "Shelter" in message.responses:
        harmful = categories & _POISON_OR_VIOLENCE or message.event in _POISON_OR_VIOLENCE_CODES
        return bool(harmful) or not categories & _NATURAL
    # "Run or hide" from an attacker is coded Execute.
    return "Security" in categories and "Execute" in message.responses
