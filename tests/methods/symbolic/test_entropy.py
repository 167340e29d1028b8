import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import nlcorr

NOISE = np.random.default_rng(0).normal(size=200_000)


def gaussian_entropy(cut):
    """Independent symbols from a standard normal cut at 0 and ±cut: h(m) is h(1) for every m."""
    return stats.entropy(np.diff(stats.norm.cdf([-np.inf, -cut, 0, cut, np.inf])), base=4)


def test_entropy_on_paper():
    # The symbols 0 0 0 3 3 give the words 00, 00, 03 and 33: shares of 1/2, 1/4 and 1/4.
    x = [12, 12, 12, 7, 7]
    with pytest.warns(nlcorr.ReliabilityWarning):
        assert nlcorr.symbolic_entropy(x, word_length=2, normalize=False) == 1.5
        assert nlcorr.symbolic_entropy(x, word_length=2) == 1.5 / 4


def test_shannon_entropy_matches_scipy():
    counts = np.random.default_rng(1).poisson(1, (5, 30))
    assert_allclose(nlcorr.shannon_entropy(counts), stats.entropy(counts, axis=1, base=30))
    bits = nlcorr.shannon_entropy(counts.T / 7, dim=0, normalize=False)
    assert_allclose(bits, stats.entropy(counts, axis=1, base=2))
    assert bits.units == "bit"


@pytest.mark.parametrize("word_length", [1, 3, 5])
def test_white_noise_reaches_its_theoretical_entropy(word_length):
    alpha = np.array([0.02, 0.05, 0.2, 0.9])
    options = {"alpha": alpha, "word_length": word_length}
    kw = nlcorr.symbolic_entropy(800 + 50 * NOISE, **options)
    assert_allclose(kw, [gaussian_entropy(a * 800 / 50) for a in alpha], atol=0.003)
    base = nlcorr.symbolic_entropy(NOISE, method="base-scale", **options)
    assert_allclose(base, [gaussian_entropy(a * np.sqrt(2)) for a in alpha], atol=0.003)
    signed = nlcorr.symbolic_entropy(NOISE, method="kw-signed", **options)
    lines = [[0, 1 - a, 1, 1 + a, np.inf] for a in alpha]
    shares = np.diff(stats.halfnorm.cdf(np.multiply(lines, np.sqrt(2 / np.pi))))
    assert_allclose(signed, stats.entropy(shares, axis=1, base=4), atol=0.003)


@pytest.mark.parametrize("cycle", [[5], [1, 2], [1, 1, 2], [1, 4, 6, 9], [1, 1, 4, 6, 9, 9, 6]])
def test_a_cycle_of_p_words_has_log_p_bits(cycle):
    x = cycle * 300 + (cycle * 2)[:2]
    bits = nlcorr.symbolic_entropy(x, alpha=0.5, normalize=False)
    assert bits == pytest.approx(np.log2(len(cycle)), abs=1e-4)


def test_a_delay_of_one_period_leaves_the_entropy_of_single_symbols():
    bits = nlcorr.symbolic_entropy([1, 1, 2, 2] * 300, delay=4, normalize=False)
    assert bits == pytest.approx(1)


@pytest.mark.parametrize("seed", range(8))
def test_properties(seed):
    rng = np.random.default_rng(seed)
    x = 50 + np.convolve(rng.normal(size=2000), rng.uniform(size=5), "valid")
    method = ["kw", "kw-signed", "base-scale"][seed % 3]
    options = {"alpha": rng.uniform(0.01, 0.2, 3), "method": method}
    entropy = nlcorr.symbolic_entropy(x, **options)
    assert ((entropy > 0) & (entropy < 1)).all()
    assert_allclose(nlcorr.shannon_entropy(nlcorr.word_histogram(x, **options)), entropy)
    assert_allclose(nlcorr.symbolic_entropy(x[::-1], **options), entropy)
    assert_array_equal(nlcorr.symbolic_entropy(x * 10 ** rng.uniform(-9, 9), **options), entropy)


def test_a_lazy_batch_stays_lazy_and_agrees():
    batch = xr.DataArray(10 + NOISE[:4000].reshape(4, -1), dims=("who", "beat"))
    lazy = nlcorr.symbolic_entropy(batch.chunk(who=2, beat=300), alpha=[0.05, 0.1])
    assert lazy.chunks is not None
    assert lazy.dims == ("who", "alpha")
    assert lazy[3, 1].compute() == nlcorr.symbolic_entropy(batch[3].values, alpha=0.1)


def test_the_longest_word_warns_and_a_longer_one_is_refused():
    with pytest.warns(nlcorr.ReliabilityWarning, match="16777216 are possible"):
        bits = nlcorr.symbolic_entropy(10 + NOISE[:111], word_length=12, normalize=False)
    assert bits == pytest.approx(np.log2(100))
    with pytest.raises(nlcorr.InputError, match="memory.*at most 12"):
        nlcorr.symbolic_entropy(10 + NOISE, word_length=13)


def test_coarse_graining_on_paper():
    means = nlcorr.coarse_grain([1, 2, 6, 4, np.nan, 4, 0, 0, 3, 9], 3, nan_policy="omit")
    assert_array_equal(means, [3, np.nan, 1])
    assert means.left_over == 1


def test_multiscale_entropy_of_white_noise_follows_the_shrinking_spread():
    scales, alpha = [1, 4, 9], [0.02, 0.05]
    entropy = nlcorr.multiscale_symbolic_entropy(800 + 50 * NOISE, scales=scales, alpha=alpha)
    expected = [[gaussian_entropy(a * 16 * np.sqrt(n)) for a in alpha] for n in scales]
    assert_allclose(entropy.transpose("scale", "alpha"), expected, atol=0.006)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: nlcorr.shannon_entropy([1, -1]), "zero or more"),
        (lambda: nlcorr.shannon_entropy([1, np.nan, 2]), "zero or more"),
        (lambda: nlcorr.shannon_entropy([0, 0]), "one positive"),
        (lambda: nlcorr.shannon_entropy([3]), "too short"),
        (lambda: nlcorr.symbolic_entropy(NOISE), "kw-signed"),
        (lambda: nlcorr.coarse_grain([1, 2], 0), "scale is 0"),
        (lambda: nlcorr.coarse_grain([1, 2], 3), "too short"),
        (lambda: nlcorr.multiscale_symbolic_entropy([1, 2] * 9, scales=[7]), "at least 21"),
        (lambda: nlcorr.multiscale_symbolic_entropy([1, 2] * 9, scales=[0]), "scales holds 0"),
        (
            lambda: nlcorr.multiscale_symbolic_entropy(
                [1, 2, 3, np.nan] * 9, scales=[2], nan_policy="omit"
            ),
            "At scale 2.*no word",
        ),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()
