"""The thirteen models on one record, their criteria, and the rows that the trees learn from."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from srlib import cache
from srlib.checks import Array, FitError
from srlib.data.calendar import Calendar
from srlib.data.failure_data import FailureData, locate_cut
from srlib.growth.fitting import fit
from srlib.growth.model import Fit
from srlib.growth.models import MODELS, PARK_THIRTEEN
from srlib.methods.base import MIN_PROJECTS
from srlib.papers import park_2015 as park
from srlib.scoring.criteria import fit_criteria, score_predictions, scoring_times
from srlib.scoring.protocol import MIN_FAILURES, MIN_OBSERVATIONS, checked_predict, reason_to_skip

DECIMALS = 4  # several models often reduce to one curve, and no tree should tell those apart
CACHE_SIZE = 1024  # records, in memory: enough for a hundred projects at every stage


@dataclass(frozen=True)
class Candidates:
    """The usable fits, and the reason for each model that has none."""

    fits: dict[str, Fit]
    left_out: dict[str, str]

    def criteria(self, **settings: Any) -> pd.DataFrame:
        """A row for each model. Raises FitError if there is none."""
        if not self.fits:
            raise FitError(f"No growth model can be used. {next(iter(self.left_out.values()))}")
        rows = [fit_criteria(f, **settings) for f in self.fits.values()]
        return pd.DataFrame(rows, list(self.fits), dtype=float)

    @cached_property
    def by_mse(self) -> pd.DataFrame:
        """The eight criteria of fit, with the least MSE first."""
        return self.criteria()[park.FIT_CRITERIA].sort_values("mse", kind="stable")


def _fit_thirteen(train: FailureData) -> Candidates:
    fits, left_out = {}, {}
    for name in PARK_THIRTEEN:
        if (size := MODELS[name].size) >= len(train):  # eq. 1 would divide by zero
            left_out[name] = f"Judging {size} parameters needs more than {size} observations."
        elif (result := fit(name, train, "ls")).status == "failed":
            left_out[name] = result.reason
        else:
            fits[name] = result
    return Candidates(fits, left_out)


def fit_candidates(train: FailureData) -> Candidates:
    """Fitted once, however many methods, folds and processes ask."""
    return _fit_once(train, train.calendar)


@lru_cache(CACHE_SIZE)
def _fit_once(train: FailureData, calendar: Calendar | None) -> Candidates:
    """Equal records may differ in their calendars, from which the fits take their dates."""
    return cache.get_or_compute(lambda: _fit_thirteen(train), "thirteen", train)


def orient(table: pd.DataFrame) -> Array:
    """The criteria, turned so that smaller is better."""
    return park.orient(table.to_numpy(float), list(table.columns))


def rank(values: Array, tolerance: float = 1e-5) -> Array:
    """In each column, 0 for the smallest. Values within a share `tolerance` share their ranks."""
    others = values[:, None]
    level = np.isclose(others, values, rtol=tolerance, atol=0)  # as when two models are one curve
    return np.sum((others < values) & ~level, axis=0) + (level.sum(axis=0) - 1) / 2


def normalise(table: pd.DataFrame, by: str = "range") -> pd.DataFrame:
    """The paper's eq. 11 on the criteria or, as our variant, on their ranks."""
    losses = orient(table) if by == "range" else rank(orient(table), 10.0**-DECIMALS)
    return pd.DataFrame(park.normalise(losses), table.index, table.columns)


NO_FORECAST = np.inf, np.inf, np.inf


@dataclass(frozen=True)
class Settings:
    c: float
    alpha: float
    m: int
    lookback: float
    normalise: str


def find_stage(train: FailureData, horizon: float) -> float:
    """The share of the test done, to the nearest tenth so that projects can share their fits."""
    return float(np.clip(np.floor(10 * train.end / horizon + 0.5), 1, 9)) / 10


def _score_forecast(fit: Fit | None, later: FailureData) -> tuple[float, float, float]:
    """EP, MEOP and the bias of a forecast. Having none, or an infinite one, is infinitely bad."""
    if fit is None:
        return NO_FORECAST
    try:
        predicted = checked_predict(fit, scoring_times(later))
    except FitError:
        return NO_FORECAST
    scores = score_predictions(predicted, later)
    bias = float(np.mean(predicted[1 : len(later) + 1] - later.cumulative))
    return scores["ep"], scores["meop"], bias


@lru_cache(CACHE_SIZE)
def compute_criteria(
    train: FailureData, horizon: float, stage: float, settings: Settings
) -> pd.DataFrame:
    """What is known at the forecast origin. CP and CMEOP are scores of an earlier fit."""
    table = fit_candidates(train).criteria(c=settings.c, alpha=settings.alpha, m=settings.m)
    earlier = max(stage - settings.lookback, stage / 2) * horizon / train.end
    if earlier >= 1:  # the stage was rounded up past the look back
        earlier = max(1 - settings.lookback * horizon / train.end, 0.5)
    seen = locate_cut(train, earlier)[0]
    if 0 < seen < len(train) and train.times[seen - 1] > 0:
        before, since = train.split(earlier)
        fits = fit_candidates(before).fits
        past = np.array([_score_forecast(fits.get(name), since) for name in table.index])
    else:
        past = np.full((len(table), 2), np.inf)
    return table.assign(cp=past[:, 0], cmeop=past[:, 1])


def make_inputs(raw: pd.DataFrame, by: str) -> pd.DataFrame:
    """For the classifier, bias and TOUP keep their signs and their units (section 4.3)."""
    table = normalise(raw[park.SCORE_INPUTS], by).assign(signed_bias=raw["bias"], toup=raw["toup"])
    return table.round(DECIMALS)


@lru_cache(CACHE_SIZE)
def make_training_rows(
    project: FailureData, stage: float, settings: Settings
) -> pd.DataFrame | None:
    """A finished project's inputs at this stage and its outcomes, or None if it is too short."""
    if reason_to_skip(project, stage):
        return None
    train, test = project.split(stage)
    if not (fits := fit_candidates(train).fits):
        return None
    outcomes = np.array([_score_forecast(fit, test) for fit in fits.values()])
    targets = normalise(
        pd.DataFrame(outcomes[:, :2], list(fits), ["ep", "meop"]), settings.normalise
    )
    known = make_inputs(compute_criteria(train, project.end, stage, settings), settings.normalise)
    return pd.concat([known, targets.round(DECIMALS)], axis=1).assign(over=outcomes[:, 2] > 0)


@lru_cache(CACHE_SIZE)
def make_instances(
    others: tuple[FailureData, ...], stage: float, settings: Settings
) -> pd.DataFrame:
    """The training rows of all the projects that are long enough, in one table."""
    tables: dict[str, pd.DataFrame] = {}
    for i, project in enumerate(others, 1):
        if (rows := make_training_rows(project, stage, settings)) is not None:
            name = project.name or f"project {i}"
            while name in tables:
                name += f" ({i})"
            tables[name] = rows
    if len(tables) < MIN_PROJECTS:
        raise FitError(
            f"The trees need at least {MIN_PROJECTS} finished projects of other systems, "
            f"each with {MIN_OBSERVATIONS} observations and {MIN_FAILURES} failures by "
            f"{stage:.0%} of its test. The history has {len(others)} of other systems, "
            f"and {len(tables)} of those qualify."
        )
    return pd.concat(tables, names=["project", "model"])
