import csv
import io
import json
import re
import subprocess
import zipfile
from itertools import combinations

import pytest
from lxml import etree
from pypdf import PdfReader

from orchestrator.engine import actions, code_list, directory, drafts
from orchestrator.engine.attempts import perform
from orchestrator.engine.tickets import claim, due_tickets
from orchestrator.engine.timers import run_timers
from orchestrator.review import write_report
from orchestrator.review.analysis import remarks
from orchestrator.review.documents.exports import export
from orchestrator.review.documents.sheets import spreadsheet
from tests.channels import sheets
from tests.orchestrator.review.scripted import SPANISH, reviewed, site_file
from workflows.directory import CodeEntry, DirectoryEntry, Partner, PartnerAddress
from workflows.vocabulary import Mode


def assert_tidy(pdf, needs):
    """By Poppler's own reading of the file: no word leaves the margins, and none lies on another."""
    found = subprocess.run([needs("pdftotext"), "-bbox", "-", "-"], input=pdf, capture_output=True, check=True).stdout
    for number, page in enumerate(etree.fromstring(found).iter("{*}page"), start=1):
        boxes = [(*(float(word.get(edge)) for edge in ("xMin", "xMax", "yMin", "yMax")), word.text) for word in page]
        assert [box for box in boxes if box[0] < 40 or box[1] > 572 or box[2] < 20 or box[3] > 772] == [], number
        for one, other in combinations(boxes, 2):
            if one[0] < other[1] - 1 and other[0] < one[1] - 1:
                assert min(one[3], other[3]) - max(one[2], other[2]) < 4, (number, one, other)


@pytest.fixture(scope="module")
def made(scripted):
    return export(scripted.engine, scripted.incident)


def test_the_report_prints_the_figures_the_findings_spanish_and_the_signed_head(scripted, made, needs):
    words, review = sheets.words_of(made["pdf"]), reviewed(scripted)
    for expected in (
        "1:52 PM 2:00 PM, Duty officer 2:03 PM, Deputy director 11 min (target 10 min)",
        "Phones (WEA) Never reached. Stop-gap: Field crews: 1 of 1 task. Missed its target of 2 min",
        "IPAWS public feed Never reached",
        "NCEM 24-hour Operations Center was tried next for Phones (WEA). 1 min",
        "Field crews was asked, as a stop-gap for Phones (WEA). Never confirmed; it may have gone out. Not recovered",
        "Confirmed 2:32 PM, by Watch officer (2 min 30 s).",
        SPANISH["description"],
        SPANISH["headline"],
        *(finding.title for finding in review.points),
    ):
        assert expected in words
    pages = PdfReader(io.BytesIO(made["pdf"])).pages
    assert words.count(f"Signed head {review.head}") == words.count("DRILL: NOTHING REACHED THE PUBLIC") == len(pages)
    assert_tidy(made["pdf"], needs)


def test_the_activity_log_has_the_eight_parts_and_the_turning_points(made):
    words = sheets.words_of(made["ics-214"])
    assert re.findall(r"\b([1-8])\. (?:Inc|Ope|Nam|ICS|Hom|Res|Act|Pre)", words) == list("12345678")
    assert "12/18/2026 2:03:00 PM EST Deputy director approved the alert." in words
    assert "Sending to" not in words


def test_the_csv_and_the_json_hold_every_event_and_delivery(scripted, made):
    events = list(csv.DictReader(io.StringIO(made["csv"].decode("utf-8-sig"))))
    assert [(row["text"], row["hash"]) for row in events] == [(e.text, e.hash) for e in scripted.events()]
    assert (events[0]["time"], events[0]["utc"]) == ("2026-12-18T14:00:00-05:00", "2026-12-18T19:00:00.000+00:00")
    data = json.loads(made["json"])
    assert (data["messages"][0]["request_to_approval"], data["messages"][0]["never_reached"]) == (660, ["wea", "feed"])
    deliveries = list(csv.DictReader(io.StringIO(made["deliveries"].decode("utf-8-sig"))))
    assert [row["delivery"] for row in deliveries] == [d["id"] for m in data["messages"] for d in m["deliveries"]]


@pytest.mark.parametrize("cell", ["=1+1", "+1", "-1+1", "@SUM(A1)", "  =1", "\t=1", "\r=1", "\n=1", "＝1"])
def test_no_cell_can_run_as_a_formula(cell):
    rows = list(csv.reader(io.StringIO(spreadsheet(["a", "b", "c"], [[cell, -1, 'x",=1']]).decode("utf-8-sig"))))
    assert rows[1] == [f"'{cell}", "-1", 'x",=1']


def test_long_and_hostile_words_stay_text_and_stay_on_the_page(desk, needs):
    markup = '<img src="/etc/passwd"/> <font size=90> &amp; 中'
    desk.launch(media="web", hazard=markup, location="W" * 120)
    desk.run(seconds=1)
    remarks.add_note(desk.engine, desk.incident, "reviewer", "line\n" * 150 + "W" * 600 + " the end")
    remarks.add_action(desk.engine, desk.incident, "reviewer", "Do this. " * 400, "O" * 200, "2027-01-15")
    made = export(desk.engine, desk.incident, ["pdf", "ics-214"])
    for pdf in made.values():
        assert markup.replace("中", "[U+4E2D]") in sheets.words_of(pdf)
        assert_tidy(pdf, needs)
    assert sheets.words_of(made["pdf"]).count(" the end") == 2


def test_a_crowd_of_deliveries_is_summarised_and_every_failure_is_named(desk):
    address = PartnerAddress(address="https://example.org/hook")
    entries = [DirectoryEntry(partner=Partner(name=f"Clínica {n}.", via="webhook"), address=address) for n in range(40)]
    directory.save_partners(desk.engine, entries, "admin")
    desk.fail(partners="refuse")
    desk.launch(media="partners")
    run_timers(desk.engine)
    for claimed in claim(desk.engine, due_tickets(desk.engine)[:12]):
        perform(desk.engine, claimed)
    desk.fail(partners=None)
    desk.run(seconds=1)
    failed = [delivery.destination for delivery in desk.deliveries() if delivery.state == "failed"]
    words = sheets.words_of(export(desk.engine, desk.incident, ["pdf"])["pdf"])
    assert len(failed) == 12
    assert "Not delivered to 12 of 40" in words
    assert [name for name in failed if name not in words] == []
    assert words.count("Clínica") < 40


def test_the_bundle_has_every_exchange_and_no_secret_code_or_link(make_desk):
    names = ["ipaws", "ncem", "nws", "everbridge", "mastodon", "x", "facebook", "bluesky", "wordpress", "press"]
    desk = make_desk(live_channels=names, public_url="https://alerts.example.org")
    code_list.import_codes(desk.engine, [CodeEntry(code=f"TANGO-{n}-FOXTROT") for n in range(4)], "admin")
    desk.fail(ipaws="refuse")
    desk.launch(mode=Mode.LIVE, media="wea, subscribers, social, web, press")
    desk.run(minutes=2, people=False)
    mail = desk.received("ncem", ".eml")[0].summary
    (code,), (token,) = set(re.findall(r"TANGO-\d-FOXTROT", mail)), set(re.findall(r"/relay/(\S+)", mail))
    pasted = f"They read back {code}, from https://alerts.example.org/relay/{token}"
    remarks.add_note(desk.engine, desk.incident, "reviewer", pasted)
    actions.add_note(desk.engine, desk.incident, "officer", f"Read out {code}.")
    desk.run(minutes=2)

    with zipfile.ZipFile(io.BytesIO(export(desk.engine, desk.incident, ["bundle"])["bundle"])) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    texts = {
        name: sheets.words_of(content) if name.endswith(".pdf") else content.decode() for name, content in files.items()
    }
    secrets = {secret for name in names for secret in desk.engine.outlets(Mode.LIVE).secrets(name)}
    assert len(secrets) >= 8
    for secret in (code, token, *secrets, desk.site.secret_key.get_secret_value()):
        assert [name for name, text in texts.items() if secret in text] == []
    assert [name for name, text in texts.items() if re.search(r"/relay/\w|PRIVATE KEY|accessJwt", text)] == []
    for delivery in (delivery for delivery in desk.deliveries() if delivery.attempts):
        assert delivery.id in texts[f"exchanges/1-alert/{delivery.channel}.txt"]
    assert "[withheld]" in texts["exchanges/1-alert/ncem.txt"]
    assert re.search(r"(?s)----- Request.*<alert.*----- Reply\nHTTP", texts["exchanges/1-alert/ipaws.txt"])


def test_a_draft_that_was_never_sent_has_a_report_too(desk, tmp_path):
    desk.incident = drafts.open_incident(desk.engine, Mode.DRILL, {"hazard": "Smoke"}, "officer").incident_id
    written = write_report(desk.engine, desk.incident, tmp_path / "new")
    assert sorted(written) == sorted((tmp_path / "new").iterdir())
    assert "nothing was sent" in sheets.words_of(written[0].read_bytes())


def test_the_command_prints_lists_and_exports(scripted, tocsin, tmp_path):
    def review(*arguments):
        return tocsin("review", *arguments, "--site", site_file(scripted))

    assert scripted.incident in review("--search", "chlorine apex")[1]
    assert "No incident matches" in review("--mode", "live")[1]
    assert "Drill incidents" in review("--channels")[1]
    code, printed = review(scripted.incident, "--utc")
    assert (code, "7:03:00 PM" in printed, "Released without a second person" in printed) == (0, True, True)
    assert json.loads(review(scripted.incident, "--json")[1])["integrity"]["ok"]
    assert review(scripted.incident, "--export", "csv,json", "--out", tmp_path)[0] == 0
    assert {file.name for file in tmp_path.iterdir()} == {"timeline.csv", "review.json"}
    for arguments in (["NO-SUCH"], [scripted.incident, "--export", "doc"], ["--out", tmp_path], ["--since", "soon"]):
        code, printed = review(*arguments)
        assert (code, printed.startswith("ERROR")) == (1, True)
