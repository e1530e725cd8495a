"""Random edits and follow-ups over every template: no rendering keeps a fact that has changed."""

import json
import random
import re
from dataclasses import replace

from orchestrator.engine import directory, drafts
from orchestrator.engine.proposals import propose
from orchestrator.engine.starting import changed_form, first_form
from tests.workflows.wording.built import BOOK, ZONES, examples
from workflows.problems import errors_in
from workflows.rules.follow_ups import History, update_form
from workflows.vocabulary import MessageKind, Mode
from workflows.wording import overrides
from workflows.wording.lifting import lift_form
from workflows.wording.notices import notice_form

SEED = 12
PLACES = ("Oak St at Elm Ave", "200 N Salem St", "between US-70 and Timber Dr", "the Harris campus", "Fuquay")
SHELTERS = ("Enloe High School", "Dorton Arena", "Millbrook Church")
MARKS = ("Elm Ave", "Salem", "Timber", "Harris", "Fuquay", "Enloe", "Dorton", "Millbrook")
MEDIA = ("eas", "subscribers", "social", "web", "press", "partners", "sirens", "signs", "field")
UNFILLED = re.compile(r"\[\[\w+\]\]|\{[a-z_]+\}")


def _reach(template):
    return bool(template.events), "wea" in template.media


class Walk:
    def __init__(self, setting, template, chance):
        self.setting, self.chance, self.sent, self.forms, self.orders = setting, chance, (), (), set()
        media = [medium for medium in MEDIA if template.events or medium != "eas"]
        form = {"area": {"zones": ["Zone 1", "Zone 2"]}, "checklist": True, "duration": "1h", "go_to": SHELTERS[0]}
        form["media"] = ["wea"] * ("wea" in template.media) + chance.sample(media, 4)
        self.form = first_form(template.key, examples(template) | {"place": PLACES[0]}, form, BOOK)
        self.leave(template)

    @property
    def history(self):
        return History(self.sent, (), (), forms=self.forms) if self.sent else None

    def leave(self, template):
        self.orders |= {template.en.order[0], template.es.order[0]}

    def preview(self, form, kind=None):
        kind = kind or (MessageKind.UPDATE if self.sent else MessageKind.ALERT)
        return propose(form, replace(self.setting, kind=kind, history=self.history))

    def edit(self):
        key = self.form["template"]
        others = [other for other in BOOK.other_actions(key) if _reach(other) == _reach(BOOK.template(key))]
        changes = [{"blanks": {"place": self.chance.choice(PLACES)}}, {"go_to": self.chance.choice(SHELTERS)}]
        for other in self.chance.sample(others, min(len(others), 2)):
            self.leave(other)
            changes.append({"template": other.key, "blanks": examples(other)})
        self.form = changed_form(self.form, self.chance.choice(changes), BOOK)

    def send(self):
        """The officer drops each text that is said to be outdated."""
        proposal = self.preview(self.form)
        for problem in (problem for problem in proposal.problems if problem.rule == "text-outdated"):
            self.form = overrides.drop(self.form, problem.field)
            proposal = self.preview(self.form)
        self.judge(proposal)
        self.sent, self.forms = (*self.sent, proposal.message), (*self.forms, self.form)
        self.form = update_form(self.form, self.history)
        return proposal.message

    def judge(self, proposal):
        assert errors_in(proposal.problems) == [], self.form
        own = BOOK.template(self.form["template"]).model_dump_json().casefold()
        facts = f"{self.form['blanks']['place']} {self.form['go_to']}"
        old = [mark for mark in MARKS if mark not in facts] + [one for one in self.orders if one.casefold() not in own]
        for parcel in proposal.parcels:
            for rendering in parcel.renderings:
                said = json.dumps(rendering.model_dump(mode="json"), ensure_ascii=False)
                assert [words for words in old if words in said] + UNFILLED.findall(said) == [], (self.form, said)


def test_no_old_action_place_or_shelter_survives_its_change(make_desk):
    engine, chance = make_desk("us-generic").engine, random.Random(SEED)
    directory.save_zones(engine, ZONES, "admin")
    with engine.database.read() as session:
        setting = drafts.setting_for(engine, session, Mode.DRILL)
    for template in BOOK.templates:
        walk = Walk(setting, template, chance)
        walk.edit()
        sent = walk.send()
        if chance.random() < 0.3:
            walk.form = overrides.edit(walk.form, "text.es.headline", sent.plain("es").headline)
        walk.edit()
        walk.edit()
        walk.send()
        if (roll := chance.random()) < 0.2:
            form = lift_form(["Zone 1"], walk.history, setting.playbook, setting.now)
        elif roll < 0.4:
            form = notice_form(MessageKind.ALL_CLEAR, walk.history, setting.playbook, setting.now)
        else:
            continue
        ending = walk.preview(form, MessageKind.ALL_CLEAR)
        for proposal in filter(None, (ending, ending.rest)):
            walk.judge(proposal)
