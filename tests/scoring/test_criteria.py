from types import SimpleNamespace

import numpy as np
import pytest

import srlib as sr
from srlib.growth.model import Curve, Fit
from srlib.growth.models import MODELS

TRAIN, TEST = sr.FailureData.from_counts([2, 2, 3, 7, 6, 20]).split(n=4)
# m(t) = t^2 against the totals 2, 4, 7, 14 | 20, 40: the errors are -1, 0, 2, 2 | 5, -4.
SQUARE = Curve(MODELS["duane"], 1.0, (2.0,), span=1.0)
FIT = Fit("duane", "ls", TRAIN, "", SQUARE.params, 0.0, SQUARE)


def test_every_criterion_by_hand():
    expected = {
        "mse": 9 / 2,
        "mae": 5 / 2,
        "r_square": 1 - 9 / 82.75,
        "noise": 1 + 1 / 2 + 1 / 3,
        "bias": 3 / 4,
        "variation": np.sqrt(6.75 / 3),
        "prr": 1 + (2 / 9) ** 2 + (2 / 16) ** 2,
        "wlse": 0.7 * 1 + 1.1 * 4 + 1.3 * 4,
        "toup": 0.5 * 0 + 0.25 * 2,
        "ep": 4,
        "meop": (2 + 5 + 4) / 3,
    }
    assert sr.criteria(FIT, TEST, c=0.5, alpha=0.5, m=1).to_dict() == pytest.approx(expected)
    assert "meop" not in sr.criteria(FIT)
    assert sr.criteria(FIT, c=1)["wlse"] == FIT.sse


def test_scores_by_hand():
    expected = {"error": 100 * 4.5 / 40, "within_5": 0, "meop": 11 / 3, "ep": 4, "ae": 17.5}
    assert sr.scores(FIT, TEST).to_dict() == pytest.approx(expected)


def test_exactly_five_per_cent_is_within():
    train, test = sr.FailureData.from_counts([19, 1, 1]).split(n=1)
    assert sr.scores(sr.Flat().fit(train), test)["within_5"] == 50


def test_no_spare_observations_is_infinitely_bad():
    assert sr.criteria(sr.fit("pnz", TRAIN, "ls"))["mse"] == np.inf


@pytest.mark.parametrize("options", [{"c": 2}, {"alpha": 0}, {"m": -1}])
def test_bad_options(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must"):
        sr.criteria(FIT, **options)


def test_ep_is_taken_at_the_end_of_a_quiet_tail():
    test = sr.FailureData.from_times([1, 2, 3], end=10).split(n=2)[1]
    assert sr.scores(FIT, test)[["ep", "meop"]].tolist() == [100 - 3, (2 + 6) / 2]


def test_a_failure_where_none_was_predicted_makes_prr_infinite():
    assert (
        sr.criteria(sr.fit("goel_okumoto", sr.FailureData.from_times([0, 1, 3, 20])))["prr"]
        == np.inf
    )


def test_what_cannot_be_scored_is_refused():
    with pytest.raises(TypeError, match="use scores"):
        sr.criteria(sr.Flat().fit(TRAIN))
    with pytest.raises(sr.FitError, match="not finite"):
        sr.scores(SimpleNamespace(predict=lambda t: t * np.nan), TEST)


def test_a_bias_that_is_zero_in_theory_is_zero():
    """This fit is a line with a free intercept, whose least-squares residuals sum to zero."""
    fit = sr.fit("yamada_2", sr.load("musa4_daily").split(0.6)[0], "ls")
    assert sr.criteria(fit)[["bias", "noise"]].tolist() == [0, 0]
