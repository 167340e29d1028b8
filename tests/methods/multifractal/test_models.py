"""The models, against their definitions and against Ashkenazy et al. (2003)."""

from functools import partial

import numpy as np
import pytest
import pywt

import nlcorr

RANDOM_MODELS = [
    partial(nlcorr.lognormal_cascade, 8, 0.1),
    partial(nlcorr.logpoisson_cascade, 8, 0.9),
    partial(nlcorr.binomial_cascade, 8, 0.7, random_sides=True),
    partial(nlcorr.multifractal_random_walk, 256, 0.05),
]


def finest_multipliers(x):
    """Undo the last two levels of the transform, and divide children by their parents."""
    *_, parents, children = pywt.wavedec(x.values.copy(), "db5", mode="periodization", level=2)
    return np.sqrt(2) * children / np.repeat(parents, 2)


@pytest.mark.parametrize("model", RANDOM_MODELS)
def test_an_ensemble_starts_with_the_single_series_of_its_seed(model):
    ensemble = model(n_realizations=3, rng=4)
    assert dict(ensemble.sizes) == {"realization": 3, "time": 256}
    np.testing.assert_array_equal(ensemble[0], model(rng=4))
    assert not np.array_equal(ensemble[0], ensemble[1])


def test_lognormal_multipliers_have_the_stated_law():
    w = finest_multipliers(nlcorr.lognormal_cascade(16, 0.1, rng=0))
    logs = np.log(np.abs(w))
    assert logs.mean() == pytest.approx(-np.log(2) / 4, abs=0.003)
    assert logs.std() == pytest.approx(0.1, abs=0.003)
    assert abs(np.sign(w).mean()) < 0.03
    assert abs(np.corrcoef(logs[::2], logs[1::2])[0, 1]) < 0.04  # Siblings draw separately.


def test_logpoisson_multipliers_have_the_stated_law():
    w = finest_multipliers(nlcorr.logpoisson_cascade(16, 0.9, rng=0))
    events = np.log(np.abs(w) * 2 ** (0.9**4 / 4)) / np.log(0.9)
    np.testing.assert_allclose(events, events.round(), atol=1e-6)
    assert [events.mean(), events.var()] == pytest.approx([np.log(2)] * 2, abs=0.03)


def test_a_monofractal_cascade_has_the_energy_of_its_coefficients():
    x = nlcorr.lognormal_cascade(10, 0, rng=0)
    assert (x.values**2).mean() == pytest.approx(np.sum(2 ** (-np.arange(10) / 2)))


@pytest.mark.parametrize(
    ("model", "spectrum", "parameter"),
    [(nlcorr.lognormal_cascade, nlcorr.lognormal_spectrum, nu) for nu in (0, 0.02, 0.04, 0.06, 0.1)]
    + [(nlcorr.logpoisson_cascade, nlcorr.logpoisson_spectrum, d) for d in (0.98, 0.95, 0.9)],
)
def test_magnitude_exponent_follows_the_published_logistic_curve(model, spectrum, parameter):
    x = model(16, parameter, n_realizations=20, rng=0)
    F = nlcorr.magnitude_sign_dfa(x, scales=nlcorr.log_scales(64, 4096, count=13))
    alpha = nlcorr.scaling_exponent(F).alpha.mean("realization")
    logistic = 1 + 1 / (1 + np.exp(-17 * float(spectrum(0, parameter).full_width)))
    assert float(alpha.sel(series="magnitude")) == pytest.approx(logistic, abs=0.05)
    assert float(alpha.sel(series="original")) == pytest.approx(1.25, abs=0.03)
    assert float(alpha.sel(series="sign")) == pytest.approx(1.45, abs=0.04)


def test_binomial_masses_follow_the_binary_digits():
    ones = np.array([k.bit_count() for k in range(2**9)])
    expected = 0.7 ** (9 - ones) * 0.3**ones
    np.testing.assert_allclose(nlcorr.binomial_cascade(9, 0.7), expected)
    tossed = nlcorr.binomial_cascade(9, 0.7, random_sides=True, rng=0)
    np.testing.assert_allclose(np.sort(tossed), np.sort(expected))


def test_random_walk_steps_are_white_with_logarithmically_correlated_sizes():
    walks = nlcorr.multifractal_random_walk(
        4096, 0.1, correlation_length=64, n_realizations=100, rng=0
    )
    steps = np.diff(walks.values)
    assert steps.var() == pytest.approx(1, abs=0.04)
    assert abs(np.mean(steps[:, 1:] * steps[:, :-1])) < 0.015
    logs = np.log(np.abs(steps))
    logs -= logs.mean()
    for lag in (1, 4, 16, 100):
        expected = 0.1 * max(np.log(64 / (lag + 1)), 0)
        assert np.mean(logs[:, lag:] * logs[:, :-lag]) == pytest.approx(expected, abs=0.015)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.lognormal_cascade(65536, 0.1), r"2\*\*levels"),
        (lambda: nlcorr.lognormal_cascade(0, 0.1), "levels is 0"),
        (lambda: nlcorr.lognormal_cascade(8, -0.1), "nu is"),
        (lambda: nlcorr.lognormal_cascade(8, 0.1, n_realizations=0), "n_realizations"),
        (lambda: nlcorr.logpoisson_cascade(8, 1.1), "delta is"),
        (lambda: nlcorr.binomial_cascade(8, 1), "weight is"),
        (lambda: nlcorr.binomial_cascade(8, 0.7, n_realizations=2), "random_sides"),
        (lambda: nlcorr.multifractal_random_walk(1, 0.05), "n is 1"),
        (lambda: nlcorr.multifractal_random_walk(64, 0.5), "intermittency is"),
        (lambda: nlcorr.multifractal_random_walk(64, 0.05, correlation_length=65), "at most n"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()


@pytest.mark.parametrize("levels", [1, 2, 3, 4, 11])
def test_wavelets_add_up_as_in_pywavelets(levels):
    random = np.random.default_rng(levels)
    tree = [random.standard_normal(2**level) for level in range(levels)]
    expected = pywt.waverec([np.zeros(1), *tree], "db5", mode="periodization")
    np.testing.assert_allclose(nlcorr.sum_wavelets(tree), expected, rtol=0, atol=1e-14)


def test_a_level_of_the_wrong_size_is_refused():
    with pytest.raises(nlcorr.InputError, match=r"Level 1 .* shape \(3,\); it must hold 2"):
        nlcorr.sum_wavelets([[1], [1, 2, 3]])
