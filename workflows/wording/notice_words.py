"""What the notices say. They claim only what the county knows. The Spanish is model-written, and needs review."""

from typing import NamedTuple

from workflows.message import WEA_LIMITS, Message
from workflows.vocabulary import MessageKind
from workflows.wording import gsm

_HEADLINE = 140


class _Words(NamedTuple):
    lead: str
    about: str
    action: str


_NOTICES = {
    MessageKind.ALL_CLEAR: {
        "en": _Words("All clear.", "The warning for {place} has ended.", "Check local news for any further advice."),
        "es": _Words(
            "Fin de la alerta.", "El aviso para {place} ha terminado.", "Vea las noticias locales para más detalles."
        ),
    },
    MessageKind.CANCEL: {
        "en": _Words("Warning cancelled.", "The warning for {place} no longer applies.", "No action is needed."),
        "es": _Words("Aviso cancelado.", "El aviso para {place} ya no se aplica.", "No tiene que hacer nada."),
    },
    MessageKind.RETRACTION: {
        "en": _Words("FALSE ALARM.", "The alert for {place} was sent in error.", "Ignore it. No action is needed."),
        "es": _Words("FALSA ALARMA.", "La alerta para {place} fue enviada por error.", "No tiene que hacer nada."),
    },
}
_WRONG_PLACE = {
    "en": _Words(
        "CORRECTION.",
        "The alert for {place} went to the wrong area.",
        "The danger may still be real. Check local news for the right area.",
    ),
    "es": _Words(
        "AVISO CORREGIDO.",
        "La alerta anterior fue enviada a la zona equivocada.",
        "El peligro puede ser real. Vea las noticias locales para saber la zona correcta.",
    ),
}
_TEST_ENDED = {
    "en": _Words("Only a test.", "The test for {place} has ended.", "No action is needed."),
    "es": _Words("Solo una prueba.", "La prueba para {place} ha terminado.", "No tiene que hacer nada."),
}
_TEST_RETRACTED = {
    "en": _Words("Only a test.", "The test for {place} was sent in error.", "There is no emergency."),
    "es": _Words("Solo una prueba.", "La prueba para {place} fue enviada por error.", "No hay ninguna emergencia."),
}
_ANY_PLACE = {"en": "your area", "es": "su zona"}


class _Smaller(NamedTuple):
    test: str
    lead: str
    about: str
    unnamed: str
    """For a place too long to name. It must not let anyone think that they are outside."""
    action: str


_SMALLER = {
    "en": _Smaller(
        "Only a test.",
        "The warning area is now smaller.",
        "The warning still stands for {place}. Elsewhere it does not apply.",
        "The warning still stands, for a smaller area. If unsure, keep following it.",
        "If you are in that area, or are not sure, keep following the warning.",
    ),
    "es": _Smaller(
        "Prueba.",
        "La zona del aviso ahora es menor.",
        "El aviso sigue vigente para {place}. No se aplica en otras zonas.",
        "El aviso sigue vigente en una zona menor. Si tiene dudas, siga el aviso.",
        "Si se encuentra en esa zona, o tiene dudas, siga las instrucciones del aviso.",
    ),
}
LANGUAGES = tuple(_ANY_PLACE)


def notice_texts(
    kind: MessageKind, language: str, warning: Message, place: str, *, test: bool, wrong_place: bool, sent: str
) -> dict[str, str]:
    """`sent` is the time of day at which the alert went out, or empty."""
    words = _WRONG_PLACE if wrong_place else _NOTICES[kind]
    if test:
        words = _TEST_RETRACTED if kind is MessageKind.RETRACTION else _TEST_ENDED
    lead, about, action = words[language]
    named, unnamed = (about.format(place=name) for name in (place, _ANY_PLACE[language]))
    if language == "en":
        detail = f"It was issued at {sent}, about this" if sent else "It was about this"
        detail = f"{detail}: {warning.hazard.rstrip('.')}."
    else:
        # The place and the hazard were typed in English.
        named, detail = unnamed, sent and f"Hora del aviso: {sent}."
    source, last = warning.short_source, f"{lead} {unnamed}"
    short = [f"{lead} {source}: {named}", f"{lead} {named}", f"{lead} {source}: {unnamed}", last]
    description = f"{lead} {warning.source}: {named} {detail}".strip()
    long = [f"{description} {action}", *(f"{text} {action}" for text in short)]
    return _texts(language, short, long, [f"{lead} {named}", last], description, action)


def smaller_area_texts(language: str, update: Message) -> dict[str, str]:
    """People still inside the area get these too. So every language names the place, even as typed in English."""
    words = _SMALLER[language]
    mark = f"{words.test} " if update.is_test else ""
    about, unnamed = words.about.format(place=update.location), f"{mark}{words.unnamed}"
    short = [f"{mark}{update.short_source}: {about}", f"{mark}{about}", unnamed]
    description = f"{mark}{update.source}: {words.lead} {about}"
    long = [f"{description} {words.action}", f"{mark}{about} {words.action}", unnamed]
    return _texts(language, short, long, short[1:], description, words.action)


def _texts(
    language: str, short: list[str], long: list[str], headlines: list[str], description: str, instruction: str
) -> dict[str, str]:
    def fitting(limit: int, wordings: list[str]) -> str:
        safe = [gsm.make_safe(text, language)[0] for text in wordings]
        return next((text for text in safe if len(text) <= limit and not gsm.unsafe_in(text)), safe[-1])

    return {
        "wea_90": fitting(WEA_LIMITS["wea_90"], short),
        "wea_360": fitting(WEA_LIMITS["wea_360"], long),
        "headline": fitting(_HEADLINE, headlines),
        "description": description,
        "instruction": instruction,
    }
