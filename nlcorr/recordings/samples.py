"""The real recordings that travel with the package. Credits are in ``data/README.md``."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError

# The unit and the source of each daily series.
SERIES = {
    "eur_usd": ("dollars a euro", "European Central Bank, euro reference exchange rates"),
    "river": ("m³/s", "US Geological Survey, stream gauge 09447000"),
    "geomagnetic": ("2 nT", "GFZ Potsdam, daily Ap index (CC BY 4.0), through CelesTrak"),
}


def data_dir() -> Path:
    """The packaged ``data`` folder: inside an installed package, or beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def example_rr() -> xr.DataArray:
    """One real hour of a healthy adult's heartbeat: intervals in seconds over ``beat``.

    The coordinate ``time`` is the running sum of the intervals. They were timed by a 128 Hz clock
    and then rounded to whole milliseconds.

    Examples
    --------
    >>> import nlcorr
    >>> rr = nlcorr.example_rr()
    >>> rr.size, round(rr.time[-1].item() / 60)
    (4684, 60)
    """
    rr = np.load(data_dir() / "example_rr.npy") / 1000
    return xr.DataArray(
        rr,
        dims="beat",
        coords={"time": ("beat", np.cumsum(rr), {"units": "s"})},
        name="rr",
        attrs={
            "units": "s",
            "source": "MIT-BIH Normal Sinus Rhythm Database, record 16539, through pyHRV",
        },
    )


def example_ecg() -> xr.DataArray:
    """Five real minutes of ECG in millivolts over ``time``, sampled at 360 Hz.

    It comes from a patient with frequent ectopic beats, not the person of :func:`example_rr`.
    The source is the MIT-BIH Arrhythmia Database (Moody and Mark, 2001; doi:10.13026/C2F305),
    under ODC-By 1.0.

    Examples
    --------
    >>> import nlcorr
    >>> ecg = nlcorr.example_ecg()
    >>> ecg.size / ecg.attrs["sampling_rate"]
    300.0
    """
    with np.load(data_dir() / "example_ecg.npz") as archive:
        ecg = archive["ecg"].astype(float)
    rate = 360
    return xr.DataArray(
        ecg,
        dims="time",
        coords={"time": ("time", np.arange(ecg.size) / rate, {"units": "s"})},
        name="ecg",
        attrs={
            "units": "mV",
            "sampling_rate": rate,
            "source": "MIT-BIH Arrhythmia Database, through SciPy and SleepECG",
        },
    )


def example_series(name: str) -> xr.DataArray:
    """A real daily series that is no heartbeat, over ``date``, oldest value first.

    - ``"eur_usd"``: the price of a euro in US dollars, on each trading day from 1999 to 2026.
    - ``"river"``: the flow of a river in Arizona, in cubic metres a second, from 2001 to 2010.
    - ``"geomagnetic"``: the Ap index of how disturbed the Earth's magnetic field was, from 1957 to
      2025. It is a whole number, and is sometimes 0: add 1 before taking a logarithm.

    ``attrs`` holds the ``units``, and the ``source`` to credit.

    Examples
    --------
    >>> import nlcorr
    >>> flow = nlcorr.example_series("river")
    >>> flow.size, flow.sel(date="2005-02-12").item()
    (3652, 196.519)
    """
    if not isinstance(name, str) or name not in SERIES:
        raise InputError(f"There is no example series {name!r}; choose from {list(SERIES)}.")
    units, source = SERIES[name]
    rows = pd.read_csv(data_dir() / f"example_{name}.csv.gz", parse_dates=["date"])
    return xr.DataArray(
        rows["value"].to_numpy(float),
        coords={"date": rows["date"].to_numpy("datetime64[ns]")},
        name=name,
        attrs={"units": units, "source": source},
    )
