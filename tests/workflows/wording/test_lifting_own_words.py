from orchestrator.engine.proposals import Setting, propose
from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import ZONES, built
from tests.workflows.wording.test_lifting import ALL_CLEAR, FIRE, lift
from workflows.rules.follow_ups import History
from workflows.vocabulary import Mode


def test_a_lift_keeps_the_extra_line_and_quotes_what_it_rebuilds():
    extra = {"en": "Zones 1, 2 and 3: do not use the US-64 bridge.", "es": "Zonas 1, 2 y 3: no use el puente."}
    form = FIRE | {"extra": extra, "text": {"en": {"headline": "Zone 1 leaves first"}}}
    alert, rules = built(form)[0], bundled()
    past = History((alert,), (), (), forms=(form,))
    setting = Setting(rules, Mode.LIVE, AFTERNOON, frozenset(rules.channels), ZONES, (), ALL_CLEAR, past)
    proposal = propose(lift(["Zone 1"], alert), setting)
    said = {problem.rule: problem.message for problem in proposal.problems}
    assert proposal.ok
    assert all(line in proposal.rest.message.plain(language).description for language, line in extra.items())
    assert extra["en"] in said["lift-keeps-extra"]
    assert "Zone 1 leaves first" in said["lift-rebuilds-text"]
