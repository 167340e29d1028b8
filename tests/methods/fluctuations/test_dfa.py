import numpy as np
import pytest
from MFDFA import MFDFA
from numpy.testing import assert_allclose

import nlcorr
from nlcorr import InputError
from nlcorr.methods.fluctuations.detrending import Profile

SCALES = np.array([6, 7, 16, 50, 128, 333, 1000])


def test_matches_all_rows_of_physionets_example(mirror):
    expected = np.loadtxt(mirror / "dfa/1.0.0/rr-dfa")
    scales = np.round(10 ** expected[:, 0])
    rr = np.loadtxt(mirror / "dfa/1.0.0/rr-intervals")
    found = nlcorr.dfa(rr, scales=scales, order=1, windows="forward")
    assert found.size == 97
    assert_allclose(np.log10(found), expected[:, 1], atol=1e-5, rtol=0)


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("beta", [-0.6, 0, 1, 2])
def test_matches_mfdfa(order, beta):
    x = nlcorr.power_law_noise(5000, beta, rng=order).values
    _, expected = MFDFA(x, lag=SCALES, q=2, order=order)
    assert_allclose(nlcorr.dfa(x, scales=SCALES, order=order), expected[:, 0], rtol=1e-8)


# At order 3 fathon itself is 6e-8 away from MFDFA at the smallest scales.
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("beta", [-0.6, 0, 1, 2])
def test_matches_fathon(order, beta):
    fathon = pytest.importorskip("fathon", reason="fathon is not pinned for macOS")
    x = nlcorr.power_law_noise(5000, beta, rng=order).values
    peer = fathon.DFA(np.cumsum(x - x.mean()))
    for windows in ("both", "forward"):
        _, expected = peer.computeFlucVec(SCALES, revSeg=windows == "both", polOrd=order)
        found = nlcorr.dfa(x, scales=SCALES, order=order, windows=windows)
        assert_allclose(found, expected, rtol=1e-8)


def extended_precision_variances(x, scale):
    """Order 2, forward windows, with the closed-form Gram polynomials in long double."""
    rows = x[: x.size // scale * scale].astype(np.longdouble).reshape(-1, scale)
    residual = (rows - rows[:, :1]).cumsum(axis=1)
    t = np.arange(scale, dtype=np.longdouble) - (scale - 1) / 2
    for p in (t**0, t, 12 * t**2 - (scale**2 - 1)):
        residual -= np.outer(residual @ p / (p @ p), p)
    return (residual**2).mean(axis=1)


@pytest.mark.parametrize("sums", [0, 1, 2])
def test_keeps_its_digits_on_a_long_integrated_series(sums):
    x = np.random.default_rng(0).standard_normal(2**22)
    for _ in range(sums):
        x = x.cumsum()
    scales = [6, 100, 5000, 2**19]
    expected = [float(extended_precision_variances(x, n).mean()) ** 0.5 for n in scales]
    assert_allclose(nlcorr.dfa(x, scales=scales, windows="forward"), expected, rtol=1e-8)


@pytest.mark.parametrize("length", [3 * 2**17, 3 * 2**17 + 5, 300_001])
@pytest.mark.parametrize("order", [0, 1, 2])
def test_a_long_series_taken_in_pieces_counts_each_window_once(length, order):
    x = nlcorr.power_law_noise(length, 1, rng=0).values + 3
    scales = np.array([7, 16, 1000, 8191, 8192, 20_000])
    _, expected = MFDFA(x, lag=scales, q=2, order=order)
    if not order:  # MFDFA's order 0 removes nothing; ours removes each window's mean.
        profile = Profile(x)
        expected = [profile.window_variances(n, 0).mean() ** 0.5 for n in scales]
    assert_allclose(nlcorr.dfa(x, scales=scales, order=order), np.ravel(expected), rtol=1e-8)


def test_each_window_keeps_its_digits():
    x = np.random.default_rng(0).standard_normal(2**16).cumsum().cumsum()
    expected = extended_precision_variances(x, 10).astype(float)
    assert_allclose(Profile(x).window_variances(10, 2, "forward"), expected, rtol=1e-8)


@pytest.mark.parametrize("order", [0, 5, 12])
def test_any_order_agrees_with_a_fit_to_each_window(order):
    x = nlcorr.ar1(200, 0.5, rng=0).values
    t = np.arange(25)
    windows = np.cumsum(x - x.mean()).reshape(8, 25)
    residuals = [w - np.polynomial.Legendre.fit(t, w, order)(t) for w in windows]
    assert_allclose(nlcorr.dfa(x, scales=25, order=order), np.std(residuals), rtol=1e-9)


def test_white_noise_follows_the_exact_curve():
    n = np.array([4, 8, 16, 64])
    found = nlcorr.dfa(nlcorr.fgn(2**19, 0.5, rng=0), scales=n, order=1)
    assert_allclose(found**2, (n**2 - 4) / (15 * n), rtol=0.03)


@pytest.mark.parametrize("seed", range(5))
def test_ignores_trends_and_scales_with_the_unit(seed):
    random = np.random.default_rng(seed)
    x, (gain, slope, offset) = random.standard_normal(2000), 10 ** random.uniform(-2, 2, 3)
    moved = gain * (x + slope * np.arange(2000) + offset)
    assert_allclose(nlcorr.dfa(moved), gain * nlcorr.dfa(x), rtol=1e-7)


def test_scales_keep_their_order():
    x = nlcorr.fgn(500, 0.5, rng=0)
    assert_allclose(
        nlcorr.dfa(x, scales=[50, 8, 20]).sortby("scale"), nlcorr.dfa(x, scales=[8, 20, 50])
    )


def test_plain_fluctuation_of_fgn_is_n_to_the_hurst():
    found = nlcorr.fluctuation_analysis(nlcorr.fgn(2**18, 0.3, rng=0), scales=[1, 10, 100])
    assert_allclose(found, found.scale**0.3, rtol=0.03)


def test_magnitude_sign_dfa_is_the_six_steps_and_skips_gaps():
    y = nlcorr.example_rr().values
    y[100::250] = np.nan
    x = np.diff(y)
    x = x[~np.isnan(x)]
    steps = [y[~np.isnan(y)], *(np.cumsum(p - p.mean()) for p in (abs(x), np.sign(x)))]
    expected = [MFDFA(part, lag=SCALES, q=2, order=2)[1][:, 0] for part in steps]
    found = nlcorr.magnitude_sign_dfa(y, scales=SCALES, nan_policy="omit")
    assert found.series.values.tolist() == ["original", "magnitude", "sign"]
    assert_allclose(found, expected, rtol=1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"scales": [3]}, "smallest possible scale is 4"),
        ({"scales": [10, 101]}, "too short for scale 101"),
        ({"scales": [8.5]}, "whole number"),
        ({"scales": []}, "list of whole numbers"),
        ({"scales": [8, 8]}, "repeats"),
        ({"order": -1}, "order"),
        ({"windows": "sliding"}, "'both', 'forward'"),
    ],
)
@pytest.mark.parametrize("estimator", [nlcorr.dfa, nlcorr.magnitude_sign_dfa])
def test_impossible_options_are_refused(estimator, options, message):
    with pytest.raises(InputError, match=message):
        estimator(nlcorr.fgn(100, 0.5, rng=0), **options)


def test_series_with_nothing_to_measure_are_refused():
    with pytest.raises(InputError, match="polynomial in every window"):
        nlcorr.dfa(np.linspace(0.1, 7, 1000))
    with pytest.raises(InputError, match="sign of the increments is constant"):
        nlcorr.magnitude_sign_dfa(np.random.default_rng(0).random(100).cumsum())
    with pytest.raises(InputError, match="magnitude of the increments is constant"):
        nlcorr.magnitude_sign_dfa([0.1, 0.3] * 50)
