"""The whole of chapter 10's analysis in one call: from a record to a recommendation."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from srlib.checks import DataError, require_chance, require_choice
from srlib.data.failure_data import ROUNDING, FailureData, locate_cut, require_history
from srlib.data.trend import (
    CLEAR_PEAK,
    LaplaceTest,
    growth_start,
    laplace,
    running_laplace,
    scatter,
)
from srlib.decisions.demonstration import Bound, assured
from srlib.decisions.outlook import Outlook, outlook
from srlib.decisions.spans import Answer, Span, figure, in_words, on_date, to_span, to_time
from srlib.evaluation.backtest import backtest, summary
from srlib.growth.fitting import fit
from srlib.growth.model import Fit
from srlib.methods.baselines import GrowthCurve
from srlib.methods.recommended import Recommended, RecommendedForecast

# Concave, S-shaped and unbounded curves, none with more than three parameters.
MODELS = ("goel_okumoto", "generalized_goel", "delayed_s", "inflection_s", "musa_okumoto", "duane")
BASELINES = ("damped", "recent_rate", "flat")
COSTS = ("test_cost", "fix_cost", "field_cost", "life")
LEAST_FAILURES = 10  # for a trend to be worth forecasting
MOST_OBSERVATIONS = 2000  # a longer record is pooled into this many periods for the models


def assess(
    data: FailureData,
    target_mtbf: Span | None = None,
    *,
    mission: Span | None = None,
    costs: Mapping[str, float] | None = None,
    start: Span | None = None,
    level: float = 0.9,
    seed: int = 0,
) -> "Assessment":
    """Test the trend, compare models, backtest, forecast, and decide against `target_mtbf`.

    `mission` is the span for reliability, `costs` holds the keywords of `time_to_release`, and
    `start` overrides the start of the usable range. A time is a number in the record's unit, a
    span such as "40 h", or a date.

    >>> sr.assess(sr.FailureData.from_counts([5, 6, 4, 6, 5, 6]), target_mtbf=2).verdict
    'no promise'
    """
    require_history(data)
    target = None if target_mtbf is None else to_span("target_mtbf", target_mtbf, data)
    span = None if mission is None else to_span("mission", mission, data)
    given = to_time("start", start, data)
    spoken = isinstance(start, str | date | timedelta | np.datetime64 | np.timedelta64)
    if spoken and given >= data.end:
        raise DataError(f"start is {start}, which leaves nothing of the record.")
    if spoken and data.kind == "counts":
        edges = np.r_[0, data.times]  # a period is not divided, so the next whole one is the first
        given = float(edges[np.searchsorted(edges, given * (1 - ROUNDING))])
    for name in costs or {}:
        require_choice("cost", name, COSTS)
    if costs and (missing := [name for name in COSTS[:3] if name not in costs]):
        raise ValueError(f"costs also needs {' and '.join(missing)}.")
    # A start that the caller knows about holds for every method. One that we found is only for the
    # models: the backtest must not see it, and the recommended constants were learned without it.
    own = data if given is None else data.since(given)
    first = growth_start(data) if given is None else given
    level = require_chance("level", level)
    return Assessment(data, first, data.since(first), own, target, span, costs, level, seed)


@dataclass(frozen=True, repr=False)
class Assessment:
    """Each part is computed when it is first asked for."""

    data: FailureData
    start: float
    usable: FailureData
    _record: FailureData  # for the backtest and the recommended forecaster
    target_mtbf: float | None
    mission: float | None
    costs: Mapping[str, float] | None
    level: float
    seed: int

    @cached_property
    def trend(self) -> LaplaceTest | None:
        """Over the usable range. None if there is too little to test."""
        return _trend(self.usable) if self.usable.failures >= LEAST_FAILURES else None

    @cached_property
    def _last_quarter(self) -> FailureData:
        return self.usable.since(locate_cut(self.usable, 0.75)[1])

    @cached_property
    def _rising_lately(self) -> bool:
        late = _trend(self._last_quarter)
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
        """Likelihood fits to the usable range, the best AIC first."""
        fits = [fit(name, _pooled(self.usable)) for name in MODELS]
        return {f.model: f for f in sorted(fits, key=lambda f: round(f.aic, 4))}

    @property
    def models(self) -> pd.DataFrame:
        """How well each model fits, and what it says."""
        rows: dict[str, dict[str, Any]] = {}
        best = min(f.aic for f in self.fits.values())
        for name, fitted in self.fits.items():
            rows[name] = {"Status": fitted.status}
            if fitted.status != "failed":
                ahead = outlook(fitted, draws=0)
                rows[name]["AIC above the best"] = round(fitted.aic - best, 1)
                rows[name]["MTBF now"] = self._with_unit(ahead.mtbf()).brief
                rows[name]["Faults remaining"] = ahead.remaining_faults().brief
        return pd.DataFrame.from_dict(rows, orient="index")

    @cached_property
    def backtest(self) -> pd.DataFrame:
        """How each method would have done on this record's own past."""
        methods: dict[str, Any] = {name: name for name in ("recommended", *BASELINES)}
        methods |= {name: GrowthCurve(name, method="mle") for name in MODELS}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # about the past, and not about today
            results = backtest(
                methods, _pooled(self._record), n_jobs=1, progress=False, cache=False
            )
        return summary(results).sort_values("error")

    @cached_property
    def _recommended(self) -> RecommendedForecast:
        return Recommended().fit(self._record)

    @cached_property
    def outlooks(self) -> dict[str, Outlook]:
        """The recommended forecaster and the best model. None without growth, which they assume."""
        if not self.growing:
            return {}
        forecasts: list[Fit | RecommendedForecast] = [self._recommended]
        forecasts += [f for f in self.fits.values() if f.status != "failed"][:1]
        draws = max(200, round(20 / (1 - self.level)))
        made = [outlook(f, self.level, draws=draws, seed=self.seed) for f in forecasts]
        return {ahead.name: ahead for ahead in made}

    @cached_property
    def bound(self) -> Bound:
        """What the verdict rests on, with the confidence of an interval's one end."""
        return assured(self._record, (1 + self.level) / 2)

    @property
    def assured_mtbf(self) -> float:
        return self.bound.mtbf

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

    @property
    def verdict(self) -> str:
        """One of "ship", "keep testing", "no promise" and, if there is growth, "no target"."""
        if self.target_mtbf is not None and self.assured_mtbf >= self.target_mtbf:
            return "ship"
        if not self.growing:
            return "no promise"
        return "no target" if self.target_mtbf is None else "keep testing"

    @property
    def reason(self) -> str:
        text = f"The record supports an MTBF of at least {self._span(self.assured_mtbf)}"
        text += f" at a nominal {50 + 50 * self.level:g}% confidence"
        if self.target_mtbf is not None:
            met = "meets" if self.verdict == "ship" else "is short of"
            text += f", which {met} the target of {self._span(self.target_mtbf)}"
        if self.verdict == "no promise":
            return f"{self._why_not()}, so no improvement can be promised yet. {text}."
        if self.verdict == "ship" and self.rising:
            return f"{text}. {self._why_not()}, so that may not last."
        if self.verdict != "keep testing" or self.target_mtbf is None:
            return f"{text}."
        need = self._with_unit(self.outlooks["recommended"].time_to_intensity(1 / self.target_mtbf))
        if need.value == 0:
            return f"{text}. The best estimate meets it, so more testing may well confirm it."
        if need.status != "ok":
            return f"{text}. At the present pace it is out of reach."
        when = "The target may be" if need.calendar else "Reaching it may take a further"
        return f"{text}. {when} {need.brief}, and showing it will take longer."

    def _why_not(self) -> str:
        if self._rising_lately:
            return "Failures have lately been coming faster"
        if self.trend is None:
            return "The data are too few to show growth"
        running = running_laplace(self.usable)
        peak = running.index[int(running.argmax())]
        if running.max() > CLEAR_PEAK and peak < self.usable.end:
            when = self._when(self.start + peak)
            return f"Failures sped up until {when}, and the record since does not yet show growth"
        return "Failures are coming faster" if self.rising else "The failure rate shows no fall"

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

    def __repr__(self) -> str:
        return f"{self.verdict.capitalize()}. {self.reason}"


def _trend(data: FailureData) -> LaplaceTest | None:
    try:
        return laplace(data)
    except DataError:
        return None


def _pooled(data: FailureData) -> FailureData:
    if len(data) <= MOST_OBSERVATIONS:
        return data
    ends = np.unique(
        np.r_[data.times[np.linspace(0, len(data) - 1, MOST_OBSERVATIONS).astype(int)], data.end]
    )
    ends = ends[ends > 0]
    totals = data.cumulative[np.searchsorted(data.times, ends, side="right") - 1]
    pooled = FailureData.from_counts(np.diff(totals, prepend=0), ends, unit=data.unit)
    return replace(pooled, name=data.name, system=data.system, calendar=data.calendar)


POORLY_KEPT = 2  # times the calendar's scatter, beyond which the effort is not trusted


@dataclass(frozen=True)
class Clocks:
    """An assessment by the calendar and, if the record has effort, the same one by that."""

    calendar: Assessment

    @cached_property
    def pace(self) -> float:
        """Effort in a unit of time: the average or, if it is higher, the last quarter's."""
        data = self.calendar.data
        if data.effort is None:
            return 0.0
        since = np.array([0, locate_cut(data, 0.75)[1]])
        before = np.interp(since, np.r_[0, data.times], np.r_[0, data.effort])
        return float(np.max((data.effort[-1] - before) / (data.end - since)))

    @cached_property
    def effort(self) -> Assessment | None:
        """Its target, mission and costs are the calendar's, at that pace."""
        found, data = self.calendar, self.calendar._record
        if data.effort is None or not data.effort[-1] > 0:
            return None
        target, mission = (t and t * self.pace for t in (found.target_mtbf, found.mission))
        scales = {"test_cost": 1 / self.pace, "life": self.pace}
        costs = {name: c and c * scales.get(name, 1) for name, c in (found.costs or {}).items()}
        start = None if data is found.data else 0  # one that was given is already applied
        same: dict[str, Any] = {"start": start, "level": found.level, "seed": found.seed}
        record = data.on_effort_clock("effort unit")
        return assess(record, target, mission=mission, costs=costs, **same)

    @cached_property
    def trusted(self) -> Assessment:
        if self.effort is None:
            return self.calendar
        limit = POORLY_KEPT * max(1, scatter(self.calendar._record))
        return self.effort if scatter(self.effort.data) <= limit else self.calendar

    @property
    def deciding(self) -> Assessment:
        """The trusted one, but "ship" needs both. If they agree, the calendar speaks for them."""
        both = [self.trusted, self.calendar, self.effort or self.calendar]
        first = next((found for found in both if found.verdict != "ship"), self.trusted)
        return self.calendar if first.verdict == self.calendar.verdict else first

    @property
    def idle(self) -> bool:
        """Whether the record has effort, and says that there was none."""
        return self.calendar._record.effort is not None and self.effort is None

    @property
    def verdict(self) -> str:
        return "no promise" if self.idle else self.deciding.verdict

    @property
    def assured_mtbf(self) -> float:
        """The deciding one's, in the record's own unit of time."""
        return self.deciding.assured_mtbf / (self.pace if self.deciding is self.effort else 1)

    def in_time(self, span: float) -> str:
        return in_words(span, self.calendar.data.unit or "time unit")

    @property
    def reason(self) -> str:
        if self.idle:
            return (
                "No test effort is recorded in this time, so it shows nothing. If the effort is "
                'just not filled in, read the file with columns={"effort": None}.'
            )
        if self.effort is None:
            return self.calendar.reason
        pace = f"{self.in_time(1)} of use is taken for {self.effort._span(self.pace)}"
        if self.deciding is self.calendar:
            target = self.effort.target_mtbf
            so = f", so that the target is {self.effort._span(target)}" if target else ""
            also = f'By test effort, where {pace}{so}, the verdict is "{self.effort.verdict}".'
            return f"{self.calendar.reason} That is calendar time. {also}"
        other = f'By the calendar alone, the verdict would be "{self.calendar.verdict}".'
        return f"This goes by test effort, and {pace}. {self.effort.reason} {other}"

    @property
    def choice(self) -> str:
        """Which clock is trusted, and why."""
        if self.trusted is self.effort:
            return "This report trusts the effort clock, since failures come from testing."
        return (
            "This report trusts the calendar. The failures scatter over twice as much against the "
            "effort, which may be poorly recorded."
        )
