"""The measures of ``analyze`` on the cohorts at a ladder of lengths, to set a record against."""

import numpy as np
import xarray as xr

from nlcorr.analysis import measures
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records

COHORTS = ("fantasia", "nsrdb", "chfdb", "nsr2db", "chf2db")

LENGTHS = tuple(2**k for k in range(7, 15))
"""In increments. Every measure depends on length, so only equal lengths are compared."""
NAMES = ("delta", *measures.EXPONENTS, *measures.ENTROPIES)


def opening(values: Floats, length: int) -> Floats | None:
    """Return the opening stretch that holds ``length`` increments, or None if there are fewer."""
    starts = np.flatnonzero(~np.isnan(np.diff(values)))
    return values[starts[0] : starts[length - 1] + 2] if starts.size >= length else None


def measure_opening(values: Floats, length: int) -> dict[str, float]:
    """Measure the opening ``length`` increments; NaN for what they are too few for."""
    stretch = opening(values, length)
    found = {} if stretch is None else measures.measure_series(stretch).values
    return {name: found.get(name, np.nan) for name in NAMES}


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record at each of ``LENGTHS``."""
    rr = clean(record)["rr"].values
    rungs = [measure_opening(rr, length) for length in LENGTHS]
    variables = {name: ("length", [rung[name] for rung in rungs]) for name in NAMES}
    return xr.Dataset(variables, {"length": list(LENGTHS)})


def measure() -> xr.Dataset:
    """Measure the cleaned opening of every record.

    Returns
    -------
    xarray.Dataset
        Over ``record`` and ``length``: the index, exponents and entropies under the names that
        :func:`nlcorr.analyze` gives them. NaN where the record or the length is too short.
    """
    return map_records(measure_record, COHORTS).assign_attrs(measures.settings())
