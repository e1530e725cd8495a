from tests.workflows.wording.built import built
from tests.workflows.wording.test_lifting import FIRE, lift
from workflows.rules.zones import zone_statuses


def test_a_dropped_zone_is_under_no_order_and_gets_the_last_all_clear():
    alert = built(FIRE)[0]
    narrowed = built(FIRE | {"area": {"zones": ["Zone 3"]}}, alert)[0]
    assert zone_statuses([alert, narrowed]) == {"Zone 3": "order"}
    form = lift(["Zone 3"], alert, narrowed)
    assert "lifts" not in form
    assert len(form["area"]["polygons"]) == 3
