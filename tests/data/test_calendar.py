"""Records that are made from dates."""

import pickle
from datetime import date, datetime, timedelta

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import srlib as sr
from srlib.data.calendar import Calendar

from_counts = sr.FailureData.from_counts
WEEKS = pd.date_range("2024-01-07", periods=5, freq="W")[[0, 1, 3, 4]]
DAYS = [date(2024, 3, d) for d in (1, 2, 5, 6)]


@pytest.mark.parametrize(
    ("index", "times", "unit", "first"),
    [
        (WEEKS, [1, 2, 4, 5], "week", "2024-01-01"),
        (WEEKS.to_period("W"), [1, 2, 4, 5], "week", "2024-01-01"),
        (WEEKS.tz_localize("Asia/Tokyo"), [1, 2, 4, 5], "week", "2024-01-01"),
        (DAYS, [1, 2, 5, 6], "day", "2024-03-01"),
        (list(map(str, DAYS)), [1, 2, 5, 6], "day", "2024-03-01"),
        (
            pd.to_datetime(["2024-03-01", "2024-03-04", "2024-03-05", "2024-03-08"]),
            [1, 4, 5, 8],
            "day",
            "2024-03-01",
        ),
        (
            pd.date_range("2024-01-31", periods=5, freq="ME")[[0, 2, 3, 4]],
            [1, 3, 4, 5],
            "month",
            "2024-01-01",
        ),
        (pd.period_range("2023-11", periods=4, freq="M"), [1, 2, 3, 4], "month", "2023-11-01"),
        (
            pd.date_range("2024-03-01 09:00", periods=4, freq="h"),
            [1, 2, 3, 4],
            "hour",
            "2024-03-01 09:00",
        ),
    ],
)
def test_a_series_brings_its_dates(index, times, unit, first):
    series = pd.Series([5, 3, 2, 1], index, name="Failures")
    for data in (from_counts(series), sr.read(series)):
        assert (data.times.tolist(), data.unit) == (times, unit)
        assert data.calendar.date_at(0) == pd.Timestamp(first)


def test_a_unit_converts_the_dates_or_names_an_even_period():
    assert from_counts(pd.Series([5, 3, 2, 1], WEEKS), unit="day").times.tolist() == [7, 14, 28, 35]
    fortnights = pd.Series([5, 3, 2], pd.date_range("2024-01-14", periods=3, freq="2W"))
    sprints = from_counts(fortnights, unit="sprint")
    assert sprints.times.tolist() == [1, 2, 3]
    assert sprints.calendar.date_at(1) == datetime(2024, 1, 15)
    with pytest.raises(sr.DataError, match="cannot be converted"):
        from_counts(pd.Series([5, 3, 2, 1], WEEKS), unit="sprint")


def test_dates_out_of_order_are_refused_and_given_times_come_first():
    series = pd.Series([5, 3, 2, 1], WEEKS[::-1])
    with pytest.raises(sr.DataError, match="sort_index"):
        from_counts(series)
    assert from_counts(series.sort_index()).counts.tolist() == [1, 2, 3, 5]
    assert from_counts(series, [1, 2, 3, 4]).calendar is None
    assert from_counts(pd.Series([5, 3], [10, 20])).times.tolist() == [1, 2]


def test_the_calendar_is_kept_through_split_since_and_a_pickle():
    data = from_counts(pd.Series([5, 3, 2, 1], WEEKS))
    past, future = data.split(n=2)
    assert past.calendar.date_at(past.end) == datetime(2024, 1, 15)
    for part in (future, data.since(2), data.since(1).since(1), pickle.loads(pickle.dumps(future))):
        assert part.calendar.date_at(part.start) == datetime(2024, 1, 15)
        assert part.calendar.time_at("2024-02-05") == part.end
    assert data == from_counts([5, 3, 2, 1], [1, 2, 4, 5], unit="week")


def test_a_quiet_end_keeps_its_calendar():
    data = sr.read(pd.DataFrame({"Created": ["2024-03-01"]}), "intervals", end="2024-03-10")
    assert data.since(4).calendar.date_at(0) == datetime(2024, 3, 5)


def test_a_cached_fit_has_the_calendar_of_its_own_record():
    for shift in (0, 7):
        data = from_counts(pd.Series([9, 5, 3, 1], WEEKS + timedelta(shift)))
        assert sr.cached_fit(sr.forecaster("goel_okumoto"), data).data.calendar == data.calendar


@given(st.integers(-9000, 40_000), st.sampled_from(["hour", "week", "month"]), st.floats(0, 500))
def test_dates_and_times_are_inverses(origin, unit, t):
    calendar = Calendar.of(origin, unit)
    assert calendar.time_at(calendar.date_at(t)) == pytest.approx(t, abs=1e-3)
    assert abs(calendar.since(t).date_at(2) - calendar.date_at(t + 2)) <= timedelta(seconds=1)


@pytest.mark.parametrize("method", ["best_mse", "rank_sum", "distance"])
def test_the_same_counts_in_another_year_get_that_years_dates(method):
    counts = [30, 24, 19, 12, 9, 5, 3, 2, 1, 1]
    for year in (2019, 2026):
        weeks = pd.date_range(f"{year}-01-05", periods=len(counts), freq="7D")
        chosen = sr.forecaster(method).fit(from_counts(pd.Series(counts, weeks))).fit
        assert str(year) in str(sr.outlook(chosen, draws=0).time_to_intensity(0.3))
