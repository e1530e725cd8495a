"""The `partners` kind of channel. Each partner's address comes from the directory at send time."""

import json
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta
from typing import Any

import httpx
from pydantic import Field

from channels import ipaws
from channels.base import BOARD, Ahead, ChannelSettings, Ended, Job, NoOptions, Reading
from channels.formats.eas.extended import LANGUAGES as HEADER_LANGUAGES
from channels.formats.whole_texts import in_full, paragraphs, title_of
from channels.ipaws import IpawsSettings
from channels.partners import content, municipal, webhook
from channels.relays.phrases import ends_a_notice
from channels.stand_ins.partners import PartnerSystems
from channels.transports import paging
from channels.transports.http import HttpChannel, parsed_url
from channels.transports.json_replies import probing
from channels.transports.mail import Mail, Mailer, SmtpSettings
from workflows.directory import DirectoryEntry, Partner, PartnerAddress, Via
from workflows.incident import LONGEST_DURATION
from workflows.message import Message
from workflows.outcomes import Accepted, Outcome, Refused
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem, warning
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Clock, Medium, Mode

ACKNOWLEDGED = Step(key="acknowledged", label="Acknowledged")
TOLD = Step(key="told", label="Told by phone")


class PartnersSettings(ChannelSettings):
    smtp: SmtpSettings | None = None
    ipaws: IpawsSettings | None = None
    practice: dict[Via, PartnerAddress] = Field(default_factory=dict)
    """Where a delivery goes that has no address, as in a drill."""


class Partners(HttpChannel[PartnersSettings, NoOptions]):
    Settings = PartnersSettings
    Options = NoOptions
    stand_in = PartnerSystems
    media = frozenset({Medium.PARTNERS})
    needs_settings = False

    def __init__(self, spec: ChannelSpec, settings: PartnersSettings, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        self._mailer = settings.smtp and Mailer(settings.smtp, settings, mode, clock)
        self._ipaws = settings.ipaws and ipaws.IpawsClient(settings.ipaws, mode, clock)

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        if not any(partner.via == "cog" for partner in message.partners):
            return []
        # Only warnings: one neighbor's copy must not stop the alert.
        return [
            warning("partner-cog", problem.field, f"Neighboring authorities will not get this. {problem.message}")
            for problem in ipaws.Ipaws.check(spec, message, ())
            if problem.level == "error"
        ]

    @classmethod
    def render(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Rendering]:
        title, fields = title_of(message), content.fingerprint(message)
        text = paragraphs(*(block for _, block in in_full(message)))
        asking, short = text + content.CONFIRM_PLACEHOLDER, content.short_texts(message)
        shown = (short or [text])[0]

        def rendering(partner: Partner) -> Rendering:
            data: dict[str, Any] = {"via": partner.via, "fields": fields}
            if partner.via == "phone":
                return Rendering(
                    destination=partner.name,
                    partner=partner.name,
                    title=title,
                    text=shown,
                    data=data,
                    steps=(TOLD,),
                    script=f"Call {partner.name} at {partner.phone}, and read this:\n\n{shown}",
                )
            if partner.via == "apprise":
                data["short"] = short
            if partner.via == "webhook" and partner.extended_header:
                data["headers"] = [language for language in message.languages if language in HEADER_LANGUAGES]
            # A CAP alert has no place for the link, and a beacon would show it to everyone.
            by_phone = partner.acknowledges and partner.via in ("cog", "cap", "alertus")
            ask = "ask them to collect the alert from IPAWS" if partner.via == "cog" else "ask whether it went out"
            return Rendering(
                destination=partner.name,
                partner=partner.name,
                title=title,
                text=shown if partner.via == "alertus" else asking if partner.acknowledges and not by_phone else text,
                data=data,
                steps=(ACKNOWLEDGED,) if partner.acknowledges else (),
                script=f"Call {partner.name}, and {ask}." if by_phone else "",
            )

        return [rendering(partner) for partner in message.partners]

    @classmethod
    def show(cls, spec: ChannelSpec, job: Job) -> str:
        if job.rendering.data["via"] == "webhook":
            return json.dumps(webhook.payload(job), indent=2, ensure_ascii=False)
        return super().show(spec, job)

    def transports(self, rendering: Rendering) -> tuple[str, ...]:
        return (BOARD,) if rendering.data["via"] == "phone" else ("",)

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        windows = {"webhook": webhook.REPEAT_WINDOW, "cog": ipaws.REPEAT_WINDOW, "phone": LONGEST_DURATION}
        if self._mailer:
            windows["email"] = self._mailer.repeat_window
        return windows.get(rendering.data["via"], timedelta(0))

    def records_handover(self, rendering: Rendering, transport: str) -> bool:
        return bool(rendering.data["via"] == "email")

    def send(self, job: Job) -> Outcome:
        via = job.rendering.data["via"]
        if via == "phone":
            return Accepted("It is on the board, and must be passed on by phone.", notice="Call them, and read it out.")
        if not (to := job.address or self.settings.practice.get(via)):
            return Refused("This partner has no address. Add it to the partner directory.")
        address = to.address.get_secret_value()
        if via == "webhook":
            return webhook.post(self.http, job, to, self.clock())
        if via == "cap":
            return municipal.post_cap(self.http, job, to)
        if via == "alertus":
            return municipal.activate_alertus(self.http, job, to, job.rendering.text)
        if via == "apprise":
            return self._page(job, address)
        if via == "email" and self._mailer:
            return self._mailer.send(job, Mail([address], job.rendering.title, _texts(job)[0]))
        if via == "cog" and self._ipaws:
            return ipaws.send_to_cogs(self._ipaws, job, [address])
        what, setting = ("mail server", "smtp") if via == "email" else ("IPAWS account", "ipaws")
        fix = f"Set one up under Admin, or add `channels.{self.spec.name}.{setting}` to the site file."
        return Refused(f"No {what} is set up for partners. {fix}")

    def probe(self, playbook: Playbook) -> list[Reading]:
        said = "Webhooks, CAP and Apprise addresses are not tried, since any request could alert the partner."
        readings = [Reading("webhooks", "ok", said)]
        if self._mailer:
            readings += self._mailer.probe()
        return readings + probing(self._ask_ipaws)

    def probe_directory(self, entries: Sequence[DirectoryEntry]) -> list[Reading]:
        emails = [entry.address.address.get_secret_value() for entry in entries if entry.partner.via == "email"]
        readings = self._mailer.probe(emails) if self._mailer and emails else []
        if emails and not self._mailer:
            readings = [Reading("email", "error", "Some partners are told by email, and no mail server is set up.")]
        with ThreadPoolExecutor(8) as pool:
            return [*readings, *pool.map(self._ask_alertus, (one for one in entries if one.partner.via == "alertus"))]

    def stay_ready(self, ahead: Ahead) -> None:
        """One partner's silence is not the channel's, so it is left for that delivery to find."""
        ways = [(one.data["via"], ahead.addresses.get(one.partner or "")) for one in ahead.renderings]
        urls = []
        for via, to in ways:
            if via in ("webhook", "cap", "alertus") and (to := to or self.settings.practice.get(via)):
                with suppress(ValueError, httpx.InvalidURL):
                    urls.append(str(parsed_url(to.address.get_secret_value())))
        with suppress(Ended):
            self.http.stay_ready(urls)
        with suppress(Ended):
            if self._mailer:
                self._mailer.stay_ready(sum(via == "email" for via, _ in ways))

    @property
    def answers_ahead(self) -> bool:
        return False

    def check_in(self, playbook: Playbook) -> list[Reading]:
        return []

    def _ask_alertus(self, entry: DirectoryEntry) -> Reading:
        try:
            municipal.ask_alertus(self.http, entry.address)
        except Ended as ended:
            return Reading(entry.partner.name, "error", ended.outcome.detail)
        return Reading(entry.partner.name, "ok", "Alertus took the sign-in. Nothing was activated.")

    def close(self) -> None:
        super().close()
        if self._mailer:
            self._mailer.close()
        if self._ipaws:
            self._ipaws.close()

    def _ask_ipaws(self) -> list[Reading]:
        if not self._ipaws:
            return []
        if any(item.value.upper() == "PONG" for item in self._ipaws.ask("getAck")[1]):
            return [Reading("ipaws", "ok", "IPAWS accepts the signature for alerts to neighboring authorities.")]
        return [Reading("ipaws", "error", "The service did not answer getAck as IPAWS does. Check `ipaws.url`.")]

    def _page(self, job: Job, url: str) -> Outcome:
        whole, *shorter = _texts(job)
        choices = [(job.rendering.title, whole), *(("", text) for text in shorter)]
        try:
            title, text = next((choice for choice in choices if paging.fits(url, *choice)), choices[-1])
        except ValueError as wrong:
            return Refused(str(wrong))
        warns = not ends_a_notice(job.message)
        return paging.notify(url, title, text, self.mode, self.settings.timeout, job, warns=warns)


def _texts(job: Job) -> list[str]:
    """The approved texts, fullest first, each with the link where the partner must acknowledge."""
    texts = [job.rendering.text, *job.rendering.data.get("short", ())]
    if not job.rendering.steps:
        return texts
    texts[0] = texts[0].removesuffix(content.CONFIRM_PLACEHOLDER)
    return [content.with_confirmation(text, job.confirm_url) for text in texts]
