"""The verdict on two clocks, and targets in testing time."""

import numpy as np
import pandas as pd
import pytest

import srlib as sr

counts = sr.FailureData.from_counts


def log(heading, found=(2,) * 30, effort=(40,) * 29 + (39,)):
    weeks = range(1, len(found) + 1)
    return sr.read(pd.DataFrame({"Week": weeks, "Failures": found, heading: effort}))


@pytest.mark.parametrize(
    ("heading", "target"),
    [
        ("Test hours", "10 test hours"),
        ("Hours per week", "10 hours of testing"),
        ("CPU hours", "10 CPU hours"),
        ("Effort (h)", "600 test minutes"),
        ("Effort", "10 Testing Hours"),
        ("Effort (person-days)", "10 test days"),
        ("Tests run", "10 tests"),
        ("Test cases executed", "10 test cases"),
        ("Testers", "10 effort units"),
    ],
)
def test_a_target_in_testing_time_is_converted_at_the_tests_own_rate(heading, target):
    found = sr.assess(log(heading), target)
    assert (found.target_mtbf, found.target_clock) == (0.25, "testing time")
    assert found.verdict == "ship" and "target of 10 " in found.reason


@pytest.mark.parametrize(
    ("data", "target", "mentions"),
    [
        (counts([2] * 30, unit="week"), "40 test hours", "no test effort"),
        (log("Tests run"), "40 test hours", "'Tests run'"),
        (log("Effort (person-days)"), "40 test hours", "person-days"),
        (log("Test hours"), "40 tests", "'Test hours'"),
        (log("Test hours"), "0 test hours", "positive"),
    ],
)
def test_one_that_cannot_be_converted_is_refused(data, target, mentions):
    with pytest.raises(ValueError, match=mentions):
        sr.assess(data, target)


@pytest.mark.parametrize("unit", ["CPU hour", "test hour", "hour"])
def test_a_record_in_execution_time_needs_no_effort(unit):
    assert sr.assess(counts([2] * 30, unit=unit), "30 test minutes").target_mtbf == 0.5


@pytest.mark.parametrize("idle", [4, 20, 60])
@pytest.mark.parametrize("strength", [0, 0.2, 0.5])
def test_slack_testing_does_not_raise_the_bound_however_long_it_lasts(strength, idle):
    """The software fails every 2 hours of testing, which is 20 times in a full week."""
    effort = np.r_[np.full(12, 40), np.full(idle, 40 * strength)]
    data = log("Test hours", (effort / 2).astype(int), effort)
    assert sr.assess(data).assured_mtbf < 1 / 20
    assert sr.assess(data, "2 test hours").verdict != "ship"
    assert sr.assess(data, "1 test hours").verdict == "ship"  # a stop is no doubt on this clock
