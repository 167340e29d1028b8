import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nlcorr


def test_logistic_orbit_at_four_has_a_closed_form():
    angle = 0.3
    orbit = nlcorr.logistic_map(15, 4, start=np.sin(angle) ** 2)
    assert_allclose(orbit, np.sin(2.0 ** np.arange(15) * angle) ** 2, atol=1e-9)


def test_a_sweep_holds_each_orbit_and_discard_drops_its_start():
    orbits = nlcorr.logistic_map(20, [3.5, 3.9], discard=5)
    assert orbits.dims == ("r", "time")
    assert_array_equal(orbits.sel(r=3.9), nlcorr.logistic_map(25, 3.9)[5:])


def test_logistic_exponents_known_exactly():
    # A fixed point has slope 2 - r, and the two-cycle has the multiplier 4 + 2r - r².
    expected = [np.log(0.5), np.log(4 + 2 * 3.2 - 3.2**2) / 2, np.log(2)]
    assert_allclose(nlcorr.logistic_lyapunov([2.5, 3.2, 4]), expected, atol=1e-3)
    assert nlcorr.logistic_lyapunov(2, start=0.5) == -np.inf


def test_henon_orbit_on_paper():
    assert_allclose(nlcorr.henon_map(4, 1, 0.5, start=(1, 2)), [1, 2, -2.5, -4.25])


def test_henon_exponent_at_a_fixed_point_is_the_log_of_an_eigenvalue():
    a, b = 0.2, 0.3
    x = np.roots([a, 1 - b, -1]).max()
    largest = np.abs(np.linalg.eigvals([[-2 * a * x, 1], [b, 0]])).max()
    assert nlcorr.henon_lyapunov(a, b, n=5000) == pytest.approx(np.log(largest), abs=1e-3)
    assert nlcorr.henon_lyapunov(0, 0, n=10) == -np.inf


def test_converged_henon_exponents():
    exponents = nlcorr.henon_lyapunov([1.33, 1.38, 1.40], n=300_000)
    assert_allclose(exponents, [0.341, 0.377, 0.419], atol=0.003)


def test_henon_entropy_follows_the_lyapunov_order_where_the_paper_says():
    orbits = nlcorr.henon_map(2000, [1.33, 1.38, 1.40])
    entropy = nlcorr.symbolic_entropy(orbits, alpha=np.arange(1, 100) / 100, method="kw-signed")
    ordered = (entropy.diff("a") > 0).all("a")
    assert ordered.sel(alpha=slice(0.14, 0.48)).all()
    assert not ordered.sel(alpha=[0.13, 0.49]).any()


def test_only_the_wide_partition_sees_the_onset_of_chaos():
    orbits = nlcorr.logistic_map(2000, [3.55, 3.60])
    entropy = nlcorr.symbolic_entropy(orbits, alpha=[0.05, 0.30])
    assert_allclose(entropy, [[0.171, 0.338], [0.171, 0.476]], atol=0.003)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.logistic_map(100, 4.1), "r = 4.1 diverges"),
        (lambda: nlcorr.logistic_lyapunov([3.9, 4.1]), "r = 4.1 diverges"),
        (lambda: nlcorr.logistic_map(100, 3.5, start=1.5), "start is 1.5"),
        (lambda: nlcorr.logistic_map(0, 3.5), "n is 0"),
        (lambda: nlcorr.logistic_map(9, np.nan), "r is nan"),
        (lambda: nlcorr.logistic_map(9, []), "flat list"),
        (lambda: nlcorr.logistic_map(9, 3.5, discard=-1), "discard is -1"),
        (lambda: nlcorr.henon_map(2000, 1.5), "diverges"),
        (lambda: nlcorr.henon_map(2000, start=(5, 5)), "diverges"),
        (lambda: nlcorr.henon_lyapunov(1.5), "diverges"),
        (lambda: nlcorr.henon_map(9, start=0.1), "pair"),
        (lambda: nlcorr.henon_map(9, b=np.inf), "b is inf"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()
