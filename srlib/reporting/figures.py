"""The report's pictures, as addresses that hold the image itself."""

import base64
import io
from collections.abc import Callable
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from srlib.decisions.assessment import Assessment
from srlib.decisions.periods import reference_period, regroup
from srlib.decisions.spans import figure, in_words
from srlib.plots.look import GREY, RED, against_time, plain, use_style
from srlib.reporting.backlog import HIGH_RANKS, Release, rank_priority

BLUE = "#0072B2"
WARM, COOL = ["#661100", RED, "#E69F00"], [BLUE, "#56B4E9", "#44AA99", "#999933", "#BBBBBB"]
DASHES = ["--", "-.", ":", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1))]


def embed(draw: Callable[..., Any], *arguments: Any, height: float = 3.6) -> str:
    """Draw on new axes in the book's style, and leave the caller's own style as it was."""
    picture = io.BytesIO()
    with mpl.rc_context({"text.usetex": False}):
        use_style()
        canvas = Figure(figsize=(7.5, height))
        draw(*arguments, ax=canvas.subplots())
        canvas.savefig(picture, format="png", dpi=130)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()


def draw_overview(found: Assessment, ax: Axes) -> None:
    """The failures in each period, the rate that the target allows, and the bound's window."""
    data, period = found.data, reference_period(found.data)
    grouped = regroup(data, period)
    rates = grouped.counts / grouped.gaps * period
    ax.stairs(rates, np.r_[0, grouped.times], fill=True, color=GREY, label="Failures found")
    window = data.end - found.bound.window, data.end
    ax.axvspan(*window, color=BLUE, alpha=0.12, lw=0, label="What the bound rests on")
    if found.target_mtbf:
        allowed = period / found.target_mtbf
        ax.axhline(allowed, color=RED, ls="--", label=f"The target allows {figure(allowed, 2)}")
    span = in_words(period, data.unit or "time unit", convert=False).removeprefix("1 ")
    against_time(ax, data, None, fill(f"Failures per {plain(span)}", 20))
    ax.set_ylim(bottom=0)
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, borderaxespad=0)


def draw_open_bugs(history: pd.DataFrame, ax: Axes) -> None:
    """The priorities are stacked, with the high ones in warm colours."""
    names = list(history.columns)
    high = sum(rank_priority(name) < HIGH_RANKS for name in names)
    colours = [WARM[i % len(WARM)] for i in range(-high, 0)]
    colours += [COOL[i % len(COOL)] for i in range(history.shape[1] - high)]
    days = history.index.to_numpy()
    days = np.r_[days, days[-1:] + np.timedelta64(1, "D")]
    counts = np.r_[history.to_numpy(), history.to_numpy()[-1:]]
    bands = ax.stackplot(days, counts.T, colors=colours, step="post", lw=0)
    locator = AutoDateLocator(maxticks=8)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator)  # type: ignore[no-untyped-call]
    ax.xaxis.set(major_locator=locator, major_formatter=formatter)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Date", ylabel="Open bugs", xlim=(days[0], days[-1]))
    labels = [plain(name[:30]) for name in names]
    ax.legend(bands[::-1], labels[::-1], title="Priority", loc="upper left", bbox_to_anchor=(1, 1))


def draw_releases(releases: list[Release], age: float, ax: Axes) -> None:
    """The first is this release, and ends at its `age`. The others end at their last bugs."""
    lines = []
    for i, release in enumerate(releases):
        weeks = np.r_[0, release.ages, age if i == 0 else release.ages[-1]] / 7
        totals = np.r_[np.arange(len(release.ages) + 1), len(release.ages)]
        look: dict[str, Any] = {"color": RED, "lw": 2.5}
        if i:
            look = {"color": COOL[i - 1], "ls": DASHES[i - 1]}
        lines += ax.step(weeks, totals, where="post", **look)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="Weeks since the release's first bug", ylabel="Cumulative bugs", xlim=0, ylim=0)
    labels = [plain(release.name[:30]) for release in releases]
    ax.legend(lines, labels, title="Release", loc="upper left", bbox_to_anchor=(1, 1))
