"""Figures that move in the browser, with no kernel behind them."""

import itertools

import numpy as np
from IPython.display import HTML

from ..report.page import TEMPLATES
from ..studies.scenarios import Scenario

_RHOS = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6, 8]
_WIDTHS = [0.1, 0.25, 0.5, 1, 2, 4]


def explorer() -> HTML:
    """Return the explorer. Its curves come from `dtcode.Scenario`, for a uniform X."""
    fine, curves = (np.arange(4000) + 0.5) / 4000, {}
    for model, rho, width in itertools.product([1, 2, 3], _RHOS, _WIDTHS):
        scenario = Scenario(model, width=width, rho=rho)
        observed = np.append(0, np.cumsum(scenario.sampling_probability(fine)))[::100]
        curves[f"{model} {rho} {width}"] = {
            "G": scenario.sampling_probability(np.linspace(0, 1, 41)).round(3).tolist(),
            "observed": (observed / observed[-1]).round(3).tolist(),
            "alpha": round(observed[-1] / len(fine), 4),
        }
    return _figure("explorer", curves=curves, steps={"rho": _RHOS, "width": _WIDTHS})


def window_explorer() -> HTML:
    """Return five windows whose ends can be dragged, with the verdict on the NPMLE."""
    ends = [(0.5, 2.5), (0.5, 3.5), (1.5, 5.5), (2.5, 5.5), (3.5, 5.5)]
    rows = [{"x": x, "u": u, "v": v} for x, (u, v) in enumerate(ends, start=1)]
    return _figure("windows", rows=rows)


def bootstrap_explorer() -> HTML:
    """Return a figure that draws a sample, and builds up its null distribution."""
    return _figure(
        "bootstrap", steps={"n": [25, 50, 100, 200, 400], "rho": [1, 1.5, 2, 3, 4, 6]}
    )


def _figure(name: str, **data: object) -> HTML:
    """Join the two files of that name in ``templates/``, and give both the data."""
    template = TEMPLATES.get_template("paper/templates/figure.html")
    return HTML(template.render(name=name, data=data, **data))
