from tests.workflows.wording.built import built
from tests.workflows.wording.test_lifting import FIRE, lift
from workflows.rules.zones import zone_statuses, zones_to_show


def test_a_dropped_zone_is_under_no_order_and_gets_the_last_all_clear():
    alert = built(FIRE)[0]
    narrowed = built(FIRE | {"area": {"zones": ["Zone 3"]}}, alert)[0]
    assert zone_statuses([alert, narrowed]) == {"Zone 3": "order"}
    form = lift(["Zone 3"], alert, narrowed)
    assert "lifts" not in form
    assert len(form["area"]["polygons"]) == 3


def test_a_dropped_zone_is_shown_as_that_until_an_area_takes_it_in_again():
    alert = built(FIRE)[0]
    narrowed = built(FIRE | {"area": {"zones": ["Zone 3"]}}, alert)[0]
    assert zones_to_show([alert, narrowed]) == {"Zone 3": "order", "Zone 1": "dropped", "Zone 2": "dropped"}
    county = built(FIRE | {"area": {"counties": ["Wake"]}}, alert, narrowed)[0]
    assert set(zones_to_show([alert, narrowed, county]).values()) == {"order"}
