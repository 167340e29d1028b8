import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import nlcorr
from nlcorr.methods.fluctuations.pooling import unbroken_runs, windows_within_runs

SCALES = [5, 8, 13, 40]
POOLED = [nlcorr.pooled_dfa, nlcorr.pooled_magnitude_sign_dfa]


def with_gaps(runs):
    return np.concatenate([np.append(run, np.nan) for run in runs])


def random_runs(seed):
    rng = np.random.default_rng(seed)
    return [rng.normal(size=size) for size in (*rng.integers(1, 90, size=8), 100)]


def window_by_window(runs, scale, order, windows):
    squares, k = [], np.arange(scale)
    for run in runs:
        starts = [scale * i for i in range(run.size // scale)]
        if windows == "both":
            starts += [run.size - scale - start for start in starts]
        for start in starts:
            profile = run[start : start + scale].cumsum()
            squares.append(np.mean((profile - np.polyval(np.polyfit(k, profile, order), k)) ** 2))
    return np.sqrt(np.mean(squares))


@pytest.mark.parametrize("windows", ["both", "forward"])
@pytest.mark.parametrize("order", [1, 2, 3])
def test_pooled_dfa_matches_a_fit_in_each_window(order, windows):
    runs = random_runs(order)
    pooled = nlcorr.pooled_dfa(with_gaps(runs), scales=SCALES, order=order, windows=windows)
    assert_allclose(pooled.fluctuation, [window_by_window(runs, n, order, windows) for n in SCALES])
    assert_array_equal(pooled.n_windows, [sum(run.size // n for run in runs) for n in SCALES])


def test_magnitude_and_sign_come_from_increments_inside_the_runs():
    runs = random_runs(0)
    pooled = nlcorr.pooled_magnitude_sign_dfa(with_gaps(runs), scales=SCALES)
    for name, part in (("magnitude", np.abs), ("sign", np.sign)):
        summed = [part(np.diff(run)).cumsum() for run in runs]
        found = pooled.sel(series=name)
        assert_allclose(found.fluctuation, [window_by_window(summed, n, 2, "both") for n in SCALES])
        assert_array_equal(found.n_windows, [sum(s.size // n for s in summed) for n in SCALES])


@pytest.mark.parametrize("order", [1, 2])
def test_without_gaps_pooling_changes_nothing(order):
    rr = nlcorr.example_rr()
    for pooled, plain in zip(POOLED, (nlcorr.dfa, nlcorr.magnitude_sign_dfa), strict=True):
        xr.testing.assert_allclose(
            pooled(rr, order=order).fluctuation, plain(rr, order=order), rtol=1e-7, atol=0
        )


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("pooled", POOLED)
def test_the_level_and_order_of_the_runs_do_not_matter(pooled, seed):
    runs = random_runs(seed)
    moved = [run + 100 * i for i, run in enumerate(reversed(runs))]
    xr.testing.assert_allclose(
        pooled(with_gaps(runs), scales=SCALES), pooled(with_gaps(moved), scales=SCALES), rtol=1e-7
    )


@pytest.mark.parametrize("pooled", POOLED)
def test_min_run_leaves_out_the_shorter_runs(pooled):
    runs = np.split(np.random.default_rng(0).normal(size=200), [20, 70, 119])
    xr.testing.assert_equal(
        pooled(with_gaps(runs), scales=SCALES, min_run=50).round(9),
        pooled(with_gaps(runs[1::2]), scales=SCALES).round(9),
    )


def test_gaps_do_not_bias_the_exponent():
    x = nlcorr.fgn(2**15, 0.8, rng=0).values
    x[np.random.default_rng(1).random(x.size) < 0.005] = np.nan
    pooled = nlcorr.pooled_dfa(x, scales=[16, 32, 64, 128])
    assert nlcorr.scaling_exponent(pooled.fluctuation).alpha == pytest.approx(0.8, abs=0.04)


def test_signs_do_not_depend_on_the_unit():
    milliseconds = np.round(nlcorr.example_rr().values * 1000)
    seconds = np.diff(np.cumsum(milliseconds / 1000), prepend=0)
    milliseconds[::300] = seconds[::300] = np.nan
    a, b = (nlcorr.pooled_magnitude_sign_dfa(y).fluctuation for y in (milliseconds, seconds))
    assert_allclose(a / b, np.broadcast_to([[1000], [1000], [1]], a.shape), rtol=1e-7)


def test_default_scales_suit_the_longest_run_of_every_series():
    x = nlcorr.fgn(2000, 0.5, n_realizations=2, rng=0)
    x[1, [800, 1400]] = np.nan
    assert_array_equal(nlcorr.pooled_dfa(x).scale, nlcorr.dfa(x[1, :800]).scale)


@pytest.mark.parametrize("pooled", POOLED)
def test_each_series_of_a_batch_has_its_own_runs_even_when_lazy(pooled):
    x = nlcorr.fgn(300, 0.5, n_realizations=2, rng=0)
    x[1, 50::70] = np.nan
    batch = pooled(x.T, scales=SCALES, dim="time")
    for i in range(2):
        alone = pooled(x.values[i], scales=SCALES)
        assert_allclose(batch.fluctuation[i], alone.fluctuation)
        assert_array_equal(batch.n_windows[i], alone.n_windows)
    lazy = pooled(x.chunk(realization=1), scales=SCALES)
    assert lazy.fluctuation.chunks
    xr.testing.assert_allclose(lazy.compute(), batch)


def test_a_scale_longer_than_every_run_is_reported():
    x = with_gaps(np.random.default_rng(0).normal(size=(4, 30)))
    with pytest.warns(nlcorr.ReliabilityWarning, match="has 30 values.*scale 40"):
        pooled = nlcorr.pooled_dfa(x, scales=[10, 30, 40])
    assert_array_equal(pooled.n_windows, [12, 4, 0])
    assert_array_equal(pooled.fluctuation.isnull(), [False, False, True])


def test_runs_and_their_windows():
    x = np.array([np.nan, 1, 2, 3, np.nan, np.nan, 4, np.nan, 5, 6])
    assert_array_equal(unbroken_runs(x), [[1, 6, 8], [3, 1, 2]])
    assert_array_equal(windows_within_runs(x, 2), [[1, 2], [5, 6], [2, 3], [5, 6]])
    whole = np.arange(50.0)
    assert_array_equal(windows_within_runs(whole, 7), nlcorr.equal_length_windows(whole, 7))


NOISE = np.random.default_rng(0).normal(size=100)


@pytest.mark.parametrize("pooled", POOLED)
@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (NOISE, {"order": 0}, "order is 0"),
        (NOISE, {"windows": "backward"}, "windows is 'backward'"),
        (NOISE, {"min_run": 0}, "min_run is 0"),
        (NOISE, {"min_run": 101}, "longest unbroken run has 100"),
        (NOISE, {"scales": [3]}, "smallest possible scale is 4"),
        (NOISE, {"scales": [101]}, "too short for scale 101"),
        (with_gaps(NOISE.reshape(5, 20)), {}, "20 usable values"),
        (np.full(100, np.nan), {"scales": [8]}, "0 usable values"),
        (np.append(NOISE, np.inf), {}, "infinite"),
        (with_gaps([np.ones(60), np.full(60, 2)]), {}, "polynomial in every window|constant"),
        (xr.DataArray(NOISE).chunk(), {}, "pass scales"),
    ],
)
def test_bad_input_is_refused(pooled, x, options, message):
    with pytest.raises(nlcorr.InputError, match=message):
        pooled(x, **options)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (with_gaps(NOISE.reshape(100, 1)), "no increment"),
        (np.abs(NOISE).cumsum(), "sign of the increments is constant"),
        (0.1 * np.sign(NOISE).cumsum(), "magnitude of the increments is constant"),
    ],
)
def test_increments_that_cannot_be_decomposed_are_refused(y, message):
    with pytest.raises(nlcorr.InputError, match=message):
        nlcorr.pooled_magnitude_sign_dfa(y, scales=[8])
