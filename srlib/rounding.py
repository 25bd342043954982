"""Rounding that makes a seeded search take the same path on every processor.

Sums, products and quotients come out alike everywhere. NumPy's `exp` and `power`, and products of
matrices, differ in their last bit between instruction sets, and a search magnifies that bit into
another result. So a search drops the last bits of any such value before it acts on it.
"""

import numpy as np

from srlib.checks import Array

MANTISSA_BITS = 52  # of a double


def round_mantissa(values: Array, bits: int) -> Array:
    """Round doubles, in place, to `bits` binary places after their leading digit.

    Two values that differ in their last bit then differ with probability ``2 ** (bits - 52)``.
    Infinities and NaN stay as they are.

    Parameters
    ----------
    values : ndarray of float64, of any shape
    bits : int
        From 1 to 51.

    Returns
    -------
    values : ndarray
        The same array.

    Examples
    --------
    >>> round_mantissa(np.array([9.000000000000002, 1.4, np.inf]), 3).tolist()
    [9.0, 1.375, inf]
    """
    last_place = 1 << (MANTISSA_BITS - bits)
    pattern = values.view(np.int64)
    pattern += last_place // 2  # a carry runs on into the exponent, as it should
    pattern &= -last_place
    return values
