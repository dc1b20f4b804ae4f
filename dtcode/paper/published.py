"""Every number printed in the paper's Sections 3 and 4. None of them is our result."""

from importlib.resources import files

import pandas as pd

N_TRIALS = 1000
N_RESAMPLES = 500

#: Percentages of the population that are truncated, by (model, width, rho).
TRUNCATION_RATES = {
    (1, 1.0, 1): 50, (1, 1.0, 2): 61, (1, 1.0, 6): 81,
    (1, 0.5, 1): 67, (1, 0.5, 2): 74, (1, 0.5, 6): 87,
    (2, 1.0, 1): 50, (2, 1.0, 2): 39, (2, 1.0, 6): 30,
    (2, 0.5, 1): 67, (2, 0.5, 2): 53, (2, 0.5, 6): 41,
}  # fmt: skip

#: The applications, by the name of the data set.
APPLICATIONS: dict[str, dict[str, float]] = {
    "childhood_cancer": {
        "n": 406,
        "n_before_omissions": 409,
        "width": 1825,
        "statistic": 0.0206,
        "pvalue": 0.9120,
        "truncation_rate": 0.7557,
        "largest_ratio": 3.5,
    },
    "parkinson_early": {
        "n": 97,
        "n_before_omissions": 99,
        "width": 8,
        "youngest": 35,
        "oldest": 55,
        "statistic": 0.2612,
        "pvalue": 0.0520,
    },
    "parkinson_late": {
        "n": 100,
        "width": 8,
        "youngest": 63,
        "oldest": 87,
        "statistic": 0.7929,
        "pvalue": 0.0022,
        "n_discarded": 30,
        "rarely_seen_below": 69,
        "ratio_exceeds": 10,
    },
}


def table1() -> pd.DataFrame:
    """Return Table 1, with a row for each cell and level."""
    with files(__package__).joinpath("table1.csv").open() as file:
        return pd.read_csv(file, dtype={"rho": float})
