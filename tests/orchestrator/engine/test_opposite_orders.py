from orchestrator.engine.proposals import parsed
from orchestrator.store.tables import ProposalRow


def proposal(desk, row):
    with desk.engine.database.read() as session:
        return parsed(session.get(ProposalRow, row.id).body)


def rules(desk, row):
    return {problem.rule for problem in proposal(desk, row).problems}


def test_an_order_to_leave_over_an_order_to_stay_in_is_pointed_out(desk):
    apex = {"polygon": [[35.745, -78.865], [35.745, -78.835], [35.72, -78.835]]}
    desk.launch()
    assert "opposite-orders" in rules(desk, desk.submit("garner-evacuation", area=apex))
    assert "opposite-orders" not in rules(desk, desk.submit("garner-evacuation"))
    assert "opposite-orders" not in rules(desk, desk.submit())


def test_a_task_does_not_give_the_expiry_as_the_end_of_a_warning_that_holds_until_further_notice(desk):
    social = proposal(desk, desk.submit(until_further_notice=True)).parcels
    sheet = next(parcel for parcel in social if parcel.entry.channel == "nextdoor").renderings[0]
    assert "Until: further notice" in sheet.text
