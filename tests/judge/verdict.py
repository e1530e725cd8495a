"""The judge's answer, with the name of every rule and every allowance."""

from collections import Counter
from dataclasses import dataclass, field

RULES = {
    "words": "Whatever arrived was approved before, word for word, for that channel and those media",
    "copies": "A receiver gets a message once",
    "twice": "Nobody is sounded again without a change or a recorded reason",
    "two routes": "Two routes are not set to reach one audience with one message",
    "order": "An audience's last words are never older than ones it had before",
    "replaces": "A follow-up at IPAWS names the WEA that is in force",
    "expiry": "Nothing arrives after it has expired",
    "hold": "Nothing sounds in a hold",
    "stopped": "A warning does not leave once its cancel is submitted or its end approved",
    "needless": "A notice goes only where the warning went, or may have",
    "warned": "Each route that is well for long enough carries the warning, unless another did",
    "told again": "Whoever had a warning gets its change or its end",
    "backup": "A medium that nothing has reached gets its stop-gap",
    "paged": "A final failure pages, and so does expiry with an unreached medium",
    "reach": "The board's reach equals the receipts",
}

ALLOWANCES = {
    "email repeated": "An email came again, after a copy whose reply was lost",
    "on its way": "It had left in time, and a slow receiver or a stalled runner made it late",
    "backup in doubt": "A backup started while the first route's reply was lost, and could not be had",
    "silenced in doubt": "Night fell with the all-clear's reply lost, so the silent Cancel went after it, to be safe",
    "named as replaced": "A slow mail server brought a person the older sheet last, and the newer had named it",
    "called off": "An office held a request that another route then carried, and the officer was paged to call it",
    "refused": "The route refused, and the officer was paged",
    "in doubt": "It may have gone, no safe repeat was possible, and the officer was paged",
    "never well": "The route was never well for long enough before the message expired or the record ended",
    "overtaken": "A later message took its place before the route had had long enough",
    "nothing to cancel": "The warning had expired there by itself",
    "may have had it": "A notice went where a request for the warning was lost, had not ended, or was done in part",
    "not yet known": "The board showed less than the receipts while a reply was lost or still to come",
}


@dataclass
class Verdict:
    wrongs: list = field(default_factory=list)
    checked: Counter = field(default_factory=Counter)
    allowed: Counter = field(default_factory=Counter)

    def check(self, rule, holds, said, **allowances):
        """Count one use of a rule. Where it does not hold, the first allowance that is true excuses it."""
        assert rule in RULES
        self.checked[rule] += 1
        if holds:
            return
        if name := next((name.replace("_", " ") for name, applies in allowances.items() if applies), None):
            assert name in ALLOWANCES
            self.allowed[name] += 1
        elif (rule, said) not in self.wrongs:
            self.wrongs.append((rule, said))

    @property
    def broken(self):
        return {rule for rule, _ in self.wrongs}
