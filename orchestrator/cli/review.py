"""`review` and `verify`: an incident's after-action review, and the check that its record is whole."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from orchestrator.cli.options import AsJson, SiteFile, site_engine
from orchestrator.cli.output import plain, show_document, show_json, show_table, stdout, verdict, writing
from orchestrator.engine.core import Engine
from orchestrator.operations.lost_key import replacements
from orchestrator.operations.opening import Expect
from orchestrator.review.analysis.record import read_record
from orchestrator.review.analysis.summary import MODE_NOTES, Review, bottom_line, review_of, story
from orchestrator.review.display.tables import Table, tables_of
from orchestrator.review.documents.bundle import verify_bundle
from orchestrator.review.documents.exports import EXPORTS, write_report
from orchestrator.review.documents.sheets import as_json, review_json
from orchestrator.review.formatting import cited, count
from orchestrator.review.history import across
from orchestrator.review.integrity.verify import Verdict, read_anchor, read_key, verify_database
from workflows.problems import refusal
from workflows.reading.spelling import choose

app = typer.Typer()

_NOT_PROVEN = "It cannot show that what people typed was true, or that the server's clock was right."


@app.command()
def review(
    incident: Annotated[
        str | None, typer.Argument(metavar="[INCIDENT]", help="Left out, incidents are listed.")
    ] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the incident's exports here.")] = None,
    export: Annotated[
        list[str] | None, typer.Option(metavar="KIND", help=f"Write only these: {', '.join(EXPORTS)}.")
    ] = None,
    utc: Annotated[bool, typer.Option("--utc", help="Give the incident's times in UTC.")] = False,
    search: Annotated[str, typer.Option(metavar="WORDS", help="List only incidents with these words.")] = "",
    mode: Annotated[str, typer.Option("--mode", metavar="MODE", help="List only live, lab or drill.")] = "",
    since: Annotated[str, typer.Option(metavar="DATE", help="From this day.")] = "",
    until: Annotated[str, typer.Option(metavar="DATE", help="Through this day.")] = "",
    page: Annotated[int, typer.Option(metavar="N", help="Which page of the list.")] = 1,
    channels: Annotated[bool, typer.Option("--channels", help="Each channel's success rate and times.")] = False,
    site: SiteFile = None,
    for_script: AsJson = False,
) -> None:
    """Print or export an incident's after-action review, or look across incidents."""
    if (out or export) and not incident:
        raise refusal("incident", "INCIDENT", "Name the incident to export. `tocsin review` lists them.")
    try:
        kinds = [choose(part, EXPORTS) for given in export or () for part in given.split(",")]
    except ValueError as unknown:
        raise refusal("export", "--export", str(unknown)) from None
    with site_engine(site, Expect.EXISTING) as engine:
        if incident and (out or export):
            with writing("--out"):
                files = [str(file) for file in write_report(engine, incident, out or Path(), kinds or EXPORTS, utc=utc)]
            show_document(as_json(files).decode() if for_script else "\n".join(files))
        elif incident:
            _show_review(review_of(read_record(engine, incident), utc=utc), for_script)
        elif channels:
            _show_statistics(across.statistics(engine, since, until), for_script)
        else:
            _show_results(engine, across.search(engine, search, mode, since, until, page), for_script)


@app.command()
def verify(
    what: Annotated[
        str | None, typer.Argument(metavar="[INCIDENT|BUNDLE]", help="Left out, every timeline is checked.")
    ] = None,
    key: Annotated[
        str | None, typer.Option(metavar="HEX", help="The site's public key, from a source you trust.")
    ] = None,
    head: Annotated[str | None, typer.Option(metavar="COUNT:HASH", help="The head printed on a report.")] = None,
    site: SiteFile = None,
    for_script: AsJson = False,
) -> None:
    """Check that no event was changed, removed, moved or cut off. Exit 1 if one was."""
    trusted, anchor = None if key is None else read_key(key), None if head is None else read_anchor(head)
    if anchor and not what:
        raise refusal("head", "--head", "A head belongs to one timeline. Name its incident or bundle.")
    former: list[str] = []
    if what and (Path(what).suffix or "/" in what or Path(what).is_file()):
        bundle = verify_bundle(Path(what), trusted, [anchor] if anchor else [])
        verdicts, used, source = [bundle.verdict], bundle.public_key, "given" if trusted else "bundle"
        scope = f"the timeline and the bundle's {bundle.files:,} files"
    else:
        with site_engine(site, Expect.EXISTING) as engine:
            verdicts = verify_database(engine, what, trusted, anchor)
            used, source = trusted or engine.keys.public_key, "given" if trusted else "site"
            former = replacements(engine)
        scope = "the events and the approved texts"
    ok = all(item.ok for item in verdicts)
    limits = [*_limits(scope, source, anchored=bool(anchor)), *former] if ok else []
    if for_script:
        timelines = [asdict(item) | {"ok": item.ok, "first_bad_event": item.first_bad} for item in verdicts]
        show_json({"ok": ok, "public_key": used, "key_from": source, "timelines": timelines, "limits": limits})
    else:
        _show_verdicts(verdicts, [f"Public key: {used}", *limits])
    raise typer.Exit(0 if ok else 1)


def _limits(scope: str, source: str, *, anchored: bool) -> list[str]:
    if source == "bundle":
        said = [
            f"Proven: {scope} agree with the key that is inside the bundle.",
            "NOT proven: who made it. Anyone can alter a bundle and sign it with a key of their own. Get the agency's "
            "public key by another way, and give it with --key.",
        ]
    else:
        said = [f"Proven: {scope} are as the holder of this key signed them."]
    if anchored:
        return [*said, "Proven: the events up to the head that you gave are unchanged.", _NOT_PROVEN]
    rolled_back = "Not proven: that the key's holder did not rewrite it, or that this is not an older copy."
    return [*said, f"{rolled_back} For that, give the head from a report with --head.", _NOT_PROVEN]


def _show_verdicts(verdicts: list[Verdict], closing: list[str]) -> None:
    def say(*parts: Any) -> None:
        stdout().print(*(plain(part) if isinstance(part, str) else part for part in parts), soft_wrap=True)

    bad = [item for item in verdicts if not item.ok]
    for item in bad:
        first = f" The first bad event is {item.first_bad}." if item.first_bad else ""
        say(verdict("failed"), f"{item.chain_id}.{first}")
        for flaw in item.flaws:
            say(f"  {flaw.text}")
    if good := [item for item in verdicts if item.ok]:
        events = count(sum(item.length for item in good), "event")
        only = f"{good[0].chain_id}: {events}, head {good[0].length}:{good[0].head}"
        say(verdict("ok"), only if len(verdicts) == 1 else f"{count(len(good), 'timeline')}, {events}.")
    for line in closing:
        say(line)


def _show(table: Table, before: str = "") -> None:
    rows = [[plain(cell, "red" if row.bad else "") for cell in row.cells] for row in table.rows]
    show_table(before + table.title, table.head, rows)
    for row in (row for row in table.rows if row.more):
        stdout().print(plain(f"{row.cells[0]}. {row.more}\n"))


def _show_review(review: Review, for_script: bool) -> None:
    if for_script:
        return show_document(review_json(review).decode())
    incident, console = review.record.incident, stdout()
    console.print(plain(f"{review.record.name} ({incident.id})", "bold"))
    console.print(plain(f"{MODE_NOTES[incident.mode]} {review.standing}.\n"))
    console.print(plain("\n".join([bottom_line(review)[0], *story(review)]) + "\n"))
    for sent, figures in review.messages:
        for table in tables_of(review, sent, figures):
            _show(table, f"{sent.label}: ")
    rows = [
        (
            review.label_of(item.key),
            item.level,
            f"{item.title}. {item.text}",
            f"{review.about(item)}. {cited(item.events)}",
        )
        for item in review.points
    ]
    if rows:
        show_table("Findings", ("No.", "Weight", "Finding", "Evidence"), rows)
    if actions := [(a.text, a.owner, str(a.due), a.status(review.today)) for a in review.remarks.actions]:
        show_table("Corrective actions", ("Action", "Owner", "Due", "Status"), actions)
    return _show_verdicts([review.verdict], [])


def _show_statistics(found: list[across.Performance], for_script: bool) -> None:
    if for_script:
        return show_json([asdict(item) for item in found])
    for table in (table for table in across.statistics_tables(found).values() if table.rows):
        _show(table)
    return stdout().print("Times run from the first attempt to delivery." if found else "No delivery has ended yet.")


def _show_results(engine: Engine, results: across.Results, for_script: bool) -> None:
    if for_script:
        return show_document(as_json(asdict(results)).decode())
    rows = [
        (item.id, f"{item.opened_at.astimezone(engine.playbook.zone):%Y-%m-%d %H:%M %Z}", item.mode, item.title)
        for item in results.incidents
    ]
    title = f"{count(results.total, 'incident')}, page {results.page} of {results.pages}"
    return (
        show_table(title, ("Id", "Opened", "Mode", "Title"), rows) if rows else stdout().print("No incident matches.")
    )
