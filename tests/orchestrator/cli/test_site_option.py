import json

import pytest

from orchestrator.engine import directory, wording_edits
from tests.support import AFTERNOON
from tests.workflows.wording.built import BOOK, ZONES

SITE = """
playbook: us-generic
data_dir: {folder}
public_url: https://alerts.example.org
live: true
secret_key: env:NOT_SET_KEY
channels:
  everbridge: {{password: env:NOT_SET_PASSWORD}}
"""
INCIDENT = """
template: our-fire
area: {zones: [Zone 1]}
media: [wea, web]
"""


@pytest.fixture
def options(make_desk, tmp_path):
    engine = make_desk("us-generic").engine
    directory.save_zones(engine, ZONES, "admin")
    own = BOOK.template("wildfire-get-ready").model_copy(update={"key": "our-fire"})
    wording_edits.save_template(engine, own, "admin")
    (tmp_path / "site.yaml").write_text(SITE.format(folder=engine.site.data_dir))
    (tmp_path / "incident.yaml").write_text(INCIDENT)
    return tmp_path / "incident.yaml", "--site", tmp_path / "site.yaml", "--at", AFTERNOON.isoformat()


def test_the_commands_use_a_sites_playbook_zones_and_templates_and_need_none_of_its_secrets(tocsin, options):
    code, printed = tocsin("check", *options, "--json")
    checked = json.loads(printed)
    assert code == 0, checked
    assert checked["area"] == {
        "counties": ["037183"],
        "square_miles": pytest.approx(0.87, abs=0.01),
        "population": None,
    }
    assert "la zona 1" in checked["texts"]["es"]["wea_90"]
    assert "https://alerts.example.org/alerts/" in checked["texts"]["en"]["instruction"]
    assert "<value>FRW</value>" in tocsin("render", *options, "--channel", "ipaws")[1]
    assert json.loads(tocsin("drill", *options, "--json")[1])["reach"] == {"wea": "full", "web": "full"}
