"""The report's pictures, as addresses that hold the image itself."""

import base64
import io
from collections.abc import Callable
from textwrap import fill
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from srlib.decisions.assessment import Assessment
from srlib.decisions.periods import reference_period, regroup
from srlib.decisions.spans import figure, in_words
from srlib.plots.look import GREY, RED, against_time, plain, use_style

BLUE = "#0072B2"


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
