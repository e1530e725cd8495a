"""The map on paper, as the stand-ins receive it."""

import email
import io
import threading
from email import policy

import pytest
from pypdf import PdfReader

from orchestrator.engine import directory, sheet_maps
from orchestrator.engine.change import message_of
from orchestrator.engine.scenes import sheet_scene
from orchestrator.engine.sheet_maps import DrawingAhead
from workflows.geography.area import Zone
from workflows.geography.atlas import MemoryAtlas


def pages_of(document):
    content = document.content
    if document.suffix == ".eml":
        content = next(email.message_from_bytes(content, policy=policy.default).iter_attachments()).get_content()
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]


def strip(name, west):
    return Zone(name=name, polygons=[[(35.7, west), (35.72, west), (35.72, west + 0.02), (35.7, west + 0.02)]])


@pytest.fixture
def patient(monkeypatch):
    """A busy machine must not cost these tests their maps."""
    for name in ("SENDING", "PRINTING", "STUCK_AFTER"):
        monkeypatch.setattr(sheet_maps, name, 60)


@pytest.fixture
def release():
    yield (event := threading.Event())
    event.set()


def test_the_states_request_has_the_map_drawn_while_it_waited_and_no_page_for_it(desk, practice_map, patient):
    class Watched(MemoryAtlas):
        def lines(self, bounds, kinds):
            asked.append(bounds)
            return practice_map.lines(bounds, kinds)

    asked = []
    desk.engine.map.fallback = Watched("watched")
    row = desk.submit("garner-evacuation")
    DrawingAhead(desk.engine).look()
    assert asked
    asked.clear()
    desk.approve(row)
    desk.run(seconds=1)
    assert not asked
    documents = desk.received("ncem")
    assert {document.suffix for document in documents} == {".pdf", ".eml"}
    for document in documents:
        pages = pages_of(document)
        assert sum("Map of the area" in page for page in pages) == 1
        assert "WEA sent" in pages[-1]


@pytest.mark.parametrize("fault", ["broken", "hung"])
def test_a_request_goes_whole_without_a_map_that_is_broken_or_hangs(desk, fault, release):
    class Faulty(MemoryAtlas):
        def lines(self, bounds, kinds):
            if fault == "hung":
                release.wait(60)
            raise OSError

    desk.engine.map.fallback = Faulty(fault)
    desk.launch("garner-evacuation")
    desk.run(seconds=1, people=False)
    text = "".join(pages_of(desk.received("ncem", ".pdf")[-1]))
    assert desk.states("ncem") == {"awaiting"}
    assert ("Request authenticated" in text, "Map of the area" in text) == (True, False)


def test_each_crew_has_a_map_of_its_own_zone(desk, practice_map, patient):
    desk.engine.map.fallback = practice_map
    directory.save_zones(desk.engine, [strip("West", -78.63), strip("East", -78.61)], "admin")
    desk.launch("garner-evacuation", area={"zones": ["West", "East"]}, media=["field"])
    desk.run(seconds=1)
    sheets = [pages_of(document) for document in desk.received("field")]
    for name, other in (("West", "East"), ("East", "West")):
        (own,) = [pages for pages in sheets if f"Route alerting: {name}" in pages[0]]
        assert (f"Map of {name}" in own[-1], f"Map of {other}" in "".join(own)) == (True, False)
    (notice,) = [pages for pages in sheets if "Printed notice" in pages[0]]
    assert ("Map of the area" in notice[1], "OFFICIAL NOTICE" in notice[2]) == (True, True)


def test_the_crew_for_the_ground_outside_every_zone_has_a_map_of_only_that(desk, practice_map, patient, monkeypatch):
    desk.engine.map.fallback, scenes = practice_map, []
    monkeypatch.setattr(sheet_maps, "sheet_scene", lambda *given: scenes.append(sheet_scene(*given)) or scenes[-1])
    directory.save_zones(desk.engine, [west := strip("West", -78.63)], "admin")
    message = message_of(desk.launch("garner-evacuation", area={"circle": "35.71,-78.61 2"}, media=["field"]))
    desk.run(seconds=1)
    rest = message.area.geometry().difference(west.geometry())
    assert [scene for scene in scenes if scene.subject is not None and scene.subject.equals(rest)]


def test_a_crews_zone_is_cut_to_the_area_that_was_approved(desk):
    directory.save_zones(desk.engine, [strip("West", -78.63), strip("East", -78.61)], "admin")
    message = message_of(desk.launch("garner-evacuation", area={"zones": ["West", "East"]}))
    redrawn = strip("West", -78.64).geometry()
    assert sheet_scene(message, "West", redrawn).subject.bounds == pytest.approx((-78.63, 35.7, -78.62, 35.72))
    (whole,) = sheet_scene(message, "West", strip("West", -78.9).geometry()).marks
    assert whole.geometry.equals(message.area.geometry())
