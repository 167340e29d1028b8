"""The three estimators, against exact spectra, their definitions and the MFDFA package."""

import numpy as np
import pytest
import xarray as xr
from MFDFA import MFDFA

import nlcorr

Q = np.arange(-3.0, 4.0)
ESTIMATORS = [nlcorr.mfdfa, nlcorr.wtmm, nlcorr.structure_functions]
ENSEMBLE = {"n_realizations": 8, "rng": 0}


def noise(n, seed=0):
    return np.random.default_rng(seed).standard_normal(n)


@pytest.fixture(scope="module", params=["lognormal", "logpoisson", "walk", "staircase"])
def model(request):
    """An ensemble of paths, and their exact tau(q)."""
    if request.param == "lognormal":
        return nlcorr.lognormal_cascade(16, 0.1, **ENSEMBLE), nlcorr.lognormal_spectrum(Q, 0.1).tau
    if request.param == "logpoisson":
        paths = nlcorr.logpoisson_cascade(16, 0.9, **ENSEMBLE)
        return paths, nlcorr.logpoisson_spectrum(Q, 0.9).tau
    if request.param == "walk":
        paths = nlcorr.multifractal_random_walk(2**16, 0.03, **ENSEMBLE)
        return paths, nlcorr.random_walk_spectrum(Q, 0.03).tau
    masses = nlcorr.binomial_cascade(16, 0.65, random_sides=True, **ENSEMBLE)
    return masses.cumsum("time"), nlcorr.binomial_spectrum(Q, 0.65).tau


def curvature(tau):
    return np.polyfit(tau.q, tau, 2)[0]


def assert_recovers(tau, exact):
    """Allow 0.03 in the exponent per unit of q, 0.01 at q = 0, and a third of the curvature.

    The first two alone can be met by a straight line, which has no multifractality at all.
    """
    tau, exact = tau.mean("realization"), exact.sel(q=tau.q)
    np.testing.assert_array_less(abs(tau - exact), np.maximum(0.03 * abs(tau.q), 0.01))
    assert curvature(tau) == pytest.approx(curvature(exact), rel=1 / 3)


def test_a_straight_line_does_not_count_as_recovery():
    straight = nlcorr.lognormal_spectrum(Q, 0).tau.expand_dims("realization")
    with pytest.raises(AssertionError):
        assert_recovers(straight, nlcorr.lognormal_spectrum(Q, 0.1).tau)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_monofractal_cascade_shows_almost_no_curvature(estimator):
    q = Q[Q >= 0] if estimator is nlcorr.structure_functions else Q
    options = {} if estimator is nlcorr.wtmm else {"scales": nlcorr.log_scales(64, 4096)}
    tau = nlcorr.mass_exponents(
        estimator(nlcorr.lognormal_cascade(16, 0, **ENSEMBLE), q=q, **options)
    )
    faint = curvature(nlcorr.lognormal_spectrum(q, 0.1).tau)
    assert abs(curvature(tau.mean("realization"))) < abs(faint) / 4


def test_mfdfa_recovers_tau(model):
    paths, exact = model
    tau = nlcorr.mass_exponents(nlcorr.mfdfa(paths, q=Q, scales=nlcorr.log_scales(64, 4096)))
    assert_recovers(tau - tau.q, exact)


def test_modulus_maxima_recover_tau(model):
    paths, exact = model
    assert_recovers(nlcorr.mass_exponents(nlcorr.wtmm(paths, q=Q)), exact)


def test_structure_functions_recover_tau_at_positive_orders(model):
    paths, exact = model
    S = nlcorr.structure_functions(paths, q=Q[Q >= 0])
    assert_recovers(nlcorr.mass_exponents(S, fit_range=(16, 4096)), exact)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("q", [np.linspace(-5, 5, 20), np.array([3, -0.7, 8, 0.2, -4, 1])])
def test_mfdfa_agrees_with_the_mfdfa_package(q, order):
    x = nlcorr.multifractal_random_walk(100_001, 0.03, rng=order).diff("time").values
    scales, theirs = MFDFA(x, nlcorr.log_scales(8, 8000, count=12), q=q, order=order)
    ours = nlcorr.mfdfa(x, q=q, scales=scales, order=order)
    np.testing.assert_allclose(ours, theirs.T, rtol=1e-8)


@pytest.mark.parametrize("windows", ["both", "forward"])
def test_second_order_is_dfa(windows):
    options = {"scales": [50, 7, 300], "windows": windows}
    F = nlcorr.mfdfa(noise(2000), q=2, **options)
    np.testing.assert_allclose(F[0], nlcorr.dfa(noise(2000), **options), rtol=1e-9)


def test_order_zero_is_the_limit_from_both_sides():
    F = nlcorr.mfdfa(noise(4000), q=[-1e-4, 0, 1e-4]).values
    np.testing.assert_allclose(F[1], np.sqrt(F[0] * F[2]), rtol=1e-8)
    missed_by_rounding = nlcorr.mfdfa(noise(4000), q=np.arange(-5, 5, 0.1))
    np.testing.assert_allclose(missed_by_rounding.sel(q=0), F[1])


@pytest.mark.parametrize("unit", [1e-60, 1, 1e60])
def test_power_means_rise_with_the_order_and_never_overflow(unit):
    q = np.linspace(-100, 100, 41)
    F = nlcorr.mfdfa(unit * noise(3000), q=q)
    assert (F.diff("q") > 0).all()
    np.testing.assert_allclose(F / unit, nlcorr.mfdfa(noise(3000), q=q), rtol=1e-9)


@pytest.mark.parametrize("jitter", [0, 1e-7])
def test_a_flat_run_is_reported_and_does_not_widen_the_spectrum(jitter):
    x = noise(2**14)
    stuck = x.copy()
    stuck[5000:5032] = 0.3 + jitter * noise(32, 1)
    with pytest.warns(nlcorr.ReliabilityWarning, match="flat windows at scales 16 to"):
        F = nlcorr.mfdfa(stuck)
    before, after = (nlcorr.scaling_exponent(f).alpha for f in (nlcorr.mfdfa(x), F))
    np.testing.assert_allclose(after, before, atol=0.05)
    np.testing.assert_allclose(F.sel(q=2), nlcorr.dfa(stuck, scales=F.scale), rtol=1e-9)
    np.testing.assert_allclose(F.sel(q=[1, 4]), nlcorr.mfdfa(stuck, q=[1, 4]))  # No warning.


def test_flat_windows_are_found_when_they_are_the_majority():
    x = np.concatenate([noise(1024), np.full(3072, 0.1)])
    with pytest.warns(nlcorr.ReliabilityWarning, match="384 of 512"):
        F = nlcorr.mfdfa(x, q=-2, scales=[16])
    np.testing.assert_allclose(F, nlcorr.mfdfa(x[:1024], q=-2, scales=[16]))


def test_modulus_maxima_report_a_flat_stretch():
    steps = noise(2**14)
    steps[5000:5600] = 0
    with pytest.warns(nlcorr.ReliabilityWarning, match="flat stretches"):
        tau = nlcorr.mass_exponents(nlcorr.wtmm(steps.cumsum(), q=Q))
    np.testing.assert_allclose(tau, Q / 2 - 1, atol=0.2)


def test_modulus_maxima_report_a_noise():
    with pytest.warns(nlcorr.ReliabilityWarning, match="running sum"):
        nlcorr.wtmm(noise(4096))


def test_modulus_maxima_read_the_exponent_of_one_cusp():
    cusp = np.abs(np.arange(2**14) - 8000.5) ** 0.6
    tau = nlcorr.mass_exponents(nlcorr.wtmm(cusp, q=[2, 3], scales=[16, 32, 64]))
    assert float(tau[1] - tau[0]) == pytest.approx(0.6, abs=0.01)


def test_modulus_maxima_ignore_a_quadratic_trend():
    walk, t = noise(8192).cumsum(), np.linspace(0, 1, 8192)
    plain, bent = (nlcorr.mass_exponents(nlcorr.wtmm(x)) for x in (walk, walk + 500 * t**2))
    np.testing.assert_allclose(bent, plain, atol=1e-3)


def test_no_increment_spans_a_gap():
    x = [0, 1, 3, np.nan, 50, 54, 59]
    S = nlcorr.structure_functions(x, q=[0, 1], scales=[1, 2], nan_policy="omit")
    np.testing.assert_allclose(S, [[1, 1], [3, 6]])


@pytest.mark.parametrize("estimator", [nlcorr.mfdfa, nlcorr.wtmm])
def test_omitted_values_are_joined(estimator):
    walk = noise(4096).cumsum()
    holed = np.insert(walk, [10, 2000], np.nan)
    np.testing.assert_allclose(estimator(holed, nan_policy="omit"), estimator(walk))


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_exponents_ignore_unit_offset_and_direction(estimator):
    walk = noise(4096, 3).cumsum()
    plain, moved = (nlcorr.mass_exponents(estimator(x)) for x in (walk, 800 - 1000 * walk))
    np.testing.assert_allclose(moved, plain, atol=1e-7)


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_a_chunked_ensemble_stays_lazy_through_to_the_spectrum(estimator):
    pytest.importorskip("dask")
    paths = nlcorr.lognormal_cascade(12, 0.1, n_realizations=3, rng=0)

    def spectrum(x):
        tau = nlcorr.mass_exponents(estimator(x, dim="time"))
        return nlcorr.singularity_spectrum(tau, tolerance=np.inf)

    lazy = spectrum(paths.T.chunk(realization=2))
    assert lazy.width.chunks is not None
    xr.testing.assert_allclose(lazy.compute().isel(realization=2), spectrum(paths[2]))


WALK = noise(4096).cumsum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.mfdfa(WALK[:100]), "too short"),
        (lambda: nlcorr.mfdfa(WALK, scales=[3]), "smallest possible scale"),
        (lambda: nlcorr.mfdfa(WALK, q=[np.nan]), "q holds nan"),
        (lambda: nlcorr.mfdfa(WALK, windows="backward"), "windows is"),
        (lambda: nlcorr.mfdfa(WALK, flat_tolerance=1), "flat_tolerance is"),
        (lambda: nlcorr.mfdfa(np.arange(4096) / 7), "polynomial in every window"),
        (lambda: nlcorr.wtmm(WALK[:1000]), "too short"),
        (lambda: nlcorr.wtmm(WALK, scales=[1, 8]), "at least 2"),
        (lambda: nlcorr.wtmm(WALK, scales=[8, 500]), "at most 204"),
        (lambda: nlcorr.wtmm(WALK, order=7), "order is 7"),
        (lambda: nlcorr.wtmm(np.arange(4096.0)), "no peak"),
        (lambda: nlcorr.structure_functions(WALK, q=[-1, 2]), "need q >= 0"),
        (lambda: nlcorr.structure_functions(WALK, scales=[4096]), "no unbroken stretch"),
        (lambda: nlcorr.structure_functions([0, 1] * 50, scales=[2]), "only zero increments"),
        (lambda: nlcorr.structure_functions(1e80 * WALK), "does not fit"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()
