"""What every relay does alike: one sheet, sent at once by email and fax, or shown on the board."""

from collections.abc import Callable, Iterable, Mapping
from datetime import timedelta
from functools import partial
from typing import Any, TypeVar

from channels.base import BOARD, OFTEN, Ahead, Channel, Ended, Job, P, Reading
from channels.formats.paper import Block, load_fonts, pdf, plain, unprintable
from channels.relays.settings import RelaySettings
from channels.relays.sheet import Part, SendTime, Sheet, exercise_notice, subject
from channels.transports.fax import GatewayFax, SinchFax
from channels.transports.mail import Mail, Mailer
from workflows.incident import LONGEST_DURATION
from workflows.message import Message
from workflows.outcomes import Accepted, Outcome, Refused
from workflows.playbook import ChannelSpec, Playbook
from workflows.problems import Problem, warning
from workflows.rendering import Rendering, Step
from workflows.vocabulary import Clock, Medium, MessageKind, Mode

Way = Callable[[], list[Reading] | None]

EMAIL = "email"
FAX = "fax"

R = TypeVar("R", bound=RelaySettings)


class Relay(Channel[R, P]):
    check_every = OFTEN

    def __init__(self, spec: ChannelSpec, settings: R, mode: Mode, clock: Clock) -> None:
        super().__init__(spec, settings, mode, clock)
        load_fonts()
        self.mailer = Mailer(settings.smtp, settings, mode, clock) if settings.smtp else None
        self.fax: SinchFax | GatewayFax | None = None
        if settings.fax and settings.fax.sinch:
            self.fax = SinchFax(settings.fax.number, settings.fax.sinch, settings, mode, clock)
        elif settings.fax and settings.fax.gateway and self.mailer:
            self.fax = GatewayFax(settings.fax.number, settings.fax.gateway, self.mailer)

    @classmethod
    def check(cls, spec: ChannelSpec, message: Message, media: tuple[Medium, ...]) -> list[Problem]:
        fields = {name: getattr(message, name) for name in ("hazard", "location", "action", "source")}
        fields |= {f"text.{tag}": " ".join(text.model_dump().values()) for tag, text in message.texts.items()}
        advice = "Paper shows a code in their place, and email shows them whole. Reword it if you can."
        return [
            warning("paper-characters", name, f"A fax or printed sheet cannot show {_named(lacking)}. {advice}")
            for name, text in fields.items()
            if (lacking := unprintable(text))
        ]

    @classmethod
    def show(cls, spec: ChannelSpec, job: Job) -> str:
        script = (words := cls.script(spec, job)) and f"--- For the duty officer ---\n{words}"
        return "\n\n".join(filter(None, (cls.title(job), plain(cls._blocks(job, SendTime.of(job))), script)))

    @classmethod
    def paper(cls, spec: ChannelSpec, job: Job) -> bytes:
        """Never with the authentication code: this copy does not know whether the site allows it on paper."""
        return cls._printed(job, cls._blocks(job, SendTime.of(job)))

    @classmethod
    def title(cls, job: Job) -> str:
        return job.rendering.title

    @classmethod
    def sheet(cls, job: Job) -> Sheet:
        return Sheet.model_validate(job.rendering.data["sheet"])

    @classmethod
    def _blocks(cls, job: Job, now: SendTime) -> list[Block]:
        return cls.sheet(job).blocks(job.rendering.steps, now)

    @classmethod
    def _printed(cls, job: Job, blocks: list[Block]) -> bytes:
        message, footer = job.message, job.reference
        if message.kind is MessageKind.RETRACTION:
            footer = f"{'WRONG AREA' if message.wrong_place else 'FALSE ALERT'} - {footer}"
        return pdf(blocks, title=cls.title(job), mode=message.mode, footer=footer, draw_map=job.draw_map)

    def copy(self, job: Job) -> list[Block]:
        """The sheet as it was sent, with the site's numbers and without the authentication code."""
        return self._blocks(job, SendTime.of(job, self.settings))

    def printed_copy(self, job: Job) -> bytes:
        return self._printed(job, self.copy(job))

    @property
    def writes_code(self) -> bool:
        return False

    def transports(self, rendering: Rendering) -> tuple[str, ...]:
        return tuple(name for name, way in ((EMAIL, self.settings.email), (FAX, self.fax)) if way) or (BOARD,)

    def repeat_window(self, rendering: Rendering, transport: str) -> timedelta:
        if transport == BOARD:
            return LONGEST_DURATION
        return self.mailer.repeat_window if self.mailer and not self.looks_up(rendering, transport) else timedelta(0)

    def looks_up(self, rendering: Rendering, transport: str) -> bool:
        return transport == FAX and isinstance(self.fax, SinchFax)

    def records_handover(self, rendering: Rendering, transport: str) -> bool:
        return transport == EMAIL or (transport == FAX and isinstance(self.fax, GatewayFax))

    def send(self, job: Job) -> Outcome:
        if job.transport == BOARD:
            return self.put_on_board(job)
        blocks = self._blocks(job, SendTime.of(job, self.settings, self.writes_code))
        if job.transport == FAX and self.fax:
            return self.fax.send(job, self._printed(job, blocks))
        if job.transport == EMAIL and self.mailer:
            return self.mailer.send(job, self.mail(job, blocks))
        return Refused(f"The settings give no {job.transport or 'address'} for {self.spec.title}.")

    def put_on_board(self, job: Job) -> Outcome:
        call = f"{self.spec.title} has no email or fax set up. Call {self.contact()} now and read the script."
        return Accepted("It is on the board. Nothing was sent, so it must be passed on by phone.", notice=call)

    def mail(self, job: Job, blocks: list[Block]) -> Mail:
        invitation = job.confirm_url and (
            f"Please confirm each step here as you complete it, or call the duty officer:\n{job.confirm_url}"
        )
        body = "\n\n".join(filter(None, (exercise_notice(job.message), plain(blocks), invitation)))
        title = f"{self.title(job)} [{job.reference}]"
        return Mail(self.settings.email, title, body, self._printed(job, blocks), f"{job.reference}.pdf")

    def look_up(self, job: Job) -> Outcome:
        if job.transport == FAX and isinstance(self.fax, SinchFax):
            return self.fax.look_up(job)
        return super().look_up(job)

    def poll(self, job: Job) -> Outcome:
        if job.transport == FAX and isinstance(self.fax, SinchFax):
            return self.fax.poll(job)
        return super().poll(job)

    def probe(self, playbook: Playbook) -> list[Reading]:
        readings = self.mailer.probe(self.settings.email) if self.mailer and self.settings.email else []
        readings += self.fax.probe() if self.fax else []
        return readings or [Reading(BOARD, "ok", "It has no email or fax, so the duty officer passes it on by hand.")]

    def check_in(self, playbook: Playbook) -> list[Reading]:
        ways: dict[str, Way] = {}
        if self.mailer and self.settings.email:
            ways["email"] = partial(self.mailer.check_in, self.settings.email)
        if self.fax:
            ways["fax"] = self.fax.check_in
        return _by_either(ways)

    @property
    def answers_ahead(self) -> bool:
        return bool(self.settings.email or self.fax)

    def stay_ready(self, ahead: Ahead) -> None:
        count, mails = len(ahead.renderings), bool(self.settings.email) + isinstance(self.fax, GatewayFax)
        ways: dict[str, Way] = {}
        if self.mailer and mails:
            ways["email"] = partial(self.mailer.stay_ready, count * mails)
        if isinstance(self.fax, SinchFax):
            ways["fax"] = partial(self.fax.stay_ready, count)
        _by_either(ways)

    def contact(self) -> str:
        return self.settings.phone

    def close(self) -> None:
        if self.mailer:
            self.mailer.close()
        if isinstance(self.fax, SinchFax):
            self.fax.close()


def rendering_of(
    message: Message,
    media: tuple[Medium, ...],
    *,
    destination: str,
    title: str,
    parts: Iterable[Part],
    steps: tuple[Step, ...],
    script: str,
    to: str = "",
    zone: str | None = None,
    data: dict[str, Any] | None = None,
    sender: str = "",
) -> Rendering:
    """Store the sheet whole, so that what is sent is what was approved whatever changes in the meantime."""
    follow_up = message.kind is not MessageKind.ALERT
    sheet = Sheet(parts=tuple(parts), to=to or destination, sender=sender or message.source, follow_up=follow_up)
    return Rendering(
        destination=destination,
        title=subject(message, title),
        text=plain(sheet.blocks(steps, SendTime(media))),
        data={"sheet": sheet.model_dump(mode="json")} | (data or {}),
        steps=steps,
        script=message.mark(script),
        zone=zone,
    )


def _by_either(ways: Mapping[str, Way]) -> list[Reading]:
    """Try them all. The office is reached while either way works, so only the failure of both is raised."""
    failures, readings = [], []
    for name, way in ways.items():
        try:
            readings += way() or []
        except Ended as ended:
            failures.append(ended)
            readings.append(Reading(name, "warning", f"Its {name} is not working. {ended.outcome.detail}"))
    if failures and len(failures) == len(ways):
        raise failures[0]
    return readings


def _named(characters: list[str]) -> str:
    names = [character if character.isprintable() else f"U+{ord(character):04X}" for character in characters[:8]]
    return " ".join(names) + (" and others" if characters[8:] else "")
