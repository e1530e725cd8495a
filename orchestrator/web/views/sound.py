"""Whether a message will sound on phones, in words that an approver cannot miss."""

from datetime import datetime
from typing import NamedTuple

from orchestrator.engine.proposals import Proposal, stop_gaps_in
from workflows.message import time_and_day
from workflows.playbook import Playbook
from workflows.rules.follow_ups import Proviso
from workflows.rules.planner import hold_on
from workflows.vocabulary import Medium, MessageKind, Mode

_SILENT = "Phones will not sound."
_STOPPED = "A silent Cancel goes at once, and stops the warning from sounding on more phones."
_PROVISOS = {
    Proviso.IF_UNSENT: "They do if nothing of the earlier message has left for phones when this is approved.",
    Proviso.IF_UNFINISHED: "They do unless the earlier message reaches phones before this is approved.",
}


class Sound(NamedTuple):
    sounds: bool
    verdict: str
    why: str = ""


def sound_of(proposal: Proposal, playbook: Playbook, now: datetime) -> Sound:
    """As it would be if it were approved now."""
    message = proposal.message
    if Medium.WEA not in message.media:
        why = {MessageKind.ALERT: "They are not checked.", MessageKind.UPDATE: "They keep any words that they had."}
        return Sound(False, _SILENT, _STOPPED if proposal.silence else why.get(message.kind, ""))
    if message.kind is MessageKind.CANCEL:
        said = "A Cancel only stops the warning from repeating, and shows nothing. To tell people, send an all-clear."
        return Sound(False, _SILENT, said)

    entries = [entry for entry in proposal.plan.entries if Medium.WEA in entry.media]
    stop_gaps = stop_gaps_in(playbook, {Medium.WEA: [entry.channel for entry in entries]})
    own = [entry for entry in entries if (entry.channel, Medium.WEA) not in stop_gaps]
    if not own:
        return Sound(False, _SILENT, "No channel is set up that can send to them.")
    if not message.warns and all(entry.action == "standby" for entry in own):
        return Sound(False, _SILENT, "They have not had the warning. If it turns out that they did, they get this too.")
    if hold := hold_on(message, Medium.WEA, playbook, now):
        when = time_and_day(message.local(hold.until), now)
        return Sound(False, f"Phones will not sound until {when}.", _STOPPED if proposal.silence else "")
    if proviso := proposal.provisos.get(Medium.WEA):
        return Sound(True, "Phones may sound.", _PROVISOS[proviso])
    will = "will" if message.mode is Mode.LIVE else "would"
    if message.sound_again:
        return Sound(True, f"Phones {will} sound again.", f"The reason given: {message.sound_again}")
    return Sound(True, f"Phones {will} sound.")
