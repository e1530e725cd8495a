from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from channels.formats.eas import preview
from channels.formats.eas.monitor import delay, matches, read_reports
from tests.support import AFTERNOON, message

ALERT = message()
HEADER = "ZCZC-CIV-SPW-037183-037063+0200-3521900-KXYZ/FM -"
ACK = "CIV-SPW-037183-521900-KXYZ/FM -001-BER=1.5e-6-LEVEL=-03dBr100-0212.5"
RUOK = "KXYZ/FM-RX=6.5e+1, KABC-RX=7.0e-1, TEMP=+031C, AC=118,\nPSU1=OK, PSU2=Fail, UPTIME=00412HRS, FAN=2400RPM"


def heard(line):
    [report] = read_reports(line).heard
    return report


def test_pasted_text_is_sorted_into_reports_and_lines_not_understood():
    log = [f"2026-12-18 14:00:4{second} EAS: {HEADER}" for second in (1, 2, 3)]
    lines = [*log, "EAS: NNNN", "", "Subject: 037183-521900-001", f"> {ACK}", "Thanks", "037183-521905-002-OK", RUOK]
    reports = read_reports("\r\n".join([*lines, "ZCZC-CIV-SPW-0371"]))
    logged, acknowledged = reports.heard
    assert (logged.event, logged.locations, logged.station) == ("SPW", ("037183", "037063"), "KXYZ/FM")
    assert (acknowledged.monitor, acknowledged.bit_error_rate, acknowledged.level_db) == ("001", 1.5e-6, -3)
    assert [delay(report, ALERT, AFTERNOON).total_seconds() for report in reports.heard] == [41, 132.5]
    [health] = reports.health
    assert (health.monitor, health.signals, health.faults) == ("002", {"KXYZ/FM": 65, "KABC": 0.7}, ["PSU2"])
    assert reports.not_understood == [(8, "Thanks"), (12, "ZCZC-CIV-SPW-0371")]


def test_two_replies_without_subjects_stay_apart():
    assert [len(health.readings) for health in read_reports(f"{RUOK}\n{RUOK}").health] == [6, 6]


def test_the_header_that_we_predict_is_matched():
    report = heard(str(preview(ALERT).header))
    assert matches(report, ALERT, AFTERNOON + timedelta(seconds=59))
    assert delay(report, ALERT, AFTERNOON) is None


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("3521900", "3521910", True),
        ("037183", "037000", True),
        ("037183", "537183", True),
        ("SPW", "CEM", True),
        ("SPW", "RWT", False),
        ("037183", "027183", False),
        ("3521900", "3521859", False),
        ("3521900", "3522100", False),
        ("3521900", "3511900", False),
    ],
)
def test_a_report_matches_by_event_place_and_time(old, new, same):
    assert matches(heard(HEADER.replace(old, new)), ALERT, AFTERNOON, ["CEM"]) == same


def test_a_report_is_matched_and_timed_across_the_new_year():
    sent = datetime.fromisoformat("2026-12-31T23:58:30+00:00")
    report = heard(ACK.replace("521900", "0010001"))
    assert matches(report, message(at=sent), sent)
    assert delay(report, message(at=sent), sent) == timedelta(minutes=3, seconds=42.5)


@given(st.sampled_from([HEADER, ACK, RUOK]), st.integers(0, 110), st.integers(0, 3), st.text(max_size=3))
def test_a_garbled_line_is_read_or_reported_and_never_crashes(line, at, lost, noise):
    reports = read_reports(line[:at] + noise + line[at + lost :])
    assert reports.heard or reports.health or reports.not_understood
    for report in reports.heard:
        if matches(report, ALERT, AFTERNOON):
            assert (delay(report, ALERT, AFTERNOON) or timedelta(0)) >= timedelta(0)
