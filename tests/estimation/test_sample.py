import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import dtcode
from dtcode import Sample


def test_keeps_order_and_copies():
    x = np.array([3.0, -1, 2])
    sample = Sample(x, -5, [4, 4, np.inf])
    x[0] = 99
    assert_array_equal(
        [sample.x, sample.u, sample.v], [[3, -1, 2], [-5] * 3, [4, 4, np.inf]]
    )
    with pytest.raises(ValueError, match="read-only"):
        sample.x[0] = 0
    with pytest.raises(AttributeError):
        sample.x = x
    assert_array_equal(pickle.loads(pickle.dumps(sample)).x, sample.x)


@pytest.mark.parametrize(
    "u",
    [
        [0, np.nan, 0],
        [0, None, 0],
        pd.array([0, pd.NA, 0], dtype="Int64"),
        np.ma.array([0, 0, 0], mask=[0, 1, 0]),
    ],
)
def test_missing(u):
    with pytest.raises(ValueError, match=r"missing in row 1 .*nan_policy"):
        Sample([1, 2, 3], u)
    sample = Sample([1, 2, 3], u, nan_policy="omit")
    assert (sample.x.tolist(), sample.rows.tolist(), sample.n_omitted) == (
        [1, 3],
        [0, 2],
        1,
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([],), "no rows"),
        (([1, 2], [0]), "u has shape"),
        (([[1, 2]],), "one column"),
        ((1,), "one column"),
        (([1, np.inf],), "infinite in row 1"),
        ((["1", "a"],), "x must hold numbers"),
        ((pd.Series([1, "a"]),), "holds 'a'"),
        (([True],), "x must hold numbers"),
        (([1j],), "x must hold numbers"),
        ((np.array(["2020-01-01"], "M8[D]"),), "from_dates"),
        (([1, 2, 3], [4, 5, 6], [0, 1, 2]), r"3 of 3 rows: rows 0, 1, 2.*swapped"),
        (([1, 2, 3], [50, 60, 0], [58, 68, 8]), r"2 of 3 rows: rows 0, 1.*origins"),
        (([1, 2, 9], 0, 5), r"1 of 3 rows: row 2.*mistake"),
        (([0.3], [0.3000001]), "outside"),
        (([1e9], [1e9 + 1]), "outside"),
        ((np.broadcast_to(0.0, 10_000_001),), "limit is 10,000,000"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(ValueError, match=message):
        Sample(*arguments)


@pytest.mark.parametrize(
    ("value", "limit"),
    [
        (0.3, 8.3 - 8),
        (0.0, 0.1 + 0.2 - 0.3),
        (0.37, 2010.38 - 2010.01),
        (np.float32(0.7), 0.7),
    ],
)
def test_rounding_counts_as_equal_for_every_row(value, limit):
    x = np.array([value, value, 1, 2], dtype=type(value))
    fit = dtcode.npmle(Sample(x, [limit] * 4))
    assert_allclose(fit.mass, [0.5, 0.25, 0.25])
    assert fit.sampling_probability(fit.support[0]) == pytest.approx(1)
    assert_allclose(dtcode.npmle(Sample(-x, None, [-limit] * 4)).mass, [0.25, 0.25, 0.5])


def test_functions_ask_for_a_sample():
    for function in dtcode.npmle, dtcode.ecdf, dtcode.ignorability_test:
        with pytest.raises(TypeError, match=r"dtcode\.Sample"):
            function([1, 2, 3])
