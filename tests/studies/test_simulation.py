import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

from dtcode import Scenario, rejection_rates, simulate

A, B = Scenario(1, 30, 1, 2), Scenario(2, 40, 0.5, 1)


def test_a_trial_depends_on_seed_scenario_and_number_alone():
    alone = simulate(B, n_trials=15, n_resamples=40, workers=1)
    respelt = Scenario(np.int64(2), 40, 0.5, 1.0, [1, 1])
    among = simulate([A, respelt], n_trials=130, n_resamples=40, workers=2)
    assert_frame_equal(among[130:145].reset_index(drop=True), alone, check_exact=True)
    assert among.statistic.dropna().is_unique
    reseeded = simulate(B, n_trials=15, n_resamples=40, seed=1)
    assert not (reseeded.statistic == alone.statistic).any()


def test_discarded_trials_stay_in_the_table():
    trials = simulate(Scenario(1, 15, 0.5, 6), n_trials=60, n_resamples=20)
    assert len(trials) == 60
    assert 0 < trials.pvalue.isna().sum() < 60
    assert (trials.pvalue.isna() == (trials.outcome != "tested")).all()


def test_tests_share_their_samples():
    a, b = (
        simulate(B, n_trials=9, n_resamples=20, method=m)
        for m in ("bootstrap", "multiplier")
    )
    assert a.statistic.equals(b.statistic)


def test_rejection_rates():
    trials = simulate(A, n_trials=5, n_resamples=8).assign(pvalue=[0.05, 0.2, np.nan, 0, 1])
    (row,) = rejection_rates(trials, [0.05]).itertuples()
    assert (row.discarded, row.kept, row.rejection_rate, row.standard_error) == (
        1,
        4,
        0.5,
        0.25,
    )
    assert rejection_rates(trials.assign(pvalue=np.nan)).rejection_rate.isna().all()

    mixed = pd.concat([trials.assign(test="a"), trials.assign(test="b", pvalue=0)])
    assert rejection_rates(mixed, [0.05], by=["test"]).rejection_rate.tolist() == [0.5, 1]
    with pytest.raises(ValueError, match="mixes several studies"):
        rejection_rates(mixed)
    with pytest.raises(ValueError, match="level must be"):
        rejection_rates(trials, [5])


@pytest.mark.parametrize(
    ("scenarios", "options", "message"),
    [
        ([], {}, "one or more"),
        ([A, A], {}, "twice"),
        ([A], {"n_trials": 0}, "n_trials"),
        ([A], {"seed": None}, "seed"),
        ([A], {"proces": "score"}, "Unknown option 'proces'"),
        ([B], {"method": "semiparametric", "workers": 1}, "interval sampling"),
    ],
)
def test_refusals(scenarios, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        simulate(scenarios, **options)
