import numpy as np
import pytest

import srlib as sr

DATA = sr.FailureData.from_counts([10, 8, 6, 4, 4, 1])  # the last 1.5 periods hold 3 failures


@pytest.mark.parametrize(
    ("name", "expected"), [("flat", 33), ("recent_rate", 45), ("damped", 33 + 6 * (1 - np.exp(-2)))]
)
def test_by_hand(name, expected):
    forecast = sr.forecaster(name, seed=1).fit(DATA)
    assert forecast.predict([1.5, 6, 12]) == pytest.approx([14, 33, expected])


def test_a_quiet_tail_lowers_the_rate():
    assert sr.RecentRate().fit(sr.FailureData.from_times([1, 2, 3], end=8)).predict(16) == 3


def test_options():
    assert sr.forecaster("damped", window=1, damping=0).fit(DATA).predict(12) == 66
    for name, options, message in [
        ("damped", {"window": 0}, "window"),
        ("damped", {"damping": -1}, "damping"),
        ("damped", {"dampng": 1}, "Did you mean damping"),
        ("duane", {"method": "em"}, "Unknown method"),
        ("dampd", {}, "Did you mean damped"),
    ]:
        with pytest.raises(ValueError, match=message):
            sr.forecaster(name, **options)


def test_a_model_name_means_least_squares():
    assert sr.forecaster("duane").fit(DATA).params == sr.fit("duane", DATA, "ls").params
