"""Tocsin's own public page. The record of the delivery is the publication: the console serves what it lists."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any, Self

from pydantic import SecretStr, model_validator

from channels.base import OFTEN, Ahead, ChannelSettings, Earlier, Ended, Job, NoOptions, Reading
from channels.formats.cap import build
from channels.stand_ins.alert_page import AlertPageStandIn
from channels.transports.http import HttpChannel, SecureUrl, json_of
from channels.transports.json_replies import probing
from workflows.message import Message
from workflows.outcomes import Accepted, NotSent, Outcome, Unknown
from workflows.playbook import ChannelSpec, Playbook
from workflows.rendering import Rendering
from workflows.vocabulary import Medium


class AlertPageSettings(ChannelSettings):
    push_url: SecureUrl | None = None
    """A public host that serves a copy. Each page is PUT to this address, a slash and the delivery's reference."""
    token: SecretStr | None = None

    @model_validator(mode="after")
    def _together(self) -> Self:
        if (self.push_url is None) != (self.token is None):
            raise ValueError("Give both `push_url` and `token`, or neither.")
        if self.push_url and ("?" in self.push_url or "#" in self.push_url):
            raise ValueError("Give `push_url` without a `?` or `#` part, since each page's name is added to it.")
        if self.token and not all("!" <= character <= "~" for character in self.token.get_secret_value()):
            raise ValueError("The `token` holds a space or a character outside ASCII. Paste it again.")
        return self


class AlertPage(HttpChannel[AlertPageSettings, NoOptions]):
    Settings = AlertPageSettings
    Options = NoOptions
    stand_in = AlertPageStandIn
    media = frozenset({Medium.WEB})
    needs_settings = False
    can_look_up = True
    check_every = OFTEN

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        page = page_of(message)
        blocks = [
            "\n".join(filter(None, (words["headline"], words["description"], words["instruction"])))
            for words in page["languages"]
        ]
        facts = [f"From: {message.source}", f"Area: {message.area.description}", f"Until: {page['expires_text']}"]
        facts += [f"More: {message.more_info}"] if message.more_info else []
        text = "\n\n".join((*blocks, "\n".join(facts)))
        return [Rendering(destination="Public alert page", title=page["title"], text=text, data=page)]

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        """A PUT to the same address replaces the page, however late it comes."""
        return timedelta(days=31)

    def send(self, job: Job) -> Outcome:
        if not self.settings.push_url:
            return Accepted("Published on Tocsin's own alert page.")
        page = job.rendering.data | {
            "reference": job.reference,
            "incident": job.incident,
            "sent": job.message.local(job.stamped).isoformat(),
            "replaces": [earlier.reference for earlier in job.earlier],
        }
        response = self.http.request(job, "PUT", self._address(job.reference), json=page, headers=self._headers())
        return self._pushed(job) if response.is_success else self.http.failure(response)

    def look_up(self, job: Job) -> Outcome:
        if not self.settings.push_url:
            return NotSent("The page is published only once the send is on record, and this one is not.")
        try:
            response = self.http.request(job, "GET", self._address(job.reference), headers=self._headers())
        except Ended as ended:
            return Unknown(ended.outcome.detail)
        if response.status_code == 404:
            return NotSent("The public host does not have the page.")
        if response.is_success and json_of(response, lambda page: page["reference"]) == job.reference:
            return self._pushed(job)
        return Unknown(f"The public host did not show the page (HTTP {response.status_code}).")

    @property
    def answers_ahead(self) -> bool:
        return bool(self.settings.push_url)

    def probe(self, playbook: Playbook) -> list[Reading]:
        return probing(lambda: self.check_in(playbook))

    def stay_ready(self, ahead: Ahead) -> None:
        if self.settings.push_url:
            self.http.stay_ready([self.settings.push_url] * len(ahead.renderings))

    def check_in(self, playbook: Playbook) -> list[Reading]:
        if not self.settings.push_url:
            return [Reading("page", "ok", "Tocsin serves the page itself, and pushes it nowhere.")]
        response = self.http.before_sending(None, "GET", self._address(""), headers=self._headers())
        if not response.is_success:
            said = f"The public host answered HTTP {response.status_code}. Check `push_url` and `token`."
            return [Reading("host", "error", said)]
        return [Reading("host", "ok", "The public host answers to the token."), *self.http.drift(response)]

    def _pushed(self, job: Job) -> Accepted:
        return Accepted("Published on the alert page and its public host.", {"page": job.reference})

    def _address(self, reference: str) -> str:
        return f"{(self.settings.push_url or '').rstrip('/')}/{reference}"

    def _headers(self) -> dict[str, str]:
        return {"Authorization": f"Bearer {self.settings.token.get_secret_value() if self.settings.token else ''}"}


def page_of(message: Message) -> dict[str, Any]:
    """Everything the page shows, as JSON values. It is all plain text, for the template to escape."""
    area, expires = message.area, message.local(message.expires)
    languages = [_words(message, language) for language in message.languages]
    return {
        "title": languages[0]["headline"],
        "kind": message.kind.value,
        "mode": message.mode.value,
        "event": message.event,
        "event_name": message.event_name,
        "source": message.source,
        "urgency": message.urgency,
        "severity": message.severity,
        "certainty": message.certainty,
        "expires": expires.isoformat(),
        "expires_text": message.in_effect_until,
        "more_info": message.more_info,
        "area": {
            "description": area.description,
            "counties": [
                {"same": place.same, "name": place.full_name, "state": place.state} for place in area.counties
            ],
            "polygons": [[list(point) for point in ring] for ring in area.polygons],
            "circles": [{"center": list(circle.center), "radius_km": circle.radius_km} for circle in area.circles],
        },
        "languages": languages,
    }


def public_cap(
    message: Message, reference: str, stamped: datetime, earlier: Sequence[Earlier], sender: str, web: str
) -> bytes:
    """The page as unsigned CAP, in every supplied language. `web` is the page's own address."""
    references = tuple(
        build.Reference(sender, one.reference, build.cap_time(message, one.stamped))
        for one in earlier
        if one.expires > stamped
    )
    alert = build.build_alert(message, sender, reference, stamped, build.Routing(), references, web or None)
    return build.document(alert)


def _words(message: Message, language: str) -> dict[str, str]:
    """A language that was supplied only for phones is shown in those words."""
    text = message.text(language)
    return {
        "language": language,
        "headline": text.headline or text.wea_90,
        "description": text.description or text.wea_360,
        "instruction": text.instruction,
    }
