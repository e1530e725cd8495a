"""Builds one language's texts from a template's words and the facts."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from workflows.facts import PlaceWords, Said
from workflows.incident import Texts
from workflows.message import WEA_LIMITS
from workflows.prose import sentence
from workflows.vocabulary import Mode
from workflows.wording.fitting import Fits, Part, fitted, for_phones, joined, within
from workflows.wording.phrasebook import Frames, HazardTemplate
from workflows.wording.phrasebook.model import PLACE_SLOTS
from workflows.wording.slots import fill, say, slots_in

HEADLINE = 140
_POSTS = (460, 270, 220)
"""Lengths that suit the networks, with and without a link."""
_SCRIPT = 330
"""About 20 seconds."""
_IF_THERE = re.compile(r"\b(?:if|si)\b[^.,;:!?]*\{where\}", re.IGNORECASE)


@dataclass(frozen=True)
class Builder:
    template: HazardTemplate
    language: str
    frames: Frames
    place: PlaceWords
    values: Mapping[str, str]
    """The blanks, and whichever of the frames' slots have a value."""
    source: str
    mode: Mode = Mode.LIVE
    link_on_phones: bool = True
    preface: str = ""
    """How this stands to the earlier message."""
    size: Callable[[str], int] = len

    def texts(self) -> Texts:
        short, long = (within(limit, self.mode, self.language, self.size) for limit in WEA_LIMITS.values())
        headline = self._short(lambda text: self.size(text) <= HEADLINE, headline=True)
        return Texts.model_construct(
            wea_90=for_phones(self._short(short), self.language),
            wea_360=for_phones(self._long(long, self.link_on_phones), self.language),
            headline=headline.removesuffix("."),
            description=self._description(),
            instruction=self._instruction(),
        )

    def said(self) -> Said:
        words = self.template.words(self.language)
        posts = [*(self._long(_at_most(room), link=False) for room in _POSTS), self._short(_at_most(HEADLINE))]
        return Said(
            hazard=tuple(fill(form, self._values(), self.language) for form in words.hazard),
            order=self._say(words.task or words.order[0]),
            place=self.place,
            **{name: self.values.get(name, "") for name in ("go_to", "route", "roads_closed", "extra")},
            script=self._script(),
            posts=tuple(dict.fromkeys(posts)),
            times=tuple(filter(None, (self._until(), self._if_given(self.frames.next_update)))),
            over=self._say(words.over),
            after=tuple(self._say(wording) for wording in (words.after, *words.care) if wording),
        )

    def _short(self, fits: Fits, headline: bool = False) -> str:
        """The danger, the place and the action. Where to go comes next, since the phone itself names the sender."""
        words = self.template.words(self.language)
        orders = [sentence(self._say(form)) for form in words.order]
        order, go_to = min(orders, key=len), self._if_given(words.go_to)
        alarms = self._alarms(words.alarm)
        if self.place.nearby and not fits(joined(min(alarms, key=len), order)):
            alarms = self._alarms(words.alarm, where=self.place.nearby)
        if headline:
            return fitted([Part(alarms, 0, needed=True), Part(orders, 1, needed=True)], fits)
        # Where to go is worth an adjective, but not the name of the danger.
        blanks = slots_in(words.alarm[0]) - PLACE_SLOTS
        naming = self._alarms([form for form in words.alarm if blanks <= slots_in(form)])
        if go_to and fits(joined(min(naming, key=len), order, go_to)):
            parts = [Part(naming, 1, needed=True), Part(orders, 0, needed=True), Part([go_to], 0, needed=True)]
        else:
            parts = [Part(alarms, 0, needed=True), Part(orders, 1, needed=True)]
        return fitted([Part([f"{self.source}:"], 2), *parts, Part([self._say(words.tip)], 3)], fits)

    def _alarms(self, forms: Sequence[str], **own: str) -> list[str]:
        """Without one that stutters, as `Toxic {substance}` does for `toxic gas`."""
        alarms = [self._say(form, **own) for form in forms]
        return [alarm for alarm in alarms if len(set(alarm.lower().split()[:2])) > 1] or alarms

    def _long(self, fits: Fits, link: bool, signed: bool = True) -> str:
        words, frames = self.template.words(self.language), self.frames
        steps = [self._say(step) for step in words.steps]
        danger = [self._say(words.danger)]
        # Its name alone can stand for it, unless that would lose a blank, such as whom to look for.
        if words.danger and slots_in(words.danger) <= slots_in(words.hazard[0]):
            danger.append(sentence(self._say(words.hazard[0])))
        return fitted(
            [
                Part([f"{self.source}:"] if signed else [], 0, needed=True),
                Part([self._lead()], 0, needed=True),
                Part([self.preface], 8),
                Part(danger, 4, needed=True),
                *(Part([self._if_given(detail)], 5) for detail in words.details),
                Part([self._if_given(frames.zones)], 7),
                Part([self._if_given(words.go_to)], 1),
                Part([self._if_given(words.route)], 2),
                Part([self._if_given(frames.roads_closed)], 3),
                *(Part([step], 0 if index == 0 else 10 + 2 * index) for index, step in enumerate(steps)),
                Part([self._extra()], 3),
                Part([self._hold()], 6),
                Part([self._until()], 9),
                Part([self._if_given(frames.agency)] if signed else [], 11),
                Part([self._if_given(frames.link_on_phones)] if link else [], 13),
            ],
            fits,
        )

    def _description(self) -> str:
        """The action is first, since stations spend some 15 seconds on an opening that also names the sender."""
        words = self.template.words(self.language)
        given = (self._if_given(wording) for wording in (*words.details, self.frames.zones))
        agency = self._if_given(self.frames.agency)
        return joined(self._lead(), self.preface, self._say(words.danger), *given, self._extra(), agency)

    def _instruction(self) -> str:
        words, frames = self.template.words(self.language), self.frames
        return joined(
            *(self._if_given(wording) for wording in (words.go_to, words.route, frames.roads_closed)),
            *(self._say(step) for step in words.steps),
            self._hold(),
            self._until(),
            self._if_given(frames.next_update),
            self._if_given(frames.link) or frames.no_link,
        )

    def _script(self) -> str:
        words = self.template.words(self.language)
        if not words.script:
            return self._long(_at_most(_SCRIPT), link=False, signed=False)
        directions = (self._if_given(wording) for wording in (words.go_to, words.route, self.frames.roads_closed))
        return joined(self._say(words.script), *directions, self._extra())

    def _lead(self) -> str:
        words = self.template.words(self.language)
        return self._say(words.lead, order=fill(words.order[0], self._values(), self.language))

    def _hold(self) -> str:
        """A warning holds until it is lifted, even where its likely end is given."""
        timed = self.template.advisory and "until" in self.values
        return "" if timed else self._say(self.template.words(self.language).hold)

    def _until(self) -> str:
        return self._if_given(self.frames.advisory_until if self.template.advisory else self.frames.warning_until)

    def _extra(self) -> str:
        return sentence(self.values["extra"]) if "extra" in self.values else ""

    def _if_given(self, wording: str) -> str:
        return self._say(wording) if slots_in(wording) <= self._values().keys() else ""

    def _say(self, wording: str, **own: str) -> str:
        """The danger is in Zones A and B, and the order is for whoever is in Zone A or B."""
        anywhere = {"where": self.place.anywhere} if _IF_THERE.search(wording) else {}
        return say(wording, self._values() | anywhere | own, self.language)

    def _values(self) -> dict[str, str]:
        return {**self.values, "where": self.place.where, "area": self.place.area}


def _at_most(length: int) -> Fits:
    return lambda text: len(text) <= length
