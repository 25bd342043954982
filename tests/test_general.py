"""The benchmark of general forecasters: its adapter, and that its stored table is whole."""

import general
import numpy as np
import pytest

import srlib as sr

STORED = sr.study("general")


def test_counts_are_extended_in_their_own_periods_and_never_fall():
    method = general.PerPeriod(lambda counts, steps: np.array([counts[-1], -5, len(counts)]))
    method.fit(sr.FailureData.from_counts([9, 7, 8, 4], [7, 14, 21, 28]), horizon=49)
    assert method.predict([28, 35, 42, 49]).tolist() == [28, 32, 32, 36]


def test_failure_times_are_counted_in_equal_periods():
    method = general.PerPeriod(lambda counts, steps: np.full(steps, counts.mean()))
    train = sr.load("sys1").split(0.5)[0]
    method.fit(train, horizon=2 * train.end)
    assert method.predict(2 * train.end) == pytest.approx(2 * train.failures)


def test_every_method_has_every_case_of_the_other_studies():
    cases = STORED.groupby(["part", "method"]).size().unstack()
    book = sr.study("book").query("method == 'damped' and part != 'early'")
    expected = {**book["part"].value_counts(), **sr.study("field")["group"].value_counts()}
    assert set(cases) == set(general.METHODS) and (cases.nunique(axis=1) == 1).all()
    assert cases["damped"].drop("stream").to_dict() == expected


def test_its_baseline_is_the_studys():
    both = STORED.merge(sr.study("book"), on=["method", "dataset", "cut"])
    assert len(both) > 300 and (both["error_x"] == both["error_y"]).all()
