"""The figures of a release decision."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from srlib.checks import Array
from srlib.data.failure_data import FailureData
from srlib.data.trend import running_laplace
from srlib.decisions.analysis import Analysis
from srlib.decisions.bound import Bound
from srlib.decisions.demonstration import Demonstration
from srlib.decisions.outlook import Future, Outlook, constant, outlook
from srlib.decisions.spans import Span, in_words, to_span
from srlib.growth.model import Fit
from srlib.plots.look import GREEN, GREY, RED, against_time, own_axes, plain, show_dates, style
from srlib.plots.methods import failures

STEPS = 16  # the most in an observed rate


def trend(data: FailureData, start: float = 0, ax: Axes | None = None) -> Axes:
    """Plot the running Laplace factor, and its band of no trend at the 5% level.

    Parameters
    ----------
    data : FailureData
        The failure record.
    start : float, default 0
        The start of the usable range, which is marked unless it is 0.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax = own_axes(ax)
    ax.plot(running_laplace(data), color="black", lw=1.4)
    ax.axhspan(-1.96, 1.96, color=GREY, alpha=0.15, lw=0, label="No trend")
    if start:
        ax.axvline(start, color=GREY, ls="--", lw=1, label="Start of the usable range")
    ax.legend()
    return against_time(ax, data, None, "Laplace factor")


@dataclass(frozen=True)
class _Scene:
    """What a figure shows: an assessment, or one fit by itself."""

    data: FailureData
    start: float
    outlooks: dict[str, Outlook]
    ahead: Array  # spans of further testing
    mission: float
    target: float | None = None
    steady: Bound | None = None  # without growth, the rate in its window is carried forward

    @classmethod
    def of(cls, found: Analysis | Fit, ahead: Span | None) -> "_Scene":
        s = np.linspace(0, to_span("ahead", ahead or found.data.end / 2, found.data), 120)
        if isinstance(found, Analysis):
            steady = None if found.outlooks else found.bound
            rest = found.mission_time, found.target_mtbf, steady
            return cls(found.data, found.start, found.outlooks, s, *rest)
        one = outlook(found)
        mission = min(one.mtbf().value, found.data.end) / 10
        return cls(found.data, 0, {one.name: one}, s, float(f"{mission:.2g}"))

    def bands(self, curve: Callable[[Future], Array]) -> dict[str, tuple[Array, ...]]:
        """For each forecast, a curve and its interval. The recent rate's reaches to the bound."""
        if self.steady is None:
            return {name: one._band(curve) for name, one in self.outlooks.items()}
        rates = self.steady.failures / self.steady.window, 1 / self.steady.mtbf
        best, worst = (curve(constant(rate)) for rate in rates)
        return {"recent_rate": (best, best, worst)}


def _draw(ax: Axes, x: Array, name: str, best: Array, low: Array, high: Array) -> None:
    """Only the recommended forecast is solid, since a model's colour may be near its own."""
    ax.fill_between(x, low, high, color=style(name).get("color"), alpha=0.16, lw=0)
    ax.plot(x, best, **style(name))[0].set_linestyle("-" if name == "recommended" else "--")


def _fitted(ax: Axes, scene: _Scene, curve: Callable[[Fit, Array], Array]) -> None:
    """A thin line through the past, for each forecast that is a fitted model."""
    for name, one in scene.outlooks.items():
        if isinstance(one.forecast, Fit):
            past, colour = np.linspace(0, one.data.end, 200)[1:], style(name).get("color")
            ax.plot(scene.start + past, curve(one.forecast, past), color=colour, lw=0.9)


def _finish(ax: Axes, scene: _Scene, ylabel: str) -> Axes:
    _legend(ax)
    against_time(ax, scene.data, scene.data.end, ylabel, "now")
    ax.set_xlim(0, scene.data.end + scene.ahead[-1])
    return ax


def _legend(ax: Axes) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)


def fan(found: Analysis | Fit, ahead: Span | None = None, ax: Axes | None = None) -> Axes:
    """Plot the cumulative failures, their forecasts and the prediction intervals.

    For an assessment without growth, only the record is drawn.

    Parameters
    ----------
    found : Assessment or Fit
        The result of `assess` or `fit`.
    ahead : float, str, timedelta or date, optional
        How far past the record's end to forecast. By default, half the test so far.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    data, scene = found.data, _Scene.of(found, ahead)
    ax = failures(data, ax=ax)
    if not scene.outlooks:
        return ax
    for name, one in scene.outlooks.items():
        t, earlier = one.data.end + scene.ahead, data.failures - one.data.failures
        curves = earlier + np.array([one.predict(t), *one.interval(t)])
        _draw(ax, data.end + scene.ahead, name, *curves)
    _fitted(ax, scene, lambda fit, t: data.failures - fit.data.failures + fit.predict(t))
    ax.set_ylim(0, min(ax.get_ylim()[1], 3 * max(data.failures, 1)))
    return _finish(ax, scene, "Cumulative failures")


def _observed_rate(data: FailureData) -> tuple[Array, Array]:
    """The rate in a few stretches, and their edges. A period is never divided."""
    edges = np.linspace(0, data.end, int(np.clip(data.failures // 5, 1, STEPS)) + 1)
    if data.kind == "counts":
        ends = np.r_[0, data.times]
        edges = np.unique(ends[np.searchsorted(ends, edges * (1 - 1e-12))])
    seen = np.r_[0, data.cumulative][np.searchsorted(data.times, edges[1:] * (1 + 1e-12), "right")]
    return np.diff(seen, prepend=0) / np.diff(edges), edges


def _rates(scene: _Scene, ax: Axes | None, shown: Callable[[Array], Array]) -> Axes:
    """The observed, fitted and forecast rates and the target, all as `shown` transforms them."""
    ax, s, (rate, edges) = own_axes(ax), scene.ahead, _observed_rate(scene.data)
    with np.errstate(divide="ignore", over="ignore"):
        steps = np.where(rate > 0, shown(rate), np.nan)
        ax.stairs(steps, edges, color="black", baseline=None, label="Observed")
        central, anchors = [steps], [steps]
        for name, band in scene.bands(lambda future: future.rate(s)).items():
            # A rate of 0 has no place on the scale, so it is drawn far outside the frame.
            best, low, high = (shown(np.maximum(curve, 1e-30)) for curve in band)
            _draw(ax, scene.data.end + s, name, best, low, high)
            central += [best, low[:1], high[:1]]
            anchors += [high[:1]] if scene.steady else []
        _fitted(ax, scene, lambda fit, t: shown(fit.intensity(t)))
    if scene.target:
        anchors.append(shown(np.array([1 / scene.target])))
        ax.axhline(anchors[-1][0], color=RED, ls=":", lw=1.4, label="Target")
    # The frame reaches at most a factor of 30 past the data and the target.
    values, near = np.concatenate(central + anchors), np.concatenate(anchors)
    bottom = max(np.nanmin(values), np.nanmin(near) / 30)
    top = min(np.nanmax(values), np.nanmax(near) * 30)
    ax.set_ylim(bottom / 2, top * 2)  # first, or a curve that dives overflows the scale
    ax.set_yscale("log")
    ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if top < 100 * bottom else (1,)))
    ax.yaxis.set_major_formatter("{x:g}")
    ax.yaxis.set_minor_formatter("")
    return ax


def _unit(data: FailureData) -> str:
    return plain(data.unit) or "unit of time"


def intensity(found: Analysis | Fit, ahead: Span | None = None, ax: Axes | None = None) -> Axes:
    """Plot the observed, fitted and forecast failure intensity, on a log scale.

    A stretch without failures is left blank. For an assessment without growth, the recent rate is
    carried forward.

    Parameters
    ----------
    found : Assessment or Fit
        The result of `assess` or `fit`.
    ahead : float, str, timedelta or date, optional
        How far past the record's end to forecast. By default, half the test so far.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    scene = _Scene.of(found, ahead)
    return _finish(_rates(scene, ax, lambda rate: rate), scene, f"Failures per {_unit(found.data)}")


def time_between(found: Analysis | Fit, ahead: Span | None = None, ax: Axes | None = None) -> Axes:
    """Plot the observed, fitted and forecast mean time between failures, on a log scale.

    With failure-time data, each inter-failure time is a dot. For an assessment without growth, the
    recent rate is carried forward.

    Parameters
    ----------
    found : Assessment or Fit
        The result of `assess` or `fit`.
    ahead : float, str, timedelta or date, optional
        How far past the record's end to forecast. By default, half the test so far.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    scene = _Scene.of(found, ahead)
    ax = _rates(scene, ax, lambda rate: 1 / rate)
    if found.data.kind == "intervals":
        ax.plot(found.data.times, found.data.gaps, ".", color=GREY, ms=3, alpha=0.6, zorder=1)
    return _finish(ax, scene, f"Time between failures ({_unit(found.data)})")


def reliability(
    found: Analysis | Fit,
    ahead: Span | None = None,
    ax: Axes | None = None,
    *,
    mission: Span | None = None,
) -> Axes:
    """Plot the probability of no failure in a mission, against the time of release.

    For an assessment without growth, the recent rate is carried forward.

    Parameters
    ----------
    found : Assessment or Fit
        The result of `assess` or `fit`.
    ahead : float, str, timedelta or date, optional
        How far past the record's end to forecast. By default, half the test so far.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.
    mission : float, str, timedelta or date, optional
        The mission's length. By default the assessment's or, for a fit, a tenth of its MTBF or of
        the test so far, whichever is less.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    data, scene = found.data, _Scene.of(found, ahead)
    span = scene.mission if mission is None else to_span("mission", mission, data)
    ax, s = own_axes(ax), scene.ahead
    for name, band in scene.bands(lambda future: future.reliability(span, s)).items():
        _draw(ax, s, name, *band)
    if scene.target:
        ax.axhline(np.exp(-span / scene.target), color=RED, ls=":", lw=1.4, label="Target")
    ylabel = f"Reliability over {plain(in_words(span, data.unit))}"
    ax.set(xlabel=f"Further testing ({_unit(data)})", ylabel=ylabel, xlim=(0, s[-1]))
    if data.calendar:
        show_dates(ax, data.calendar.since(data.end), "Date of release")
    _legend(ax)
    return ax


def demonstration(test: Demonstration, ax: Axes | None = None) -> Axes:
    """Draw Musa's chart, with the record's path between the reject and the accept regions.

    Parameters
    ----------
    test : Demonstration
        The result of `srlib.demonstration`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.
    """
    ax, (t, n) = own_axes(ax), test._path()
    n_top = max(1.15 * n[-1], n[-1] + 2, 6)
    right = max(1.1 * t[-1] / test.mttf, float(test.accept_line(n_top / 2)))
    ns = np.array([0, n_top])
    reject, accept, shade = (
        test.reject_line(ns),
        test.accept_line(ns),
        partial(ax.fill_betweenx, ns),
    )
    shade(min(reject[0], 0), reject, color=RED, label="Reject", alpha=0.2, lw=0)
    shade(accept, max(right, accept[1]), color=GREEN, label="Accept", alpha=0.2, lw=0, hatch="//")
    ax.plot(np.r_[0, t] / test.mttf, np.r_[0, n], color="black", lw=1.4, label="The record")
    if (time := test.decided_at) is not None:
        count = n[np.searchsorted(t, time * (1 + 1e-12), "right") - 1] if time >= t[0] else 0
        ax.plot(time / test.mttf, count, "ko", label=f"Decision: {test.decision}")
    ax.set(
        xlabel="Time, in multiples of the target MTTF",
        ylabel="Failures",
        xlim=(0, right),
        ylim=(0, n_top),
    )
    ax.locator_params(axis="y", integer=True)
    ax.legend(loc="upper left", frameon=True)
    return ax
