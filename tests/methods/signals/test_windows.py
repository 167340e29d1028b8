import dask.array as da
import numpy as np
import pytest
import xarray as xr

import nlcorr


@pytest.mark.parametrize("seed", range(10))
def test_windows_tile_the_series_from_each_end(seed):
    rng = np.random.default_rng(seed)
    length = int(rng.integers(1, 30))
    y = rng.normal(size=rng.integers(length, 100))
    windows, fit = nlcorr.equal_length_windows(y, length), y.size // length
    assert windows.shape == (2 * fit, length)
    np.testing.assert_array_equal(windows[:fit].values.ravel(), y[: fit * length])
    np.testing.assert_array_equal(windows[fit:].values.ravel(), y[-fit * length :])
    np.testing.assert_array_equal(windows[:, 0], y[windows["start"]])


def test_equal_length_removes_the_bias_of_a_short_record():
    noise = np.random.default_rng(0).normal(size=(200, 2000))

    def delta(x):
        return nlcorr.nonlinearity_index(x, increments=False)["delta"].mean().item()

    short = delta(noise[:, :250])
    assert short > 6 * delta(noise)
    assert delta(nlcorr.equal_length_windows(noise[:20], 250)) == pytest.approx(short, rel=0.15)


def test_gaps_stay_in_place_and_batches_stay_lazy():
    y = xr.DataArray(da.from_array([[1, 5], [np.nan, 6], [3, 7]]), dims=("beat", "subject"))
    windows = nlcorr.equal_length_windows(y, 2, dim="beat", nan_policy="omit")
    assert windows.chunks and windows.dims == ("subject", "window", "step")
    np.testing.assert_array_equal(windows, [[[1, np.nan], [np.nan, 3]], [[5, 6], [6, 7]]])


@pytest.mark.parametrize(
    ("y", "length", "message"),
    [([1, 2], 3, "one window must fit"), ([1, 2], 0, "whole number"), ([1, np.nan], 1, "NaN")],
)
def test_refusals(y, length, message):
    with pytest.raises(nlcorr.InputError, match=message):
        nlcorr.equal_length_windows(y, length)
