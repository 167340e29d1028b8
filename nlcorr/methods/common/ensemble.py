"""Label one simulated series, or an ensemble of them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.methods.common.checks import Floats, Seed, generator, whole_number


def simulate(
    draw: Callable[[np.random.Generator], Floats],
    *,
    n_realizations: int | None,
    rng: Seed,
    name: str,
    attrs: Mapping[str, Any],
) -> xr.DataArray:
    """Call ``draw`` once, or once for each realisation, and mark the result as simulated."""
    random = generator(rng)
    attrs = {**attrs, "source": "simulated"}
    if n_realizations is None:
        return xr.DataArray(draw(random), dims="time", name=name, attrs=attrs)
    count = whole_number(n_realizations, "n_realizations")
    values = np.stack([draw(random) for _ in range(count)])
    return xr.DataArray(values, dims=("realization", "time"), name=name, attrs=attrs)
