import json

import pytest

from tests.desk import SECRET
from tests.map_files import census_files, word
from tests.support import AFTERNOON

ADDRESS = f"450 {word(160)} St"
INCIDENT = """
template: chemical-shelter
blanks: {{substance: chlorine}}
checklist: confirmed
media: [wea, web]
area:
  circle: {{center: "{center}", radius_miles: 1}}
"""


def test_the_commands_find_an_address_on_the_sites_map_and_count_its_people(tocsin, make_desk, tmp_path):
    site = tmp_path / "site.yaml"
    site.write_text(f"data_dir: {make_desk().engine.site.data_dir}\nsecret_key: {SECRET}\n")
    files = {tmp_path / path.rpartition("/")[2]: content for path, content in census_files().items()}
    for path, content in files.items():
        path.write_bytes(content)
    assert tocsin("map", "load", *files, "--site", site)[0] == 0

    (found,) = json.loads(tocsin("map", "find", ADDRESS.lower(), "--json", "--site", site)[1])
    assert found["label"] == f"{ADDRESS}, Apex 27502"
    assert (found["lat"], found["lon"]) == pytest.approx((35.724, -78.8565), abs=0.0001)
    assert tocsin("map", "find", "1 Zzyzx Rd", "--json", "--site", site) == (0, "[]\n")

    (incident := tmp_path / "incident.yaml").write_text(INCIDENT.format(center=ADDRESS))
    options = (incident, "--at", AFTERNOON.isoformat(), "--site", site)
    checked = json.loads(tocsin("check", *options, "--json")[1])
    assert checked["area"] == {"counties": ["037183"], "square_miles": 3.14, "population": 3000}
    assert f"within 1 mile of {ADDRESS}" in checked["texts"]["en"]["wea_360"]
    assert "<circle>35.724,-78.8565 1.6" in tocsin("render", *options, "--channel", "ipaws")[1]
    assert json.loads(tocsin("drill", *options, "--json")[1])["reach"]["wea"] == "full"
    code, printed = tocsin("check", *options[:3], "--json")
    assert (code, json.loads(printed)["problems"][0]["field"]) == (1, "area.circle.center")
