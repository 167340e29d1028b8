import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import nlcorr


@pytest.mark.parametrize("seed", range(5))
def test_magnitude_and_sign_rebuild_a_continuous_series(seed):
    y = np.random.default_rng(seed).standard_t(2, 5000).cumsum()
    parts = nlcorr.magnitude_sign(y)
    assert_array_equal(parts.magnitude * parts.sign, np.diff(y))


def test_small_changes_on_a_large_offset_are_not_taken_for_rounding():
    y = 1e9 + np.random.default_rng(0).standard_normal(2000)
    y[1000:] += 1e4
    assert_array_equal(nlcorr.increments(y), np.diff(y))


def test_no_increment_spans_a_gap():
    found = nlcorr.increments([np.nan, 1, 2, np.nan, 7, 4], nan_policy="omit")
    assert_array_equal(found, [np.nan, 1, np.nan, np.nan, -3])


def test_an_increment_carries_the_time_of_its_later_value():
    rr = nlcorr.example_rr()
    assert_array_equal(nlcorr.increments(rr).time, rr.time[1:])


@pytest.mark.parametrize("length", [200, 700_000])
@pytest.mark.parametrize("mean", [0.1, 3, 1e6], ids=["mostly tied", "tied", "seldom tied"])
@pytest.mark.parametrize("gap_every", [2, 17])
def test_gaussianize_uses_mid_ranks(length, mean, gap_every):
    x = np.random.default_rng(0).poisson(mean, length).astype(float)
    x[::gap_every] = np.nan
    ranks = stats.rankdata(x, nan_policy="omit")
    expected = stats.norm.ppf((ranks - 0.5) / np.isfinite(x).sum())
    assert_allclose(nlcorr.gaussianize(x, nan_policy="omit"), expected)


def test_gaussianize_undoes_a_monotonic_distortion():
    x = nlcorr.ar1(1000, 0.5, rng=0)
    assert_array_equal(nlcorr.gaussianize(np.exp(x)), nlcorr.gaussianize(x))
