"""The split of one period's budget that gives the greatest hazard multiplier.

Each function takes the coefficients, the cost of a unit of each covariate, the budget, and the
least and most of each covariate as an array of shape (n_covariates, 2). The budget is within reach.
"""

import numpy as np
from scipy.optimize import brentq, linprog

from srlib.checks import Array


def split_linear(betas: Array, prices: Array, budget: float, limits: Array) -> Array:
    """Maximise the sum of beta x. The best value for money is filled first."""
    bounds = [(least, most) for least, most in limits]
    return np.asarray(linprog(-betas, A_eq=[prices], b_eq=[budget], bounds=bounds).x)


def split_logarithmic(betas: Array, prices: Array, budget: float, limits: Array) -> Array:
    """Maximise the sum of beta ln x. Away from the limits, spending is in proportion to beta.

    A covariate whose beta is not positive gets only what the others cannot take.
    """
    weights = np.where(betas > 0, betas, 1e-12 / (1 + abs(betas)))

    def amounts(log_scale: float) -> Array:
        return np.clip(np.exp(log_scale) * budget * weights / prices, *limits.T)

    spent = np.clip(budget, prices @ amounts(-200), prices @ amounts(200))  # against rounding
    split = amounts(brentq(lambda scale: prices @ amounts(scale) - spent, -200, 200, xtol=1e-14))
    return np.where(split * prices < 1e-9 * budget, limits[:, 0], split)
