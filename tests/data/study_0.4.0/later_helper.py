import functools
from dataclasses import dataclass

import dtcode

LEVEL = 0.5
_known = {}  # empty until a trial has run


@dataclass
class Design:
    rho: float

    @functools.cached_property
    def scenario(self):
        return dtcode.Scenario(n=30, rho=self.rho)


def root(k):
    return _known.setdefault(k, k**0.5)


def kuiper(curve, values, masses):
    return curve.max() - curve.min()


def trial(design, rng):
    median = dtcode.npmle(design.scenario.sample(rng)).quantile(0.5)
    return {"median": median * root(2), "low": median < LEVEL}


designs = {"mild": Design(2), "strong": Design(6)}
