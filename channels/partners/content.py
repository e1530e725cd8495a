"""What a partner is told: words for people, and the same message as fields for machines."""

import hashlib
import json
from typing import Any

from channels.formats.whole_texts import update_label
from workflows.message import Message
from workflows.vocabulary import Mode

CONFIRM = "Confirm that you have this: "
CONFIRM_PLACEHOLDER = f"\n\n{CONFIRM}[link]"


def short_texts(message: Message) -> list[str]:
    """For services that cannot take the whole text, such as SMS."""
    english = message.plain()
    texts = dict.fromkeys(filter(None, (english.wea_360, english.wea_90)))
    return [message.mark(update_label(message, "en") + text) for text in texts]


def fields_of(message: Message) -> dict[str, Any]:
    area = message.area
    return {
        "kind": message.kind.value,
        "test": message.mode is not Mode.LIVE,
        "event": message.event,
        "event_name": message.event_name,
        "source": message.source,
        "categories": message.categories,
        "responses": message.responses,
        "urgency": message.urgency,
        "severity": message.severity,
        "certainty": message.certainty,
        "onset": message.onset and message.local(message.onset).isoformat(),
        "expires": message.local(message.expires).isoformat(),
        "area": {
            "description": area.description,
            "counties": [{"same": place.same, "name": place.full_name} for place in area.counties],
            "polygons": [[*ring, ring[0]] for ring in area.polygons],
            "circles": [circle.model_dump() for circle in area.circles],
        },
        "texts": {language: message.text(language).model_dump() for language in message.languages},
        "more_info": message.more_info,
    }


def fingerprint(message: Message) -> str:
    """Puts the fields under the approval's digest, without a copy of them in each of thousands of renderings."""
    return hashlib.sha256(json.dumps(fields_of(message), sort_keys=True).encode()).hexdigest()[:32]


def with_confirmation(text: str, confirm_url: str | None) -> str:
    return f"{text}\n\n{CONFIRM}{confirm_url or 'call the duty officer.'}"
