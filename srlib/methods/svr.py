"""Park and Baik's data-driven rival: support vector regression, fed its own forecasts."""

from dataclasses import dataclass
from itertools import product
from math import ceil
from typing import Annotated, ClassVar

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from srlib.checks import Array, Checked, non_negative, one_of, whole
from srlib.data.failure_data import FailureData
from srlib.methods.base import require_observations

SVR_GRID = list(product((1, 2, 3), (0.3, 3.0, 30.0), (0.1, 1.0)))  # lags, C and gamma
EPSILON = 0.01  # errors below this, on the scaled values, cost nothing
MAX_STEPS = 2000  # further ahead than this many periods, the last step is repeated


@dataclass(frozen=True, eq=False)
class Machine:
    """A trained regression, as a sum of Gaussian kernels. scikit-learn is slow for each step."""

    support_vectors: Array
    dual_weights: Array
    intercept: float
    gamma: float

    def extend(self, values: Array, steps: int) -> Array:
        lags = self.support_vectors.shape[1]
        path = np.r_[values[-lags:], np.empty(steps)]
        for i in range(steps):
            kernels = np.exp(
                -self.gamma * np.sum((self.support_vectors - path[i : i + lags]) ** 2, axis=1)
            )
            path[i + lags] = max(self.dual_weights @ kernels + self.intercept, 0)
        return path[lags:]


def train_machine(values: Array, lags: int, cost: float, gamma: float) -> Machine:
    from sklearn.svm import SVR as Regression  # slow to import, and nothing else needs it

    windows = sliding_window_view(values, lags + 1)
    fitted = Regression(C=cost, gamma=gamma, epsilon=EPSILON).fit(windows[:, :-1], windows[:, -1])
    return Machine(fitted.support_vectors_, fitted.dual_coef_[0], fitted.intercept_[0], gamma)


@dataclass(frozen=True, repr=False, eq=False)
class SVRForecast:
    """`settings` are the lags, C and gamma that were chosen. For the past, it gives the counts."""

    anchored: ClassVar[bool] = True
    settings: dict[str, float]
    _data: FailureData
    _form: str
    _values: Array
    _scale: float
    _machine: Machine

    def predict(self, t: ArrayLike) -> Array:
        t, data = non_negative("t", t), self._data
        ahead = np.maximum(t / data.end - 1, 0) * len(self._values)
        steps = min(ceil(np.max(ahead, initial=1)), MAX_STEPS)
        path = self._scale * self._machine.extend(self._values, steps)
        new = np.r_[0, np.cumsum(path) if self._form == "increments" else path - data.failures]
        beyond = np.maximum(ahead - steps, 0) * max(new[-1] - new[-2], 0)
        return data.count_at(t) + np.interp(ahead, np.arange(steps + 1), new) + beyond

    def __repr__(self) -> str:
        return f"<SVR on {self._form}: {', '.join(f'{k} {v:g}' for k, v in self.settings.items())}>"


@dataclass(frozen=True, kw_only=True)
class SVR(Checked):
    """Support vector regression on lags.

    Its hyperparameters are those that best forecast the last quarter of the training data. The
    result has them as `settings`.

    Parameters
    ----------
    form : {"increments", "totals"}, default "increments"
        What goes in and comes out.
    periods : int, default 40
        The most equal periods that the record is cut into.
    """

    name: ClassVar[str] = "svr"
    form: Annotated[str, one_of("increments", "totals")] = "increments"
    periods: Annotated[int, whole(4)] = 40

    def fit(self, train: FailureData, horizon: float | None = None) -> SVRForecast:
        """Choose the hyperparameters, and train on the whole record.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        SVRForecast

        Raises
        ------
        FitError
            With fewer than 4 observations, or no failures.
        """
        require_observations(self.name, train, 4)
        n = min(len(train), self.periods)
        totals = train.count_at(np.linspace(0, train.end, n + 1)[1:])
        increments = self.form == "increments"
        scale = train.failures / (n if increments else 1)
        # Rounded, since the solver's stopping rule turns a last bit into a visible difference.
        values = np.round((np.diff(totals, prepend=0) if increments else totals) / scale, 9)
        past, later = np.split(values, [n - n // 4])

        def validate(setting: tuple[int, float, float]) -> float:
            errors = train_machine(past, *setting).extend(past, len(later)) - later
            return float(np.mean(abs(np.cumsum(errors) if increments else errors)))

        usable = [setting for setting in SVR_GRID if setting[0] <= len(past) - 2]
        chosen = min(usable, key=validate)
        settings = dict(zip(("lags", "C", "gamma"), chosen, strict=True))
        return SVRForecast(
            settings, train, self.form, values, scale, train_machine(values, *chosen)
        )
