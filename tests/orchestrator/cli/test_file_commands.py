"""The stable surface: check, render, drill and import."""

import json
import os
import re
import subprocess
import tomllib

import pytest
from lxml import etree

from tests.support import AFTERNOON, EXAMPLES, NIGHT, ROOT, run_tocsin

APEX = EXAMPLES / "apex-chlorine.yaml"
BY_DAY = ("--at", AFTERNOON.isoformat())
INCIDENTS = {
    "aitkin-chlorine": "minnesota-county",
    **dict.fromkeys(("apex-chlorine", "garner-evacuation", "harris-multi-county", "water-outage"), "wake-county"),
}


@pytest.mark.parametrize(("name", "playbook"), INCIDENTS.items())
def test_every_example_drills_to_all_media_reached(tocsin, tmp_path, name, playbook):
    file = EXAMPLES / f"{name}.yaml"
    code, printed = tocsin(
        "drill", file, "--playbook", playbook, "--json", "--out", tmp_path, "--at", NIGHT.isoformat()
    )
    result = json.loads(printed)
    assert (code, set(result["media"].values())) == (0, {"reached"})
    assert all(event.keys() == {"at", "kind", "channel", "text"} for event in result["timeline"])
    delivered = {delivery["channel"] for delivery in result["deliveries"] if delivery["state"] == "delivered"}
    assert delivered == {folder.name for folder in tmp_path.iterdir() if folder.is_dir()} - {"pager"}


def test_the_alert_that_a_drill_keeps_passes_the_schema_and_xmlsec1(tocsin, tmp_path, outside, needs):
    assert tocsin("drill", APEX, "--out", tmp_path, *BY_DAY)[0] == 0
    (alert,) = (tmp_path / "ipaws").iterdir()
    etree.XMLSchema(file=outside / "cap/schema/CAP-v1.2.xsd").assertValid(etree.parse(alert))
    subprocess.run([needs("xmlsec1"), "--verify", "--insecure", alert], check=True, capture_output=True)


def test_a_drill_with_faults_prints_tables_and_exits_0_whatever_was_reached(tocsin, tmp_path):
    faults = ("--fail", "ipaws=down", "--fail", "ncem=silent", "--fail", "partners=refuse", "--fail", "social=flaky")
    code, printed = tocsin("drill", APEX, *faults, "--out", tmp_path, *BY_DAY)
    assert code == 0
    assert "UNREACHED   Partners" in printed
    assert "REACHED Social media Mastodon, X, Facebook, Bluesky" in " ".join(printed.split())
    assert "Field crews is asked, as a stop-gap for Phones (WEA)" in " ".join(printed.split())
    assert "STOP-GAP Phones (WEA) Field crews (1 of 1). Not through: IPAWS, NCEM" in " ".join(printed.split())
    assert {path.suffix for path in (tmp_path / "ncem").iterdir()} == {".eml", ".pdf"}


def test_a_drill_prints_a_medium_that_only_some_networks_took_as_partial(tocsin):
    words = " ".join(tocsin("drill", APEX, "--fail", "x=refuse", *BY_DAY)[1].split())
    assert re.search(r"PARTIAL Social media Mastodon \(2 of 2\).* Not through: X\.", words)
    assert "REACHED Social media" not in words


def test_check_at_two_in_the_morning(tocsin):
    code, printed = tocsin("check", EXAMPLES / "water-outage.yaml", "--json", "--at", NIGHT.isoformat())
    plan = json.loads(printed)["plan"]
    held = {entry["channel"]: (entry["media"], entry["due"]) for entry in plan if entry["action"] == "hold"}
    seven = "2026-12-18T07:00:00-05:00"
    assert (code, held) == (0, {"ipaws": (["wea"], seven), "everbridge": (["subscribers"], seven)})
    assert {medium for e in plan if e["action"] == "send" for medium in e["media"]} == {
        "feed",
        "web",
        "social",
        "press",
    }


def test_render_prints_the_cap_marked_as_a_drill_and_can_write_the_paper(tocsin, tmp_path):
    alert = etree.fromstring(tocsin("render", APEX, "--channel", "ipaws")[1].encode())
    assert (alert.findtext("{*}status"), alert.findtext(".//{*}headline")[:4]) == ("Exercise", "TEST")
    assert "Chlorine" in tocsin("render", APEX, "--channel", "ncem", "--pdf", tmp_path / "form.pdf")[1]
    assert (tmp_path / "form.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("check", "nowhere.yaml"), "cannot be read"),
        (("check", EXAMPLES), "cannot be read"),
        (("check", APEX, "--playbook", "narnia"), "wake-county"),
        (("check", APEX, "--at", "2026-12-18T02:00"), "offset"),
        (("check", APEX, "--playbook", "minnesota-county"), "outside the remit"),
        (("drill", APEX, "--playbook", "minnesota-county"), "outside the remit"),
        (("drill", APEX, "--fail", "ipwas=down"), "ipaws"),
        (("drill", APEX, "--fail", "ipaws"), "lost-reply"),
        (("render", APEX, "--channel", "sirens"), "not in this incident's plan"),
        (("import", APEX), "XML"),
    ],
)
def test_bad_input_gets_a_plain_message_and_exit_1(tocsin, arguments, said):
    code, printed = tocsin(*arguments)
    assert code == 1
    assert said in printed


@pytest.mark.parametrize("command", ["check", "drill"])
def test_a_script_gets_each_problem_as_json(tocsin, tmp_path, command):
    (file := tmp_path / "bad.yaml").write_text(APEX.read_text().replace("urgency:", "urgncy:").replace("2h", "soon"))
    code, printed = tocsin(command, file, "--json")
    result = json.loads(printed)
    assert (code, result["ok"], result["plan"]) == (1, False, [])
    assert {problem["field"] for problem in result["problems"]} == {"urgncy", "duration"}


def test_users_text_is_never_markup_or_an_escape_code_on_the_terminal(tocsin, tmp_path):
    (file := tmp_path / "odd.yaml").write_text(APEX.read_text().replace("hazard: Chlorine", 'hazard: "[/red]\\x9b" #'))
    assert "[/red]\ufffd" in tocsin("check", file)[1]


def test_real_civil_alerts_import_and_then_drill_or_are_refused_for_their_own_content(tocsin, tmp_path, outside):
    refused = {}
    alerts = [file for file in (outside / "cap/real/us-civil").iterdir() if b"<info>" in file.read_bytes()]
    for alert in alerts:
        code, imported = tocsin("import", alert)
        assert code == 0
        (file := tmp_path / "imported.yaml").write_text(imported, encoding="utf-8")
        sent = etree.parse(alert).findtext("{*}sent").strip()
        code, printed = tocsin("drill", file, "--playbook", "us-generic", "--json", "--at", sent)
        result = json.loads(printed)
        if code:
            refused[alert.stem] = {problem["rule"] for problem in result["problems"]}
        else:
            assert set(result["media"].values()) == {"reached"}
    assert len(alerts) == 25
    # A quiet alert was really sent at night and ended before 07:00. Two more, being Immediate and Extreme, are never
    # held. One was re-indented past WEA's limits.
    assert refused == {
        "2025-01-30-LAE-alert-mcduffie-ga-reindented": {"wea-length"},
        "2026-07-29-LAE-alert-16": {"expires-while-held"},
    }


def test_the_command_prints_spanish_under_an_ascii_locale():
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    assert "vagón" in run_tocsin("render", APEX, "--channel", "ipaws", env=ascii_only).stdout
    assert run_tocsin("check", APEX, env=ascii_only).returncode == 0


def test_a_third_party_channel_works_in_a_drill_through_its_entry_point(tmp_path):
    source = EXAMPLES / "third-party-channel"
    declared = tomllib.loads((source / "pyproject.toml").read_text())["project"]["entry-points"]["tocsin.channels"]
    # What pip would leave behind, without needing a package index.
    (installed := tmp_path / "tocsin_billboard-1.0.dist-info").mkdir()
    (installed / "METADATA").write_text("Metadata-Version: 2.1\nName: tocsin-billboard\nVersion: 1.0\n")
    (installed / "entry_points.txt").write_text(f"[tocsin.channels]\nbillboard = {declared['billboard']}\n")
    playbook = (ROOT / "workflows/playbooks/wake-county.yaml").read_text()
    playbook = playbook.replace("channels:\n", "channels:\n  boards: {kind: billboard}\n")
    (tmp_path / "ours.yaml").write_text(playbook.replace("signs: [signs]", "signs: [boards, signs]"))
    (tmp_path / "incident.yaml").write_text(APEX.read_text().replace("media: [", "media: [signs] #"))
    arguments = ("incident.yaml", "--playbook", "ours.yaml", "--fail", "boards=lost-reply", "--json", "--out", "out")
    done = run_tocsin("drill", *arguments, cwd=tmp_path, env=os.environ | {"PYTHONPATH": f"{tmp_path}:{source}:{ROOT}"})
    assert json.loads(done.stdout)["reached_by"] == {"signs": "boards"}
    assert len(list((tmp_path / "out/boards").iterdir())) == 1
    module = (source / "tocsin_billboard.py").read_text()
    assert len(module.splitlines()) < 60
    assert module in (ROOT / "docs/new-channel.md").read_text()
