"""The state machine. Its rules choose the steps of a `World`, weighted toward the moments when things cross."""

from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.internal.conjecture.engine import ConjectureRunner
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.sequences.forms import PLACES
from tests.sequences.runner import MISHAPS
from tests.sequences.world import NOTICES, UPDATES, World

RULES = 4
"""In a sequence, after the alert. Each is a few of the world's steps."""
MEDIA = (
    *("wea", "wea, web", "wea, feed", "wea, eas", "wea, eas, web", "wea, subscribers, feed"),
    *("subscribers, web", "field, web", "social", "partners", "wea, field, web", "eas, nwr, feed"),
)
STARTS = (
    *[("14:00", "leave")] * 3,
    *(("14:00", "shelter"), ("22:56", "leave"), ("02:00", "leave"), ("22:59", "boil"), ("06:57", "boil")),
)
FAULTS = ("down", "down", "down", "refuse", "slow", "lost-reply", "hang")

one_of = st.sampled_from
PAUSES = one_of((0, 5, 20, 45, 70, 130, 300, 660))
INDEXES = one_of((0, 0, 0, 1, 1, 2, 3))
CHANNELS = one_of((0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 7))
TROUBLES = st.one_of(
    st.tuples(st.just("fault"), CHANNELS, one_of(FAULTS), one_of((10, 30, 65, 65, 100, 200, 400, None))),
    st.tuples(st.just("aim"), CHANNELS, one_of(MISHAPS), one_of((2, 30, 90, 90, 300))),
)
MAYBE_TROUBLE = st.one_of(st.none(), TROUBLES)
CARD_STEPS = (
    *[("confirm", "all")] * 3,
    *(("confirm", "first"), ("confirm", "nothing"), ("undo",), ("undo",), ("refuse",), ("assign",)),
    *(("stand_down",), ("retry",), ("retry",), ("backup",), ("backup",), ("release",)),
)


class Incident(RuleBasedStateMachine):
    def __init__(self, benches, sockets, ended):
        super().__init__()
        self.world, self.sockets, self.ended = World(benches), sockets, ended
        self.mended = True

    def do(self, step, *arguments):
        if step == "wait" and not arguments[0]:
            return
        if self.sockets and step == "fault" and arguments[1] == "hang":
            # A socket would wait out the timeout in real time.
            arguments = (arguments[0], "down", *arguments[2:])
        self.world.try_to(step, *arguments)

    @initialize(
        playbook=one_of(sorted(PLACES)),
        start=one_of(STARTS),
        media=one_of(MEDIA),
        troubles=st.lists(TROUBLES, min_size=1, max_size=2),
        waits=st.tuples(one_of((0, 0, 20, 50)), one_of((0, 5, 20, 45, 70, 130, 660, 660))),
        override=one_of((False,) * 7 + (True,)),
        mended=one_of((True,) * 9 + (False,)),
    )
    def alert(self, playbook, start, media, troubles, waits, override, mended):
        self.mended = mended
        self.do("open", playbook, start[0], media, start[1])
        self.do("wait", waits[0])
        for trouble in troubles:
            self.do(*trouble)
        self.do("approve", -1, override)
        self.do("wait", waits[1])

    @rule(change=one_of(("news", "news", *UPDATES)), pause=PAUSES, trouble=MAYBE_TROUBLE, card=one_of(CARD_STEPS))
    def update(self, change, pause, trouble, card):
        self._follow_up(change, pause, trouble, card)

    @rule(change=one_of(NOTICES), pause=PAUSES, trouble=MAYBE_TROUBLE, card=one_of(CARD_STEPS))
    def end(self, change, pause, trouble, card):
        # An ending leaves little to do, so the first rules of a sequence update instead.
        self._follow_up(change if len(self.world.script) > 10 or pause < 45 else "news", pause, trouble, card)

    @rule(wrong_place=st.booleans(), trouble=MAYBE_TROUBLE, pause=PAUSES)
    def retract(self, wrong_place, trouble, pause):
        if trouble:
            self.do(*trouble)
        if len(self.world.script) > 14 or pause < 20:
            self.do("retract", wrong_place)
        self.do("wait", pause)

    @rule(
        change=one_of(("news", "new action", "cancel", "cancel", "all-clear")),
        pause=PAUSES,
        then=one_of(("edit", "send_back", "discard", "leave it", "approve", "submit")),
        index=INDEXES,
    )
    def hesitate(self, change, pause, then, index):
        """A draft that waits while other things happen, or is turned back."""
        if not self.world.drafts and self._may_follow(change):
            self.do("draft", change)
            if then != "submit":
                self.do("submit")
        self.do("wait", pause)
        if then in ("approve", "submit"):
            self.do("submit", index)
            self.do("approve", index)
        elif then != "leave it":
            self.do(then, index)

    @rule(cards=st.tuples(one_of(CARD_STEPS), one_of(CARD_STEPS)), index=INDEXES, pause=PAUSES)
    def work_the_board(self, cards, index, pause):
        for step, *arguments in cards:
            self.do(step, index, *arguments)
            self.do("wait", pause // 2)

    @rule(trouble=st.one_of(TROUBLES, st.tuples(st.just("restart"), PAUSES), st.just(("mend",))), pause=PAUSES)
    def misfortune(self, trouble, pause):
        self.do(*trouble)
        self.do("wait", pause)

    def _may_follow(self, change):
        kinds = [approval.message.kind for approval in self.world.approvals]
        return kinds and (kinds[-1] in ("alert", "update") or (kinds[-1], change) == ("cancel", "all-clear"))

    def _follow_up(self, change, pause, trouble, card):
        follows = self._may_follow(change)
        if follows:
            self.do("draft", change)
            self.do("submit")
        self.do("wait", pause)
        self.do(card[0], 0, *card[1:])
        if trouble:
            self.do(*trouble)
        if follows:
            self.do("approve")

    def teardown(self):
        if self.world.script:
            self.ended(self.world, self.mended)


def run(benches, count, number, ended, rules=RULES):
    """Run `count` sequences from the seed `number`. `ended` finishes and judges each."""
    choices = settings(
        max_examples=count,
        stateful_step_count=rules + 1,
        deadline=None,
        database=None,
        # `shorten` does the shrinking, since a run goes on after a failure.
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    # Left alone, Hypothesis spends most of a run on near copies of a few sequences.
    with patch.object(ConjectureRunner, "generate_mutations_from"):
        run_state_machine_as_test(seed(number)(lambda: Incident(benches, benches.sockets, ended)), settings=choices)
