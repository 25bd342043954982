"""Paired differences between methods, with their confidence intervals."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from srlib.plots.look import GREY, plain, title

LINEAR_RANGE, LONGEST_LINEAR = 10, 100


def comparison(table: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """Plot each method's difference from the baseline, with its confidence interval.

    A dot is filled if its interval excludes zero, and hollow if not. A method's label counts the
    cases that it failed. If an interval reaches beyond 100, the axis is logarithmic beyond 10.

    Parameters
    ----------
    table : DataFrame
        The result of `compare`, or some of its rows, in the order to be drawn.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, on a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes drawn on.

    Raises
    ------
    ValueError
        If `table` lacks the columns `difference`, `low` and `high`.
    """
    if not {"difference", "low", "high"} <= set(table):
        raise ValueError("comparison needs the result of compare, with difference, low and high.")
    baseline, score = table.attrs.get("baseline"), table.attrs.get("score", "score")
    rows = table[table.index != baseline]
    if ax is None:
        ax = plt.subplots(figsize=(7.5, 1 + 0.28 * len(rows)), layout="constrained")[1]

    places = np.arange(len(rows))
    clear = (rows["low"] > 0) | (rows["high"] < 0)
    ax.axvline(0, color=GREY, lw=1)
    ax.hlines(places, rows["low"], rows["high"], color="black", lw=1.2)
    fills = np.where(clear, "black", "white").tolist()
    ax.scatter(rows["difference"], places, 24, fills, edgecolors="black", zorder=3)

    failed = rows.get("failed", pd.Series(0, rows.index))
    notes = [f" ({count:.3g} failed)" if count > 0 else "" for count in failed]
    labels = [plain(title(name)) + note for name, note in zip(rows.index, notes, strict=True)]
    ax.set_yticks(places, labels)
    ax.set_ylim(len(rows) - 0.4, -0.6)
    if rows[["difference", "low", "high"]].abs().max().max() > LONGEST_LINEAR:
        ax.set_xscale("symlog", linthresh=LINEAR_RANGE, linscale=2)
    what = "error (% of final count)" if score == "error" else score
    against = "the baseline" if baseline is None else title(baseline)
    ax.set_xlabel(plain(f"Difference in {what}\nfrom {against}"))
    return ax
