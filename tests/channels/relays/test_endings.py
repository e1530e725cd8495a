"""What the sheets say when some zones are lifted, and when a notice ends."""

from channels.base import Job
from channels.relays.task import Task
from tests.channels.relays.test_tasks import rendered, spec
from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import built, history, proposed
from workflows.vocabulary import Medium, MessageKind
from workflows.wording.lifting import lift_form

FIRE = {"template": "wildfire-evacuation", "area": {"zones": ["Zone 1", "Zone 2"]}}
WENT = "The earlier message went out, or may have, through IPAWS as T-0000."


def lift():
    alert = built(FIRE)[0]
    form = lift_form(["Zone 1"], history(alert), bundled(), AFTERNOON)
    return proposed(form, alert, kind=MessageKind.ALL_CLEAR).message


def shown(relay, job):
    return " ".join(relay.channel.show(relay.spec, job).split())


def test_a_lift_never_asks_to_end_the_earlier_wea_or_denies_that_it_came(rig):
    ncem = rig("ncem")
    job = ncem.job(lift(), [Medium.WEA])
    for words in (shown(ncem, job), ncem.channel.script(ncem.spec, job)):
        assert "changed only by the separate update" in words
        assert not any(said in words.lower() for said in ("end the earlier", "cancel the earlier", "did not come"))


def test_only_a_backup_is_called_one(rig):
    ncem = rig("ncem")
    assert "BACKUP" not in shown(ncem, ncem.job(lift(), [Medium.WEA], tried=(WENT,)))
    words = shown(ncem, ncem.job(lift(), [Medium.WEA], tried=(WENT, "IPAWS was asked.")))
    assert words.index(WENT) < words.index("BACKUP") < words.index("IPAWS was asked.")


def test_sirens_and_crews_stop_only_in_the_lifted_zones():
    for task in ("sirens", "route-alerting", "printed-notice"):
        words = Task.show(spec(task), Job(lift(), rendered(task, lift()), (Medium.FIELD,), AFTERNOON))
        assert "in Zone 1 ONLY" in words
        assert not any(said in words for said in ("Zone 2", "did not come"))


def test_a_lift_puts_nothing_on_the_signs():
    rendering = rendered("signs", lift())
    assert "multi" not in rendering.data
    assert "serves Zone 1 ONLY" in rendering.script
    assert Task.check(spec("signs"), lift(), (Medium.SIGNS,)) == []
