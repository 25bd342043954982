"""Paired differences, against sums by hand, SciPy's bootstrap and a known truth."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import srlib as sr
from srlib import plots

CORPUS = sr.study("book").query("part == 'corpus'")
INTERVAL = ["difference", "low", "high"]


def results(*rows):
    return pd.DataFrame(rows, columns=["method", "dataset", "cut", "error"])


def simulated(differences):
    """From an array with a row for each system, and a column for each of its cases."""
    cases = [(f"s{i}", j, d) for (i, j), d in np.ndenumerate(differences)]
    return results(*[("new", *c) for c in cases], *[("damped", s, j, 0.0) for s, j, _ in cases])


def test_the_interval_is_scipys_over_whole_systems():
    errors = CORPUS.pivot_table("error", ["system", "dataset", "cut"], "method")
    by_system = (errors["pnne"] - errors["damped"]).groupby("system").agg(["sum", "size"])
    peer = stats.bootstrap(
        (by_system["sum"], by_system["size"]),
        lambda total, size, axis: total.sum(axis) / size.sum(axis),
        paired=True,
        method="percentile",
        rng=1,
    )
    row = sr.compare(CORPUS).loc["pnne"]
    assert row["difference"] == pytest.approx((errors["pnne"] - errors["damped"]).mean())
    assert [row["low"], row["high"]] == pytest.approx(list(peer.confidence_interval), abs=0.15)
    assert row[["cases", "systems", "failed", "note"]].tolist() == [156, len(by_system), 0, ""]


def test_it_covers_a_known_difference_though_a_systems_cases_are_alike():
    rng, covered = np.random.default_rng(0), []
    for _ in range(150):
        differences = 1 + rng.normal(size=(25, 1)) + 0.2 * rng.normal(size=(25, 6))
        row = sr.compare(simulated(differences), draws=500).loc["new"]
        covered.append(row["low"] <= 1 <= row["high"])
    assert 0.88 < np.mean(covered) < 0.99  # resampling single cases would cover about 0.58


@given(st.lists(st.floats(-50, 50), min_size=2, max_size=8))
def test_swapping_the_pair_turns_the_interval_round(differences):
    table = simulated(np.array(differences)[:, None])
    one = sr.compare(table, draws=201).loc["new"]
    other = sr.compare(table, "new", draws=201).loc["damped"]
    assert [one["low"], one["high"]] == pytest.approx([-other["high"], -other["low"]], abs=1e-9)
    assert min(differences) - 1e-9 <= one["low"] <= one["high"] <= max(differences) + 1e-9


def test_neither_the_order_of_rows_nor_other_methods_matter():
    few = CORPUS.query("method in ['damped', 'flat']").sample(frac=1, random_state=0)
    alone, among = (sr.compare(rows).loc["flat", INTERVAL].tolist() for rows in (few, CORPUS))
    assert alone == pytest.approx(among)


def test_seeds_do_not_count_as_more_evidence():
    once = simulated(np.arange(12.0).reshape(4, 3))
    repeated = pd.concat([once, *[once.query("method == 'new' and dataset == 's0'")] * 9])
    pd.testing.assert_frame_equal(sr.compare(once), sr.compare(repeated))


def test_two_methods_under_one_label_are_pointed_out():
    same, other = (sr.backtest({"flat": m}, "j1", n_jobs=1) for m in ("flat", "recent_rate"))
    assert sr.compare(pd.concat([CORPUS, same])).loc["flat", "note"] == ""
    assert "disagree" in sr.compare(pd.concat([CORPUS, other])).loc["flat", "note"]


def test_a_random_baseline_does_not_differ_from_itself():
    assert sr.compare(CORPUS, "bs_gep_published").loc["bs_gep_published", INTERVAL].eq(0).all()


def test_a_failed_case_is_left_out_of_both_means_and_said():
    table = results(
        *[("damped", name, 0.5, error) for name, error in zip("abc", [1, 2, 90], strict=True)],
        *[("new", name, 0.5, error) for name, error in zip("abcd", [2, 5, None, 7], strict=True)],
    )
    row = sr.compare(table).loc["new"]
    assert row[["error", "baseline", "difference", "cases", "failed"]].tolist() == [
        3.5,
        1.5,
        2,
        2,
        1,
    ]
    assert row["note"] == (
        "failed cases left out of both means: 1; left out for want of a baseline: 1; "
        "few systems, so the interval is too narrow"
    )


def test_skipped_cases_are_not_failures_and_one_system_has_no_interval():
    table = sr.compare(sr.backtest(["damped", "flat"], "tandem_r1", (0.1, 0.5, 0.6), n_jobs=1))
    row = table.loc["flat"]
    assert row[["cases", "failed"]].tolist() == [2, 0] and np.isnan([row["low"], row["high"]]).all()
    assert row["note"] == "one system gives no interval"


def test_a_method_that_always_fails_keeps_its_row():
    table = sr.compare(results(("damped", "a", 0.5, 1), ("new", "a", 0.5, None)))
    assert table.loc["new", ["cases", "failed"]].tolist() == [0, 1]
    assert np.isnan(table.loc["new", "difference"])
    assert plots.comparison(table).get_yticklabels()[0].get_text() == "new (1 failed)"


def test_a_new_backtest_stands_beside_the_stored_study():
    mine = sr.backtest({"mine": "flat"}, sr.corpus("park"), np.arange(4, 10) * 0.1, seeds=range(2))
    table = sr.compare(pd.concat([CORPUS, mine.query("dataset in @CORPUS.dataset")]))
    assert table.loc["mine", INTERVAL].tolist() == pytest.approx(
        table.loc["flat", INTERVAL].tolist(), abs=0.01
    )
    assert table.loc["mine", "cases"] == 156


def test_another_score_leaves_out_methods_that_have_none():
    scores = sr.backtest(["recommended", "damped"], ["j1", "j2"], 0.5, n_jobs=1, levels=0.8)
    row = sr.compare(scores, "recommended", "score_80").loc["damped"]
    assert row["failed"] == 0 and row["note"] == "no score to compare"
    with pytest.raises(ValueError, match="'damped' has no score_80"):
        sr.compare(scores, score="score_80")


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (CORPUS, {"baseline": "dampd"}, "Did you mean damped"),
        (CORPUS, {"score": "status"}, "score"),
        (CORPUS, {"level": 95}, "level"),
        (CORPUS, {"draws": 0}, "draws"),
        (CORPUS.drop(columns="cut"), {}, "need a 'cut'"),
        (CORPUS.iloc[:0], {}, "no case that was run"),
        (sr.study("field"), {}, "need a 'method'"),
    ],
)
def test_bad_input_is_named(table, options, message):
    with pytest.raises(ValueError, match=message):
        sr.compare(table, **options)


def test_the_plot_draws_each_interval_and_fills_those_that_exclude_zero():
    table = sr.compare(CORPUS).loc[["wavelet", "damped", "flat"]]
    ax = plots.comparison(table)
    lines, dots = ax.collections
    drawn = [segment[:, 0].tolist() for segment in lines.get_segments()]
    assert drawn == table.drop("damped")[["low", "high"]].values.tolist()
    assert dots.get_facecolors()[:, 0].tolist() == [1, 0]
    assert "Damped rate" in ax.get_xlabel()
    with pytest.raises(ValueError, match="result of compare"):
        plots.comparison(CORPUS)
