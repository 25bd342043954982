from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.integrate import quad

import srlib as sr
from srlib import FailureData
from srlib.methods.fading_rate import exposure, recent_pace
from srlib.methods.learning import Project, learn, list_examples, shipped
from srlib.scoring.protocol import CUTS

WEEKS = FailureData.from_counts([12, 9, 10, 6, 4, 5, 2, 1])
METHOD = sr.Recommended()


@st.composite
def records(draw):
    gaps = np.array(draw(st.lists(st.floats(0.01, 100), min_size=1, max_size=30)))
    if draw(st.booleans()):
        return FailureData.from_intervals(gaps, end=gaps.sum() * draw(st.floats(1.01, 5)))
    counts = [draw(st.sampled_from([0, 0, 1, 3, 40, 10**6])) for _ in gaps[1:]]
    return FailureData.from_counts([1, *counts], np.cumsum(gaps))


def test_a_steady_rate_has_a_pace_of_one_however_it_is_counted():
    assert recent_pace(FailureData.from_counts([2, 10, 4, 30], [1, 6, 8, 23])) == pytest.approx(1)
    assert recent_pace(FailureData.from_times(np.arange(0.5, 400), end=400)) == pytest.approx(
        1, 1e-3
    )


def test_the_recent_pace_by_hand():
    data = FailureData.from_times([1, 2, 5, 10], end=10)  # the memory is one unit of time
    expected = np.exp([-9, -8, -5, 0]).sum() / 4 / (0.1 * (1 - np.exp(-10)))
    assert recent_pace(data) == pytest.approx(expected)


def test_the_count_is_the_integral_of_the_rate():
    forecast = METHOD.fit(WEEKS)
    assert forecast.predict(40) - 49 == pytest.approx(quad(forecast.intensity, 8, 40)[0])


@pytest.mark.parametrize("q", [0.05, 0.5, 0.9])
def test_quantiles_by_hand(q):
    data = FailureData.from_counts([0, 10] * 8)  # 80 failures, in bursts
    forecast, odds = METHOD.fit(data), q / (1 - q)
    (a, _, s, f, v, w), rho = forecast.constants, forecast.recent_pace
    phi = 14 * 20**2 / (2 * 7 * (10 + 20))
    skew = s if q < 0.5 else 1
    now = odds ** (skew * (v + w * phi / (phi + 8 * rho + 1)))
    later = now * odds ** (skew * f)
    start = (rho + 1 / 160) * now + max(now - 1, 0) / 80
    lasting = a * rho * later + max(later - 1, 0) / 80

    def rate(t):
        passing = (start - lasting) * np.exp(-(t - 16) / 1.6)
        return 5 * (passing + lasting * (t / 16) ** (-1.2 / odds**f))

    assert forecast.intensity_quantile(32, q) == pytest.approx(rate(32))
    assert forecast.quantile(40, q) == 80 + stats.poisson.ppf(q, quad(rate, 16, 40)[0])
    assert forecast.quantile(40, q, since=32) == stats.poisson.ppf(q, quad(rate, 32, 40)[0])


@pytest.mark.parametrize("ongoing", [False, True])
@pytest.mark.parametrize(("weekly", "weeks"), [(50, 104), (5, 52), (200, 26)])
def test_next_week_is_like_the_last_ones(weekly, weeks, ongoing):
    forecast = sr.Recommended(ongoing=ongoing).fit(FailureData.from_counts([weekly] * weeks))
    for total in forecast.predict, forecast.mean:
        assert total(weeks + 1) - weekly * weeks == pytest.approx(weekly, rel=0.1)


def test_an_ongoing_product_is_not_expected_to_finish():
    steady = FailureData.from_counts([50] * 104)
    release, ongoing = (sr.forecaster("recommended", ongoing=o).fit(steady) for o in (False, True))
    assert release.intensity(208) < 20 < 35 < ongoing.intensity(208) <= 50
    assert ongoing.fade == 0 and ongoing.constants != release.constants


def test_the_mean_by_hand():
    forecast = METHOD.fit(FailureData.from_counts([10] * 8))
    b = forecast.constants.b

    def rate(t):
        return 10 * ((1 + 1 / 160 - b) * np.exp(-(t - 8) / 0.8) + b * (t / 8) ** -1.2)

    assert forecast.mean([3, 8, 20]) == pytest.approx([30, 80, 80 + quad(rate, 8, 20)[0]])


def test_learning_tells_the_mean_from_the_median():
    """Two projects in three go on at half their rate, and the third at twice it."""
    history = [FailureData.from_counts([100] * 10 + [100 * k] * 10) for k in (0.5, 0.5, 2)]
    constants = learn(tuple(map(Project, history)), True)
    assert constants.a < constants.b


def test_cases_that_were_chosen_by_their_future_are_not_learned_from():
    data = FailureData.from_counts([1] * 10 + [10] * 10)
    failures_at_origin = list_examples(Project(data, entry=40))[:, 3]
    assert failures_at_origin.min() == 50 and list_examples(Project(data))[:, 3].min() == 4


@pytest.mark.filterwarnings("ignore:Failures have lately")
@pytest.mark.parametrize("ongoing", [False, True])
@pytest.mark.parametrize("counts", [[5] * 40 + [200], [5] * 40 + [5000], [0] * 200 + [10] * 20])
def test_a_last_burst_or_an_idle_start_does_not_run_away(counts, ongoing):
    """Over as long again, it expects under three times what came so far, and no higher rate."""
    data = FailureData.from_counts(counts)
    forecast = sr.Recommended(ongoing=ongoing).fit(data)
    assert forecast.mean(2 * data.end) - data.failures < 3 * data.failures
    assert forecast.intensity(np.linspace(1, 9, 50) * data.end).max() <= max(counts)


@pytest.mark.parametrize("ongoing", [False, True])
def test_a_lone_burst_passes(ongoing):
    forecast = sr.Recommended(ongoing=ongoing).fit(FailureData.from_counts([5] * 40 + [200]))
    assert forecast.intensity(41) > 40 and forecast.intensity(70) < 6


DATED = FailureData.from_counts(
    pd.Series([12, 9, 10, 6, 4, 5, 2, 1], pd.period_range("2026-01-05", periods=8, freq="W"))
)


@pytest.mark.parametrize(
    "when",
    ["2026-06-01", "1 June 2026", date(2026, 6, 1), np.datetime64("2026-06-01", "ns")]
    + [pd.Timestamp("2026-06-01")],
)
def test_a_date_is_a_time(when):
    forecast = METHOD.fit(DATED)  # 1 June is 21 weeks after 5 January
    assert (forecast.predict(when), forecast.mean(when)) == (
        forecast.predict(21),
        forecast.mean(21),
    )
    assert forecast.interval(when) == forecast.interval(21)
    assert forecast.quantile(30, 0.9, since=when) == forecast.quantile(30, 0.9, since=21)


def test_many_dates_keep_their_shape():
    forecast, days = METHOD.fit(DATED), pd.date_range("2026-06-01", periods=3, freq="7D")
    for dates in days, pd.Series(days), days.to_numpy(), list(days.strftime("%Y-%m-%d")):
        assert forecast.predict(dates).tolist() == forecast.predict([21, 22, 23]).tolist()


def test_learning_finds_a_known_law():
    """If a large record's rate falls as t^-1.5 from a known level, little is left to doubt."""
    means = 20_000 * np.diff(1 - (1 + 100 * np.linspace(0, 1, 201)) ** -0.5)
    history = [FailureData.from_counts(np.random.default_rng(s).poisson(means)) for s in range(8)]
    past = FailureData.from_counts(np.random.default_rng(99).poisson(means[:120]))
    forecast, truth = sr.Recommended(history=history).fit(past), means[120:].sum()
    assert forecast.predict(200) - past.failures == pytest.approx(truth, rel=0.1)
    low, high = np.subtract(forecast.interval(200, 0.95), past.failures)
    assert 0.6 * truth < low < truth < high < 1.5 * truth


@pytest.mark.slow
def test_learned_intervals_cover_fresh_projects_of_the_same_kind():
    rng = np.random.default_rng(0)

    def project():
        level = 20 * np.exp(np.cumsum(rng.normal(-0.04, 0.15, 40)))  # a rate that wanders
        return FailureData.from_counts(rng.poisson(level))

    method, hits = sr.Recommended(history=[project() for _ in range(40)]), []
    for past, future in (project().split(cut) for cut in CUTS * 50):
        bounds = np.array([method.fit(past).interval(future.times, c) for c in (0.8, 0.95)])
        inside = (bounds[:, 0] <= future.cumulative) & (future.cumulative <= bounds[:, 1])
        hits.append(inside.mean(axis=1))
    assert np.mean(hits, axis=0) == pytest.approx([0.8, 0.95], abs=0.06)


def test_on_park_and_baiks_series_it_beats_the_damped_rule():
    scores = sr.summary(sr.backtest(["recommended", "damped"], sr.corpus("park"), n_jobs=1))
    ours = scores.loc["recommended"]
    assert ours["error"] < 8.4 < scores.loc["damped", "error"] and ours["within_5"] > 50


def test_a_burst_of_variance_widens_the_interval():
    calm, bursty = (FailureData.from_counts(c) for c in ([5] * 20, [0, 10] * 9 + [5, 5]))
    assert np.ptp(METHOD.fit(bursty).interval(30)) > 1.5 * np.ptp(METHOD.fit(calm).interval(30))


@pytest.mark.filterwarnings("ignore:Failures have lately")
@given(records(), st.booleans())
def test_it_starts_at_the_count_never_falls_and_stays_sane(data, ongoing):
    forecast = sr.Recommended(ongoing=ongoing).fit(data)
    t = data.end * np.array([1, 1.001, 1.1, 2, 5, 10, 1e6])
    centre, (low, high), (lower, higher) = (
        forecast.predict(t),
        forecast.interval(t),
        forecast.interval(t, 0.95),
    )
    paths = np.array([lower, low, centre, high, higher])
    assert np.isfinite(paths).all() and (paths[:, 0] == data.failures).all()
    assert (np.diff(paths, axis=0) >= 0).all() and (np.diff(paths, axis=1) >= 0).all()
    assert (forecast.mean(t) >= centre).all()
    assert centre[3] < 8 * data.failures
    ranks = np.array([forecast.quantile(t, q) for q in (1e-9, 0.01, 0.3, 0.499, 0.5, 0.7, 0.9999)])
    assert (np.diff(ranks, axis=0) >= 0).all() and (np.diff(ranks, axis=1) >= 0).all()
    assert forecast.predict(t[3]) == centre[3] and forecast.interval(t[3]) == (low[3], high[3])


@pytest.mark.parametrize("unit", [1e-6, 3600, 1e12])
@pytest.mark.parametrize("name", ["j1", "sys1"])
def test_neither_the_unit_nor_the_name_nor_the_horizon_matters(name, unit):
    data = sr.load(name).split(0.6)[0]
    if data.kind == "counts":
        scaled = FailureData.from_counts(data.counts, unit * data.times)
    else:
        scaled = FailureData.from_times(unit * data.times, unit * data.end)
    ours, theirs, t = METHOD.fit(data), METHOD.fit(scaled, 9 * scaled.end), 2 * data.end
    assert theirs.predict(unit * t) == pytest.approx(ours.predict(t))
    assert theirs.interval(unit * t) == pytest.approx(ours.interval(t))
    assert unit * theirs.intensity(unit * t) == pytest.approx(ours.intensity(t))


def test_a_long_silence_is_believed_but_not_wholly():
    forecast = METHOD.fit(FailureData.from_counts([30, 10, 2] + [0] * 27))
    assert forecast.predict(60) < 43 and forecast.interval(60, 0.95)[1] > 45


def test_its_own_system_teaches_it_nothing():
    others = [sr.load(name) for name in ("j1", "j2", "j3")]
    train = sr.load("sys1").split(0.5)[0]
    histories = others, [*others, sr.load("musa1_daily")], [*others, sr.load("j4")]
    plain, with_own, with_more = (sr.Recommended(history=h).fit(train).constants for h in histories)
    assert plain == with_own != with_more


def test_each_bundled_system_has_constants_of_its_own_under_any_name():
    series, seen = sr.corpus("all"), {shipped(WEEKS): ""}
    for data in series:
        past = data.split(0.4)[0]
        constants = shipped(replace(past, name="", system=""))
        own = "firefox" if "firefox" in data.system else data.system  # left out together
        assert constants == shipped(past) and seen.setdefault(constants, own) == own


def test_data_and_histories_outside_its_experience_are_pointed_out():
    with pytest.warns(UserWarning, match="If testing really began late"):
        METHOD.fit(FailureData.from_counts([0] * 100 + [50] * 5))
    odd = [FailureData.from_counts([1] * 10 + [1000 * i] * 10) for i in (1, 2, 3)]
    with pytest.warns(UserWarning, match="a constant ran to its limit"):
        sr.Recommended(history=odd).fit(WEEKS)


def test_the_cut_itself_is_accepted_despite_rounding():
    forecast = METHOD.fit(FailureData.from_times([0.1, 0.2, 0.1 + 0.2]))
    assert forecast.intensity(0.3) == pytest.approx(10 * forecast.pace)


def test_the_exposure_keeps_its_digits():
    assert exposure(np.array([1e-20, 3]), 0.5) == pytest.approx([1e-20, 2], abs=0, rel=1e-12)
    assert exposure(3, np.array([0, 1, 2])) == pytest.approx([3, np.log(4), 0.75])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: METHOD.fit(FailureData.from_counts([0, 0])), sr.FitError, "no failures"),
        (lambda: sr.Recommended(history=[]).fit(WEEKS), sr.FitError, "at least 3 finished"),
        (lambda: METHOD.fit(WEEKS).interval(10, 80), ValueError, "level must be .* such as 0.8"),
        (lambda: METHOD.fit(WEEKS).quantile(10, 1), ValueError, "q must be"),
        (lambda: METHOD.fit(WEEKS).intensity(7), sr.DataError, "before the cut, at 8"),
        (lambda: METHOD.fit(WEEKS).interval(10, since=12), sr.DataError, "before since"),
        (lambda: METHOD.fit(WEEKS).interval([9] * 3, since=[8] * 2), sr.DataError, "has shape"),
        (lambda: METHOD.fit(WEEKS).predict("2026-06-01"), sr.DataError, "record has no dates"),
        (lambda: METHOD.fit(DATED).mean("2025-06-01"), sr.DataError, "start, 2026-01-05"),
        (lambda: METHOD.fit(DATED).predict("2026-13-01"), sr.DataError, "not a date"),
        (lambda: METHOD.fit(DATED).predict(["2026-06-01", 9]), sr.DataError, "9, which is not"),
        (lambda: METHOD.fit(WEEKS).predict(np.nan), sr.DataError, "finite"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
