"""Stock wording for where the officer gave none. It never says more than the message's codes do."""

from typing import NamedTuple

from workflows.message import Message
from workflows.vocabulary import MessageKind


class Stock(NamedTuple):
    sign: tuple[str, ...]
    """Wordings for one phase of a sign, the fullest first."""
    spanish: str
    """Model-written, and in need of a fluent speaker's review."""


_NOTICES = {
    MessageKind.ALL_CLEAR: Stock(("ALL CLEAR",), "Fin de la alerta. El aviso para esta zona ha terminado."),
    MessageKind.CANCEL: Stock(("ALERT CANCELED", "ALERT ENDED"), "El aviso para esta zona se ha cancelado."),
    MessageKind.RETRACTION: Stock(("FALSE ALARM",), "FALSA ALARMA. La alerta anterior fue enviada por error."),
}
_WRONG_AREA = ("ALERT WENT TO WRONG AREA", "ALERT IN WRONG AREA")
_WRONG_PLACE = Stock(
    ("DANGER MAY BE REAL", "TUNE TO RADIO"),
    "La alerta anterior se envió a la zona equivocada. El peligro puede ser real. Vea las noticias locales.",
)
_PARTLY_LIFTED = Stock((), "La alerta ha terminado solo en algunas zonas. Vea las noticias locales.")
_ANOTHER_STANDS = Stock(
    ("ANOTHER WARNING STILL STANDS", "ANOTHER WARNING STANDS", "OTHER ALERT STAYS"),
    "Otra alerta sigue vigente en esta zona. Siga sus instrucciones.",
)
_ONE_OF_TWO = {
    MessageKind.ALL_CLEAR: ("ONE ALERT ENDED",),
    MessageKind.CANCEL: ("ONE ALERT CANCELED", "ONE ALERT ENDED"),
    MessageKind.RETRACTION: ("ONE ALERT WAS AN ERROR", "ONE ALERT IN ERROR"),
}
_ADVISORY_WRONG_PLACE = Stock(
    ("NOTICE WENT TO WRONG AREA", "NOTICE IN WRONG AREA"),
    "El aviso anterior se envió a la zona equivocada. Puede seguir vigente. Vea las noticias locales.",
)
_ADVISORY_ENDED = Stock(("NOTICE ENDED",), "El aviso anterior ya no se aplica.")
_RESPONSES = {
    "Evacuate": Stock(("EVACUATE AREA NOW", "LEAVE AREA NOW", "LEAVE NOW"), "Emergencia. Salga de esta zona ahora."),
    "Shelter": Stock(
        ("SHELTER IN PLACE NOW", "SHELTER IN PLACE", "GO INSIDE"),
        "Emergencia. Entre ahora a un edificio y quédese adentro.",
    ),
    "Avoid": Stock(("AVOID AREA",), "Aviso oficial. Manténgase lejos de la zona afectada."),
}
_TEST = Stock(("TEST ONLY", "TEST"), "Esto es solo una prueba. No tiene que hacer nada.")
_LISTEN = Stock(
    ("TUNE TO LOCAL RADIO", "TUNE TO RADIO"),
    "Hay un aviso oficial para esta zona. Encienda la radio o la televisión para recibir instrucciones.",
)
_DANGERS = {
    "AVW": ("AVALANCHE DANGER",),
    "FRW": ("FIRE DANGER",),
    "HMW": ("HAZMAT DANGER",),
    "LEW": ("POLICE ACTIVITY", "POLICE ALERT"),
    "NUW": ("NUCLEAR PLANT ALERT",),
    "RHW": ("RADIATION HAZARD",),
    "TOE": ("911 OUTAGE",),
}


def stock_for(message: Message) -> Stock:
    own = _alone(message)
    if not message.another_stands:
        return own
    # A driver may see one phase only, and a small sign has no other, so the last is for the warning that stands.
    return Stock(_ANOTHER_STANDS.sign, f"{own.spanish} {_ANOTHER_STANDS.spanish}")


def _alone(message: Message) -> Stock:
    if message.is_test:
        return _TEST
    if message.lifts:
        return _PARTLY_LIFTED
    if message.facts:
        return Stock(message.facts.sign_action, message.facts.words["es"].script)
    if message.advisory and message.kind in _NOTICES:
        return _ADVISORY_WRONG_PLACE if message.wrong_place else _ADVISORY_ENDED
    if message.kind in _NOTICES:
        return _WRONG_PLACE if message.wrong_place else _NOTICES[message.kind]
    ordered = {"EVI": "Evacuate", "SPW": "Shelter"}.get(message.event)
    asked = {"Evacuate", "Shelter"} & {ordered, *message.responses}
    # With both, or with time in hand, only the message's own words can say who must do what, and when.
    if len(asked) == 1 and (ordered or message.urgency == "Immediate"):
        return _RESPONSES[asked.pop()]
    # Bad water is coded Avoid too, and it is not the place that people must avoid.
    away = "Avoid" in message.responses and not asked and "Health" not in message.categories
    return _RESPONSES["Avoid"] if away else _LISTEN


def gives_no_action(message: Message) -> bool:
    return stock_for(message) is _LISTEN


def danger_for(message: Message) -> tuple[str, ...]:
    """Wordings for a sign's first phase. A test has none, nor has an ending that one phase can tell whole."""
    if message.is_test:
        return ("TEST ENDED",) if message.another_stands else ()
    if message.wrong_place and not message.advisory:
        return _WRONG_AREA
    if message.kind in _NOTICES:
        ended = _alone(message).sign if message.advisory else _ONE_OF_TWO[message.kind]
        return ended if message.another_stands else ()
    if message.facts:
        return message.facts.sign_danger
    general = ("EMERGENCY IN AREA", "DANGER IN AREA") if message.threat_to_life else ("LOCAL ALERT",)
    return (*_DANGERS.get(message.event, ()), *general)
