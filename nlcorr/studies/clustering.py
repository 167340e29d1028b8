"""How strongly do the kicks of real hearts cluster, for how long, and in which states?

Each record is cleaned, and cut into the windows of :func:`nlcorr.clustering_test`. Beside the
``record`` stand altered copies of those windows, along ``version``:

============ ===================================================================================
impostor     An IAAFT surrogate of each window: its values, spectrum, clock and gaps.
shuffled     Each window's linear model, run on its own kicks in random order.
planted      The impostor with a memory planted: its fast part swells and shrinks by about 30%.
sighs        The impostor with isolated events planted: the sighs of :func:`nlcorr.simulate_rr`.
strict       The record after stricter cleaning, which removes milder early beats.
long windows The record in windows four times as long, which let slower clustering count.
============ ===================================================================================

The record and its impostor are measured whole; the others on about 15,000 beats, in windows spread
evenly through it.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.ndimage import maximum_filter1d

from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity import clustering
from nlcorr.methods.nonlinearity.clustering import FEWEST_KICKS, LAGS, WEIGHTS, WINDOW
from nlcorr.methods.surrogates.autoregression import ar_surrogates
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.recordings.cleaning import clean
from nlcorr.recordings.simulated import sighs
from nlcorr.studies import exercise, robustness
from nlcorr.studies.running import map_records, record_rng

DAYS = ("nsrdb", "chfdb", "nsr2db", "chf2db")
COHORTS = ("fantasia", *DAYS, "slpdb", *exercise.COHORTS)
VERSIONS = ["record", "impostor", "planted", "shuffled", "sighs", "strict", "long windows"]
# Every record has these labels, whether or not it has anything to put under them.
LABELS = {"version": VERSIONS, "lag": LAGS, "stretch": ["fast", "rest", "slowest"]}
SAMPLE = 15_000
LONG_WINDOW = 4 * WINDOW
SHORT_WINDOW = 150  # For rest and exercise alike: the shortest rests last two minutes.
SIGH_SIZE = 6  # Times the window's mean change, as in the middle of simulate_rr's range.
LARGE, REACH = 3, 6  # Times the median kick, and beats: on simulations this cuts out a sigh.
TICKS = 1.5 ** np.arange(7)  # The lower edges of the bands of size. The first reaches down to 0.
IMPOSTORS = 20  # Of each stretch or state. So few beats make a single one too noisy a control.
SEED = 0


def measure() -> xr.Dataset:
    """Measure every record, whole and by state. What a record lacks is NaN.

    Returns
    -------
    xarray.Dataset
        Over ``version``, for the records that the test can judge: ``strength``, ``p_value``, and
        ``calm``, the strength that is left when every large kick is cut out with its neighbours.
        ``low`` and ``high`` end the record's own interval. ``curve`` is the mean of the day-long
        records' curves, and ``curve_error`` its standard error.

        ``state_strength`` is over ``state`` and ``kind`` (record, impostor, planted). The states
        are the whole record; a day's ``slow`` and ``fast`` quarters of its windows; the sleep
        stages, with ``REM without apnoea`` and ``deep without apnoea``; and rest and exercise, in
        windows of equal length. Few kicks lie behind stages and tasks, so each has 20 impostors,
        and ``state_pairs`` can weight people. ``state_sdnn`` is the mean SDNN of a state's windows.
        ``band_strength`` and ``band_pairs`` split a state by ``ticks``, the mean size of a window's
        changes.

        Over ``stretch``, for the 3,000-beat stretches of the robustness study: ``stretch_p`` and
        ``planted_p`` are the p-values of the stretch and of an impostor with a memory planted.
        The test judges ``impostors_judged`` of its 20 impostors, and rejects ``impostors_rejected``
        at 5%. ``sdnn`` is that of the whole record, in seconds.
    """
    results = map_records(measure_record, COHORTS)
    curves = results["curve"].where(results["cohort"].isin(DAYS))
    error = curves.std("record", ddof=1) / np.sqrt(curves.count("record"))
    return results.assign(curve=curves.mean("record"), curve_error=error).assign_attrs(
        sample=SAMPLE, sigh_size=SIGH_SIZE, large=LARGE, reach=REACH, impostors=IMPOSTORS, seed=SEED
    )


def measure_record(record: xr.Dataset) -> xr.Dataset | None:
    """Measure one uncleaned record, or give None if it has no usable window."""
    cleaned, rng = clean(record), record_rng(record, SEED)
    rr, tick = cleaned["rr"].values, 1 / record.attrs["clock_rate"]
    parts = []
    for state, (chosen, length) in _states(cleaned).items():
        windows = _usable(np.where(chosen, rr, np.nan), length)
        if not len(windows):
            continue
        count = 1 if state == "whole" else IMPOSTORS
        fakes = _impostors(windows, count, rng).swapaxes(0, 1)
        impostor = fakes[0]
        every = max(len(windows) * length // SAMPLE, 1)
        scores = {"record": _score(windows), "impostor": np.mean([*map(_score, fakes)], axis=0)}
        scores["planted"] = np.zeros_like(scores["record"])
        scores["planted"][:, ::every] = _score(_planted(impostor[::every], tick, rng))
        subsets = {state: np.full(len(windows), True)}
        if record.attrs["cohort"] in DAYS:
            rank = np.nanmean(windows, axis=1).argsort().argsort() / len(windows)
            subsets |= {"slow": rank >= 3 / 4, "fast": rank < 1 / 4}
        parts += [_state(name, scores, windows, keep, tick) for name, keep in subsets.items()]
        if state == "whole" and _is_judged(scores["record"], windows, rr):
            shuffled = ar_surrogates(windows[::every], nan_policy="omit", rng=rng).values[:, 0]
            strict = clean(record, tolerance=robustness.STRICT_TOLERANCE)["rr"].values
            others = {
                "shuffled": shuffled,
                "sighs": _with_sighs(impostor[::every], tick, rng),
                "strict": _usable(strict, WINDOW)[::every],
                "long windows": _usable(rr, LONG_WINDOW)[::every],
            }
            parts.append(_whole(scores | {name: _score(w) for name, w in others.items()}))
            parts.append(_stretches(cleaned, tick, rng).assign(sdnn=np.nanstd(rr, ddof=1)))
    if not parts:
        return None
    return xr.merge([xr.Dataset(coords=LABELS), *parts], join="outer", compat="no_conflicts")


def _states(cleaned: xr.Dataset) -> dict[str, tuple[Any, int]]:
    """Each state's beats, and the length of its windows."""
    cohort = cleaned.attrs["cohort"]
    if cohort in exercise.COHORTS:
        activity = cleaned["activity"].values if cohort == "actes" else cleaned.attrs["activity"]
        tasks = zip(exercise.STATES, exercise.TASKS.get(cohort, ("rest", "load")), strict=True)
        return {state: (activity == task, SHORT_WINDOW) for state, task in tasks}
    stages = robustness.STAGES if "stage" in cleaned else ()
    beats = {stage: cleaned["stage"].values == stage for stage in stages}
    if cleaned.attrs.get("events_scored"):  # Otherwise no epoch is known to be free of apnoea.
        breathing = ~cleaned["apnoea"].values
        beats |= {f"{stage} without apnoea": beats[stage] & breathing for stage in ("REM", "deep")}
    return {state: (chosen, WINDOW) for state, chosen in ({"whole": True} | beats).items()}


def _usable(rr: Floats, length: int) -> Floats:
    """The windows that are neither coarse nor too broken for a forecast."""
    windows = clustering.cut_windows(rr, length)
    return windows[clustering.has_forecasts(windows) & ~clustering.coarse_windows(windows)]


def _impostors(rr: Floats, count: int, rng: np.random.Generator) -> Floats:
    return iaaft(rr, n_surrogates=count, max_iter=100, nan_policy="omit", rng=rng).values


def _score(windows: Floats) -> Floats:
    """Sums and pairs over window and lag: of all the kicks, and then of the calm ones."""
    kicks, forecast = clustering.forecast_kicks(windows)
    sizes = np.ma.masked_invalid(np.abs(kicks))
    large = (sizes > LARGE * np.ma.median(sizes, axis=1, keepdims=True)).filled(True)
    near = maximum_filter1d(large, 2 * REACH + 1, axis=1)
    calm = np.where(near | (np.sum(~near, axis=1, keepdims=True) < FEWEST_KICKS), np.nan, kicks)
    return np.concatenate([clustering.lag_products(k, forecast) for k in (kicks, calm)])


def _is_judged(score: Floats, windows: Floats, rr: Floats) -> bool:
    used = np.isfinite(windows[score[1].any(axis=1)]).sum()
    return bool(used >= max(clustering.MIN_LENGTH, np.isfinite(rr).sum() / 2))


def _planted(windows: Floats, tick: float, rng: np.random.Generator) -> Floats:
    apart = np.pad(windows, [(0, 0), (0, LAGS[-1])], constant_values=np.nan)
    return robustness.planted(apart.ravel(), tick, rng).reshape(apart.shape)[:, : -LAGS[-1]]


def _with_sighs(windows: Floats, tick: float, rng: np.random.Generator) -> Floats:
    size = SIGH_SIZE * np.nanmean(np.abs(np.diff(windows)), axis=1, keepdims=True)
    return (
        np.round((windows + size * sighs(windows.size, rng).reshape(windows.shape)) / tick) * tick
    )


def _strength(sums: Floats, pairs: Floats) -> tuple[float, float]:
    """The strength of some windows, and the number of pairs behind it at a typical lag."""
    weight = np.sum(pairs @ WEIGHTS)
    if not weight:
        return np.nan, np.nan
    return np.sum(sums @ WEIGHTS) / weight, np.round(weight / WEIGHTS.sum())


def _state(
    name: str, scores: dict[str, Floats], windows: Floats, keep: Any, tick: float
) -> xr.Dataset:
    strength, pairs = np.transpose([_strength(*score[:2, keep]) for score in scores.values()])
    # Rounded, because a mean of whole ticks can land exactly on an edge.
    ticks = (np.nanmean(np.abs(np.diff(windows)), axis=1) / tick).round(6)
    band = np.digitize(ticks, TICKS[1:])
    bands = [_strength(*scores["record"][:2, keep & (band == k)]) for k in range(TICKS.size)]
    spreads = np.nanstd(windows[keep], axis=1, ddof=1)
    variables = {
        "state_strength": ("kind", strength),
        "state_pairs": pairs[0],
        "state_sdnn": spreads.mean() if spreads.size else np.nan,
        "band_strength": ("ticks", np.array(bands)[:, 0]),
        "band_pairs": ("ticks", np.array(bands)[:, 1]),
    }
    return xr.Dataset(variables, {"kind": list(scores), "ticks": TICKS}).expand_dims(state=[name])


def _whole(scores: dict[str, Floats]) -> xr.Dataset:
    used = [score[:, score[1].any(axis=1)] for score in scores.values()]
    strength, low, high, p_value = np.transpose([clustering.pool(*score[:2]) for score in used])
    variables = {
        "strength": ("version", strength),
        "p_value": ("version", p_value),
        "calm": ("version", [_strength(*score[2:])[0] for score in used]),
        "curve": (("version", "lag"), [score[0].sum(0) / score[1].sum(0) for score in used]),
    }
    return xr.Dataset(
        variables | {"low": low[0], "high": high[0]}, {"version": list(scores), "lag": LAGS}
    )


def _stretches(cleaned: xr.Dataset, tick: float, rng: np.random.Generator) -> xr.Dataset:
    if "stage" in cleaned:
        return xr.Dataset()
    found = robustness.stretches(cleaned)
    rows = []
    for beats in found.values():
        rr = cleaned["rr"].values[beats]
        fakes = _impostors(rr, IMPOSTORS, rng)
        copies = [rr, robustness.planted(fakes[0], tick, rng), *fakes]
        p = clustering.clustering_test(copies, nan_policy="omit")["p_value"].values
        rows.append([*p[:2], np.isfinite(p[2:]).sum(), np.sum(p[2:] <= 0.05)])
    names = ["stretch_p", "planted_p", "impostors_judged", "impostors_rejected"]
    return xr.DataArray(rows, {"stretch": list(found), "name": names}).to_dataset("name")
