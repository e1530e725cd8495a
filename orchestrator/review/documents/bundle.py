"""The records bundle: a zip of everything about one incident, under a signed list of its files."""

import hashlib
import io
import json
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from pathlib import Path

from pydantic import BaseModel

from orchestrator.keys import Keys
from orchestrator.review.analysis.summary import Review
from orchestrator.review.documents.sheets import as_json
from orchestrator.review.integrity.evidence import Entry, Evidence, Head
from orchestrator.review.integrity.verify import Anchor, Flaw, Verdict, check, signed_by
from orchestrator.store.tables import Attempt
from workflows.problems import refusal

MANIFEST, SIGNATURE, CHAIN = "manifest.json", "manifest.sig", "chain.json"
LARGEST = 1_000_000_000
"""Bytes, unzipped, that a check will read."""

README = """Records of incident {id}: {title}

after-action-report.pdf  The report and improvement plan. Start here.
activity-log.pdf         An activity log after ICS form 214.
timeline.csv             Every event.
deliveries.csv           Every delivery, and how it ended.
review.json              The figures, findings, texts and events, for programs.
exchanges/               Every request and reply, by message and channel.
approved/                What each approver approved, byte for byte.
audio/                   The MP3s that went with it, if any. approved/ has the name and SHA-256 of each.
chain.json               The events as they were hashed, and the signed head.
manifest.json, .sig      The SHA-256 of each other file, and the signature on that list.

Passwords, tokens, authentication codes and confirmation links are not kept. Where one stood, it says [withheld].
Names, phone numbers and addresses of staff and partners are not removed.

To check that nothing has changed, ask the agency for its public key, and run:

    tocsin verify THIS-FILE.zip --key KEY

The key inside this bundle proves nothing about who made it: anyone can sign with a key of their own.
"""


class Manifest(BaseModel):
    incident: str
    made_at: datetime
    public_key: str
    files: dict[str, str]


class Timeline(BaseModel):
    head: Head
    events: list[Entry]


@dataclass(frozen=True)
class BundleVerdict:
    verdict: Verdict
    public_key: str
    files: int


def make_bundle(review: Review, exports: Mapping[str, bytes], attempts: Sequence[Attempt], keys: Keys) -> bytes:
    record, evidence = review.record, review.record.evidence
    files = {"README.txt": README.format(id=record.incident.id, title=record.name).encode(), **exports}
    files |= _exchanges(review, attempts)
    files |= {f"approved/{key}.json": body.encode() for key, body in evidence.proposals.items()}
    files |= {f"audio/{name}.mp3": mp3 for name, mp3 in evidence.audio.items()}
    files[CHAIN] = as_json({"head": asdict(evidence.head), "events": [event._asdict() for event in evidence.events]})
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
    manifest = Manifest(incident=record.incident.id, made_at=record.read_at, public_key=keys.public_key, files=digests)
    files[MANIFEST] = manifest.model_dump_json(indent=1).encode()
    files[SIGNATURE] = keys.sign(_statement(files[MANIFEST])).encode()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def verify_bundle(path: Path, public_key: str | None = None, anchors: Iterable[Anchor] = ()) -> BundleVerdict:
    """With no key from outside it uses the bundle's own, which shows only that the bundle agrees with itself."""
    files, doubled = _unpacked(path)
    try:
        manifest = Manifest.model_validate_json(files[MANIFEST])
    except (KeyError, ValueError):
        said = f"{path} has no readable {MANIFEST}. It is damaged, or is not a records bundle from Tocsin."
        raise refusal("bundle", "file", said) from None
    key = public_key or manifest.public_key
    flaws = [Flaw(f"{name} is in the bundle twice.") for name in doubled]
    if not signed_by(key, _statement(files[MANIFEST]), files.get(SIGNATURE, b"").decode(errors="replace")):
        flaws.append(Flaw("The list of files was not signed by this key: it was changed, or the key is wrong."))
    for name in sorted((files.keys() | manifest.files.keys()) - {MANIFEST, SIGNATURE}):
        if name not in files:
            flaws.append(Flaw(f"{name} is missing."))
        elif name not in manifest.files:
            flaws.append(Flaw(f"{name} was added: it is not on the signed list."))
        elif hashlib.sha256(files[name]).hexdigest() != manifest.files[name]:
            flaws.append(Flaw(f"{name} was changed."))
    try:
        timeline = Timeline.model_validate(json.loads(files[CHAIN]))
    except (KeyError, ValueError, RecursionError):
        verdict = Verdict(manifest.incident, 0, "", [Flaw(f"The timeline in {CHAIN} cannot be read.")])
    else:
        approved = {
            Path(name).stem: content.decode(errors="replace")
            for name, content in files.items()
            if name.startswith("approved/")
        }
        audio = {Path(name).stem: content for name, content in files.items() if name.startswith("audio/")}
        evidence = Evidence(manifest.incident, timeline.head, timeline.events, approved, audio=audio)
        verdict = check(evidence, key, anchors)
    return BundleVerdict(replace(verdict, flaws=[*verdict.flaws, *flaws]), key, len(manifest.files))


def _statement(manifest: bytes) -> bytes:
    return b"tocsin bundle " + hashlib.sha256(manifest).hexdigest().encode()


def _exchanges(review: Review, attempts: Sequence[Attempt]) -> dict[str, bytes]:
    courses = {course.id: (sent, course) for sent in review.record.sent for course in sent.courses}
    texts: dict[str, list[str]] = defaultdict(list)
    for attempt in attempts:
        sent, course = courses[attempt.delivery_id]
        lines = texts[f"exchanges/{sent.row.number}-{sent.row.kind}/{course.channel}.txt"]
        by = f" by {attempt.transport}" if attempt.transport else ""
        lines += [
            f"===== {review.wall.full(attempt.started_at)}: {attempt.move} to {course.name}{by}",
            f"Delivery {course.id}, attempt {attempt.id}",
            f"Outcome: {attempt.outcome or 'none yet'}. {attempt.detail}",
        ]
        for exchange in attempt.transcript:
            lines += ["----- Request", exchange["request"], "----- Reply", exchange["reply"]]
        lines.append("")
    return {name: "\n".join(lines).encode(errors="backslashreplace") for name, lines in texts.items()}


def _unpacked(path: Path) -> tuple[dict[str, bytes], list[str]]:
    """Unlike the reader of uploads, this skips no member: a hidden or doubled one is a change like any other."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            if sum(member.file_size for member in members) > LARGEST:
                raise refusal("too-large", "file", f"Unzipped, {path} is over 1 GB. Check that it is the right file.")
            if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
                raise NotImplementedError
            files = {}
            for member in members:
                with archive.open(member) as stream:
                    files[member.filename] = stream.read(member.file_size)
    except OSError as failure:
        raise refusal("file", "file", f"{path} cannot be read: {failure.strerror}. Check the path.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, RuntimeError):
        raise refusal("bundle", "file", f"{path} is damaged, or is not a zip file. Get the bundle again.") from None
    return files, [name for name, times in Counter(member.filename for member in members).items() if times > 1]
