from dataclasses import dataclass
from pathlib import Path

import dtcode

_known = {}  # each design adds to it
n_calls = 0


@dataclass
class Design:
    rho: float

    def sample(self, rng, *, n=30):
        return dtcode.Scenario(n=n, rho=self.rho).sample(rng)


def kuiper(curve, values, masses):
    return curve.max() - curve.min()


def trial(design, rng):
    level = float(Path("level.txt").read_text())
    median = dtcode.npmle(design.sample(rng)).quantile(0.5)
    root = _known.setdefault(design.rho, design.rho**0.5)
    return {"median": median * root, "low": median < level}


def counting_trial(design, rng):
    global n_calls
    n_calls += 1
    return {"z": rng.random()}


designs = {"mild": Design(2), "strong": Design(6)}
