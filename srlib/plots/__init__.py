"""Figures in one style, with one colour for each method.

Each function draws on `ax`, or on a new figure, and returns the axes. `gallery` makes a figure.
"""

from srlib.plots.differences import comparison
from srlib.plots.look import slider, style, table, title, use_style
from srlib.plots.methods import (
    by_cut,
    contributions,
    failures,
    forecasts,
    gallery,
    tree,
    u_plot,
    y_plot,
)
from srlib.plots.release import demonstration, fan, intensity, reliability, time_between, trend

__all__ = [
    "by_cut",
    "comparison",
    "contributions",
    "demonstration",
    "failures",
    "fan",
    "forecasts",
    "gallery",
    "intensity",
    "reliability",
    "slider",
    "style",
    "table",
    "time_between",
    "title",
    "tree",
    "trend",
    "u_plot",
    "use_style",
    "y_plot",
]
