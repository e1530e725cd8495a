"""What the notices say. Each names its place and hazard. The Spanish is model-written, and needs review."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

from workflows.facts import PlaceWords
from workflows.message import WEA_LIMITS, Message
from workflows.vocabulary import MessageKind, Mode
from workflows.wording import gsm, places
from workflows.wording.building import HEADLINE
from workflows.wording.fitting import Fits, Part, fitted, for_phones, joined, within
from workflows.wording.phrasebook import LANGUAGES, bundled_glossary
from workflows.wording.slots import say
from workflows.wording.spanish import source_in_spanish, term_in_spanish

__all__ = [
    "LANGUAGES",
    "Notice",
    "notice_texts",
    "place_of",
    "says_another_stands",
    "was_written_beside_another",
    "which_notice",
]


class Notice(Enum):
    ALL_CLEAR = auto()
    LIFT = auto()
    STANDS = auto()
    CANCEL = auto()
    FALSE_ALARM = auto()
    WRONG_PLACE = auto()
    SMALLER = auto()
    MOVED = auto()
    OUTDATED = auto()
    ADVISORY_STANDS = auto()
    ADVISORY_SMALLER = auto()
    ADVISORY_WRONG_PLACE = auto()
    ADVISORY_MOVED = auto()
    ADVISORY_ENDED = auto()
    ADVISORY_CANCEL = auto()
    ADVISORY_LIFT = auto()
    ADVISORY_MISTAKEN = auto()
    TEST_ENDED = auto()
    TEST_MISTAKEN = auto()


class _Words(NamedTuple):
    about: str
    short: str
    unnamed: str
    """For a place too long to name. Nobody who is still in danger may take it for a release."""
    action: str


_WORDS = {
    Notice.ALL_CLEAR: {
        "en": _Words(
            "All clear. The warning for {area}{hazard} has ended.",
            "All clear {where}{hazard}.",
            "A warning{hazard} has ended. Check local news for where.",
            "Check local news for any further advice.",
        ),
        "es": _Words(
            "Fin de la alerta para {area}{hazard}.",
            "Fin de la alerta {where}{hazard}.",
            "Ha terminado una alerta{hazard}. Vea el lugar en las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.LIFT: {
        "en": _Words(
            "All clear for {area} only{hazard}. The warning still stands for the other warned zones.",
            "All clear {where} only{hazard}. Other zones: warning stands.",
            "The warning{hazard} stands, except in some zones. Check local news.",
            "Check local news for any further advice.",
        ),
        "es": _Words(
            "Fin de la alerta solo para {area}{hazard}. La alerta sigue vigente en las otras zonas avisadas.",
            "Fin de alerta solo {where}{hazard}. Sigue en las otras zonas.",
            "La alerta{hazard} sigue, salvo en algunas zonas. Vea las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.STANDS: {
        "en": _Words(
            "The warning still stands for {area}{hazard}.",
            "Warning still stands {where}{hazard}.",
            "The warning{hazard} still stands. Keep following it.",
            "Keep following it.",
        ),
        "es": _Words(
            "La alerta sigue vigente para {area}{hazard}.",
            "Sigue la alerta {where}{hazard}.",
            "La alerta{hazard} sigue vigente. Siga sus instrucciones.",
            "Siga sus instrucciones.",
        ),
    },
    Notice.CANCEL: {
        "en": _Words(
            "Warning canceled. The warning for {area}{hazard} no longer applies.",
            "Warning canceled {where}{hazard}.",
            "A warning{hazard} is canceled. Check local news for where.",
            "No action is needed.",
        ),
        "es": _Words(
            "Se cancela la alerta para {area}{hazard}.",
            "Alerta cancelada {where}{hazard}.",
            "Se cancela una alerta{hazard}. Vea el lugar en las noticias.",
            "No tiene que hacer nada.",
        ),
    },
    Notice.FALSE_ALARM: {
        "en": _Words(
            "FALSE ALARM. The alert for {area}{hazard} was sent in error.",
            "FALSE ALARM {where}{hazard}.",
            "FALSE ALARM. An alert{hazard} was sent in error. Check local news.",
            "Ignore it. No action is needed.",
        ),
        "es": _Words(
            "FALSA ALARMA. La alerta para {area}{hazard} fue enviada por error.",
            "FALSA ALARMA {where}{hazard}.",
            "FALSA ALARMA. Una alerta{hazard} fue un error. Vea las noticias.",
            "No tiene que hacer nada.",
        ),
    },
    Notice.WRONG_PLACE: {
        "en": _Words(
            "CORRECTION. The alert for {area}{hazard} went to the wrong area.",
            "WRONG AREA got the alert for {area}{hazard}.",
            "WRONG AREA got our alert{hazard}.",
            "The danger may still be real. Check local news for the right area.",
        ),
        "es": _Words(
            "CORRECCIÓN. La alerta para {area}{hazard} fue enviada a la zona equivocada.",
            "ERROR DE ZONA en alerta para {area}{hazard}.",
            "ERROR DE ZONA en la alerta{hazard}.",
            "El peligro puede ser real. Vea las noticias locales para saber la zona correcta.",
        ),
    },
    Notice.SMALLER: {
        "en": _Words(
            "The area is now smaller. The warning{hazard} still stands for {area}. Elsewhere it does not apply.",
            "The warning{hazard} still stands, but only {where}.",
            "The warning still stands, for a smaller area. If unsure, keep following it.",
            "If you are in that area, or are not sure, keep following the warning.",
        ),
        "es": _Words(
            "La zona ahora es menor. La alerta{hazard} sigue vigente para {area}. No se aplica en otras zonas.",
            "La alerta{hazard} sigue, pero solo {where}.",
            "La alerta sigue vigente en una zona menor. Si tiene dudas, siga sus instrucciones.",
            "Si se encuentra en esa zona, o tiene dudas, siga las instrucciones de la alerta.",
        ),
    },
    Notice.MOVED: {
        "en": _Words(
            "The area has changed. The warning{hazard} is now for {area}. Elsewhere it does not apply.",
            "The warning{hazard} now applies only {where}.",
            "The warning still stands, for a changed area. If unsure, keep following it.",
            "If you are in that area, or are not sure, keep following the warning.",
        ),
        "es": _Words(
            "La zona ha cambiado. La alerta{hazard} ahora es para {area}. No se aplica en otras zonas.",
            "La alerta{hazard} ahora rige solo {where}.",
            "La alerta sigue y su zona ha cambiado. Si tiene dudas, siga sus instrucciones.",
            "Si se encuentra en esa zona, o tiene dudas, siga las instrucciones de la alerta.",
        ),
    },
    Notice.OUTDATED: {
        "en": _Words(
            "Our earlier message about {area}{hazard} is out of date.",
            "Our message about {area}{hazard} is out of date.",
            "An earlier message{hazard} is out of date. Check local news.",
            "Follow the latest official message.",
        ),
        "es": _Words(
            "Nuestro mensaje anterior sobre {area}{hazard} ya no es actual.",
            "El mensaje sobre {area}{hazard} ya no es actual.",
            "Un mensaje anterior{hazard} ya no es actual. Vea las noticias.",
            "Siga el mensaje oficial reciente.",
        ),
    },
    Notice.ADVISORY_STANDS: {
        "en": _Words(
            "The notice still applies to {area}{hazard}.",
            "Notice still applies {where}{hazard}.",
            "The notice{hazard} still applies. Check local news.",
            "Check local news for more.",
        ),
        "es": _Words(
            "El aviso sigue vigente para {area}{hazard}.",
            "Sigue el aviso {where}{hazard}.",
            "El aviso{hazard} sigue vigente. Vea las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.ADVISORY_SMALLER: {
        "en": _Words(
            "The area is now smaller. The notice{hazard} still applies to {area}, and nowhere else.",
            "The notice{hazard} still applies, but only {where}.",
            "The notice still applies, to a smaller area. Check local news.",
            "Check local news for more.",
        ),
        "es": _Words(
            "La zona ahora es menor. El aviso{hazard} sigue vigente solo para {area}.",
            "El aviso{hazard} sigue, pero solo {where}.",
            "El aviso sigue vigente en una zona menor. Vea las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.ADVISORY_MOVED: {
        "en": _Words(
            "The area has changed. The notice{hazard} now applies to {area}, and nowhere else.",
            "The notice{hazard} now applies only {where}.",
            "The notice still applies, to a changed area. Check local news.",
            "Check local news for more.",
        ),
        "es": _Words(
            "La zona ha cambiado. El aviso{hazard} ahora es solo para {area}.",
            "El aviso{hazard} ahora rige solo {where}.",
            "El aviso sigue y su zona ha cambiado. Vea las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.ADVISORY_WRONG_PLACE: {
        "en": _Words(
            "CORRECTION. The notice for {area}{hazard} went to the wrong area.",
            "WRONG AREA got the notice for {area}{hazard}.",
            "WRONG AREA got our notice{hazard}.",
            "It may still apply. Check local news for the right area.",
        ),
        "es": _Words(
            "CORRECCIÓN. El aviso para {area}{hazard} fue enviado a la zona equivocada.",
            "ERROR DE ZONA en aviso para {area}{hazard}.",
            "ERROR DE ZONA en el aviso{hazard}.",
            "Puede seguir vigente. Vea las noticias locales para saber la zona correcta.",
        ),
    },
    Notice.ADVISORY_ENDED: {
        "en": _Words(
            "The notice for {area}{hazard} has ended.",
            "Notice ended {where}{hazard}.",
            "A notice{hazard} has ended. Check local news for where.",
            "No action is needed.",
        ),
        "es": _Words(
            "El aviso para {area}{hazard} ha terminado.",
            "Fin del aviso {where}{hazard}.",
            "Ha terminado un aviso{hazard}. Vea el lugar en las noticias.",
            "No tiene que hacer nada.",
        ),
    },
    Notice.ADVISORY_CANCEL: {
        "en": _Words(
            "The notice for {area}{hazard} is canceled.",
            "Notice canceled {where}{hazard}.",
            "A notice{hazard} is canceled. Check local news for where.",
            "Check local news for more.",
        ),
        "es": _Words(
            "Se cancela el aviso para {area}{hazard}.",
            "Aviso cancelado {where}{hazard}.",
            "Se cancela un aviso{hazard}. Vea el lugar en las noticias.",
            "Siga las noticias locales.",
        ),
    },
    Notice.ADVISORY_LIFT: {
        "en": _Words(
            "The notice{hazard} has ended for {area} only. It still applies to its other zones.",
            "Notice{hazard} ended {where} only.",
            "A notice{hazard} has ended in some zones. Check local news.",
            "No action is needed.",
        ),
        "es": _Words(
            "El aviso{hazard} ha terminado solo para {area}. Sigue vigente en las otras zonas avisadas.",
            "Fin del aviso{hazard} solo {where}.",
            "Un aviso{hazard} ha terminado en algunas zonas. Vea las noticias.",
            "No tiene que hacer nada.",
        ),
    },
    Notice.ADVISORY_MISTAKEN: {
        "en": _Words(
            "CORRECTION. The notice for {area}{hazard} was sent in error.",
            "Notice {where}{hazard} sent in error.",
            "CORRECTION. A notice{hazard} was sent in error. Check local news.",
            "Please ignore it.",
        ),
        "es": _Words(
            "CORRECCIÓN. El aviso para {area}{hazard} fue enviado por error.",
            "Aviso {where}{hazard} enviado por error.",
            "Un aviso{hazard} fue enviado por error. Vea las noticias.",
            "Por favor, no lo tome en cuenta.",
        ),
    },
    Notice.TEST_ENDED: {
        "en": _Words(
            "Only a test. The test for {area} has ended.",
            "The test {where} has ended.",
            "Only a test. The test has ended.",
            "No action is needed.",
        ),
        "es": _Words(
            "Solo una prueba. La prueba para {area} ha terminado.",
            "Fin de la prueba {where}.",
            "Solo una prueba. La prueba ha terminado.",
            "No tiene que hacer nada.",
        ),
    },
    Notice.TEST_MISTAKEN: {
        "en": _Words(
            "Only a test. The test for {area} was sent in error.",
            "The test {where} was sent in error.",
            "Only a test. The test was sent in error.",
            "There is no emergency.",
        ),
        "es": _Words(
            "Solo una prueba. La prueba para {area} fue enviada por error.",
            "Prueba {where} enviada por error.",
            "Solo una prueba. La prueba fue enviada por error.",
            "No hay ninguna emergencia.",
        ),
    },
}
_SAY_IT_IS_OVER = (Notice.ALL_CLEAR, Notice.LIFT, Notice.ADVISORY_ENDED, Notice.ADVISORY_LIFT)
_RELEASE = (*_SAY_IT_IS_OVER, Notice.CANCEL, Notice.FALSE_ALARM, Notice.ADVISORY_MISTAKEN)
_BEFORE_OWN_WORDS = {
    Notice.ALL_CLEAR: {"en": "All clear for {area}.", "es": "Fin de la alerta para {area}."},
    Notice.ADVISORY_ENDED: {"en": "Update for {area}.", "es": "Actualización para {area}."},
}
_SENT = {"en": "It was issued at {time}.", "es": "Hora de envío: {time}."}
_THERE = {"en": "Only {where}:", "es": "Solo {where}:"}
_NOT_OVER = {
    Notice.WRONG_PLACE: {
        "en": ("Danger may be real.", "Check news."),
        "es": ("Puede haber peligro.", "Vea noticias."),
    },
    Notice.ADVISORY_WRONG_PLACE: {
        "en": ("It may still apply.", "Check news."),
        "es": ("Puede seguir vigente.", "Vea noticias."),
    },
}
"""Read without these, word of a wrong area passes for word that there is no danger. So a short text always has them."""
_IF_YOU_LEFT = {"en": "If you left, you may go back home.", "es": "Si tuvo que salir, ya puede regresar a casa."}
_ANOTHER_STANDS = {
    "en": "Another warning still stands in all or part of this area. Keep following it.",
    "es": "Otra alerta sigue vigente en toda esta zona o en parte de ella. Siga sus instrucciones.",
}
_ANOTHER_IN_BRIEF = {
    "en": ("Another warning still stands.", "Another warning stands."),
    "es": ("Otra alerta sigue vigente.", "Sigue otra alerta."),
}
_TEST = {"en": "Test.", "es": "Prueba."}


@dataclass(frozen=True)
class _Subject:
    language: str
    place: PlaceWords
    hazards: Sequence[str]
    mark: str

    def said(self, wording: str, hazard: str, where: str = "") -> str:
        values = {"area": self.place.area, "where": where or self.place.where, "hazard": f" ({hazard})"}
        return joined(self.mark, say(wording if hazard else wording.replace("{hazard}", ""), values, self.language))

    def forms(self, words: _Words, brief: bool = False) -> list[str]:
        """The hazard gives way before the place does. `brief` leaves room for what follows."""
        wordings = (words.short,) if brief else (words.about, words.short)
        named = [self.said(wording, hazard) for hazard in self.hazards for wording in wordings]
        nearby = [self.said(words.short, hazard, self.place.nearby) for hazard in (*self.hazards, "")]
        bare = [self.said(words.about, ""), self.said(words.short, "")]
        return [*named, *nearby[:-1], *bare, nearby[-1], *self.unnamed(words)]

    def unnamed(self, words: _Words) -> list[str]:
        return [self.said(words.unnamed, hazard) for hazard in (*self.hazards, "")]


def which_notice(kind: MessageKind, warning: Message, *, test: bool, advisory: bool, wrong_place: bool) -> Notice:
    mistaken = kind is MessageKind.RETRACTION
    if test:
        return Notice.TEST_MISTAKEN if mistaken else Notice.TEST_ENDED
    if wrong_place:
        return Notice.ADVISORY_WRONG_PLACE if advisory else Notice.WRONG_PLACE
    if advisory and kind is MessageKind.CANCEL:
        # Only an all-clear may say that the road is open or the search is over.
        return Notice.ADVISORY_CANCEL
    if advisory and not (mistaken and warning.urgent_and_severe):
        return Notice.ADVISORY_MISTAKEN if mistaken else Notice.ADVISORY_ENDED
    return Notice.FALSE_ALARM if mistaken else Notice.CANCEL if kind is MessageKind.CANCEL else Notice.ALL_CLEAR


def says_another_stands(message: Message) -> bool:
    """In the prepared words, in every language that has them."""
    languages = message.texts.keys() & _ANOTHER_STANDS.keys()
    return all(_ANOTHER_STANDS[language] in message.plain(language).instruction for language in languages)


def was_written_beside_another(ending: Message) -> bool:
    """Its writer was told of another warning. The prepared action says so too, and outlasts an edit of the texts."""
    return says_another_stands(ending) or _ANOTHER_STANDS["en"] in ending.action


def place_of(message: Message) -> places.Places:
    if message.facts:
        return {language: said.place for language, said in message.facts.words.items()}
    return places.typed_place(message.location, "", bundled_glossary())


def notice_texts(
    notice: Notice,
    language: str,
    warning: Message,
    place: PlaceWords,
    *,
    sent: str = "",
    order: str = "",
    another: bool = False,
    told: Sequence[Message] = (),
) -> dict[str, str]:
    """`sent` is the time of day at which the alert went out. `order` is what people must still do.

    With `another`, a different warning is in force there, so nothing may tell people to go back or to do nothing.
    `told` is all that these people were told before `warning`, since some may have left on an earlier order.
    """
    words, said = _WORDS[notice][language], warning.facts and warning.facts.words[language]
    mark = _TEST[language] if warning.is_test and notice not in (Notice.TEST_ENDED, Notice.TEST_MISTAKEN) else ""
    subject = _Subject(language, place, said.hazard if said else [_hazard(warning, language)], mark)
    source = f"{source_in_spanish(warning.short_source) if language == 'es' else warning.short_source}:"
    about, steps = subject.said(words.about, subject.hazards[0]), [order or words.action]
    # On a phone in the next zone, `You may go back` must not stand alone.
    tip = "" if notice in (Notice.LIFT, Notice.ADVISORY_LIFT, Notice.ALL_CLEAR, *_NOT_OVER) else steps[0]
    if another:
        tip, steps = "", [_ANOTHER_STANDS[language], *(steps if notice in _NOT_OVER else ())]
    elif notice in _SAY_IT_IS_OVER and (after := _re_entry(warning, told, language)) is not None:
        steps = after or steps
        if notice in _BEFORE_OWN_WORDS:
            tip = steps[0]
            about = joined(subject.said(_BEFORE_OWN_WORDS[notice][language], ""), said.over) if said else about
        else:
            steps[0] = joined(say(_THERE[language], {"where": place.where}), steps[0])
    detail = say(_SENT[language], {"time": sent}) if sent and notice not in _SAY_IT_IS_OVER else ""
    forms = subject.forms(words)

    def qualified(openings: list[str]) -> list[str]:
        """Even the place gives way to word of the other warning."""
        briefs = _ANOTHER_IN_BRIEF[language] if another else ()
        if notice in _NOT_OVER:
            real, news = _NOT_OVER[notice][language]
            tails = [joined(real, brief) for brief in briefs] or [joined(real, news)]
            return [joined(opening, tail) for opening in openings for tail in tails]
        return [*(joined(opening, brief) for opening in openings for brief in briefs), *openings]

    def fitting(limit: int, openings: list[str], rest: list[Part]) -> str:
        room = within(limit, warning.mode, language)

        def fits(text: str) -> bool:
            return room(text) and not gsm.unsafe_in(for_phones(text, language))

        opening = _first(openings, fits)
        # With no place named, `You may go outside` would release whoever is under any warning.
        released = opening in subject.unnamed(words) and notice in _RELEASE
        parts = [Part([source], 2), Part([opening], 0, needed=True), *(() if released else rest)]
        return for_phones(fitted(parts, fits), language)

    rest = [Part([detail], 3), *(Part([step], 1 if index == 0 else 3 + index) for index, step in enumerate(steps))]
    short, long = qualified(subject.forms(words, notice is Notice.ALL_CLEAR)), [about, *forms]
    if another:
        long, rest = [joined(opening, steps[0]) for opening in long], [rest[0], *rest[2:]]
    if notice in _NOT_OVER:
        long, rest = [joined(opening, steps[-1]) for opening in long], rest[:1]
    return {
        "wea_90": fitting(WEA_LIMITS["wea_90"], short, [Part([tip], 1)]),
        "wea_360": fitting(WEA_LIMITS["wea_360"], long, rest),
        "headline": _first(qualified(forms), within(HEADLINE, Mode.LIVE, language)),
        "description": joined(about, detail),
        "instruction": joined(*steps),
    }


def _re_entry(warning: Message, told: Sequence[Message], language: str) -> list[str] | None:
    """What people may now do. None where the warning had no words of its own for that, and no order was changed."""
    own = list(warning.facts.words[language].after) if warning.facts else None
    left = [sent for sent in told if _orders_out(sent)]
    if not left or (_orders_out(warning) and (own is None or own)):
        return own
    # An evacuation's first sentence is the one that the opening here replaces.
    care = [step for sent in left if sent.facts for step in sent.facts.words[language].after[1:]]
    return list(dict.fromkeys([_IF_YOU_LEFT[language], *(own or ()), *care]))


def _orders_out(warning: Message) -> bool:
    return warning.warns and (warning.event == "EVI" or "Evacuate" in warning.responses)


def _first(forms: list[str], fits: Fits) -> str:
    return next(filter(fits, forms), forms[-1])


def _hazard(warning: Message, language: str) -> str:
    """As typed, in both languages, where the glossary lacks it: English is better than no name at all."""
    known = term_in_spanish(warning.hazard, bundled_glossary())
    if known:
        return known if language == "es" else warning.hazard.rstrip(".").lower()
    return warning.hazard.rstrip(".")
