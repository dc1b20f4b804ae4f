"""What dtcode is measured against. None of this uses its solver."""

import numpy as np
from scipy.sparse.csgraph import connected_components

import dtcode
from dtcode._typing import Floats


def plain_fit(x: Floats, u: Floats, v: Floats) -> Floats:
    """Iterate on a dense matrix from equal masses, until no mass moves by 1e-6."""
    inside = ((u[:, None] <= x) & (x <= v[:, None])).astype(float)
    mass = np.full(len(x), 1 / len(x))
    while True:
        new = 1 / ((1 / (inside @ mass)) @ inside)
        new /= new.sum()
        if np.abs(new - mass).max() < 1e-6:
            return new
        mass = new


def plain_test(sample: dtcode.Sample, resamples: list[np.ndarray]) -> float:
    """Run the paper's test with `plain_fit`, on given resamples of the rows."""
    support, value = np.unique(sample.x, return_inverse=True)

    def gap(rows: np.ndarray) -> Floats:
        mass = plain_fit(sample.x[rows], sample.u[rows], sample.v[rows])
        return np.cumsum(np.bincount(value[rows], mass - 1 / len(rows), len(support)))

    observed = gap(np.arange(len(sample)))
    null = np.array([np.abs(gap(rows) - observed).max() for rows in resamples])
    return float(np.mean(null >= np.abs(observed).max()))


def has_npmle(sample: dtcode.Sample, rows: np.ndarray) -> bool:
    """Check existence on the dense graph."""
    x, u, v = sample.x[rows], sample.u[rows], sample.v[rows]
    arrows = (u[:, None] <= x) & (x <= v[:, None])
    return bool(connected_components(arrows, connection="strong")[0] == 1)


def reference_cdf(sample: dtcode.Sample, start: Floats) -> Floats:
    """Polish masses by Newton's method with a dense Hessian, to judge errors by."""
    support, ties = np.unique(sample.x, return_counts=True)
    inside = (sample.u[:, None] <= support) & (support <= sample.v[:, None])
    mass = start.copy()
    for _ in range(3):
        share = inside * mass
        share /= share.sum(axis=1, keepdims=True)
        expected = share.sum(axis=0)
        information = np.diag(expected) - share.T @ share + 1 / len(mass)
        mass *= np.exp(np.linalg.solve(information, ties - expected))
    return np.cumsum(mass) / mass.sum()


def squarem_steps(sample: dtcode.Sample, truth: Floats, most: int = 200_000) -> int:
    """Count the steps that SQUAREM needs to come within 1e-8 of a known CDF."""
    support, ties = np.unique(sample.x, return_counts=True)
    lo = np.searchsorted(support, sample.u)
    hi = np.searchsorted(support, sample.v, side="right")

    def step(log_mass: Floats) -> tuple[Floats, float]:
        below = np.append(0, np.cumsum(np.exp(log_mass)))
        inverse, size = 1 / (below[hi] - below[lo]), len(below)
        cover = np.cumsum(np.bincount(lo, inverse, size) - np.bincount(hi, inverse, size))
        new = ties / cover[:-1]
        return np.log(new / new.sum()), ties @ log_mass + np.log(inverse).sum()

    current, longest = np.log(ties / ties.sum()), 1.0
    for n_steps in range(0, most, 3):
        if np.abs(np.cumsum(np.exp(current)) - truth).max() < 1e-8:
            return n_steps
        once, likelihood = step(current)
        twice, _ = step(once)
        r, v = once - current, twice - 2 * once + current
        length = np.clip(np.linalg.norm(r) / np.linalg.norm(v), 1, longest)
        with np.errstate(all="ignore"):
            current, reached = step(current + 2 * length * r + length**2 * v)
        if not (reached > likelihood - 1 and np.isfinite(current).all()):
            current, longest = twice, max(longest / 4, 1)
        elif length == longest:
            longest *= 4
    return most
