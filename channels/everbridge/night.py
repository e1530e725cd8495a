"""The blackout holds calls and texts, but email still goes. So a message that could be held has an email form too."""

from workflows import event_codes
from workflows.message import Message
from workflows.vocabulary import MessageKind

BY_EMAIL = "Subscribers by email"
NO_EMAIL_PATHS = (
    "No email can go to subscribers while the blackout holds their calls. "
    "Give Everbridge's email delivery paths under `email_paths` in its settings."
)


def needs_email_form(message: Message) -> bool:
    """A rendering sees neither the playbook nor the hour, so this leaves out only a warning that is never held."""
    if message.kind not in (MessageKind.ALERT, MessageKind.UPDATE) or message.urgency in ("Future", "Past"):
        return True
    if message.event in ("EVI", "SPW") or {"Shelter", "Evacuate"} & set(message.responses):
        return False
    return message.event in event_codes.QUIET or not message.urgent_and_severe
