"""The statistics of chapter 10 for a record on one time scale: trend, models and forecasts."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv, ndtr

from srlib.checks import DataError
from srlib.data.failure_data import FailureData, locate_cut
from srlib.data.trend import (
    CLEAR_PEAK,
    LaplaceTest,
    direction,
    growth_start,
    laplace,
    running_laplace,
)
from srlib.decisions.bound import Bound, bound_dispersion, mtbf_lower_bound
from srlib.decisions.outlook import Outlook, outlook
from srlib.decisions.spans import Answer, figure, in_words, on_date
from srlib.evaluation.backtest import backtest, summary
from srlib.growth.fitting import fit
from srlib.growth.model import Fit
from srlib.methods.growth_curve import GrowthCurve
from srlib.methods.recommended import Recommended, RecommendedForecast

# Concave, S-shaped and unbounded curves, none with more than three parameters.
MODELS = ("goel_okumoto", "generalized_goel", "delayed_s", "inflection_s", "musa_okumoto", "duane")
BASELINES = ("damped", "recent_rate", "flat")
MIN_FAILURES = 10  # for a trend to be worth forecasting
MAX_OBSERVATIONS = 2000  # a longer record is pooled into this many periods for the models


@dataclass(frozen=True, repr=False)
class Analysis:
    """A record on one time scale. Each part is computed when it is first asked for."""

    data: FailureData
    start: float
    usable: FailureData
    _record: FailureData  # for the backtest and the recommended forecaster
    target_mtbf: float | None
    mission: float | None
    costs: Mapping[str, float] | None
    level: float
    seed: int
    ongoing: bool

    @cached_property
    def dispersion(self) -> float:
        """The one that the bound, the trend tests and the ranking of the models all allow for."""
        return self.bound.dispersion

    @cached_property
    def trend(self) -> LaplaceTest | None:
        """Over the usable range. None if there is too little to test."""
        enough = self.usable.failures >= MIN_FAILURES
        return _trend(self.usable, self.dispersion) if enough else None

    @cached_property
    def _last_quarter(self) -> FailureData:
        return self.usable.since(locate_cut(self.usable, 0.75)[1])

    @cached_property
    def _rising_lately(self) -> bool:
        late = _trend(self._last_quarter, self.dispersion)
        return late is not None and late.trend == "decay"

    @property
    def rising(self) -> bool:
        """Whether failures speed up over the usable range, or within its last quarter."""
        return self._rising_lately or self.trend is not None and self.trend.trend == "decay"

    @property
    def growing(self) -> bool:
        return self.trend is not None and self.trend.trend == "growth" and not self.rising

    @cached_property
    def fits(self) -> dict[str, Fit]:
        """Likelihood fits to the usable range, the best quasi-AIC first."""
        fits = [fit(name, _pooled(self.usable)) for name in MODELS]
        return {f.model: f for f in sorted(fits, key=lambda f: round(self._quasi_aic(f), 4))}

    def _quasi_aic(self, fitted: Fit) -> float:
        """The AIC with the log-likelihood divided by the dispersion, as bursts are not signal."""
        penalty = 2 * len(fitted.params)
        return (fitted.aic - penalty) / self.dispersion + penalty

    @property
    def models(self) -> pd.DataFrame:
        """How well each model fits, and what it says."""
        rows: dict[str, dict[str, Any]] = {}
        best = min(map(self._quasi_aic, self.fits.values()))
        for name, fitted in self.fits.items():
            rows[name] = {"Status": fitted.status}
            if fitted.status != "failed":
                ahead = outlook(fitted, draws=0)
                rows[name]["AIC above the best"] = round(self._quasi_aic(fitted) - best, 1)
                rows[name]["MTBF now"] = self._with_unit(ahead.mtbf()).brief
                rows[name]["Faults remaining"] = ahead.remaining_faults().brief
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def backtest(self) -> pd.DataFrame:
        """How each method would have done on this record's own past."""
        methods: dict[str, Any] = {"recommended": Recommended(ongoing=self.ongoing)}
        methods |= {name: name for name in BASELINES}
        methods |= {name: GrowthCurve(name, method="mle") for name in MODELS}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about the past, and not about today
            results = backtest(
                methods, _pooled(self._record), n_jobs=1, progress=False, cache=False
            )
        return summary(results).sort_values("error")

    @cached_property
    def _recommended(self) -> RecommendedForecast:
        return Recommended(ongoing=self.ongoing).fit(self._record)

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        """The recommended forecaster and the best model. None without growth, which they assume.

        A product that is still being developed has the first alone, and needs no growth for it.
        """
        if not (self._record.failures >= MIN_FAILURES if self.ongoing else self.growing):
            return {}
        forecasts: list[Fit | RecommendedForecast] = [self._recommended]
        if not self.ongoing:
            forecasts += [f for f in self.fits.values() if f.status != "failed"][:1]
        draws = max(200, round(20 / (1 - self.level)))
        made = [outlook(f, self.level, draws=draws, seed=self.seed) for f in forecasts]
        return {ahead.name: ahead for ahead in made}

    @cached_property
    def bound(self) -> Bound:
        """What the verdict rests on, with the confidence of an interval's one end."""
        return mtbf_lower_bound(self._record, (1 + self.level) / 2)

    @property
    def assured_mtbf(self) -> float:
        return self.bound.mtbf

    @property
    def meets_target(self) -> bool:
        """Whether this time scale's own bound does."""
        return self.target_mtbf is not None and self.bound.mtbf >= self.target_mtbf

    @cached_property
    def evidence(self) -> dict[str, float]:
        """The assured MTBF and, for comparison, simpler bounds that make no room for bursts."""

        def counted(part: FailureData) -> float:
            return part.end / float(gammaincinv(part.failures + 1, (1 + self.level) / 2))

        found = {"assured": self.assured_mtbf, "last quarter": counted(self._last_quarter)}
        if self.growing:
            rate = self._recommended.intensity_interval(self._record.end, self.level)[1]
            return found | {"recommended": 1 / float(rate)}
        return found | {"whole range": counted(self.usable)}

    def describe_prospect(self, target: float) -> str:
        """Say when the recommended forecaster expects a target to be reached. It needs growth.

        Parameters
        ----------
        target : float
            An MTBF in the record's unit.

        Returns
        -------
        str
            One sentence.
        """
        need = self._with_unit(self.outlooks["recommended"].time_to_intensity(1 / target))
        if need.value == 0:
            return "The best estimate meets it, so more testing may well confirm it."
        if need.status != "ok":
            return "At the present pace it is out of reach."
        when = "The target may be" if need.calendar else "Reaching it may take a further"
        return f"{when} {need.brief}, and showing it will take longer."

    def describe_lack_of_growth(self) -> str:
        if self._rising_lately:
            return "Failures have lately been coming faster"
        if self.trend is None:
            return "The data are too few to show growth"
        running = running_laplace(self.usable) / np.sqrt(self.dispersion)
        peak = running.index[int(running.argmax())]
        if running.max() > CLEAR_PEAK and peak < self.usable.end:
            when = self._when(self.start + peak)
            return f"Failures sped up until {when}, and the record since does not yet show growth"
        if self.rising:
            return "Failures are coming faster"
        if laplace(self.usable).trend == "growth":
            return "The failure rate has fallen no more than its bursts could explain"
        return "The failure rate shows no fall"

    @property
    def assumption(self) -> str:
        """A sentence that says which kind of product the forecast is for."""
        if self.ongoing:
            return "The forecast assumes a product that is still being developed."
        return "The forecast assumes a finished release, with no new code but fixes."

    def _span(self, time: float) -> str:
        return in_words(time, self.data.unit)

    def _when(self, time: float) -> str:
        return on_date(time, self.data.calendar) if self.data.calendar else f"time {figure(time)}"

    def _with_unit(self, answer: Answer) -> Answer:
        return replace(answer, unit=self.data.unit)

    @property
    def period(self) -> float:
        """What "the next period" means: the usual one for counts, or a tenth of the test."""
        counts = self.data.kind == "counts"
        return float(np.median(self.data.gaps)) if counts else float(f"{self.data.end / 10:.2g}")

    @property
    def mission_time(self) -> float:
        """`mission`, or else a tenth of the target MTBF or of the assured one."""
        return self.mission or float(f"{(self.target_mtbf or self.assured_mtbf) / 10:.2g}")

    @cached_property
    def answers(self) -> dict[str, dict[str, Answer]]:
        """For each outlook, the answer to each question."""
        return {name: self._ask(ahead) for name, ahead in self.outlooks.items()}

    def _ask(self, ahead: Outlook) -> dict[str, Answer]:
        # Programs look answers up by these keys, so their spans stay in the record's unit.
        period, mission = (
            in_words(t, self.data.unit, False) for t in (self.period, self.mission_time)
        )
        asked = {
            f"Failures expected in the next {period}": ahead.expected_failures(self.period),
            "Faults remaining": ahead.remaining_faults(),
            "Failure intensity now": ahead.intensity(),
            "MTBF now": self._with_unit(ahead.mtbf()),
            f"Reliability over {mission}": ahead.reliability(self.mission_time),
        }
        if self.target_mtbf is not None:
            need = ahead.time_to_intensity(1 / self.target_mtbf)
            asked["Further testing to the target"] = self._with_unit(need)
        if self.costs:
            asked["Further testing that costs least"] = self._with_unit(
                ahead.time_to_release(**self.costs)
            )
        return asked

    def to_frame(self) -> pd.DataFrame:
        """The answers as text, with a column for each outlook."""
        texts = {n: {q: a.brief for q, a in asked.items()} for n, asked in self.answers.items()}
        mission = f"Reliability over {self._span(self.mission_time)}"
        return pd.DataFrame(texts).rename(lambda q: mission if q.startswith("Reliability") else q)


def find_usable_start(data: FailureData) -> float:
    """`growth_start`, if the early rise is more than bursts could explain."""
    start = growth_start(data)
    clear = CLEAR_PEAK * np.sqrt(bound_dispersion(data))
    return start if start and running_laplace(data).max() > clear else 0.0


def _trend(data: FailureData, dispersion: float) -> LaplaceTest | None:
    """Laplace's test, for counts whose variance is `dispersion` times their mean."""
    try:
        factor = laplace(data).factor / float(np.sqrt(dispersion))
    except DataError:
        return None
    p_value = float(2 * ndtr(-abs(factor)))
    return LaplaceTest(factor, p_value, direction(p_value, factor < 0))


def _pooled(data: FailureData) -> FailureData:
    if len(data) <= MAX_OBSERVATIONS:
        return data
    ends = np.unique(
        np.r_[data.times[np.linspace(0, len(data) - 1, MAX_OBSERVATIONS).astype(int)], data.end]
    )
    ends = ends[ends > 0]
    totals = data.cumulative[np.searchsorted(data.times, ends, side="right") - 1]
    pooled = FailureData.from_counts(np.diff(totals, prepend=0), ends, unit=data.unit)
    return replace(pooled, name=data.name, system=data.system, calendar=data.calendar)
