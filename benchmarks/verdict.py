"""How often the assured MTBF is wrong: on simulated records, and on real ones.

Usage: python benchmarks/verdict.py [FOLDER]

FOLDER may hold further series, as field_series.py describes.
"""

import sys

import numpy as np
import pandas as pd
from field_series import load
from scipy import stats

import srlib as sr

WEEKS = 40
# Each truth's expected failures by week t.
TRUTHS = {
    "concave": lambda t: 150 * (1 - np.exp(-0.07 * t)),
    "logarithmic": lambda t: 40 * np.log1p(t / 2),
    "constant": lambda t: 2 * t,
    "S-shaped": lambda t: 150 * (1 - (1 + 0.13 * t) * np.exp(-0.13 * t)),
    "drop": lambda t: t + 7 * np.minimum(t, 15),
    "sixfold rise": lambda t: t + t**2 / 16,
    "fourfold jump": lambda t: t + 3 * np.maximum(t - 34, 0),
}
# Failures a week, and weeks; and then the strength of testing in each further week.
STEADY = [(20, 12), (6, 30)]
PAUSES = {
    "a week off": [0],
    "two weeks off": [0, 0],
    "a fifth of a week": [0.2],
    "half strength": [0.5, 0.5],
}


def record(truth: str, form: str, size: float, rng: np.random.Generator) -> sr.FailureData:
    """Poisson counts, counts with four times their variance, or exact times."""
    t = np.linspace(0, WEEKS, 4001)
    total = size * TRUTHS[truth](t)
    if form == "exact":
        positions = np.sort(rng.uniform(0, total[-1], rng.poisson(total[-1])))
        return sr.FailureData.from_times(np.interp(positions, total, t), WEEKS)
    means = np.diff(total[::100])
    return sr.FailureData.from_counts(
        rng.poisson(rng.gamma(means / 3, 3) if form == "bursty" else means)
    )


def simulated(
    truth: str, form: str, size: float, runs: int = 1000, weekly: bool = False
) -> dict[str, float]:
    rng = np.random.default_rng(2026)
    mtbf = 1e-6 / (size * (TRUTHS[truth](WEEKS) - TRUTHS[truth](WEEKS - 1e-6)))
    records = [record(truth, form, size, rng) for _ in range(runs)]
    ratios = np.array([sr.assess(data, start=0).assured_mtbf / mtbf for data in records])
    scores = {"wrong %": 100 * np.mean(ratios > 1), "median": float(np.median(ratios))}
    if weekly and truth in list(TRUTHS)[:5]:
        ships = [
            any(
                sr.assess(sr.FailureData.from_counts(data.counts[:week]), start=0).assured_mtbf
                >= mtbf / 0.8
                for week in range(12, WEEKS + 1)
            )
            for data in records
        ]
        scores["weekly ship %"] = 100 * np.mean(ships)
    return scores


def paused(rate: float, weeks: int, pause: str, form: str, runs: int = 1000) -> float:
    """The percentage of bounds that are too high, when steady testing ends in a pause."""
    rng = np.random.default_rng(2026)
    means = np.repeat(rate * np.r_[np.ones(weeks), PAUSES[pause]], 7) / 7
    bounds = []
    for daily in rng.poisson(means, (runs, len(means))):
        if form == "weekly":
            data = sr.FailureData.from_counts(daily.reshape(-1, 7).sum(axis=1))
        elif form == "daily":
            data = sr.FailureData.from_counts(daily, unit="day")
        else:
            days = np.repeat(np.arange(len(daily)), daily) + rng.random(daily.sum())
            data = sr.FailureData.from_times(np.sort(days), len(daily), unit="day")
        bounds.append(sr.assess(data, start=0).assured_mtbf / (1 if form == "weekly" else 7))
    return 100 * float(np.mean(np.array(bounds) > 1 / rate))


def lasting_bursts(weeks: int, runs: int = 1000) -> float:
    """The same, at 8 a week, for a log-rate with deviation 0.6 and autocorrelation 0.5."""
    rng = np.random.default_rng(2026)
    z = rng.normal(size=(runs, weeks))
    for week in range(1, weeks):
        z[:, week] = 0.5 * z[:, week - 1] + np.sqrt(0.75) * z[:, week]
    records = map(sr.FailureData.from_counts, rng.poisson(8 * np.exp(0.6 * z - 0.18)))
    return 100 * float(np.mean([sr.assess(d, start=0).assured_mtbf > 1 / 8 for d in records]))


def questioned(means: np.ndarray, runs: int = 200) -> float:
    """The percentage of Poisson records with these weekly means in which a doubt is found."""
    records = np.random.default_rng(2026).poisson(means, (runs, len(means)))
    return 100 * float(
        np.mean([bool(sr.assess(sr.FailureData.from_counts(r)).doubts) for r in records])
    )


def backtest(series: list[sr.FailureData]) -> dict[str, float]:
    """A claim is broken if the next tenth holds more failures than its 95% Poisson quantile."""
    rows = []
    for data in series:
        for cut in (0.4, 0.5, 0.6, 0.7, 0.8, 0.9):
            if not data.times[0] <= cut * data.end < data.times[-1]:
                continue
            past, future = data.split(cut)
            until = past.end + 0.1 * data.end
            n = np.searchsorted(future.times, until, side="right")
            if data.kind == "counts":
                n = max(n, 1)
                until = future.times[n - 1]
            mtbf = sr.assess(past).assured_mtbf
            broken = future.counts[:n].sum() > stats.poisson.ppf(0.95, (until - past.end) / mtbf)
            rows.append((100 * broken, mtbf * past.failures / past.end))
    broken, claims = np.transpose(rows)
    return {"cases": len(rows), "broken %": broken.mean(), "claim / mean MTBF": np.median(claims)}


if __name__ == "__main__":
    groups = {"bundled": sr.corpus("all")}
    for folder in sys.argv[1:]:
        for entry in load(folder):
            groups.setdefault(entry.group, []).append(entry.data)
    print(pd.DataFrame({group: backtest(found) for group, found in groups.items()}).T.round(2))
    falling = [20, 15, 11, 8, 6, 5, 4, 3, 2, 1, *[0] * 39]
    late = [sr.assess(sr.FailureData.from_counts([*falling, n])).assured_mtbf for n in range(6)]
    print("\nAfter 40 quiet weeks, with 0 to 5 failures in the last:", np.round(late, 2))
    for form in ("weekly", "daily", "exact"):
        worst = max(paused(*steady, pause, form) for steady in STEADY for pause in PAUSES)
        print(f"Too high after a pause, {form}: {worst:.1f}%")
    print("In bursts that last:", {weeks: lasting_bursts(weeks) for weeks in (12, 20, 40)})
    curves = {name: np.diff(m(np.arange(WEEKS + 1.0))) for name, m in TRUTHS.items()}
    for rate, weeks in [*STEADY, (3, 20)]:
        curves[f"{rate} a week, then 8 weeks off"] = np.r_[np.full(weeks, rate), np.zeros(8)]
        curves[f"{rate} a week, then a quarter"] = rate * np.r_[np.ones(weeks), np.full(8, 0.25)]
    print("Questioned (%):", {name: questioned(means) for name, means in curves.items()})
    for size in (1, 0.5):
        forms = ("Poisson", "bursty", "exact")
        scores = {
            (form, t): simulated(t, form, size, weekly=form != "exact")
            for form in forms
            for t in TRUTHS
        }
        print(f"\nRates times {size}", pd.DataFrame(scores).T.round(2), sep="\n")
