"""The two loops of the tests that are worth compiling."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._typing import Floats, Ints
from .lanes import compiled


@compiled
def cumulate(a: Floats, b: NDArray[Any], factor: float) -> Floats:
    """Return ``np.cumsum(a - factor * b, axis=1)``, without its three temporaries."""
    result = np.empty(a.shape)
    for k in range(len(a)):
        total = 0.0
        for j in range(a.shape[1]):
            total = result[k, j] = total + (a[k, j] - factor * b[k, j])
    return result


@compiled
def compare(x: Ints, u: Ints, v: Ints, lo: Ints, hi: Ints) -> tuple[Floats, Floats, int]:
    """Sum the signs of concordance for each row, and their products over all pairs.

    Rows are sorted by x, and those with a value in row i's window are ``lo[i]:hi[i]``.
    """
    sums, pairs, uu, uv, vv = np.zeros((2, len(x))), 0, 0, 0, 0
    for i in range(len(x)):
        left = right = 0
        for j in range(np.uint32(lo[i]), np.uint32(hi[i])):
            comparable = (lo[j] <= i) & (i < hi[j])
            sign = comparable * ((x[j] > x[i]) - (x[j] < x[i]))
            a = sign * ((u[j] > u[i]) - (u[j] < u[i]))
            b = sign * ((v[j] > v[i]) - (v[j] < v[i]))
            left, right, pairs = left + a, right + b, pairs + comparable
            uu, uv, vv = uu + a * a, uv + a * b, vv + b * b
        sums[0, i], sums[1, i] = left, right
    return sums, np.array([[uu, uv], [uv, vv]]) / 2, (pairs - len(x)) // 2
