"""Whole jobs through the API, judged by what the stand-ins received."""

import re
from dataclasses import dataclass

import pytest
from lxml import etree

from orchestrator.engine import directory, drafts
from tests.support import AFTERNOON, NIGHT
from tests.workflows.wording.built import DRAWN, ZONES, chlorine, square
from workflows.wording import overrides

THREE = {"zones": ["Zone 1", "Zone 2", "Zone 3"]}
MEDIA = ["wea", "feed", "subscribers", "web", "social", "press", "partners"]


@dataclass
class Alert:
    """A CAP alert that IPAWS accepted."""

    id: str
    type: str
    references: set
    polygons: int
    responses: set
    text: str

    @classmethod
    def of(cls, received):
        root = etree.fromstring(received.content)
        named = {one.split(",")[1] for one in root.findtext("{*}references", "").split()}
        info = root.find("{*}info")
        shapes, responses = info.findall(".//{*}polygon"), {one.text for one in info.findall("{*}responseType")}
        text = " ".join(root.itertext())
        # An alert for phones may not carry that response, so its words say it.
        responses = responses or ({"AllClear"} if "All clear" in text else set())
        return cls(root.findtext("{*}identifier"), root.findtext("{*}msgType"), named, len(shapes), responses, text)


class Shift:
    def __init__(self, console):
        self.desk, self.console, self.public = console.desk, console, console.anonymous()
        self.officer = console.api("officer", "read", "draft", "submit", "operate", "retract")
        self.approver = console.api("approver", "read", "approve")
        directory.save_zones(console.engine, ZONES, "admin")

    def post(self, path, **body):
        reply = self.officer.post(path, json=body)
        assert reply.is_success, reply.text
        return reply.json()

    def open(self, template, blanks, **form):
        draft = self.post("/incidents", mode="drill", template=template, blanks=blanks, form={"checklist": True} | form)
        self.desk.incident = draft["incident_id"]
        return draft

    def follow_up(self, kind, **body):
        return self.post(f"/incidents/{self.desk.incident}/follow-ups", kind=kind, **body)

    def send(self, draft, seconds=65, people=True):
        """Returns what the stand-ins received for it."""
        before, path = len(self.desk.received()), f"/messages/{draft['id']}"
        digest = self.post(f"{path}/submit")["digest"]
        audience = self.approver.get(path).json()["audience"]
        reply = self.approver.post(f"{path}/approve", json={"digest": digest, "audience": audience})
        assert reply.is_success, reply.text
        self.desk.run(seconds=seconds, people=people)
        return [item for item in self.desk.received()[before:] if item.channel != "pager"]

    def refused(self, draft, **changes):
        self.officer.put(f"/messages/{draft['id']}", json={"form": draft["form"] | changes}).raise_for_status()
        reply = self.officer.post(f"/messages/{draft['id']}/submit")
        assert reply.is_client_error
        return {problem["rule"] for problem in reply.json()["problems"]}

    def evacuate(self, **form):
        return self.send(self.open("evacuation", {"danger": "wildfire"}, **{"area": THREE, "media": MEDIA} | form))

    def board(self):
        return self.officer.get(f"/incidents/{self.desk.incident}").json()

    def alerts(self):
        return [Alert.of(item) for item in self.desk.received("ipaws")]

    def repeating(self):
        """What IPAWS is still giving out."""
        ended = {name for alert in self.alerts() for name in alert.references}
        return [alert for alert in self.alerts() if alert.id not in ended and alert.type != "Cancel"]


@pytest.fixture
def start(make_console):
    return lambda playbook="wake-county", at=AFTERNOON: Shift(make_console(playbook, at))


def words(items, *channels):
    texts = (item for item in items if item.suffix != ".pdf" and item.channel in (channels or [item.channel]))
    text = " ".join(item.content.decode(errors="replace") for item in texts).replace("=\r\n", "").replace("=\n", "")
    return " ".join(text.split())


def test_the_shelter_and_the_bounds_are_typed_once_and_reach_every_medium(start):
    shift = start()
    blanks = {"place": "between US-70 and Timber Dr", "danger": "train derailment"}
    draft = shift.open("evacuation", blanks, area=DRAWN, go_to="Garner High School", media=MEDIA)
    assert "text" not in draft["form"]
    page = f"/alerts/{draft['incident_id']}"
    assert shift.public.get(page).headers["location"] == "/alerts"
    sent = shift.send(draft)
    for channel in {item.channel for item in sent}:
        assert "US-70" in words(sent, channel), channel
    for channel in ("ipaws", "everbridge", "web"):
        said = words(sent, channel)
        assert all(part in said for part in ("between US-70 and Timber Dr", "entre US-70 y Timber Dr")), channel
        assert re.search(r"Go to Garner High School.*Vaya a Garner High School", said), channel
    assert shift.console.url + page in words(sent, "ipaws")
    assert "Garner High School" in shift.public.get(page).text


def test_after_the_wind_turns_no_channel_says_to_stay_in(start):
    shift = start()
    stay = re.compile(r"go inside|stay in|shelter in place|close (all )?(doors|windows)|no salga|adentro", re.I)
    first = shift.send(shift.open("chemical-shelter", chlorine()["blanks"], area=DRAWN, media=[*MEDIA, "signs"]))
    assert stay.search(words(first))
    sent = shift.send(shift.follow_up("update", template="chemical-evacuation", go_to="Apex High School"))
    assert {item.channel for item in sent} >= {item.channel for item in first}
    assert stay.findall(words(sent)) == []
    (running,) = shift.repeating()
    assert running.responses == {"Evacuate"}
    assert all(part in running.text for part in ("Leave now", "Evacue ya", "Apex High School", "chlorine"))
    assert not stay.search(shift.public.get(f"/alerts/{shift.desk.incident}").text)


def test_one_zone_goes_home_and_the_rest_stay_in_force(start):
    shift = start("us-generic")
    shift.evacuate(media=[*MEDIA, "eas"])
    sent = shift.send(shift.follow_up("all-clear", zones=["Zone 1"]))

    alert, *lifts, rest = shift.alerts()
    # The feed has a copy of its own.
    assert [(lift.references, lift.polygons, lift.responses) for lift in lifts] == [(set(), 1, {"AllClear"})] * 2
    assert all(part in lift.text for lift in lifts for part in ("Zone 1 only", "solo para la zona 1"))
    assert (rest.references, rest.polygons, rest.responses) == ({alert.id}, 2, {"Evacuate"})
    assert "Zones 2 and 3" in rest.text
    assert "Zone 1 only" in words(sent, "everbridge")
    assert not re.search(r"2 (and|or) 3", words(sent, "everbridge"))
    for channel, item in {item.channel: item for item in sent if item.channel != "everbridge"}.items():
        assert re.search(r"2 (and|or|y|o) 3", words([item])), channel

    board = shift.board()
    assert board["zone_status"] == {"Zone 1": "lifted", "Zone 2": "order", "Zone 3": "order"}
    assert (board["standing"], board["narrowed"], board["cancels"]) == ("active", False, [])
    assert {medium["reach"] for medium in (*board["media"], *board["lifts"][0]["media"])} == {"full"}
    for path in ("/alerts", f"/alerts/{shift.desk.incident}"):
        page = shift.public.get(path).text
        assert "In effect now" in page
        assert "<dt>Zone 1</dt><dd><strong>Lifted" in page
    console = shift.console.client("officer")
    assert "Change this warning" in console.get(f"/incidents/{shift.desk.incident}").text
    assert "silent Cancel" not in console.get(f"/incidents/{shift.desk.incident}/review").raise_for_status().text

    sent = shift.send(shift.follow_up("all-clear", zones=["Zone 2", "Zone 3"]))
    assert shift.board()["standing"] == "all-clear"
    endings = [(last.responses, last.polygons, "Zones 2 and 3" in last.text) for last in shift.repeating()]
    assert endings == [({"AllClear"}, 2, True)] * 2


def test_an_ending_is_headed_with_all_that_was_warned_and_posted_with_its_area_in_spanish(start):
    shift = start()
    shift.send(shift.open("wildfire-evacuation", {}, area=THREE, media=["web"]), seconds=1)
    shift.send(shift.follow_up("update", area={"zones": ["Zone 1"]}), seconds=1)
    ending = shift.follow_up("all-clear")
    page = shift.console.client("officer").get(f"/drafts/{ending['id']}").text
    assert "<h1>All-clear: Wildfire, Zones 1, 2 and 3</h1>" in page
    shift.send(ending, seconds=1)
    assert '<span lang="es">Las zonas 1, 2 y 3</span>' in shift.public.get(f"/alerts/{shift.desk.incident}").text


def test_crews_stop_in_the_lifted_zone_and_carry_on_in_the_others(start):
    shift = start()
    draft = shift.open("evacuation", {"danger": "wildfire"}, area=THREE, media=["wea", "field", "web"])
    shift.send(draft, 5, people=False)
    tasks = {one["id"]: one for lane in shift.board()["channels"] for one in lane["deliveries"]}
    open_tasks = [key for key, one in tasks.items() if one["channel"] == "field" and one["state"] == "awaiting"]
    sent = shift.send(shift.follow_up("lift", zones=["Zone 1"]), 5, people=False)

    states = {key: shift.officer.get(f"/deliveries/{key}").json()["state"] for key in open_tasks}
    assert set(states.values()) == {"cancelled", "awaiting"}
    assert all((state == "cancelled") == ("Zone 1" in tasks[key]["destination"]) for key, state in states.items())
    assert not re.search(r"Zones? [23]", words(sent, "field"))
    # Here only the state may send an all-clear, and the county narrows its own WEA.
    assert "Zone 1 only" in words(sent, "ncem")
    assert [(alert.polygons, alert.responses) for alert in shift.repeating()] == [(2, {"Evacuate"})]


@pytest.mark.parametrize("then", ["morning", "warned again", "all over"])
def test_at_night_the_lift_waits_and_the_warning_is_narrowed_at_once(start, then):
    shift = start("us-generic", NIGHT.replace(hour=6, minute=50))
    shift.evacuate(media=["wea"])
    shift.send(shift.follow_up("all-clear", zones=["Zone 1"]))
    assert [(alert.polygons, alert.responses) for alert in shift.repeating()] == [(2, {"Evacuate"})]
    if then == "warned again":
        shift.send(shift.follow_up("widen", area=THREE))
    elif then == "all over":
        shift.send(shift.follow_up("all-clear"))
    shift.desk.run(minutes=10)
    assert [(alert.polygons, *alert.responses) for alert in shift.repeating()] == {
        "morning": [(2, "Evacuate"), (1, "AllClear")],
        "warned again": [(3, "Evacuate")],
        "all over": [(3, "AllClear")],
    }[then]


def test_an_update_leaves_a_lifted_zone_out_and_a_retraction_tells_it(start):
    shift = start("us-generic")
    shift.evacuate(media=["wea", "web"])
    shift.send(shift.follow_up("all-clear", zones=["Zone 1"]))
    shift.send(shift.follow_up("extend"))
    assert [(alert.polygons, *alert.responses) for alert in shift.repeating()] == [(1, "AllClear"), (2, "Evacuate")]
    shift.post(f"/incidents/{shift.desk.incident}/retract")
    shift.desk.run(seconds=5)
    assert [(alert.polygons, "FALSE ALARM" in alert.text) for alert in shift.repeating()] == [(3, True)]


def test_no_slip_in_lifting_ends_the_whole_warning(start):
    shift = start()
    shift.evacuate(media=["web"])
    path = f"/incidents/{shift.desk.incident}/follow-ups"
    for body in ({"kind": "lift"}, {"kind": "all-clear", "zones": []}, {"kind": "cancel", "zones": ["Zone 1"]}):
        assert shift.officer.post(path, json=body).is_client_error, body
    whole, lift = shift.follow_up("all-clear"), shift.follow_up("lift", zones=["Zone 1"])
    assert "lifts" in shift.refused(whole, lifts=["Zone 1"])
    assert "lifts" in shift.refused(whole, lifts=["Zone 1"], area={"zones": ["Zone 1"]})
    assert "lifts" in shift.refused(whole, lifts=THREE["zones"], area=THREE)
    assert "all-clear-ends-all" in shift.refused(lift, lifts=[])
    assert "lifts" in shift.refused(shift.follow_up("update"), lifts=["Zone 1"])
    assert shift.board()["standing"] == "active"


def test_the_wrong_town_is_told_and_a_draft_for_the_right_one_is_open(start):
    shift = start("us-generic")
    shift.send(shift.open("chemical-shelter", chlorine()["blanks"], area=DRAWN, media=["wea", "web"]))
    again = shift.post(f"/incidents/{shift.desk.incident}/retract", wrong_place=True)["right_place_draft"]
    shift.desk.run(seconds=5)
    (correction,) = shift.repeating()
    assert all(part in correction.text for part in ("Apex", "wrong", "equivocad"))

    form = shift.officer.get(f"/messages/{again}").json()["form"]
    form |= {"area": {"polygon": square(5)}, "blanks": form["blanks"] | {"place": "downtown Garner"}}
    said = words(shift.send(shift.officer.put(f"/messages/{again}", json={"form": form}).json()))
    assert ("Garner" in said, "chlorine" in said, "Apex" in said) == (True, True, False)


def test_a_boil_water_notice_waits_for_morning_and_a_road_closure_is_no_warning(start):
    shift = start(at=NIGHT)
    boil = {"mode": "drill", "template": "boil-water", "blanks": {"place": "Garner"}}
    form = {"area": DRAWN, "media": ["wea", "web"], "checklist": True}
    plan = shift.post("/preview", **boil, form=form)["plan"]["entries"]
    assert "until 7:00 AM" in next(entry["reason"] for entry in plan if entry["channel"] == "ipaws")
    assert "Boil" in words(shift.send(shift.open("boil-water", boil["blanks"], **form)), "web")
    assert shift.alerts() == []
    shift.desk.run(hours=5)
    assert "Boil" in shift.alerts()[0].text

    draft = shift.open("road-closure", {"place": "Oak St at Elm Ave"}, area=DRAWN, media=["subscribers", "web"])
    sent = shift.send(draft)
    assert {item.channel for item in sent} == {"everbridge", "web", "wordpress"}
    assert "Oak St" in words(sent, "everbridge")
    assert re.findall(r"warning|emergency(?! management)|danger|peligro", words(sent, "everbridge"), re.I) == []


def test_a_text_by_hand_cannot_outlive_its_facts_and_goes_as_is_only_on_purpose(start):
    shift = start()
    draft = shift.open("chemical-shelter", chlorine()["blanks"], area=DRAWN, media=["wea", "web"])
    text = {"en": {"wea_90": "Wake County: Chlorine leak in downtown Apex. Go inside now and stay inside."}}
    draft = shift.officer.put(f"/messages/{draft['id']}", json={"form": draft["form"] | {"text": text}}).json()
    assert "text-outdated" in shift.refused(draft, template="chemical-evacuation")
    draft["form"] = overrides.confirm(draft["form"] | {"template": "chemical-evacuation"}, "text.en.wea_90")
    assert shift.refused(draft) == {"stay-or-go"}
    for choice in ({"send_as_is": True}, {"Send As-Is": "YES"}, {"send_as_is": 1}):
        form = draft["form"] | choice
        replies = [shift.officer.put(f"/messages/{draft['id']}", json={"form": form})]
        replies += [
            shift.officer.post(path, json={"mode": "drill", "form": form}) for path in ("/incidents", "/preview")
        ]
        assert {reply.json()["problems"][0]["rule"] for reply in replies} == {"send-as-is"}
    assert shift.refused(draft) == {"stay-or-go"}
    # As the console's check box does. A script may then hand the choice back, for the same words only.
    chosen = drafts.save_draft(shift.desk.engine, draft["id"], draft["form"] | {"send_as_is": True}, "officer").form
    assert "stay-or-go" in shift.refused({**draft, "form": chosen}, text={"en": {"wea_90": "Go inside now."}})
    for _ in range(2):
        drafts.save_draft(shift.desk.engine, draft["id"], chosen, "officer")
    shift.officer.put(f"/messages/{draft['id']}", json={"form": chosen}).raise_for_status()
    shift.post(f"/messages/{draft['id']}/submit")
    assert "sent-as-is" in shift.approver.get(f"/messages/{draft['id']}").text


def test_a_caller_that_brings_its_own_words_keeps_them(start):
    shift = start()
    text = {"en": {"wea_90": "Wake County: Chlorine in downtown Apex. Go inside now."}}
    for own in ({"text": text}, {"action": "Go indoors"}, {"event": "CDW"}):
        draft = shift.open("chemical-shelter", chlorine()["blanks"], area=DRAWN, media=["wea", "web"], **own)
        assert own.items() <= draft["form"].items()
        assert [problem for problem in draft["problems"] if problem["level"] == "error"] == []
