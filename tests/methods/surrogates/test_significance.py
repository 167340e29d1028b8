import numpy as np
import pytest
from numpy.testing import assert_allclose

import nlcorr
from nlcorr import InputError

X = nlcorr.ar1(200, 0.1, rng=0).values


def memory(values):
    return values[:-1] @ values[1:]


def test_p_and_sigma_follow_from_the_null_distribution():
    greater, less, both = (
        nlcorr.surrogate_test(X, memory, n_surrogates=39, method="shuffle", alternative=a, rng=1)
        for a in ("greater", "less", "two-sided")
    )
    null = greater.null.values
    assert greater.statistic == memory(X)
    assert greater.p_value == (np.sum(null >= memory(X)) + 1) / 40
    assert_allclose(greater.p_value + less.p_value, 41 / 40)
    assert both.p_value == 2 * min(greater.p_value, less.p_value)
    assert_allclose(greater.sigma, abs(memory(X) - null.mean()) / null.std(ddof=1))


def test_a_statistic_that_surrogates_preserve_is_never_significant():
    result = nlcorr.surrogate_test(X, np.var, n_surrogates=19, rng=1)
    assert result.p_value == 1
    assert np.isnan(result.sigma)


def test_a_statistic_cannot_damage_the_data():
    def sorts_in_place(values):
        values.sort()
        return values[0]

    x = X.copy()
    nlcorr.surrogate_test(x, sorts_in_place, n_surrogates=2, rng=1)
    assert (x == X).all()


@pytest.mark.parametrize(
    ("statistic", "options", "message"),
    [
        ("mean", {}, "must be a function"),
        (np.diff, {}, "199 values"),
        (lambda values: np.nan, {}, "returned nan"),
        (memory, {"method": "fft"}, "method"),
        (memory, {"alternative": "both"}, "alternative"),
        (memory, {"n_surrogates": 0}, "n_surrogates"),
    ],
)
def test_refusals(statistic, options, message):
    with pytest.raises(InputError, match=message):
        nlcorr.surrogate_test(X, statistic, **options)
