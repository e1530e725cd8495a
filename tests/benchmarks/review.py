"""The review at scale: `python -m tests.benchmarks.review`.

One drill to 2,000 partners is run for real. Its rows are then copied until there are 100,000 deliveries.
The baseline is reading every delivery once, which is the least that counting them in Python would cost.
"""

import tempfile
import time
from contextlib import closing
from datetime import timedelta
from pathlib import Path
from statistics import median

from sqlalchemy import insert, select

from orchestrator.engine import directory
from orchestrator.review.analysis.record import read_record
from orchestrator.review.analysis.summary import review_of
from orchestrator.review.documents.exports import export
from orchestrator.review.history import across
from orchestrator.store.tables import Delivery, Event, Goal, IncidentRow, MessageRow
from tests.desk import Desk
from workflows.directory import DirectoryEntry, Partner, PartnerAddress

PARTNERS, COPIES, EACH = 2000, 1960, 50
KEYS = ("id", "incident_id", "message_id", "chain_id")


def copy_rows(desk):
    with desk.engine.database.write() as session:
        run = session.connection().execute
        for table, most in ((IncidentRow, 1), (MessageRow, 1), (Goal, 9), (Delivery, EACH), (Event, 3 * EACH)):
            query = select(table.__table__).limit(most)
            rows = run(query.filter_by(chain_id=desk.incident) if table is Event else query).mappings().all()
            for copy in range(COPIES):
                changed = [dict(row) | {key: f"{row[key]}-{copy}" for key in KEYS if row.get(key)} for row in rows]
                for row in changed if table is Delivery else ():
                    row["settled_at"] = row["settled_at"] and row["settled_at"] + timedelta(seconds=copy % 97)
                run(insert(table), changed)


def seconds(work):
    def once():
        start = time.process_time()
        work()
        return time.process_time() - start

    return median(once() for _ in range(3))


def main():
    with tempfile.TemporaryDirectory() as folder, closing(Desk(Path(folder))) as desk:
        engine, address = desk.engine, PartnerAddress(address="https://example.org/hook")
        partners = [Partner(name=f"Partner {number}", via="webhook") for number in range(PARTNERS)]
        directory.save_partners(engine, [DirectoryEntry(partner=one, address=address) for one in partners], "admin")
        desk.launch()
        desk.run()
        copy_rows(desk)
        print(f"{len(desk.rows(Delivery)):,} deliveries in {len(desk.rows(IncidentRow)):,} incidents; CPU seconds")
        baseline = seconds(lambda: desk.rows(Delivery))
        for name, took in {
            "Read every delivery (baseline)": baseline,
            "Channel statistics": seconds(lambda: across.statistics(engine)),
            "Search, two words": seconds(lambda: across.search(engine, "chlorine salem")),
            "Review of the large incident": seconds(lambda: review_of(read_record(engine, desk.incident))),
            "Its PDF": seconds(lambda: export(engine, desk.incident, ["pdf"])),
            "Its bundle": seconds(lambda: export(engine, desk.incident, ["bundle"])),
        }.items():
            print(f"{name:32} {took:6.2f} s {took / baseline:6.2f}x")


if __name__ == "__main__":
    main()
