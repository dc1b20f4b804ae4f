"""The options that choose a test, and which of them go together."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._typing import Floats
from ..estimation.sample import Sample
from .calibration import METHODS
from .distances import DISTANCES
from .processes import PROCESSES

NullBias = Callable[[Floats], ArrayLike]


@dataclass(frozen=True)
class Options:
    """A test's options, checked. `ignorability_test` says what they mean."""

    process: str = "cdf"
    distance: str = "ks"
    method: str = "bootstrap"
    bandwidth: float | None = None
    null_bias: NullBias | None = None
    u_range: tuple[float, float] | None = None

    def __post_init__(self) -> None:
        _checks.choice("process", self.process, PROCESSES)
        _checks.choice("distance", self.distance, DISTANCES)
        _checks.choice("method", self.method, [*METHODS, "semiparametric"])
        if self.bandwidth is not None:
            _checks.positive("bandwidth", self.bandwidth)
        if not (self.null_bias is None or callable(self.null_bias)):
            raise ValueError(f"null_bias must be a function; got {self.null_bias!r}.")

        parametric = self.method == "semiparametric"
        defaults = (self.process, self.distance, self.null_bias) == ("cdf", "ks", None)
        refusals = {
            "bandwidth belongs to distance='kernel'; no other distance smooths.": (
                self.bandwidth is not None and self.distance != "kernel"
            ),
            f"distance={self.distance!r} needs a difference of distribution functions, "
            "which process='sampling' is not. Use 'ks' or 'cvm'.": (
                self.process == "sampling" and self.distance in ("ad", "kernel")
            ),
            "method='obvious' draws windows from the NPMLE, which process='score' does "
            "without. Use 'bootstrap' or 'multiplier'.": (
                self.process == "score" and self.method == "obvious"
            ),
            "method='semiparametric' is a likelihood-ratio test of a uniform U, so it "
            "takes no process, distance or null_bias.": parametric and not defaults,
            "method='semiparametric' needs u_range, the range of U in the population.": (
                parametric and self.u_range is None
            ),
            "u_range belongs to method='semiparametric'.": (
                not parametric and self.u_range is not None
            ),
        }
        for reason, applies in refusals.items():
            if applies:
                raise ValueError(reason)

    def bias_at(self, sample: Sample) -> Floats | None:
        """Evaluate ``null_bias`` at the distinct values, scaled to a maximum of 1."""
        if self.null_bias is None:
            return None
        support = sample.windows.support
        bias = _checks.numbers("null_bias(x)", self.null_bias(support.copy()))
        if bias.shape not in ((), support.shape):
            raise ValueError(
                f"null_bias must return a number for each of the {len(support)} values "
                f"that it is given, but returned shape {bias.shape}."
            )
        bias = np.broadcast_to(bias, support.shape)
        bad = ~(np.isfinite(bias) & (bias > 0))
        if bad.any():
            raise ValueError(
                "null_bias must be positive and finite at the data, but at x = "
                f"{support[bad][0]:g} it is {bias[bad][0]:g}."
            )
        if bias.min() < 1e-100 * bias.max():
            raise ValueError("null_bias spans over 100 orders of magnitude at the data.")
        return np.asarray(bias / bias.max())
