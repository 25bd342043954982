import numpy as np
import pytest
from sklearn.svm import SVR

import srlib as sr
from srlib import FailureData
from srlib.methods.svr import EPSILON, train_machine


def test_the_recursion_is_scikit_learns_prediction_fed_back():
    values = list(np.random.default_rng(0).uniform(0.5, 1.5, 20))
    x = np.column_stack([values[:-2], values[1:-1]])
    peer = SVR(C=3, gamma=1, epsilon=EPSILON).fit(x, values[2:])
    ours = train_machine(np.array(values), 2, 3, 1).extend(np.array(values), 5)
    for _ in range(5):
        values.append(peer.predict([values[-2:]])[0])
    assert ours == pytest.approx(values[-5:])


def test_a_steady_rate_goes_on_for_ever():
    fitted = sr.SVR().fit(FailureData.from_counts([5] * 8))
    assert fitted.predict([4, 8, 12.5, 1e6]) == pytest.approx([20, 40, 62.5, 5e6])


def test_a_cycle_is_learned():
    fitted = sr.SVR().fit(FailureData.from_counts([2, 10, 6] * 8))
    assert np.diff(fitted.predict(np.arange(24, 31))) == pytest.approx([2, 10, 6] * 2, abs=0.3)


@pytest.mark.parametrize("form", ["increments", "totals"])
def test_neither_the_unit_nor_the_other_times_asked_for_matter(form):
    data = sr.load("sys1")
    seconds, hours = (
        sr.SVR(form=form).fit(FailureData.from_times(data.times / u)) for u in (1, 3600)
    )
    assert seconds.predict([1e5, 1e6])[0] == pytest.approx(hours.predict(1e5 / 3600))


@pytest.mark.parametrize(
    ("counts", "message"), [([3, 2, 1], "at least 4"), ([0] * 5, "no failures")]
)
def test_too_little_data(counts, message):
    with pytest.raises(sr.FitError, match=message):
        sr.SVR().fit(FailureData.from_counts(counts))
