"""The tests that ``analyze`` makes of a record, and why any could not be made."""

from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.analysis.measures import MAX_LAG, Measured
from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.nonlinearity.clustering import WINDOW, clustering_test
from nlcorr.methods.nonlinearity.index import nonlinearity_test
from nlcorr.methods.nonlinearity.irreversibility import MIN_CHANGES, irreversibility_test
from nlcorr.methods.nonlinearity.robust import MIN_LENGTH, robust_test

_SLOW_WINDOWS = 6  # Few, so that they are long, but enough for an interval.
_SLOW_WINDOW = 1.5 * WINDOW  # A shorter one would tell nothing new.


def without_surrogates(found: Measured, values: Floats, increments: bool) -> None:
    """Test for clustering and for an arrow of time."""
    cluster = partial(clustering_test, values, increments=increments, nan_policy="omit")
    with found.attempt("clustering", "clustering_p_value"):
        _keep(found, "clustering", _decided(cluster(), values, found.noun))
    # A heart's slow swings come from what its owner does. Elsewhere they may be the point.
    if found.noun != "beats" and (window := values.size // _SLOW_WINDOWS) >= _SLOW_WINDOW:
        _keep(found, "slow_clustering", cluster(window=window))
    if not increments:
        values = np.append(0, np.where(np.isnan(values), np.nan, np.nancumsum(values)))
    with found.attempt("irreversibility", "irreversibility_p_value"):
        test = irreversibility_test(values, nan_policy="omit")
        if test["reason"].item():
            raise InputError(
                f"Needs {MIN_CHANGES} unbroken rises or falls; has {test['n'].item()}."
            )
        _keep(found, "irreversibility", test.rename(statistic="strength"))


def with_surrogates(found: Measured, values: Floats, progress: bool, **options: Any) -> None:
    """Make the plain test of the index, and the robust test, which only JSON and CSV show."""
    if not options["n_surrogates"]:
        found.skip("No surrogates were asked for.", "robust_p_value", "p_value", "sigma")
        return
    options["nan_policy"] = "omit"
    with found.attempt("robust_p_value"):
        # Each starts from the same seed, so that neither depends on whether the other was made.
        test = _decided(robust_test(values, **deepcopy(options)), values, found.noun)
        found.values["robust_p_value"] = test["p_value"].item()
        found.curves.update(robust_statistic=test["statistic"], robust_null=test["null"])
    with found.attempt("p_value", "sigma"):
        if "delta" in found.skipped:
            raise InputError(found.skipped["delta"])
        test = nonlinearity_test(values, max_lag=MAX_LAG, progress=progress, **options)
        found.values.update(p_value=test["p_value"].item(), sigma=test["sigma"].item())
        found.curves["null"] = test["null"]


def _keep(found: Measured, name: str, test: xr.Dataset) -> None:
    found.values |= {name: test["strength"].item(), f"{name}_p_value": test["p_value"].item()}
    found.intervals[name] = test["low"].item(), test["high"].item()
    found.curves[name] = test["strength"].assign_attrs(test.attrs)
    for part, array in test.rename(lag=f"{name}_lag")[["low", "high", "p_value", "curve"]].items():
        found.curves[f"{name}_{part}"] = array


def _decided(test: xr.Dataset, values: Floats, noun: str) -> xr.Dataset:
    """Return a test of clustering, or raise the reason why it cannot tell."""
    reason, usable = test["reason"].item().rpartition(": ")[2], np.sum(~np.isnan(values))
    if not reason:
        return test
    if usable < MIN_LENGTH:
        raise InputError(f"Needs {MIN_LENGTH:,} {noun}; has {usable:,}.")
    if noun != "beats":
        reason = reason.replace("clock tick", "step of rounding")
    raise InputError(f"{reason.capitalize()}.")
