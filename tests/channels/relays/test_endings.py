"""What the sheets say when some zones are lifted, and when a notice ends."""

import json

import pytest

from channels.base import Job
from channels.relays.task import Task
from tests.channels.relays.test_tasks import rendered, spec
from tests.support import AFTERNOON, bundled
from tests.workflows.wording.built import DRAWN, built, history, proposed
from workflows.directory import Partner
from workflows.vocabulary import Medium, MessageKind, Mode
from workflows.wording.lifting import lift_form
from workflows.wording.notices import notice_form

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


@pytest.mark.parametrize("kind", [MessageKind.ALL_CLEAR, MessageKind.CANCEL, MessageKind.RETRACTION])
def test_the_ending_of_a_notice_is_not_worded_as_a_warning(rig, kind):
    closure = built({"template": "road-closure", "blanks": {"place": "Oak St"}, "area": DRAWN})[0]
    ending = built(notice_form(kind, history(closure), bundled(), AFTERNOON), closure, kind=kind)[0]
    press, partners = rig("press"), rig("partners")
    for rendering in (
        press.job(ending, [Medium.PRESS]).rendering,
        rendered("signs", ending),
        rendered("route-alerting", ending),
    ):
        words = f"{rendering.title} {rendering.text} {rendering.script}".lower()
        assert not any(said in words for said in ("warning", "all clear", "false"))
    to_town = {"partners": (Partner(name="Town", via="apprise"),), "mode": Mode.DRILL}
    for sent in (ending, lift()):
        partners.send(partners.job(sent.model_copy(update=to_town), [Medium.PARTNERS]))
    assert [json.loads(kept.content)["type"] for kept in partners.received] == ["info", "warning"]
