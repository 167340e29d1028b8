import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import nlcorr

SKEWED = np.exp(nlcorr.ar1(1000, 0.8, rng=0).values)
KINDS = [nlcorr.shuffle, nlcorr.phase_randomize, nlcorr.aaft, nlcorr.iaaft]


def spectral_error(surrogates, x):
    target = abs(np.fft.rfft(x))[1:]
    misfit = abs(np.fft.rfft(surrogates))[:, 1:] - target
    return np.linalg.norm(misfit, axis=1) / np.linalg.norm(target)


@pytest.mark.parametrize("make", [nlcorr.shuffle, nlcorr.aaft, nlcorr.iaaft])
@pytest.mark.parametrize("x", [SKEWED, SKEWED[:-1].round(), -SKEWED], ids=["skewed", "tied", "neg"])
def test_the_histogram_is_kept_exactly(make, x):
    for surrogate in make(x, n_surrogates=3, rng=1).values:
        assert_array_equal(np.sort(surrogate), np.sort(x))


@pytest.mark.parametrize("length", [999, 1000])
def test_phase_randomisation_keeps_the_spectrum_and_draws_uniform_phases(length):
    s = nlcorr.phase_randomize(SKEWED[:length], n_surrogates=300, rng=1).values
    assert spectral_error(s, SKEWED[:length]).max() < 1e-12
    assert_allclose(s.mean(axis=1), SKEWED[:length].mean())
    assert stats.kstest(np.angle(np.fft.rfft(s)[:, 5]), "uniform", (-np.pi, 2 * np.pi))[1] > 0.001


def test_iterating_improves_the_spectrum():
    shuffled, adjusted, iterated = (
        spectral_error(make(SKEWED, n_surrogates=10, rng=1).values, SKEWED).mean()
        for make in (nlcorr.shuffle, nlcorr.aaft, nlcorr.iaaft)
    )
    assert 3 * iterated < adjusted < shuffled


def test_a_converged_surrogate_is_a_fixed_point_of_the_textbook_step():
    result = nlcorr.iaaft(SKEWED, n_surrogates=70, rng=1)
    assert result.converged.all()
    assert_allclose(result.spectral_error, spectral_error(result.values, SKEWED))
    phases = np.exp(1j * np.angle(np.fft.rfft(result.values)))
    ranks = np.fft.irfft(abs(np.fft.rfft(SKEWED)) * phases).argsort().argsort()
    assert_array_equal(np.sort(SKEWED)[ranks], result)


def test_stopping_early_is_reported():
    result = nlcorr.iaaft(SKEWED, n_surrogates=2, max_iter=3, rng=1)
    assert result.iterations.values.tolist() == [3, 3]
    assert not result.converged.any()


def test_a_spectrum_with_zeros_is_handled():
    assert sorted(nlcorr.iaaft([0, 1, 0, -1] * 4, rng=0).values[0]) == sorted([0, 1, 0, -1] * 4)


@pytest.mark.parametrize("make", KINDS)
def test_surrogates_are_seeded_distinct_and_keep_the_gaps(make):
    x = np.where(np.arange(1000) % 50 == 7, np.nan, SKEWED)
    s = make(x, n_surrogates=2, rng=5, nan_policy="omit")
    assert s.dims == ("surrogate", "time")
    assert s.identical(make(x, n_surrogates=2, rng=5, nan_policy="omit"))
    assert (np.isnan(s.values) == np.isnan(x)).all()
    assert abs(np.corrcoef([*s.values[:, ~np.isnan(x)], x[~np.isnan(x)]]) - np.eye(3)).max() < 0.4


def test_iaaft_gives_the_same_surrogates_where_there_are_no_threads(monkeypatch):
    x = nlcorr.ar1(20_000, 0.5, rng=0)
    threaded = nlcorr.iaaft(x, n_surrogates=8, max_iter=3, rng=0)
    monkeypatch.setattr("nlcorr.methods.surrogates.constrained.ThreadPoolExecutor", None)
    monkeypatch.setattr("sys.platform", "emscripten")
    assert nlcorr.iaaft(x, n_surrogates=8, max_iter=3, rng=0).identical(threaded)
