from contextlib import suppress
from datetime import date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from workflows import event_codes
from workflows.reading.spelling import (
    format_duration,
    parse_clock_time,
    parse_date,
    parse_duration,
    parse_event,
    parse_time,
)

DATE_FORMS = ["%Y-%m-%d", "%m/%d/%Y", "%m/%d/%y", "%d-%b-%y", "%B %d, %Y", "%A, %d %B %Y", "%Y/%m/%d", "%Y%m%d"]
DAYS = st.dates(date(2000, 1, 1), date(2099, 12, 31))


@pytest.mark.parametrize("text", ["1h30m", "90m", "1.5 h", "1,5 h", "PT1H30M", "01:30", "1 Hour and 30 mins", "1h30"])
def test_a_duration_may_be_spelt_many_ways(text):
    assert parse_duration(text) == timedelta(minutes=90)
    assert format_duration(parse_duration(text)) == "1h30m"


@given(st.timedeltas(timedelta(0), timedelta(days=400)))
def test_a_formatted_duration_reads_back(duration):
    assert parse_duration(format_duration(duration)) == duration


@pytest.mark.parametrize("text", ["23:00", "11 pm", "11:00 P.M.", "2300", "23:00:00", "2300 hrs"])
def test_a_time_of_day_may_be_spelt_many_ways(text):
    assert parse_clock_time(text) == time(23)


@given(DAYS, st.sampled_from(DATE_FORMS), st.times(), st.sampled_from(["%H:%M", "%I:%M %p"]))
def test_dates_and_times_read_back(day, date_form, clock, clock_form):
    moment = datetime.combine(day, clock.replace(second=0, microsecond=0))
    assert parse_date(day.strftime(date_form)) == day
    assert parse_date(str((day - date(1899, 12, 30)).days)) == day
    assert parse_time(moment.strftime(f"{date_form} {clock_form}")) == moment


@pytest.mark.parametrize("text", ["2026-12-18T19:00Z", "2026-12-18 14:00:00 -05:00", "Dec 18th, 2026 at 2 pm EST"])
def test_an_offset_or_zone_is_kept(text):
    assert parse_time(text) == datetime.fromisoformat("2026-12-18T14:00-05:00")


def test_every_event_is_known_by_code_and_name():
    for code, name in event_codes.NAMES.items():
        assert {parse_event(text) for text in (code.lower(), name.upper(), f"{name} ({code})")} == {code}


@pytest.mark.parametrize(
    ("parser", "value", "said"),
    [
        (parse_duration, "2", "no unit"),
        (parse_duration, "-2h", "not a duration"),
        (parse_duration, "2-3 hours", "not a duration"),
        (parse_duration, "P1M", "not a duration"),
        (parse_duration, "9" * 30 + "d", "not a duration"),
        (parse_clock_time, "7", "not a time"),
        (parse_clock_time, "13 pm", "not a time"),
        (parse_time, "2026-12-18", "with a time"),
        (parse_date, "18/12/2026", "day first"),
        (parse_date, "01.02.2026", "day first"),
        (parse_date, "2/30/2026", "no such date"),
        (parse_event, "evacuation", "Did you mean `EVI`"),
        (parse_event, "SPW (Evacuation Immediate)", "not an event"),
    ],
)
def test_what_is_in_doubt_is_refused(parser, value, said):
    with pytest.raises(ValueError, match=said):
        parser(value)


@given(st.text("0129:-/., +apmhtz²", max_size=22) | st.none() | st.floats() | st.lists(st.none()))
def test_any_value_is_read_or_refused(value):
    kinds = {parse_duration: timedelta, parse_clock_time: time, parse_time: datetime, parse_date: date}
    for parser, kind in kinds.items():
        with suppress(ValueError):
            assert isinstance(parser(value), kind)
