"""The nonlinearity index of the same people at rest and in exercise, with its controls.

Each row is one subject, named after their rest record. ``state`` is rest or exercise, and ``zone``
splits the ramp of ``actes`` at the ventilatory thresholds. Names ending in ``_whole`` are measured
on a whole state; the other indices are means over windows as long as the shorter state.

Three controls ask what else could produce a difference. ``delta_surrogates`` is the index of IAAFT
surrogates of the increments, and ``delta_series_surrogates`` of the intervals. ``twin`` is that of
a linear simulation of the exercise record, for each ``model`` of drift and clock. ``delta_shrunk``
is that of the rest record, made as small as exercise and retimed.

``ordinary`` and ``ordinary_shrunk`` hold each ordinary ``measure``, on the same windows.
"""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity.index import nonlinearity_index, nonlinearity_test
from nlcorr.methods.signals.correlation import autocorrelation
from nlcorr.methods.signals.transforms import increments_of
from nlcorr.methods.signals.windows import equal_length_windows
from nlcorr.recordings.cleaning import clean
from nlcorr.recordings.cohorts import cohort_records, load_record
from nlcorr.studies.running import map_records, record_rng, stack
from nlcorr.studies.window_means import mean_ordinary

COHORTS = ("actes", "pulse-transit-time-ppg", "gudb")
TASKS = {"pulse-transit-time-ppg": ("sit", "run"), "gudb": ("sitting", "jogging")}
STATES = ["rest", "exercise"]
ZONES = ["low", "middle", "high"]
MODELS = ["neither", "clock", "drift", "both"]

MAX_LAG = 10
CURVE_LAGS = 20
MIN_PRESENT = 0.8
"""The share of its intervals that a window must keep through cleaning, or else it is skipped."""
SMOOTHING = 101
"""The beats over which a twin takes the local mean and the local spread of a record."""
MIN_SPREAD = 0.001
"""The SD in seconds left to the increments where the clock alone would explain all of it."""
N_SURROGATES = 19
N_REALIZATIONS = 10
SEED = 0


def measure() -> xr.Dataset:
    """Measure every subject who has both states. One of the 25 in ``gudb`` did not jog."""
    return map_records(measure_record, COHORTS).assign_attrs(
        tasks=TASKS,
        max_lag=MAX_LAG,
        min_present=MIN_PRESENT,
        smoothing=SMOOTHING,
        min_spread=MIN_SPREAD,
        n_surrogates=N_SURROGATES,
        n_realizations=N_REALIZATIONS,
        seed=SEED,
    )


def measure_record(record: xr.Dataset) -> xr.Dataset | None:
    """Measure one subject, given the record that holds their rest. Other records give None."""
    states = _states(record)
    if states is None:
        return None
    rng = record_rng(record, SEED)
    rest, exercise = (states[name]["rr"].values for name in STATES)
    length, tick = min(rest.size, exercise.size), 1 / record.attrs["clock_rate"]
    described = stack("state", {name: _describe(states[name], length, rng) for name in STATES})
    twins = _twins(exercise, length, tick, rng)
    shrunk = _shrunk(rest, exercise, length, tick, rng)
    zones = _zones(states["exercise"], rest, length, tick, rng)
    return xr.merge([described, twins, zones], combine_attrs="drop").assign(
        length=length,
        delta_shrunk=_mean_delta(shrunk, length),
        ordinary_shrunk=mean_ordinary(np.concatenate([_windows(rr, length) for rr in shrunk])),
    )


def retime(rr: Floats, tick: float) -> Floats:
    """Return the intervals as a clock would report them, by rounding each beat's time."""
    times = np.append(0, np.cumsum(rr))
    return np.diff(np.round(times / tick)) * tick


def linear_twin(
    rr: Floats, tick: float, rng: np.random.Generator, *, drift: bool, clock: bool
) -> Floats:
    """Simulate a record as its local mean plus independent Gaussian noise, with the same gaps.

    The increments have the local spread of the record's if ``drift``, and otherwise its average.
    The part of that spread which is due to the clock is left out, and comes back if ``clock``.
    """
    spread = _true_spread(np.sqrt(np.pi / 2) * _smooth(np.abs(np.diff(rr, prepend=np.nan))), tick)
    noise = rng.standard_normal(rr.size) / np.sqrt(2)  # Its increments have unit variance.
    twin = _smooth(rr) + (spread if drift else spread.mean()) * noise
    return np.where(np.isnan(rr), np.nan, retime(twin, tick) if clock else twin)


def _smooth(values: Floats) -> Floats:
    means = pd.Series(values).rolling(SMOOTHING, center=True, min_periods=SMOOTHING // 4).mean()
    return means.interpolate(limit_direction="both").to_numpy()


def _true_spread(observed: Floats, tick: float) -> Floats:
    """Take the clock's share, a variance of tick**2 / 2, out of the SD of some increments."""
    return np.sqrt(np.maximum(observed**2 - tick**2 / 2, MIN_SPREAD**2))


def _states(record: xr.Dataset) -> dict[str, xr.Dataset] | None:
    cohort, subject = record.attrs["cohort"], record.attrs["subject"]
    if cohort == "actes":
        cleaned = clean(record)
        rest, load = (cleaned.isel(beat=cleaned["activity"] == name) for name in ("rest", "load"))
        return {"rest": rest, "exercise": load}
    resting, moving = TASKS[cohort]
    partner = f"{subject}_{moving}"
    if record.attrs["activity"] != resting or partner not in cohort_records(cohort):
        return None
    return {"rest": clean(record), "exercise": clean(load_record(cohort, partner))}


def _windows(rr: Floats, length: int) -> Floats:
    """The windows that are complete enough to use. There may be none."""
    if rr.size < length:
        return np.empty((0, length))
    windows = equal_length_windows(rr, length, nan_policy="omit").values
    return windows[np.isfinite(windows).mean(axis=1) >= MIN_PRESENT]


def _index(rr: Floats, max_lag: int = MAX_LAG) -> xr.Dataset:
    return nonlinearity_index(rr, max_lag=max_lag, nan_policy="omit")


def _mean_delta(series: list[Floats], length: int) -> float:
    windows = np.concatenate([_windows(rr, length) for rr in series])
    return float(_index(windows)["delta"].mean()) if windows.size else np.nan


def _window_spread(rr: Floats, length: int) -> float:
    """The SD of the increments in the median window."""
    return float(np.median(np.nanstd(np.diff(_windows(rr, length)), axis=1)))


def _zero_share(rr: Floats) -> float:
    x = increments_of(rr)
    return float(np.mean(x[~np.isnan(x)] == 0))


def _describe(state: xr.Dataset, length: int, rng: np.random.Generator) -> xr.Dataset:
    from scipy import stats

    rr, recorded = state["rr"].values, state["rr_recorded"].values
    windows, x = _windows(rr, length), increments_of(rr)
    whole, pieces = _index(rr), _index(windows)
    curves = _index(rr, CURVE_LAGS)[["acf", "magnitude_acf", "delta_c"]]
    test = partial(nonlinearity_test, n_surrogates=N_SURROGATES, max_lag=MAX_LAG, nan_policy="omit")
    raw_acf = autocorrelation(x, max_lag=CURVE_LAGS, nan_policy="omit")
    return curves.assign(
        acf_shift=abs(curves["acf"] - raw_acf).mean(),
        mean_magnitude=("half", [np.nanmean(half) for half in np.array_split(np.abs(x), 2)]),
        n_intervals=rr.size,
        fraction_removed=np.isnan(rr).mean(),
        mean_rr=np.nanmean(rr),
        sd_rr=np.nanstd(rr),
        sd_increments=_window_spread(rr, length),
        zero_share=_zero_share(rr),
        skewness=float(stats.skew(x, nan_policy="omit")),
        excess_kurtosis=float(stats.kurtosis(x, nan_policy="omit")),
        delta_whole=whole["delta"],
        floor_whole=whole["noise_floor"],
        n_windows=len(windows),
        delta=pieces["delta"].mean(),
        delta_sd=pieces["delta"].std(),
        floor=pieces["noise_floor"].mean(),
        delta_surrogates=test(windows, rng=rng)["null"].mean(),
        delta_series_surrogates=test(windows, null="series", rng=rng.spawn(1)[0])["null"].mean(),
        delta_uncleaned=_mean_delta([recorded], length),
        ordinary=mean_ordinary(windows),
    ).assign_coords(half=["first", "second"])


def _twins(rr: Floats, length: int, tick: float, rng: np.random.Generator) -> xr.Dataset:
    parts = {}
    for model in MODELS:
        faults = {"drift": model in ("drift", "both"), "clock": model in ("clock", "both")}
        twins = [linear_twin(rr, tick, rng, **faults) for _ in range(N_REALIZATIONS)]
        whole = _index(np.array(twins))["delta"].mean()
        parts[model] = xr.Dataset({"twin_whole": whole, "twin": _mean_delta(twins, length)})
    return stack("model", parts)


def _shrunk(
    rest: Floats, exercise: Floats, length: int, tick: float, rng: np.random.Generator
) -> list[Floats]:
    """Copies of the rest record, scaled to the spread of exercise and timed by its clock."""
    target = _true_spread(np.array(_window_spread(exercise, length)), tick)
    shrunk = np.nan_to_num(rest - np.nanmean(rest)) * target / _window_spread(rest, length)
    levels = np.nanmean(exercise) + tick * rng.random(N_REALIZATIONS)
    return [np.where(np.isnan(rest), np.nan, retime(level + shrunk, tick)) for level in levels]


def _zones(
    exercise: xr.Dataset, rest: Floats, length: int, tick: float, rng: np.random.Generator
) -> xr.Dataset:
    """Measure each zone that holds at least one window; the others are NaN."""
    names = ("delta", "floor", "delta_shrunk", "mean_rr", "sd_increments", "zero_share")
    table = pd.DataFrame(np.nan, pd.Index(ZONES, name="zone"), names)
    if "power" in exercise:
        thresholds = [exercise.attrs["power_vt1"], exercise.attrs["power_vt2"]]
        zones = np.take(ZONES, np.digitize(exercise["power"].values, thresholds))
        for zone in ZONES:
            rr = exercise["rr"].values[zones == zone]
            if (windows := _windows(rr, length)).size:
                index = _index(windows).mean()
                delta, floor = index["delta"].item(), index["noise_floor"].item()
                shrunk = _mean_delta(_shrunk(rest, rr, length, tick, rng), length)
                spread = _window_spread(rr, length)
                table.loc[zone] = delta, floor, shrunk, np.nanmean(rr), spread, _zero_share(rr)
    return table.add_prefix("zone_").to_xarray().assign_coords(zone=ZONES)
