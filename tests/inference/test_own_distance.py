"""The test with a distance that the user wrote."""

import numpy as np
import pytest

import dtcode

SAMPLE = dtcode.Scenario(n=120, rho=2).sample(1)


def ks(curve, values, masses):
    return np.abs(curve).max()


def cvm(curve, values, masses):
    curve **= 2  # a function may spoil its arguments
    return np.sqrt(curve @ masses)


@pytest.mark.parametrize("distance", [ks, cvm])
@pytest.mark.parametrize("options", [{}, {"process": "score"}, {"method": "multiplier"}])
def test_it_gives_what_the_named_one_gives(distance, options):
    own, named = (
        dtcode.ignorability_test(SAMPLE, n_resamples=99, rng=0, distance=each, **options)
        for each in (distance, distance.__name__)
    )
    assert (own.pvalue, own.distance) == (named.pvalue, f"{named.distance}()")
    assert own.null_distribution == pytest.approx(named.null_distribution)
    assert own.curve == pytest.approx(named.curve)
    with pytest.raises(ValueError, match="needs the defaults"):
        own.bias_bound()


def test_an_array_with_no_dimension_is_a_number():
    own, named = (
        dtcode.ignorability_test(SAMPLE, n_resamples=19, rng=0, distance=each)
        for each in (lambda *parts: np.array(ks(*parts)), "ks")
    )
    assert own.null_distribution == pytest.approx(named.null_distribution)


def test_a_signed_distance_gives_a_one_sided_test():
    up, down = (
        dtcode.ignorability_test(
            SAMPLE, n_resamples=200, rng=0, distance=lambda c, _, m, k=k: k * (c @ m)
        )
        for k in (1, -1)
    )
    assert up.statistic == -down.statistic < 0
    assert up.pvalue + down.pvalue == pytest.approx(1)
    assert down.pvalue < 0.5


@pytest.mark.parametrize("returned", [np.nan, None, "1", np.zeros(2)])
def test_it_must_return_a_number(returned):
    with pytest.raises(ValueError, match="distance must return one finite number"):
        dtcode.ignorability_test(SAMPLE, n_resamples=9, distance=lambda *_: returned)


def test_a_checkpoint_tells_two_functions_of_one_name_apart(tmp_path, capsys):
    for distance in lambda c, *_: c.max(), lambda c, *_: min(c.max(), 9):
        dtcode.simulate(
            dtcode.Scenario(), n_trials=1, distance=distance, checkpoint=tmp_path
        )
    assert "Passed over 1 trial " in capsys.readouterr().err
