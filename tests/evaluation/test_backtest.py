import warnings

import numpy as np
import pandas as pd
import pytest

import srlib as sr
from srlib import FailureData
from srlib.growth import fitting
from srlib.methods.registry import FORECASTERS


def test_the_baseline_figures():
    methods = ["flat", "recent_rate", "damped", "goel_okumoto"]
    table = sr.summary(sr.backtest(methods, sr.corpus("park"), n_jobs=1))
    assert table["cases"].tolist() == [156] * 4
    assert table["error"].tolist()[:3] == pytest.approx([15.28, 12.80, 8.87], abs=0.005)
    assert table["within_5"].tolist()[:3] == pytest.approx([32.8, 39.5, 47.3], abs=0.05)
    assert table.loc["goel_okumoto", "error"] == pytest.approx(14.3, abs=0.1)
    assert table.loc["goel_okumoto", "within_5"] == pytest.approx(21, abs=0.5)


def test_damped_on_all_thirty(all_thirty):
    results = sr.backtest(["damped", "hmsrm"], sr.corpus("park"))
    assert (results["status"] == "ok").sum() == 2 * 180
    table = sr.summary(results.query("method == 'damped'"), by="cut")
    assert table["within_5"].tolist() == pytest.approx(
        [16.7, 31.9, 39.1, 44.7, 64.9, 85.6], abs=0.05
    )


@pytest.mark.parametrize("kind", ["counts", "intervals"])
@pytest.mark.slow
def test_the_future_cannot_leak(kind):
    """Two records that differ only after the cut get the same forecast from every method."""
    if kind == "counts":
        past = [9, 7, 8, 4, 5, 3, 3, 2]
        records = [FailureData.from_counts(past + later) for later in ([0] * 8, [90] * 8)]
    else:
        past = [1, 2, 2, 4, 7, 11, 16, 22, 29, 37]
        records = [FailureData.from_times(past + later, 80) for later in ([70], [41, 42, 70, 79])]
    results = sr.backtest(list(FORECASTERS), records, [0.5], n_jobs=1, cache=False, curves=True)
    assert (results["status"] == "ok").all()
    for name in FORECASTERS:
        quiet, busy = map(dict, results.loc[results["method"] == name, "curve"])
        assert quiet == pytest.approx({t: busy[t] for t in quiet}, rel=1e-14)


def test_what_a_method_is_shown():
    shown = []

    class Spy:
        def fit(self, train, horizon=None):
            shown.append((train, horizon))
            return sr.Flat().fit(train)

    sr.backtest(Spy(), "tandem_r1", 0.5, n_jobs=1)
    ((train, horizon),) = shown
    assert (train.end, horizon, len(train.effort)) == (10, 20, 10)
    assert train.cumulative.base is None


class Average:
    """A reader's class: no horizon, fit returns nothing, and it remembers what it has seen."""

    def __init__(self):
        self.rates = []

    def fit(self, train):
        self.rates.append(train.failures / train.end)

    def predict(self, t):
        return self.rates[0] * t


@pytest.mark.parametrize("n_jobs", [1, 2])
@pytest.mark.slow
def test_a_readers_own_class_starts_afresh_in_each_case(n_jobs):
    class Local(Average):
        pass

    own = sr.backtest([Local()], ["j1"], [0.9, 0.4], n_jobs)
    same = sr.backtest(sr.RecentRate(window=1), ["j1"], [0.9, 0.4], 1)
    assert own["method"].tolist() == ["Local"] * 2
    assert own["error"].tolist() == pytest.approx(same["error"].tolist())


@pytest.mark.slow
def test_serial_parallel_and_cached_agree():
    job = ["damped", "gamma", "hmsrm"], ["ntds", "tandem_r4"], [0.5, 0.8]
    serial = sr.backtest(*job, n_jobs=1, cache=False).drop(columns="seconds")
    parallel, cached = sr.backtest(*job, n_jobs=2), sr.backtest(*job, n_jobs=1)
    pd.testing.assert_frame_equal(parallel, cached)
    pd.testing.assert_frame_equal(serial, parallel.drop(columns="seconds"))


class Broken:
    def __init__(self, predict):
        self.predict = predict

    def fit(self, train):
        return self


def test_failures_and_skips_are_rows_with_reasons():
    methods = {
        "raises": Broken(lambda t: 1 / 0),
        "nan": Broken(lambda t: t * np.nan),
        "short": Broken(lambda t: t[:1]),
        "big": "pham_zhang",
        "flat": "flat",
    }
    results = sr.backtest(methods, FailureData.from_counts([5, 4, 3, 2, 1, 1, 0, 1]), [0.4, 0.5], 1)
    assert results["status"].tolist() == ["skipped"] * 5 + ["failed"] * 4 + ["ok"]
    reasons = ["4 observations"] * 5 + ["ZeroDivision", "not finite", "shape", "5 parameters", ""]
    assert all(part in reason for part, reason in zip(reasons, results["reason"], strict=True))
    assert sr.summary(results).loc["big", ["cases", "failed", "skipped"]].tolist() == [0, 1, 1]


def test_other_reasons_to_skip():
    sparse = FailureData.from_counts([0, 1, 0, 1, 0, 0, 9, 9])
    finished = FailureData.from_times([1, 2, 3, 4], end=50)
    assert sr.backtest("flat", [sparse, finished], 0.5)["reason"].tolist() == [
        "Fewer than 3 failures before the cut.",
        "No observations after the cut.",
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((["flt"], "j1"), "Did you mean flat"),
        (([], "j1"), "at least one method"),
        (([sr.Damped(), sr.Damped(damping=1)], "j1"), "Pass a dict"),
        (([len], "j1"), "fit method"),
        (("flat", ["j1", "ds7"]), "'j1' is given 2 times"),
        (("flat", [[1, 2, 3]]), "Expected FailureData"),
        (("flat", "j1", [40]), "between 0 and 1"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        sr.backtest(*arguments)


def test_progress_bar(capsys):
    sr.backtest("flat", "j1", n_jobs=1, progress=True)
    assert "/6" in capsys.readouterr().err
    sr.backtest("damped", "j1", n_jobs=1, progress=False)
    assert capsys.readouterr().err == ""


def test_a_dict_labels_the_readers_series_and_loads_nothing():
    results = sr.backtest("flat", {"sys1": FailureData.from_counts([4, 3, 1, 1, 1])}, 0.8, 1)
    assert results[["dataset", "error"]].to_numpy().tolist() == [["sys1", 10]]


def test_cached_fit_takes_the_same_classes(sys1):
    assert sr.cached_fit(Average(), sys1).predict(sys1.end) == pytest.approx(136)


def test_curves_are_the_forecasts_that_were_scored():
    data = sr.load("tandem_r1")
    (past, future), row = data.split(0.5), sr.backtest("damped", data, 0.5, 1, curves=True).iloc[0]
    assert list(row["curve"].index) == [past.end, *future.times]
    assert row["curve"].values == pytest.approx(sr.Damped().fit(past).predict(row["curve"].index))
    assert "curve" not in sr.backtest("damped", data, 0.5, 1)


def test_over_seeds_by_hand():
    rows = [("damped", 0, "a", 2), ("damped", 0, "b", 6), ("m", 0, "a", 10), ("m", 0, "b", 20)]
    rows += [("m", 1, "a", 5), ("m", 1, "b", None)]
    scores = pd.DataFrame(rows, columns=["method", "seed", "dataset", "error"])
    scores = scores.assign(cut=0.5, within_5=0.0, status=["ok"] * 5 + ["failed"])
    found = sr.over_seeds(scores).loc["m", ["error", "lowest", "highest", "failed", "damped"]]
    assert found.tolist() == [10, 5, 15, 0.5, 3]
    with pytest.raises(ValueError, match="need the column 'seed'"):
        sr.over_seeds(scores.drop(columns="seed"))


@pytest.mark.parametrize("missing", [None, np.nan, pd.NA])
def test_rows_without_a_seed_count_as_one_run(missing):
    rows = [("damped", missing, "a", 2), ("damped", missing, "b", 6), ("m", 0, "a", 10)]
    scores = pd.DataFrame(rows, columns=["method", "seed", "dataset", "error"])
    scores = scores.assign(cut=0.5, within_5=0.0, status="ok")
    found = sr.over_seeds(scores)
    assert found.loc["damped", ["error", "seeds"]].tolist() == [4, 1]
    assert found.loc["m", ["error", "damped"]].tolist() == [10, 2]


@pytest.mark.parametrize("name", ["goel_okumoto", "modified_duane", "pham_zhang"])
def test_a_backtested_curve_is_the_one_that_fit_gives(name):
    """To the last bit, so that a later cut or another series cannot move a forecast."""
    short = sr.FailureData.from_counts([5, 3, 4, 1, 2, 0, 1, 1], name="short")
    series = {data.name: data for data in [short, *map(sr.load, ["tandem_r1", "tandem_r2", "j1"])]}
    results = sr.backtest(name, series, [0.5, 0.6, 0.9], n_jobs=1, cache=False, curves=True)
    assert (results["status"] == "failed").sum() == (2 if name == "pham_zhang" else 0)
    for row in results.itertuples():
        alone = sr.fit(name, series[row.dataset].split(row.cut)[0], "ls")
        if alone.status == "failed":
            assert row.reason == f"{name} could not be fitted. {alone.reason}"
        else:
            assert row.curve.tolist() == alone.predict(row.curve.index).tolist()


def test_a_warning_belongs_to_its_case():
    data = FailureData.from_times([1, 2, 4, 7, 11, 20, 95], 100)  # long silent by the later cut
    run = {"methods": "duane", "datasets": data, "cuts": [0.3, 0.9], "n_jobs": 1, "cache": False}
    with pytest.warns(UserWarning, match="duane ignores that silence") as caught:
        sr.backtest(**run)
    assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        assert sr.backtest(**run)["status"].tolist() == ["ok", "failed"]


def test_a_fault_in_one_fit_fails_only_its_own_case(monkeypatch):
    loglik = fitting._loglik

    def faulty(curve, data):
        if data.name == "j1":
            raise MemoryError("too long")
        return loglik(curve, data)

    monkeypatch.setattr(fitting, "_loglik", faulty)
    results = sr.backtest("duane", ["tandem_r1", "j1"], 0.5, n_jobs=1, cache=False)
    assert results["reason"].tolist() == ["", "MemoryError: too long"]
