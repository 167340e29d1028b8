"""The tests that ``analyze`` makes of a record, and why any could not be made."""

import numpy as np
import xarray as xr

from nlcorr.analysis.measures import MAX_LAG, Measured
from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity.clustering import WINDOW, clustering_test
from nlcorr.methods.nonlinearity.index import nonlinearity_test
from nlcorr.methods.nonlinearity.irreversibility import irreversibility_test
from nlcorr.methods.nonlinearity.robust import MIN_LENGTH, robust_test

_SLOW_WINDOWS = 6  # Few, so that they are long, but enough for an interval.
_SLOW_WINDOW = 1.5 * WINDOW  # A shorter one would tell nothing new.


def without_surrogates(
    found: Measured, values: Floats, increments: bool, noun: str
) -> dict[str, tuple[float, float]]:
    """Test for clustering and for an arrow of time, and return the interval of each."""
    with found.attempt("clustering", "clustering_p_value"):
        test = clustering_test(values, increments=increments, nan_policy="omit")
        _refuse_if_undecided(test, values, noun)
        _keep(found, "clustering", test.rename(strength="statistic"))
        # A heart's slow swings come from what its owner does. Elsewhere they may be the point.
        if noun != "beats" and (window := values.size // _SLOW_WINDOWS) >= _SLOW_WINDOW:
            test = clustering_test(values, increments=increments, window=window, nan_policy="omit")
            if not test["reason"].item():
                _keep(found, "slow_clustering", test.rename(strength="statistic"))
                found.curves["slow_clustering"] = test["strength"].assign_attrs(window=window)
    with found.attempt("irreversibility", "irreversibility_p_value"):
        levels = values
        if not increments:
            levels = np.append(0, np.where(np.isnan(values), np.nan, np.nancumsum(values)))
        test = irreversibility_test(levels, nan_policy="omit")
        if test["reason"].item():
            raise InputError(f"Too few {noun} rise or fall between gaps.")
        _keep(found, "irreversibility", test)
    return {
        name: (found.curves[f"{name}_low"].item(), found.curves[f"{name}_high"].item())
        for name in ("clustering", "irreversibility")
        if name not in found.skipped
    }


def _keep(found: Measured, name: str, test: xr.Dataset) -> None:
    found.values |= {name: test["statistic"].item(), f"{name}_p_value": test["p_value"].item()}
    for part, array in test.rename(lag=f"{name}_lag")[["low", "high", "p_value", "curve"]].items():
        found.curves[f"{name}_{part}"] = array


def _refuse_if_undecided(test: xr.Dataset, values: Floats, noun: str) -> None:
    reason, usable = test["reason"].item(), np.sum(~np.isnan(values))
    if reason and usable < MIN_LENGTH:
        raise InputError(f"Needs {MIN_LENGTH:,} {noun}; has {usable:,}.")
    if reason:
        words = reason.rpartition(": ")[2]
        if noun != "beats":
            words = words.replace("clock tick", "step of rounding")
        raise InputError(f"{words.capitalize()}.")


def plain(
    found: Measured,
    values: Floats,
    increments: bool,
    count: int,
    random: np.random.Generator,
    progress: bool,
) -> None:
    """Set the index against ``count`` surrogates."""
    with found.attempt("p_value", "sigma"):
        if "delta" in found.skipped:
            raise InputError(found.skipped["delta"])
        if not count:
            raise InputError("No surrogates were asked for.")
        test = nonlinearity_test(
            values,
            n_surrogates=count,
            max_lag=MAX_LAG,
            increments=increments,
            rng=random,
            nan_policy="omit",
            progress=progress,
        )
        found.values.update(p_value=test["p_value"].item(), sigma=test["sigma"].item())
        found.curves["null"] = test["null"]


def robust(
    found: Measured,
    values: Floats,
    increments: bool,
    count: int,
    random: np.random.Generator,
    noun: str,
) -> None:
    """Make the robust test, which only the JSON and the CSV show."""
    with found.attempt("robust_p_value"):
        if not count:
            raise InputError("No surrogates were asked for.")
        test = robust_test(
            values, n_surrogates=count, increments=increments, rng=random, nan_policy="omit"
        )
        _refuse_if_undecided(test, values, noun)
        found.values["robust_p_value"] = test["p_value"].item()
        found.curves.update(robust_statistic=test["statistic"], robust_null=test["null"])
