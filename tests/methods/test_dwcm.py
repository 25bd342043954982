from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import approx_fprime

import srlib as sr
from srlib import FailureData
from srlib.methods.dwcm import activations, differentiate_residuals, solve_output


def test_a_known_network_is_recovered():
    def truth(t):
        return 4e4 * (1 - np.exp(-0.3 * t)) + 6e4 / (1 + np.exp(-0.5 * (t - 18)))

    fitted = sr.DWCM().fit(
        FailureData.from_counts(np.diff(truth(np.arange(1, 26)).round(), prepend=0))
    )
    assert fitted.predict([30, 60]) == pytest.approx(truth(np.array([30, 60])), rel=0.01)
    assert fitted.weights["logistic"] == pytest.approx(6e4, rel=0.02)


@pytest.mark.parametrize("name", ["sys1", "j1", "tohma_481", "tandem_r1"])
def test_it_fits_at_least_as_well_as_each_of_its_nodes(name):
    data = sr.load(name)
    fitted = sr.DWCM().fit(data)
    squares = np.sum((fitted.predict(data.times) - data.cumulative) ** 2)
    assert squares <= 1.001 * min(sr.fit(node, data, "ls").sse for node in fitted.weights)
    assert fitted.predict(1e9) == sr.DWCM().fit(data).predict(1e9)


@pytest.mark.parametrize(
    ("counts", "message"), [([3, 2, 1], "at least 4"), ([0] * 5, "no failures")]
)
def test_too_little_data(counts, message):
    with pytest.raises(sr.FitError, match=message):
        sr.DWCM().fit(FailureData.from_counts(counts))


def test_the_jacobian_is_that_of_finite_differences_at_an_exact_fit():
    """Variable projection leaves out a term that is proportional to the residuals."""
    t, hidden = np.linspace(0.05, 1, 20), np.array([1.0, 1.5, 2.3, -6.0])
    y = activations(t, hidden) @ [0.5, 0.3, 0.4]
    slopes = approx_fprime(hidden, lambda at: solve_output(t, y, at)[1], 1e-7)
    assert differentiate_residuals(t, y, hidden) == pytest.approx(slopes, abs=1e-6)


@pytest.mark.parametrize("name", ["j1", "csr1", "tandem_r2"])
def test_the_last_bits_of_the_times_do_not_move_the_forecast(name):
    data = sr.load(name).split(0.6)[0]
    other = replace(data, times=np.nextafter(data.times, 0))
    first, second = (sr.DWCM().fit(d).predict(2 * data.end) for d in (data, other))
    assert second == pytest.approx(first, rel=1e-5)
