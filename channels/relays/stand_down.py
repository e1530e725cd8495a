"""Word to an office that holds an earlier message, when another route carries the one that replaces it."""

from channels.base import Job
from channels.formats.paper import Banner, Fields, Heading, Text
from channels.relays.phrases import credentials, greeting
from channels.relays.sheet import Part, Sheet, part
from workflows.message import Message
from workflows.prose import sentence
from workflows.vocabulary import MessageKind

_LABEL = "SEND NOTHING NEW"
_ORDER = "Send nothing new. Do not send the earlier message, and end it if it is running."
_WHY = "A later message replaces it, and goes by another route."


def applies(job: Job) -> bool:
    return not job.media and job.message.kind is not MessageKind.ALERT


def title(message: Message) -> str:
    return message.mark(f"{_LABEL}: stop the earlier message from {message.short_source}: {message.hazard}")


def script(message: Message, office: str, coded: bool, sender: str = "") -> str:
    lines = [
        *greeting(message, office, sender),
        f"This is about our earlier request: {sentence(message.hazard)} Location: {sentence(message.location)}",
        f"{_ORDER} {_WHY}",
        *credentials(coded),
        "Please tell me whether the earlier message went out, and when it has ended.",
    ]
    return message.mark("\n".join(lines))


def sheet(message: Message, approved: Sheet) -> Sheet:
    """It holds no text, code or tick of the request that was approved, so that nothing on it can be sent."""
    parts = (
        part(Heading(message.mark("Request to Stand Down"), 19), Banner(_LABEL, 26)),
        part(Text(_ORDER, 15, bold=True), Text(_WHY, 13)),
        part(Fields([("Earlier message about", message.hazard), ("Location", message.location)])),
        *(Part(slot=kept.slot) for kept in approved.parts if kept.slot in ("history", "authentication")),
        Part(slot="addresses"),
        Part(slot="stamp"),
    )
    return approved.model_copy(update={"parts": parts})
