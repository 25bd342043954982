"""The twenty growth models. To add one, add its declaration to the list.

The first thirteen are Table 3 of Park and Baik (2015), with the signs and factors that the
literature gives for Yamada 1, Pham-Nordmann-Zhang, Pham-Zhang and the logistic curve. Some shapes
are rearranged so that they keep their digits when a rate is near zero.
"""

import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy import exp, expm1, log, log1p
from scipy.special import expit, exprel, gammainc, gammaln, ndtr, xlogy

from srlib.checks import Array, unknown
from srlib.growth.model import DECLARED, GrowthModel, Parameter

RATE = Parameter(limits=(1e-6, 1e6), usual=(0.03, 300), time_power=-1)
# Where a second process carries the later failures, the first may be over in a moment.
BURST_RATE = Parameter(limits=(1e-6, 1e6), usual=(0.1, 1e4), time_power=-1)
ARRIVAL_RATE = Parameter(limits=(1e-6, 1e6), usual=(0.1, 30), time_power=-1)
# For curves that start above zero: any slower, and m(t) - m(0) is lost in rounding.
OFFSET_RATE = Parameter(limits=(1e-4, 1e6), usual=RATE.usual, time_power=-1)
TIME = Parameter(limits=(1e-6, 1e6), usual=(1e-3, 30), time_power=1)
MEDIAN = Parameter(limits=(1e-6, 1e30), usual=(0.01, 100), time_power=1)
POWER = Parameter(limits=(1e-3, 20), usual=(0.1, 10))
DECAY = Parameter(limits=(1e-6, 1e6), usual=(0.01, 100))
STAGES = Parameter(limits=(1e-3, 40), usual=(0.1, 30))
INFLECTION = Parameter(limits=(0, 1e12), usual=(0.1, 1e6))
LONE_INFLECTION = Parameter(limits=(0, 1e60), usual=(0.1, 1e6))
ODDS = Parameter(limits=(1e-4, 1e60), usual=(0.1, 1e6))
DEPTH = Parameter(limits=(1e-4, 300), usual=(0.1, 200))  # -ln k; much more would underflow
SHARE = Parameter(limits=(0, 1e12), usual=(0.003, 10))
SECOND_RATE = Parameter(limits=(0, 1e6), usual=(0.01, 1000), time_power=-1)
COMPOUND_RATE = Parameter(limits=(0, 20), usual=(0.01, 10), time_power=-1)


def rise(x: Array) -> Array:
    """1 - exp(-x)."""
    return -expm1(-x)


def gamma_density(t: Array, b: Array, stages: Array | int) -> Array:
    return b * exp(xlogy(stages - 1, b * t) - b * t - gammaln(stages))


def normal_density(z: Array) -> Array:
    return exp(-(z**2) / 2) / np.sqrt(2 * np.pi)


def linear_faults(t: Array, b: Array, alpha: Array) -> Array:
    """Share found by t, when each is found at rate b and new faults arrive at the rate alpha."""
    found = rise(x := b * t)
    return found + alpha / b * np.where(x < 1e-4, x**2 * (1 / 2 - x / 6), x - found)


def linear_faults_slope(t: Array, b: Array, alpha: Array) -> Array:
    return b * exp(-b * t) + alpha * rise(b * t)


def waiting(t: Array, b: Array, alpha: Array) -> Array:
    """(exp(-alpha t) - exp(-b t)) / (b - alpha), also where the two rates meet."""
    return t * exp(-np.minimum(b, alpha) * t) * exprel(-abs(b - alpha) * t)


def limited_faults(t: Array, b: Array, alpha: Array, c: Array) -> Array:
    """As `linear_faults`, when c faults are there at first and more arrive at a rate that fades.

    Those come to 1 + 1 / alpha. Were it 1, they would vanish with alpha, and the search would have
    to follow a long curved valley in which c shrinks to match.
    """
    slow, gap = np.minimum(b, alpha), abs(b - alpha) + 1e-100
    slowly = rise(slow * t)
    lead = (1 - slowly) * rise(gap * t)  # of the faster rate's rise over the slower one's
    new = slowly - slow / gap * lead
    if np.any(early := t < 1e-4 / (slow + gap)):
        new = np.where(early, b * alpha * t**2 * (1 / 2 - (b + alpha) * t / 6), new)
    return c * (slowly + (b > alpha) * lead) + (1 + 1 / alpha) * new


def learning(t: Array, b: Array, beta: Array) -> Array:
    """The logistic factor that turns a concave curve into an S."""
    return 1 / (1 + beta * exp(-b * t))


def learned_slope(found: Array, slope: Array, t: Array, b: Array, beta: Array) -> Array:
    """Derivative of found * learning, by the product rule."""
    factor = learning(t, b, beta)
    return factor * (slope + found * b * beta * exp(-b * t) * factor)


_DECLARED = [
    GrowthModel(
        "goel_okumoto",
        "Goel-Okumoto",
        r"a(1 - e^{-bt})",
        shape=lambda t, b: rise(b * t),
        slope=lambda t, b: b * exp(-b * t),
        parameters={"b": RATE},
    ),
    GrowthModel(
        "generalized_goel",
        "Generalized Goel",
        r"a(1 - e^{-bt^c})",
        shape=lambda t, b, c: rise(b * t**c),
        slope=lambda t, b, c: b * c * t ** (c - 1) * exp(-b * t**c),
        parameters={"b": DECAY, "c": POWER},
        rename=lambda span, a, b, c: {"a": a, "b": b / span**c, "c": c},
    ),
    GrowthModel(
        "gompertz",
        "Gompertz",
        r"a k^{b^t}",
        shape=lambda t, b, k: exp(-k * exp(-b * t)),
        slope=lambda t, b, k: k * b * exp(-b * t - k * exp(-b * t)),
        parameters={"b": OFFSET_RATE, "k": DEPTH},
        rename=lambda span, a, b, k: {"a": a, "b": exp(-b), "k": exp(-k)},
    ),
    GrowthModel(
        "inflection_s",
        "Inflection S",
        r"\dfrac{a(1 - e^{-bt})}{1 + \beta e^{-bt}}",
        shape=lambda t, b, beta: rise(b * t) * learning(t, b, beta),
        slope=lambda t, b, beta: b * (1 + beta) * exp(-b * t) * learning(t, b, beta) ** 2,
        parameters={"b": RATE, "beta": LONE_INFLECTION},
    ),
    GrowthModel(
        "modified_duane",
        "Modified Duane",
        r"a\left(1 - \left(\dfrac{b}{b + t}\right)^c\right)",
        shape=lambda t, b, c: rise(c * log1p(t / b)),
        slope=lambda t, b, c: c / (b + t) * exp(-c * log1p(t / b)),
        parameters={"b": TIME, "c": DECAY},
    ),
    GrowthModel(
        "musa_okumoto",
        "Musa-Okumoto",
        r"a \ln(1 + bt)",
        shape=lambda t, b: log1p(b * t),
        slope=lambda t, b: b / (1 + b * t),
        parameters={"b": RATE},
        finite=False,
    ),
    GrowthModel(
        "yamada_1",
        "Yamada 1",
        r"\dfrac{ab}{b + \alpha}(e^{\alpha t} - e^{-bt})",
        shape=lambda t, b, alpha: b / (b + alpha) * (expm1(alpha * t) + rise(b * t)),
        slope=lambda t, b, alpha: b / (b + alpha) * (alpha * exp(alpha * t) + b * exp(-b * t)),
        parameters={"b": BURST_RATE, "alpha": COMPOUND_RATE},
        finite=False,
    ),
    GrowthModel(
        "yamada_2",
        "Yamada 2",
        r"a(1 - e^{-bt})\left(1 - \dfrac{\alpha}{b}\right) + \alpha a t",
        shape=linear_faults,
        slope=linear_faults_slope,
        parameters={"b": BURST_RATE, "alpha": SECOND_RATE},
        finite=False,
    ),
    GrowthModel(
        "delayed_s",
        "Delayed S",
        r"a(1 - (1 + bt)e^{-bt})",
        shape=lambda t, b: gammainc(2, b * t),
        slope=lambda t, b: gamma_density(t, b, 2),
        parameters={"b": RATE},
    ),
    GrowthModel(
        "pnz",
        "Pham-Nordmann-Zhang",
        r"\dfrac{a\left((1 - e^{-bt})(1 - \alpha/b) + \alpha t\right)}{1 + \beta e^{-bt}}",
        shape=lambda t, b, alpha, beta: linear_faults(t, b, alpha) * learning(t, b, beta),
        slope=lambda t, b, alpha, beta: learned_slope(
            linear_faults(t, b, alpha), linear_faults_slope(t, b, alpha), t, b, beta
        ),
        parameters={"b": BURST_RATE, "alpha": SECOND_RATE, "beta": INFLECTION},
        finite=False,
    ),
    GrowthModel(
        "pham_zhang",
        "Pham-Zhang",
        r"\dfrac{(c + a)(1 - e^{-bt}) - \frac{ab}{b - \alpha}(e^{-\alpha t} - e^{-bt})}"
        r"{1 + \beta e^{-bt}}",
        shape=lambda t, b, alpha, beta, c: limited_faults(t, b, alpha, c) * learning(t, b, beta),
        slope=lambda t, b, alpha, beta, c: learned_slope(
            limited_faults(t, b, alpha, c),
            b * (c * exp(-b * t) + (1 + alpha) * waiting(t, b, alpha)),
            t,
            b,
            beta,
        ),
        parameters={"b": BURST_RATE, "alpha": ARRIVAL_RATE, "beta": INFLECTION, "c": SHARE},
        rename=lambda span, a, c, **p: {"a": a + a / (p["alpha"] * span), **p, "c": a * c},
    ),
    GrowthModel(
        "pham_zhang_imperfect",
        "Pham-Zhang imperfect",
        r"a - ae^{-bt}(1 + (b + d)t + bdt^2)",
        shape=lambda t, b, d: gammainc(2, b * t) - d * t * (1 + b * t) * exp(-b * t),
        slope=lambda t, b, d: exp(-b * t) * (b**2 * t + d * ((b * t) ** 2 - b * t - 1)),
        parameters={"b": RATE, "d": SECOND_RATE},
        poisson_needs_zero="d",  # the slope at t = 0 is -ad
    ),
    GrowthModel(
        "logistic",
        "Logistic",
        r"\dfrac{a}{1 + ce^{-bt}}",
        shape=learning,
        slope=lambda t, b, c: b * c * exp(-b * t) * learning(t, b, c) ** 2,
        parameters={"b": OFFSET_RATE, "c": ODDS},
    ),
    GrowthModel(
        "duane",
        "Duane",
        r"a t^b",
        shape=lambda t, b: t**b,
        slope=lambda t, b: b * t ** (b - 1),
        parameters={"b": POWER},
        finite=False,
        rename=lambda span, a, b: {"a": a / span**b, "b": b},
    ),
    GrowthModel(
        "erlang_3",
        "Three-stage Erlang",
        r"a\left(1 - \left(1 + bt + \tfrac{1}{2}(bt)^2\right)e^{-bt}\right)",
        shape=lambda t, b: gammainc(3, b * t),
        slope=lambda t, b: gamma_density(t, b, 3),
        parameters={"b": RATE},
    ),
    GrowthModel(
        "gamma",
        "Gamma",
        r"\dfrac{a}{\Gamma(c)} \displaystyle\int_0^{bt} x^{c - 1} e^{-x}\,dx",
        shape=lambda t, b, c: gammainc(c, b * t),
        slope=gamma_density,
        parameters={"b": RATE, "c": STAGES},
    ),
    GrowthModel(
        "rayleigh",
        "Rayleigh",
        r"a(1 - e^{-bt^2})",
        shape=lambda t, b: rise(b * t**2),
        slope=lambda t, b: 2 * b * t * exp(-b * t**2),
        parameters={"b": replace(RATE, time_power=-2)},
    ),
    GrowthModel(
        "lognormal",
        "Lognormal",
        r"a\,\Phi\left(\dfrac{\ln t - \mu}{\sigma}\right)",
        shape=lambda t, mu, sigma: ndtr(log(t / mu) / sigma),
        slope=lambda t, mu, sigma: normal_density(log(t / mu) / sigma) / (sigma * t + (t == 0)),
        parameters={"mu": MEDIAN, "sigma": POWER},
        rename=lambda span, a, mu, sigma: {"a": a, "mu": log(mu), "sigma": sigma},
    ),
    GrowthModel(
        "log_logistic",
        "Log-logistic",
        r"\dfrac{a(bt)^c}{1 + (bt)^c}",
        shape=lambda t, b, c: expit(c * log(b * t)),
        slope=lambda t, b, c: b * c * (b * t) ** (c - 1) / (1 + (b * t) ** c) ** 2,
        parameters={"b": RATE, "c": POWER},
    ),
    GrowthModel(
        "schneidewind",
        "Schneidewind",
        r"\dfrac{\alpha}{\beta}(1 - e^{-\beta t})",
        shape=lambda t, beta: rise(beta * t),
        slope=lambda t, beta: beta * exp(-beta * t),
        parameters={"beta": RATE},
        rename=lambda span, a, beta: {"alpha": a * beta, "beta": beta},
    ),
]
DECLARED.update({model.name: model for model in _DECLARED})
MODELS = DECLARED
PARK_THIRTEEN = tuple(MODELS)[:13]
ALIASES = {
    "crow_amsaa": "duane",
    "power_law": "duane",
    "weibull": "generalized_goel",
    "exponential": "goel_okumoto",
    "musa_basic": "goel_okumoto",
    "loglogistic": "log_logistic",
    "log_normal": "lognormal",
}


def our_name(what: str, name: object, known: Collection[str]) -> str:
    """The known name that is meant by another in any letter case, such as "Crow-AMSAA"."""
    plain = re.sub(r"[\s-]+", "_", name.strip().lower()) if isinstance(name, str) else ""
    if (meant := ALIASES.get(plain, plain)) not in known:
        others = [alias for alias in ALIASES if ALIASES[alias] in known]
        raise ValueError(unknown(what, name, [*known, *others]))
    return meant


def find_model(name: str) -> GrowthModel:
    return MODELS[our_name("growth model", name, MODELS)]


def models() -> pd.DataFrame:
    """List the growth models.

    Returns
    -------
    DataFrame
        Indexed by `name`. The columns are `title`, `formula` (in LaTeX), `parameters` (how many),
        `finite` (whether the curve levels off) and `park` (whether Park and Baik use it).

    Examples
    --------
    >>> sr.models().loc["duane", "formula"]
    'a t^b'
    """
    rows = [(m.title, m.formula, m.size, m.finite, m.name in PARK_THIRTEEN) for m in _DECLARED]
    columns = ["title", "formula", "parameters", "finite", "park"]
    return pd.DataFrame(rows, pd.Index(list(MODELS), name="name"), columns)
