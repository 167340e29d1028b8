"""Exact spectra and the Legendre transform, against direct sums and the printed equations."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import nlcorr

Q = np.arange(-4.0, 5.0)
SPECTRA = [
    (nlcorr.lognormal_spectrum, 0.1),
    (nlcorr.logpoisson_spectrum, 0.8),
    (nlcorr.binomial_spectrum, 0.7),
    (nlcorr.random_walk_spectrum, 0.05),
]


def over_q(values, q=Q):
    return xr.DataArray(values, coords={"q": q})


def test_tau_is_the_moment_of_one_multiplier():
    normal = stats.norm(-np.log(2) / 4, 0.1)
    moments = [normal.expect(lambda w, q=q: np.exp(q * w), lb=-3, ub=3) for q in Q]
    np.testing.assert_allclose(
        nlcorr.lognormal_spectrum(Q, 0.1).tau, -np.log2(moments) - 1, 0, 1e-7
    )
    events = np.arange(60)
    w = 0.9**events * 2 ** (-(0.9**4) / 4)
    moments = w ** Q[:, None] @ stats.poisson.pmf(events, np.log(2))
    np.testing.assert_allclose(
        nlcorr.logpoisson_spectrum(Q, 0.9).tau, -np.log2(moments) - 1, 0, 1e-12
    )


def test_binomial_tau_is_the_exponent_of_the_summed_masses():
    sums = (nlcorr.binomial_cascade(10, 0.7).values ** Q[:, None]).sum(axis=1)
    np.testing.assert_allclose(nlcorr.binomial_spectrum(Q, 0.7).tau, -np.log2(sums) / 10, 0, 1e-12)


def test_dimensions_match_equations_12_and_15():
    exact = nlcorr.lognormal_spectrum(Q, 0.1)
    np.testing.assert_allclose(exact.dimension, 1 - (exact.holder - 0.25) ** 2 * np.log(2) / 0.02)
    exact = nlcorr.logpoisson_spectrum(Q, 0.9)
    excess = (exact.holder - 0.9**4 / 4) / np.log(0.9)
    np.testing.assert_allclose(exact.dimension, excess * (np.log(-excess) - 1))


@pytest.mark.parametrize(("spectrum", "parameter"), SPECTRA)
def test_full_width_spans_the_non_negative_dimensions(spectrum, parameter):
    exact = spectrum(np.linspace(-40, 40, 40001), parameter)
    visible = exact.holder.values[exact.dimension.values > -1e-12]
    assert np.ptp(visible) == pytest.approx(float(exact.full_width), rel=0.002)


@pytest.mark.parametrize(("spectrum", "parameter"), SPECTRA)
def test_legendre_transform_recovers_each_exact_spectrum_from_any_grid(spectrum, parameter):
    exact = spectrum(np.random.default_rng(0).uniform(-4, 4, 300), parameter)
    found = nlcorr.singularity_spectrum(exact.tau, tolerance=0)
    for name in ("holder", "dimension", "width"):
        np.testing.assert_allclose(found[name], exact.sortby("q")[name], atol=1e-3)


def test_a_straight_tau_is_a_single_point():
    found = nlcorr.singularity_spectrum(over_q(0.3 * Q - 1), tolerance=0)
    np.testing.assert_allclose(found.holder, 0.3)
    np.testing.assert_allclose(found.dimension, 1)


def test_a_convex_tau_is_reported_and_its_width_is_negative():
    tau = over_q(0.01 * Q**2 + Q / 2 - 1)
    with pytest.warns(nlcorr.ReliabilityWarning, match="not concave"):
        found = nlcorr.singularity_spectrum(tau)
    assert [float(found.width), float(found.rise)] == pytest.approx([-0.16, 0.16])
    assert nlcorr.singularity_spectrum(tau, tolerance=np.inf).rise == found.rise


def test_a_local_kink_is_reported_though_the_width_is_positive():
    tau = over_q(-0.02 * Q**2 + Q / 2 - 1 - 0.2 * (Q == 1))
    with pytest.warns(nlcorr.ReliabilityWarning, match="not concave"):
        assert nlcorr.singularity_spectrum(tau).width > 0


def test_each_estimator_has_its_own_link_to_tau():
    tau = nlcorr.lognormal_spectrum([-2, 1, 3], 0.1).tau
    scale = xr.DataArray([4.0, 8, 16], coords={"scale": [4, 8, 16]})
    for name, slope in {"F": (tau + 1) / tau.q, "S": tau + 1, "Z": tau}.items():
        np.testing.assert_allclose(nlcorr.mass_exponents((scale**slope).rename(name)), tau)


MOMENTS = xr.DataArray(np.ones((3, 2)), coords={"q": [0, 1, 2], "scale": [4, 8]}, name="F")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.mass_exponents(MOMENTS.values), "is a ndarray"),
        (lambda: nlcorr.mass_exponents(MOMENTS.sel(q=2)), "labelled dimensions"),
        (lambda: nlcorr.mass_exponents(MOMENTS.rename("other")), "named 'other'"),
        (lambda: nlcorr.singularity_spectrum(MOMENTS), "mass_exponents first"),
        (lambda: nlcorr.singularity_spectrum(over_q([0, 1], [1, 2])), "at least 3"),
        (lambda: nlcorr.singularity_spectrum(over_q([0, np.nan, 1], [1, 2, 3])), "finite"),
        (lambda: nlcorr.singularity_spectrum(over_q(Q), tolerance=-1), "tolerance is"),
        (lambda: nlcorr.lognormal_spectrum([1, 1], 0.1), "repeats"),
        (lambda: nlcorr.lognormal_spectrum([np.inf], 0.1), "between -100 and 100"),
        (lambda: nlcorr.lognormal_spectrum([], 0.1), "shape"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()
