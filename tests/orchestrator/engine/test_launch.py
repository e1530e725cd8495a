"""What an approval's transaction does before the first request can leave."""

from collections import Counter

from sqlalchemy import event

from orchestrator.engine.core import NoRunner


class Roomy(NoRunner):
    def room(self, ticket):
        return 64


def test_a_first_launch_claims_its_sends_with_one_insert_for_each_table(desk):
    row, written = desk.submit("garner-evacuation", media="wea, eas, subscribers, social, web"), Counter()
    desk.engine.runner = Roomy()

    @event.listens_for(desk.engine.database.pool, "before_cursor_execute")
    def count(connection, cursor, statement, *_):
        written[statement.split(" (")[0].split(" SET ")[0]] += 1

    desk.approve(row)
    assert [written[f"INSERT INTO {table}"] for table in ("delivery", "transport", "attempt", "event")] == [1] * 4
    assert not written["UPDATE delivery"] + written["UPDATE transport"]
    assert (desk.states("ncem"), desk.states("everbridge")) == ({"sending"}, {"sending"})
