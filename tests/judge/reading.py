"""Reading a receipt: what it says, what it asks for, and whether those are an approved rendering's words."""

import json
import re
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

from lxml import etree

from tests.channels.sheets import lines_of
from workflows.vocabulary import Medium, MessageKind

_CAP = {"c": "urn:oasis:names:tc:emergency:cap:1.2"}
_IPAWS_NAMES = {"CMAS": Medium.WEA, "EAS": Medium.EAS, "NWEM": Medium.NWR, "PUBLIC": Medium.FEED}
_STAND_DOWN = "SEND NOTHING NEW"
_AIR_NOTHING = "AIR NOTHING"
_REFERENCE = re.compile(r"Reference:? (\S+) \(act once|^Reference: (\S+)$", re.MULTILINE)


@dataclass(frozen=True)
class Reading:
    item: object
    words: str
    reference: str = ""
    cap: object = None

    @property
    def follows(self):
        """The identifiers that a CAP alert names."""
        return {name.split(",")[1] for name in self.cap.findtext("c:references", "", _CAP).split()}


def words_of(item):
    return _printed(item.content) if item.suffix == ".pdf" else item.summary


def read(item):
    if item.suffix == ".xml":
        try:
            cap = etree.fromstring(item.content)
        except etree.XMLSyntaxError:
            return Reading(item, "")
        return Reading(item, item.summary, cap.findtext("c:identifier", "", _CAP), cap)
    words = words_of(item)
    found = _REFERENCE.search(words)
    return Reading(item, words, (found[1] or found[2]) if found else "")


def asked_for(reading, kind, approved):
    """The media that it names, or else all that were approved for it."""
    if kind == "ipaws":
        named = {_IPAWS_NAMES[name] for name in reading.item.to.split(", ") if name in _IPAWS_NAMES}
        # A WEA takes the public feed along, as its rendering tells the approver.
        return named - {Medium.FEED} if Medium.WEA in named and Medium.FEED not in approved else named
    if not kind.endswith("-request"):
        return set(approved)
    if reading.item.suffix != ".pdf" or _STAND_DOWN in reading.words:
        return {medium for medium in Medium if f"[X] {medium.label}" in reading.words}
    # A fax's ticks are drawn, but it says in words what is left out.
    left_out = re.search(r"Not requested here: ([^.]*)\.", " ".join(reading.words.split()))
    return {medium for medium in approved if not left_out or medium.label not in left_out[1]}


def says(reading, kind, rendering, message, media):
    item, words = reading.item, reading.words
    if item.suffix == ".xml":
        return reading.cap is not None and _cap_says(reading.cap, rendering, message, kind == "ipaws")
    if kind.endswith("-request") and not media:
        # Word to stand down has fixed words, and only a follow-up can bring it.
        return _STAND_DOWN in words and message.kind is not MessageKind.ALERT and message.hazard in words
    if "sheet" in rendering.data:
        return _sheet_says(reading, rendering, media)
    if kind == "everbridge":
        # Its email-only form has the same words, on one delivery path.
        paths = json.loads(item.content or "{}").get("broadcastSettings", {}).get("deliverPaths", ())
        return words == f"{rendering.title}\n{rendering.data['body']}" and rendering.wakes == (len(paths) > 1)
    if kind == "alert-page":
        page = json.loads(item.content or "{}")
        return words == rendering.title and all(page.get(key) == value for key, value in rendering.data.items())
    if kind == "partners" and rendering.data["via"] == "webhook":
        data, text = json.loads(item.content or "{}").get("data", {}), message.text()
        whole = "\n".join(filter(None, (text.headline, text.description, text.instruction)))
        return data.get("partner") == rendering.partner and words == whole
    if kind == "partners" and (item.suffix == ".eml") != (rendering.data["via"] == "email"):
        return False
    if rendering.title:
        return all(_squeezed(text) in _squeezed(words) for text in (rendering.title, rendering.text))
    return words == rendering.text


def _cap_says(cap, rendering, message, public):
    infos = cap.findall("c:info", _CAP)
    phone = "c:parameter[c:valueName='CMAMtext' or c:valueName='CMAMlongtext']/c:value"
    # Nobody sees a Cancel's phone texts, the approver included.
    shown = "" if message.kind is MessageKind.CANCEL else f" | {phone}"
    texts = f"(c:headline | c:description | c:instruction{shown})/text()"
    # What IPAWS was approved to get may be spelled for speech.
    headline = infos[0].findtext("c:headline", "", _CAP) if infos else ""
    own_shape = rendering.data.get("media") == ["nwr"] and message.radio_area
    rings = [[n for point in (*ring, ring[0]) for n in point] for ring in (own_shape or message.area).polygons]
    return (
        bool(infos)
        and (cap.findtext("c:msgType", "", _CAP) == "Cancel") == (message.kind is MessageKind.CANCEL)
        and (f"Headline: {headline}" in rendering.text.splitlines() if public else headline == message.text().headline)
        and all(
            datetime.fromisoformat(info.findtext("c:expires", "", _CAP)) == message.expires.replace(microsecond=0)
            and [list(map(float, re.split("[ ,]", ring.text))) for ring in info.iterfind(".//c:polygon", _CAP)] == rings
            and (not public or all(text in rendering.text for text in info.xpath(texts, namespaces=_CAP)))
            for info in infos
        )
    )


def _sheet_says(reading, rendering, media):
    if _AIR_NOTHING in reading.words:
        media = media - {Medium.EAS, Medium.NWR}
    parts = [part for part in rendering.data["sheet"]["parts"] if not part["media"] or media & set(part["media"])]
    texts = [text for part in parts for block in part["blocks"] for text in _texts_in(block)]
    if reading.item.suffix == ".pdf":
        # Page breaks cut through sentences, so a fax is held to having every word.
        return set(re.findall(r"\w+", " ".join(texts))) <= set(re.findall(r"\w+", reading.words))
    return reading.words.startswith(rendering.title) and all(text in reading.words for text in texts)


def _texts_in(block):
    if block["kind"] == "fields":
        return [value for _, value in block["rows"]]
    return [block.get("text", "")]


def _squeezed(text):
    return "".join(text.split())


@lru_cache(maxsize=64)
def _printed(document):
    return "\n".join(line for page in lines_of(document) for line in page)
