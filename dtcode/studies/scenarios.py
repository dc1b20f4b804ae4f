"""Populations to simulate from, with their true sampling probabilities."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _arguments
from .._typing import Floats, Seed
from ..estimation.sample import Sample


@dataclass(frozen=True)
class Scenario:
    """A Beta variable X on (0, 1), a law for its limits, and a sample size.

    With Z, Z1 and Z2 uniform on (0, 1) and w the width:

    - Model 1, interval sampling: U = (1 + w) Z^rho - w, and V = U + w.
    - Model 2, independent limits: U = (1 + w) Z1 - w, and V = w (Z2^-rho - 1).
    - Model 3, not in the paper: as Model 1, with a Beta(rho, rho) variable in place of
      Z^rho. For rho > 1, G is bell-shaped.

    In each, the bias is ignorable exactly when rho = 1.

    Parameters
    ----------
    model : {1, 2, 3}
        The law of (U, V).
    n : int
        The number of rows *after* truncation.
    width, rho : float
        The paper's varsigma and rho.
    target : (float, float)
        The Beta shapes of X. (1, 1) is uniform.

    Examples
    --------
    >>> import dtcode
    >>> scenario = dtcode.Scenario(model=1, n=100, width=1, rho=2)
    >>> len(scenario.sample(rng=0)), round(scenario.truncation_rate, 2)
    (100, 0.61)
    """

    model: int = 1
    n: int = 100
    width: float = 1.0
    rho: float = 1.0
    target: tuple[float, float] = (1.0, 1.0)

    def __post_init__(self) -> None:
        _arguments.choice("model", self.model, (1, 2, 3))
        if np.shape(self.target) != (2,):
            raise ValueError(f"target must be two Beta shapes; got {self.target!r}.")
        # One spelling for each scenario, because random streams are derived from it.
        vars(self).update(
            model=int(self.model),
            n=_arguments.count("n", self.n, 1, _arguments.MAX_ROWS),
            width=_arguments.positive("width", self.width),
            rho=_arguments.positive("rho", self.rho),
            target=tuple(_arguments.positive("target", shape) for shape in self.target),
        )

    def sample(self, rng: Seed = None) -> Sample:
        """Draw from the population until n rows have been observed."""
        rng, parts, n_kept, n_drawn = np.random.default_rng(rng), [], 0, 0
        while n_kept < self.n:
            if n_drawn > 10**7 and n_kept < n_drawn / 10**5:
                raise ValueError(
                    f"{self} truncates too much to be sampled: fewer than 1 in 100,000 "
                    "draws are observed."
                )
            size = min(max(4 * self.n, n_drawn), 2**21)
            x, u, v = rows = np.array(self.population(size, rng))
            parts.append(rows[:, (u <= x) & (x <= v)])
            n_kept, n_drawn = n_kept + parts[-1].shape[1], n_drawn + size
        return Sample(*np.concatenate(parts, axis=1)[:, : self.n])

    def population(self, size: int, rng: Seed = None) -> tuple[Floats, Floats, Floats]:
        """Draw ``size`` triples ``x, u, v``, observed or not."""
        rng, w, rho = np.random.default_rng(rng), self.width, self.rho
        x = rng.beta(*self.target, size)
        if self.model == 2:
            u = (1 + w) * rng.random(size) - w
            with np.errstate(over="ignore"):  # an infinite V is no limit, as it should be
                return x, u, w * ((1 - rng.random(size)) ** -rho - 1)
        z = rng.random(size) ** rho if self.model == 1 else rng.beta(rho, rho, size)
        return x, (1 + w) * z - w, (1 + w) * z

    def cdf(self, t: ArrayLike) -> Floats:
        """Compute the true F(t)."""
        from scipy.special import betainc

        return betainc(*self.target, np.clip(_arguments.points("t", t), 0, 1))

    def sampling_probability(self, t: ArrayLike) -> Floats:
        """Compute the true G(t): equations (8) and (9), extended beyond (0, 1)."""
        from ..inference.semiparametric import beta_window

        t, w, rho = _arguments.points("t", t), self.width, self.rho
        if self.model == 2:
            entered = np.clip((t + w) / (1 + w), 0, 1)
            return entered * (w / (np.maximum(t, 0) + w)) ** (1 / rho)
        return beta_window(t, (1 / rho, 1) if self.model == 1 else (rho, rho), (-w, 1), w)

    @cached_property
    def truncation_rate(self) -> float:
        """1 - alpha, the share of the population that is never observed."""
        from scipy import integrate, special

        def at_quantile(p: float) -> float:  # so that an unbounded density is harmless
            return float(self.sampling_probability(special.betaincinv(*self.target, p)))

        return 1 - integrate.quad(at_quantile, 0, 1, limit=200)[0]
