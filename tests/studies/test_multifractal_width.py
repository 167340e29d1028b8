"""The width study tells a multifractal from a monofractal, and is not ruled by a flat run."""

import numpy as np
import xarray as xr

import nlcorr
from nlcorr.studies import multifractal_width as study

RATE = 128


def measured(noise):
    rr = np.round((0.8 + 0.02 * noise / noise.std()) * RATE) / RATE
    attrs = {"record": "simulated", "clock_rate": RATE}
    return study.measure_record(xr.Dataset({"rr": ("beat", rr)}, attrs=attrs))


def test_a_multifractal_is_wider_than_its_surrogate():
    steps = np.diff(nlcorr.multifractal_random_walk(study.LENGTH + 200, 0.05, rng=0))
    width = measured(steps).width.sel(fit="standard")
    assert width.sel(version="record") > 2 * width.sel(version="surrogate")


def test_a_nearly_flat_run_widens_only_the_standard_fit():
    noise = nlcorr.fgn(study.LENGTH, 0.8, rng=0).values
    plain = measured(noise).width
    noise[4096:4128] = 0
    noise[4110] = 0.4  # One tick, so that the windows are not flat enough to be left out.
    widened = measured(noise).width - plain
    assert widened.sel(fit="standard", version="record") > 0.05
    assert (abs(widened.sel(fit=["from 64", "positive q"], version="record")) < 0.03).all()
