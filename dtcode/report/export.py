"""An analysis as data: a JSON object, and tables."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import __version__
from ..estimation.estimate import ecdf
from ..estimation.npmle import NPMLE

if TYPE_CHECKING:
    import pandas as pd

    from .analysis import Analysis


def as_dict(analysis: "Analysis") -> dict[str, Any]:
    """Give the object that ``dtcode test --json`` prints."""
    r, ratio = analysis.result, analysis.error_ratio
    names = (
        "statistic statistic_location pvalue pvalue_standard_error n_resamples "
        "n_discarded process distance method bandwidth"
    )
    return {
        "n": len(analysis.sample),
        "n_omitted": analysis.sample.n_omitted,
        **{name: getattr(r, name) for name in names.split()},
        "pvalue_range": list(r.pvalue_range),
        "seed": analysis.seed,
        "level": analysis.level,
        "verdict": analysis.verdict,
        "truncation_rate": 1 - analysis.fit.alpha if analysis.fit else None,
        "standard_error_ratio": float(np.median(ratio[1])) if ratio else None,
        "quasi_independence": asdict(analysis.independence)
        if analysis.independence
        else None,
        "notes": list(analysis.notes),
        "dtcode_version": __version__,
    }


def estimate_table(analysis: "Analysis") -> "pd.DataFrame":
    """Tabulate the corrected estimate, with a row for each distinct value."""
    import pandas as pd

    fit = analysis.fit
    assert fit
    t = fit.support
    table = fit.to_frame().assign(
        ecdf=ecdf(analysis.sample).cdf(t), sampling_probability=fit.sampling_probability(t)
    )
    if isinstance(fit, NPMLE):
        some = t[:: (len(t) * len(fit.sample)) // 10**8 + 1]  # each costs a linear solve
        errors = pd.Series(fit.standard_error(some, method="information"), index=some)
        table["standard_error"] = table["x"].map(errors)
    return table


def weight_table(analysis: "Analysis") -> "pd.DataFrame":
    """Tabulate the sample's rows with their weights."""
    import pandas as pd

    s = analysis.sample
    assert analysis.fit
    columns = {"line": s.rows, "x": s.x, "u": s.u, "v": s.v, "weight": analysis.fit.weights}
    return pd.DataFrame(columns)
