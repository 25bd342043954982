"""A single growth model as a forecaster."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated

from srlib.checks import Checked
from srlib.data.failure_data import FailureData
from srlib.growth.fitting import Model, fit, require_method
from srlib.growth.model import Fit
from srlib.growth.models import find_model
from srlib.methods.base import warn_if_censoring_ignored


@dataclass(frozen=True)
class GrowthCurve(Checked):
    """Fits a growth model, and extends its curve.

    Parameters
    ----------
    model : str or callable
        A model's name, or your own function, as for `fit`.
    method : {"ls", "mle"}, default "ls"
        Least squares, or maximum likelihood.

    Examples
    --------
    >>> sr.GrowthCurve("duane", method="mle").fit(sr.load("sys1")).status
    'converged'
    """

    model: Annotated[Model, lambda _, model: None if callable(model) else find_model(model).name]
    _: KW_ONLY
    method: Annotated[str, require_method] = "ls"

    @property
    def name(self) -> str:
        name = getattr(self.model, "__name__", str(self.model))
        return name if self.method == "ls" else f"{name} ({self.method})"

    def fit(self, train: FailureData, horizon: float | None = None) -> Fit:
        """Fit the model.

        Parameters
        ----------
        train : FailureData
        horizon : float, optional
            Not used.

        Returns
        -------
        Fit

        Raises
        ------
        FitError
            If the fit fails.
        """
        result = fit(self.model, train, self.method)
        result._fitted()  # fail now, and not at the first prediction
        if self.method == "ls":
            warn_if_censoring_ignored(self.name, train)
        return result
