"""Having each channel render and check a message."""

from collections.abc import Iterator
from contextlib import contextmanager

from channels.base import report_defect
from channels.registry import kind_named
from workflows.message import Message
from workflows.playbook import Playbook
from workflows.problems import Problem, warning
from workflows.rendering import Rendering
from workflows.rules.planner import Entry, Plan
from workflows.vocabulary import Medium, MessageKind

TO_CARRIERS = (MessageKind.CANCEL, MessageKind.RETRACTION)
"""These correct a press release on the media list directly, since they cannot wait for an editor."""


class Renderer:
    """Calls the channels' own code. A defect in one is reported, and does not stop the warning on the others."""

    def __init__(self, message: Message, playbook: Playbook) -> None:
        self._message = message
        self._playbook = playbook
        self._done: dict[tuple[str, tuple[Medium, ...]], tuple[Rendering, ...]] = {}
        self.defects: list[Problem] = []

    def __call__(self, name: str, media: tuple[Medium, ...]) -> tuple[Rendering, ...]:
        if (name, media) not in self._done:
            spec = self._playbook.channels[name]
            self._done[name, media] = ()
            with self._guarded(name, "is left out"):
                message = self._message.as_for(media) if Medium.SUBSCRIBERS in media else self._message
                renderings = kind_named(spec.kind).render(spec, message, media)
                self._done[name, media] = (*renderings, *self._passed_on(name, renderings))
        return self._done[name, media]

    def in_separate_posts(self, plan: Plan) -> Plan:
        """Each entry as one for each group of media that its channel can send together."""
        entries = []
        for entry in plan.entries:
            groups = [entry.media]
            if len(entry.media) > 1:
                with self._guarded(entry.channel, "could not be checked"):
                    groups = kind_named(self._playbook.channels[entry.channel].kind).together(
                        self._message, entry.media
                    )
            entries += [entry.model_copy(update={"media": media}) for media in groups]
        return plan.model_copy(update={"entries": tuple(entries)})

    def check(self, entry: Entry, live: Message) -> list[Problem]:
        spec = self._playbook.channels[entry.channel]
        with self._guarded(entry.channel, "could not be checked"):
            return kind_named(spec.kind).check(spec, live, entry.media)
        return []

    @contextmanager
    def _guarded(self, name: str, consequence: str) -> Iterator[None]:
        try:
            yield
        except Exception as failure:
            said = f"{self._playbook.channels[name].title} {consequence}. {report_defect(name, failure)}"
            self.defects.append(warning("channel-defect", "media", said))

    def _passed_on(self, name: str, renderings: list[Rendering]) -> list[Rendering]:
        """What a press office may have passed on to its media list. It goes only where the warning did."""
        if self._message.kind not in TO_CARRIERS or not renderings:
            return []
        spec = self._playbook.channels[name]
        return list(filter(None, [kind_named(spec.kind).release(spec, self._message, renderings[0], "")]))
