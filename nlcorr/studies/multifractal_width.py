"""Does heart failure narrow the multifractal spectrum?

Each day-long record is cleaned and cut into stretches of 16,384 kept beats. A person's value is the
median over their stretches, so every width is measured at the same length.

A run of equal intervals, which a coarse clock makes of any quiet spell, leaves a window with next
to no residual, and one such window can decide the negative orders. So the width is also measured
from scale 64 up, over positive orders alone, and after a dither that breaks such runs.
"""

import warnings

import numpy as np
import xarray as xr

from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import log_scales, scaling_exponent
from nlcorr.methods.multifractal import mass_exponents, mfdfa, singularity_spectrum
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records, record_rng

COHORTS = ("nsrdb", "chfdb", "nsr2db", "chf2db")
LENGTH, MAX_ITER, SEED = 16_384, 30, 0
ORDERS = np.arange(-5, 6)
SCALES = log_scales(16, 1024, count=13)
FITS = {"standard": (-5, 16), "from 64": (-5, 64), "positive q": (0, 16)}
"""The lowest order and the smallest scale of each way to measure the width."""


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    rr = clean(record)["rr"].dropna("beat").values
    stretches = rr[: rr.size // LENGTH * LENGTH].reshape(-1, LENGTH)
    rng = record_rng(record, SEED)
    tick = 1 / record.attrs["clock_rate"]
    versions = {
        "record": stretches,
        "surrogate": iaaft(stretches, max_iter=MAX_ITER, rng=rng).values[:, 0],
        "dithered": stretches + tick * rng.uniform(-0.5, 0.5, stretches.shape),
    }
    dims = ("version", "stretch", "beat")
    rows = xr.DataArray(np.array(list(versions.values())), {"version": list(versions)}, dims)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)  # Flat windows are expected.
        moments = mfdfa(rows, q=ORDERS, scales=SCALES)
    parts = [moments.sel(q=slice(q, None), scale=slice(n, None)) for q, n in FITS.values()]
    widths = [singularity_spectrum(mass_exponents(F), tolerance=np.inf)["width"] for F in parts]
    magnitudes = magnitude_sign_dfa(rows[0], scales=SCALES).sel(series="magnitude")
    found = {
        "width": xr.concat(widths, "fit").assign_coords(fit=list(FITS)),
        "magnitude_alpha": scaling_exponent(magnitudes)["alpha"].reset_coords(drop=True),
        "sdnn": ("stretch", stretches.std(axis=1, ddof=1)),
    }
    return xr.Dataset(found).median("stretch").assign(n_stretches=len(stretches)).drop_attrs()


def measure() -> xr.Dataset:
    """Measure the MFDFA width of every record in both pairs of heart-failure cohorts.

    Returns
    -------
    xarray.Dataset
        ``width`` over ``fit`` and ``version``: the ``record``; a ``surrogate``, by IAAFT, of each
        stretch's intervals; and the record ``dithered`` by up to half a tick, which breaks its
        flat runs. The same stretches give ``magnitude_alpha``, over the same scales, and ``sdnn``
        in seconds. ``n_stretches`` counts them.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        length=LENGTH, orders=ORDERS.tolist(), scales=SCALES.tolist(), max_iter=MAX_ITER, seed=SEED
    )
