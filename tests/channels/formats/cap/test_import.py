from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from channels.formats.cap import read
from channels.formats.cap.build import Routing, build_alert, document
from channels.formats.cap.read import read_alerts
from channels.formats.cap.to_incident import import_alert
from channels.formats.eas import air
from tests.support import AFTERNOON, bundled, form, message
from workflows.incident import Incident, read_incident
from workflows.outcomes import Accepted
from workflows.problems import Refusal, errors_in
from workflows.reading.documents import validate
from workflows.vocabulary import Medium, Mode
from workflows.wording.compose import compose
from workflows.wording.limits import check_limits

SENT = message(speech=False, mode=Mode.LIVE)
ELEMENT = build_alert(
    SENT, "a@example.org", "T-1", AFTERNOON, Routing.through_ipaws((Medium.WEA, Medium.EAS), "129999")
)
CAP = document(ELEMENT).decode()
BARE = CAP.partition("\n")[2]
POLYGON = "<polygon>35.745,-78.865 35.745,-78.835 35.72,-78.835 35.72,-78.865 35.745,-78.865</polygon>"


def changed(old, new):
    assert old in CAP
    return CAP.replace(old, new).encode()


def cause(data, index=0):
    with pytest.raises(Refusal) as refused:
        import_alert(data, index)
    return refused.value.problems[0].rule


def test_our_own_alert_comes_back_as_the_same_warning():
    imported = import_alert(CAP.encode())
    again, problems = compose(read_incident(imported.yaml()), bundled("wake-county"), Mode.LIVE, AFTERNOON)
    for name in ("event", "source", "texts", "area", "expires", "categories", "responses", "severity", "more_info"):
        assert getattr(again, name) == getattr(SENT, name)
    assert (again.media, again.action, imported.notes, problems) == (("wea", "eas"), "", [], [])


def test_every_real_civil_alert_imports_intact_and_is_sent_or_refused_for_its_own_content(outside, rig):
    ipaws, playbook = rig("ipaws", "us-generic"), bundled("us-generic")
    sent, refused = 0, {}
    for number, file in enumerate(sorted((outside / "cap/real/us-civil").iterdir())):
        root = etree.parse(file).getroot()
        if root.find("{*}info") is None:
            assert cause(file.read_bytes()) == "cap-not-a-warning"
            continue
        incident = read_incident(import_alert(file.read_bytes()).yaml())
        for info in root.iterfind("{*}info"):
            said = {pair[0].text: pair[1].text or "" for pair in info.iterfind("{*}parameter")}
            said |= {etree.QName(child).localname: child.text or "" for child in info}
            text = incident.text[said["language"][:2]]
            names = ("CMAMtext", "CMAMlongtext", "headline", "description", "instruction")
            assert list(text.model_dump().values()) == [said.get(name, "").strip() for name in names], file.name
            assert incident.source in said["senderName"]
            began = datetime.fromisoformat(root.findtext("{*}sent"))
            assert incident.duration == datetime.fromisoformat(said["expires"]) - began
            assert list(incident.area.counties) == [code.text for code in info.iterfind(".//{*}geocode/{*}value")]
            points = [point for shape in info.iter("{*}polygon") for point in shape.text.split()]
            rings = filter(None, (incident.area.polygon, *incident.area.polygons))
            assert {point for ring in rings for point in ring} == {tuple(map(float, p.split(","))) for p in points}
            assert len(incident.area.circles) == len(list(info.iter("{*}circle")))

        composed, problems = compose(incident, playbook, Mode.DRILL, AFTERNOON)
        problems += check_limits(composed, playbook) + ipaws.channel.check(ipaws.spec, composed, composed.media)
        if errors := errors_in(problems):
            refused[file.stem[-10:]] = {problem.rule for problem in errors}
            continue
        outcome = ipaws.send(ipaws.job(composed, reference=f"T-{number}"))
        assert (type(outcome), outcome.media) == (Accepted, None), file.name
        sent += 1
    # Its finder indented that file, which put the phone texts over their limits.
    assert (sent, refused) == (24, {"reindented": {"wea-length"}})


def test_every_outside_file_imports_or_is_refused_with_its_cause(outside):
    files = [file for file in (outside / "cap").rglob("*") if file.suffix in (".xml", ".cap", ".atom", ".edxlde")]
    refused = {}
    for file in files:
        alerts = read_alerts(file.read_bytes())
        for index in sorted({0, len(alerts) - 1}, reverse=True):
            air(alerts[index])
            try:
                imported = import_alert(file.read_bytes(), index)
            except Refusal as refusal:
                refused[file.name] = refusal.problems[0].rule
            else:
                assert read_incident(imported.yaml()) == validate(Incident, imported.form), file.name
    assert len(files) == 100
    assert {name: rule for name, rule in refused.items() if "cancel" not in name} == {
        "no_optional_fields.cap": "cap-no-info",
        "germany-dwd-update.xml": "cap-shape",
        "noaa_errors.cap": "cap-time",
        "sweden-smhi.xml": "cap-time",
    }


@pytest.mark.parametrize(
    ("name", "count"), [("cap-library/bushfire_valid.edxlde", 7), ("real/europe/sweden-smhi.xml", 17)]
)
def test_a_wrapper_gives_all_its_alerts(outside, name, count):
    assert len(read_alerts((outside / "cap" / name).read_bytes())) == count
    assert cause((outside / "cap" / name).read_bytes(), count) == "cap-index"


def test_a_declared_code_page_is_read(outside):
    alert = read_alerts((outside / "cap/cap-library/earthquake-iso8859-1.cap").read_bytes())[0]
    assert "á" in alert.infos[0].areas[0].description


@pytest.mark.parametrize(
    ("old", "new", "noted"),
    [
        (">Actual<", ">Exercise<", "status was Exercise"),
        (">Alert<", ">Update<", "replaces no earlier"),
        (">SPW<", ">XYZ<", "SPW is taken from the event's name"),
        (">Observed<", "><", "set to Unknown"),
        ("<expires>2026-12-18T16:00:00-05:00</expires>", "", "no expiry"),
        ("https://alerts", "alerts", "not a whole web address"),
        (">es-US<", ">en-CA<", "further `en` block"),
        (">037183<", ">075000<", "no US county's: 075000"),
        (">timezone<", ">Siren<", "Parameters not carried over: Siren"),
        (POLYGON, POLYGON + "<circle>35,-78 0</circle>", "radius 0"),
        ("<area>", "<area><areaDesc>Elsewhere</areaDesc></area><area>", "has no shape"),
        ("<area>", "<resource><resourceDesc>Map\nevent: CEM</resourceDesc></resource><area>", "Map event: CEM"),
    ],
)
def test_what_is_not_carried_over_is_noted(old, new, noted):
    imported = import_alert(changed(old, new))
    assert noted in " ".join(imported.notes)
    assert imported.yaml().startswith("# ")
    assert read_incident(imported.yaml()).event == "SPW"


def test_an_alert_with_no_event_code_gets_one_that_wakes_nobody():
    imported = import_alert(changed(">SPW<", "><").replace(b"Shelter in Place Warning", b"Wind"))
    assert imported.form["event"] == "ADR"
    assert "choose the code" in imported.notes[0]


def test_a_private_alert_ticks_no_public_medium():
    assert import_alert(changed(">Public<", ">Private<")).form["media"] == []


@pytest.mark.parametrize(
    ("data", "rule"),
    [
        (b"", "cap-syntax"),
        (b"event: CEM", "cap-syntax"),
        (CAP.encode()[:900], "cap-syntax"),
        (b"<a>" * 5000, "cap-syntax"),
        (b"<html/>", "cap-no-alert"),
        (changed("cap:1.2", "cap:1.0"), "cap-no-alert"),
        (b'<!DOCTYPE a [<!ENTITY b "c">]>' + BARE.replace("Go inside", "&b;").encode(), "cap-entities"),
        (b'<!DOCTYPE alert SYSTEM "absent.dtd">' + BARE.replace("Go inside", "&b;").encode(), "cap-entities"),
        (CAP.replace("UTF-8", "no-such").encode("cp1252"), "encoding"),
        (changed(POLYGON, "<polygon>35,-78 36</polygon>"), "cap-shape"),
        (changed(POLYGON, "<circle>35,-78 0</circle>"), "cap-shape"),
        (changed("16:00:00", "13:00:00"), "cap-time"),
        (changed("14:00:00-05:00", "14:00:00"), "cap-time"),
        (changed(">Alert<", ">Cancel<"), "cap-not-a-warning"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_refused_with_its_cause(data, rule):
    assert cause(data) == rule


def test_a_file_over_the_limit_is_refused():
    assert cause(CAP.encode().ljust(read.CAP_BYTES + 1)) == "too-large"


@settings(max_examples=60)
@given(
    words=st.text(st.characters(exclude_categories=("Cs", "Cc", "Cn")) | st.sampled_from("\n\t <&#:-'\""), min_size=1),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "ascii"]),
    declared=st.sampled_from(["", '<?xml version="1.0" encoding="ISO-8859-1"?>', "\n<?xml version='1.0'?>\n"]),
    wrapper=st.sampled_from(["{}", "<feed><entry><content>{}</content></entry></feed>"]),
    version=st.sampled_from(["1.1", "1.2"]),
    prefixed=st.booleans(),
)
def test_any_words_survive_any_way_of_saving(words, encoding, declared, wrapper, version, prefixed):
    words = f"A{words}z"
    alert = etree.fromstring(BARE)
    alert.find(".//{*}description").text = words
    text = etree.tostring(alert, encoding="unicode").replace("cap:1.2", f"cap:{version}")
    if prefixed:
        text = text.replace("<", "<c:").replace("<c:/", "</c:").replace("xmlns=", "xmlns:c=", 1)
    imported = import_alert((declared + wrapper.format(text)).encode(encoding, "xmlcharrefreplace"))
    texts = read_incident(imported.yaml()).text
    assert (texts["en"].description, texts["es"].description) == (words, form()["text"]["es"]["description"])


VALUES = ["", "0", "nan,nan 1", "inf,1 1,1 2,2", "9999-12-31T23:59:59-23:00", "0001-01-01T00:00:00+14:00", "x" * 1200]


@settings(max_examples=120)
@given(st.lists(st.tuples(st.integers(1, 100), st.none() | st.sampled_from(VALUES) | st.text("0159,.- T:+é\n#"))))
def test_a_damaged_alert_imports_or_is_refused_and_never_crashes(damage):
    alert = etree.fromstring(BARE)
    elements = list(alert.iter())
    for index, value in damage:
        element = elements[index % (len(elements) - 1) + 1]
        if value is not None:
            element.text = value
        elif element.getparent() is not None:
            element.getparent().remove(element)
    data = etree.tostring(alert)
    assert len(air(read_alerts(data)[0]).crawl) <= 1800
    try:
        imported = import_alert(data)
    except Refusal:
        return
    assert read_incident(imported.yaml()) == validate(Incident, imported.form)


@pytest.mark.parametrize(("given", "kept"), [("public safety", "Public Safety"), ("Amber", None)])
def test_the_wea_class_is_kept_where_the_code_allows_it(given, kept):
    imported = import_alert(changed("Imminent Threat", given))
    assert imported.form.get("wea_class") == kept
    assert any("WEA class" in note for note in imported.notes) == (kept is None)
