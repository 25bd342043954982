import numpy as np
import pytest
from scipy import stats

import srlib as sr


@pytest.mark.parametrize(
    ("model", "loglik", "distance"),
    [("goel_okumoto", -297.924, 0.359), ("musa_okumoto", -292.542, 0.199)],
)
def test_sys1_as_surpyval_reports(sys1, model, loglik, distance):
    result = sr.prequential(model, sys1, start=101)
    assert result.to_frame().index.tolist() == list(range(101, 137))
    assert result.loglik == pytest.approx(loglik, abs=1e-3)
    assert result.u_distance == pytest.approx(distance, abs=1e-3)
    assert result.y_distance == pytest.approx(stats.kstest(result.y[:-1], "uniform").statistic)


def test_a_stepwise_forecast_is_exponential(sys1):
    params = sr.fit("jelinski_moranda", sys1.split(n=100)[0]).params
    wait = stats.expon(scale=1 / (params["phi"] * (params["N"] - 100)))
    result = sr.prequential("jelinski_moranda", sys1, start=101)
    assert result.u[0] == pytest.approx(wait.cdf(sys1.gaps[100]))
    assert result.log_density[0] == pytest.approx(wait.logpdf(sys1.gaps[100]))


def test_the_true_model_is_calibrated_and_a_wrong_one_is_not():
    waits = np.random.default_rng(0).exponential(1 / 0.98 ** np.arange(400))
    data = sr.FailureData.from_intervals(waits)
    right, wrong = (sr.prequential(m, data, start=100) for m in ("geometric", "jelinski_moranda"))
    assert max(right.u_distance, right.y_distance) < 1.63 / np.sqrt(300) < wrong.u_distance
    assert right.loglik > wrong.loglik


def test_a_failure_held_impossible_scores_minus_infinity():
    data = sr.FailureData.from_intervals([1, 1, 50, 60, 70])
    result = sr.prequential("jelinski_moranda", data, start=4)
    assert result.loglik == -np.inf
    assert not result.to_frame().isna().any().any()


def test_bad_requests(sys1):
    with pytest.raises(sr.DataError, match="exact failure times"):
        sr.prequential("duane", sr.load("j1"), 10)
    with pytest.raises(sr.DataError, match="start is 136"):
        sr.prequential("duane", sys1, 136)
    with pytest.raises(sr.FitError, match="failure 3.*at least 5"):
        sr.prequential("pham_zhang", sys1, 3)
