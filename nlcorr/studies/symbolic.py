"""Symbolic entropy of young, old and failing hearts, after Yao, Wu and Wang."""

import warnings
from functools import partial

import numpy as np
import xarray as xr

from nlcorr.errors import ReliabilityWarning
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import log_scales
from nlcorr.methods.nonlinearity.index import nonlinearity_index
from nlcorr.methods.surrogates.constrained import iaaft
from nlcorr.methods.symbolic import symbolic_entropy
from nlcorr.methods.symbolic.partitions import Method
from nlcorr.recordings.cleaning import clean
from nlcorr.studies.running import map_records, record_rng, stack
from nlcorr.studies.stretches import first_intervals

COHORTS = ("fantasia", "chfdb")

METHODS: tuple[Method, ...] = ("kw", "base-scale")
ALPHAS = np.arange(1, 100) / 100
FEW_ALPHAS = (0.04, 0.05, 0.5, 0.6)  # Those of the paper's Fig. 4.
LENGTHS = range(100, 2901, 200)
WINDOW_HOURS = 2  # The length of a healthy record.
WINDOWS = 10  # That many make up a patient's.
MATCHED_BEATS = 4096  # The largest power of two that every record can supply.
SCALES = log_scales(6, 400, count=24)
SURROGATES = 5
SEED = 0


def _versions(record: xr.Dataset) -> dict[str, xr.DataArray]:
    """Return the intervals with and without cleaning.

    Two beats marked at one instant give an interval of zero, for which the Kurths-Wessel partition
    has no symbol; those alone are taken out of the uncleaned version.
    """
    rr = record["rr"]
    return {"uncleaned": rr.where(rr > 0), "cleaned": clean(record)["rr"]}


def _window(rr: xr.DataArray, index: int) -> Floats:
    return rr.values[rr["time"].values // (3600 * WINDOW_HOURS) == index]


def _sweep(values: Floats) -> xr.DataArray:
    entropy = partial(symbolic_entropy, values, alpha=ALPHAS, nan_policy="omit")
    return stack("partition", {method: entropy(method=method) for method in METHODS})


def _at_few_alphas(values: Floats | xr.DataArray) -> xr.DataArray:
    return symbolic_entropy(values, alpha=FEW_ALPHAS, nan_policy="omit").rename(alpha="few_alpha")


def _entropies(rr: xr.DataArray) -> xr.Dataset:
    """Measure one version of a record over alpha, record length and time of recording."""
    # What too few words do is the question being asked.
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        by_length = {n: _at_few_alphas(first_intervals(rr, n).values) for n in LENGTHS}
    hours = rr["time"].values[-1] / 3600
    windows = range(min(max(round(hours / WINDOW_HOURS), 1), WINDOWS))
    by_window = {WINDOW_HOURS * index: _at_few_alphas(_window(rr, index)) for index in windows}
    by_span = {"whole": _sweep(rr.values), f"first {WINDOW_HOURS} h": _sweep(_window(rr, 0))}
    measured = {
        "entropy": stack("span", by_span),
        "entropy_by_length": stack("length", by_length),
        "entropy_by_window": stack("start_hour", by_window),
        "n_intervals": rr.count(),
    }
    return xr.Dataset(measured)


def _side_by_side(values: Floats, rng: np.random.Generator) -> dict[str, xr.DataArray]:
    """Apply the book's three methods to one stretch (realisation 0) and to its surrogates."""
    rows = np.vstack([values, iaaft(values, n_surrogates=SURROGATES, rng=rng, nan_policy="omit")])
    copies = xr.DataArray(rows, {"realisation": np.arange(len(rows))}, ("realisation", "beat"))
    index = nonlinearity_index(copies, nan_policy="omit")
    return {
        "matched_entropy": _at_few_alphas(copies),
        "delta": index["delta"],
        "fluctuation": magnitude_sign_dfa(copies, scales=SCALES, nan_policy="omit"),
        "noise_floor": index["noise_floor"].sel(realisation=0, drop=True),
        "variation": xr.DataArray(np.nanstd(values) / np.nanmean(values)),
    }


def measure_record(record: xr.Dataset) -> xr.Dataset:
    """Measure one uncleaned record; :func:`measure` lists the variables."""
    versions = _versions(record)
    entropies = stack("beats", {name: _entropies(rr) for name, rr in versions.items()})
    rng = record_rng(record, SEED)
    compared = _side_by_side(first_intervals(versions["cleaned"], MATCHED_BEATS).values, rng)
    return entropies.assign(compared).assign(n_zero=(record["rr"] == 0).sum()).drop_attrs()


def measure() -> xr.Dataset:
    """Measure every record of both cohorts. All entropies are normalised, of three-symbol words.

    Returns
    -------
    xarray.Dataset
        Over ``beats`` (uncleaned or cleaned): ``entropy`` over ``span``, ``partition``, ``alpha``;
        the Kurths-Wessel ``entropy_by_length`` of the opening intervals and ``entropy_by_window``
        of each two hours, at ``few_alpha``; and ``n_intervals``. ``n_zero`` counts the intervals
        of zero that the uncleaned version lacks.

        On an equal number of cleaned intervals: ``matched_entropy``, ``delta`` and
        ``fluctuation`` over ``realisation`` (0 is the record, the rest are IAAFT surrogates of its
        intervals); the ``noise_floor`` of ``delta``; and ``variation``, the standard deviation of
        the intervals over their mean.
    """
    return map_records(measure_record, COHORTS).assign_attrs(
        word_length=3, matched_beats=MATCHED_BEATS, max_lag=10, dfa_order=2, seed=SEED
    )
