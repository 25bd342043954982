"""Moves the seed of every NumPy generator, for `make seeds`.

Python imports this at its start when the folder is on PYTHONPATH, and so do the notebooks'
kernels and their workers. srlib and the chapters draw only from `default_rng`.
"""

import os

import numpy as np

SHIFT = int(os.environ["SEED_SHIFT"])
default_rng = np.random.default_rng


def shifted_rng(seed=None):
    if seed is None or isinstance(seed, np.random.Generator):
        return default_rng(seed)
    return default_rng([*np.ravel(seed).tolist(), 0, SHIFT])


np.random.default_rng = shifted_rng
