"""Norms that reduce a process to a number: the second choice in a test.

Each is set up once from the sample, and then measures the sample's process and every
resample's alike. All are norms (square roots, not squares), so all shrink like
1 / sqrt(n) under the null.

A distance takes the distinct values, their masses under the null, and the bandwidth
(None unless it is `kernel`). It returns a function from curves, one in each row, to
their sizes. List it in `DISTANCES`, and the test, the studies and the command have it.
"""

from collections.abc import Callable
from numbers import Real

import numpy as np

from .._typing import Floats
from ..estimation.backend import accelerated

Norm = Callable[[Floats], Floats]
OwnDistance = Callable[[Floats, Floats, Floats], float]


def ks(support: Floats, mass: Floats, bandwidth: float | None) -> Norm:
    """Kolmogorov-Smirnov: the largest absolute value."""
    return largest_absolute


@accelerated
def largest_absolute(curves: Floats) -> Floats:
    """Find each curve's largest absolute value."""
    return np.asarray(np.abs(curves).max(axis=1))


def cvm(support: Floats, mass: Floats, bandwidth: float | None) -> Norm:
    """Cramér-von Mises: the root mean square, over the null's estimate of F."""
    return lambda curves: np.sqrt(np.einsum("kj,kj,j->k", curves, curves, mass))


def ad(support: Floats, mass: Floats, bandwidth: float | None) -> Norm:
    """Anderson-Darling: as `cvm`, weighted by 1 / (F (1 - F)) where F < 1."""
    below, above = np.cumsum(mass)[:-1], np.cumsum(mass[:0:-1])[::-1]
    return cvm(support, np.append(mass[:-1] / (below * above), 0.0), None)


def kernel(support: Floats, mass: Floats, bandwidth: float | None) -> Norm:
    """Take the L2 norm of the process's jumps, smoothed by a Gaussian kernel."""
    from scipy import sparse

    assert bandwidth is not None
    # On a grid of half a bandwidth, the trapezoidal rule is exact to rounding for these
    # integrands. Only nodes near the data matter, so a long gap between two values is
    # shortened to 32 grid steps, which is 16 bandwidths.
    gaps = np.minimum(np.diff(support, prepend=support[0]), 16 * bandwidth)
    position = np.cumsum(gaps / (bandwidth / 2)) + 16
    nodes = np.floor(position)[:, None] + np.arange(-15, 17)
    heights = np.exp(-((nodes - position[:, None]) ** 2) / 8)
    heights /= np.sqrt(4 * np.pi * bandwidth)
    starts = np.arange(0, heights.size + 1, 32)
    smooth = sparse.csr_array((heights.ravel(), nodes.astype(int).ravel(), starts))
    return lambda curves: np.linalg.norm(np.diff(curves, prepend=0) @ smooth, axis=-1)


DISTANCES: dict[str, Callable[[Floats, Floats, float | None], Norm]] = {
    "ks": ks,
    "cvm": cvm,
    "ad": ad,
    "kernel": kernel,
}

# These take the curve to be a difference of two CDFs, which G_n - alpha_n is not.
FOR_CDFS_ONLY = ("ad", "kernel")


def own(distance: OwnDistance, support: Floats, mass: Floats) -> Norm:
    """Apply the user's function to one curve at a time."""

    def measure(curve: Floats) -> float:
        size = distance(curve.copy(), support.copy(), mass.copy())
        if isinstance(size, np.ndarray) and size.ndim == 0:
            size = size.item()
        if not (isinstance(size, Real) and np.isfinite(float(size))):
            raise ValueError(f"distance must return one finite number; got {size!r}.")
        return float(size)

    return lambda curves: np.array([measure(curve) for curve in curves])


def default_bandwidth(x: Floats) -> float:
    """Return Silverman's rule of thumb."""
    spreads = np.std(x), np.ptp(np.quantile(x, [0.25, 0.75])) / 1.34
    return float(0.9 * min((s for s in spreads if s > 0), default=1.0) * len(x) ** -0.2)
