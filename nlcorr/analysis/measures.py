"""The fixed set of measures that ``analyze`` takes of a record, and the length that each needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.methods.fluctuations.dfa import magnitude_sign_dfa
from nlcorr.methods.fluctuations.scaling import log_scales, scaling_exponent
from nlcorr.methods.nonlinearity.index import nonlinearity_index
from nlcorr.methods.symbolic.entropy import entropy_of
from nlcorr.methods.symbolic.partitions import DEFAULT_ALPHA, Alphas, Method
from nlcorr.methods.symbolic.words import Words

MAX_LAG = 10
DFA_ORDER = 2
WORD_LENGTH = 3
# The three ranges of scale of Ashkenazy et al., Physica A 323, 19 (2003).
FIT_RANGES = {"short": (6, 16), "middle": (16, 64), "long": (64, 1024)}
PARTS = ("magnitude", "sign")

MIN_INCREMENTS = 100  # Below this, the floor of the index is above 0.1.
MIN_WINDOWS = 8  # Of the largest scale in a fit.
MIN_WORDS = 4 * 4**WORD_LENGTH

EXPONENTS = tuple(f"{part}_alpha_{span}" for part in PARTS for span in FIT_RANGES)
ENTROPIES = ("entropy_kw", "entropy_base_scale")

SCALES = np.unique(np.concatenate([log_scales(*r, count=9) for r in FIT_RANGES.values()]))


@dataclass
class Measured:
    """Single numbers (NaN if not taken), the curves behind them, and why any was skipped."""

    noun: str = "beats"
    values: dict[str, float] = field(default_factory=dict)
    curves: dict[str, xr.DataArray] = field(default_factory=dict)
    intervals: dict[str, tuple[float, float]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)

    def skip(self, why: str, *names: str) -> None:
        """Record why these measures are missing."""
        self.values.update(dict.fromkeys(names, np.nan))
        self.skipped.update(dict.fromkeys(names, why))

    @contextmanager
    def attempt(self, *names: str) -> Iterator[None]:
        """Turn a refusal into the reason why these measures are missing."""
        try:
            yield
        except InputError as error:
            self.skip(str(error), *names)


def complete_runs(values: Floats, length: int) -> int:
    """Count the runs of ``length`` neighbouring values that hold no gap."""
    gaps = np.concatenate(([0], np.cumsum(np.isnan(values))))
    return int(np.sum(gaps[length:] == gaps[:-length]))


def kw_method(values: Floats, log: bool) -> Method:
    """Return the form of the Kurths-Wessel partition that suits these values."""
    return "kw-signed" if not log and (values <= 0).any() else "kw"


def measure_series(
    values: Floats, *, increments: bool = True, log: bool = False, noun: str = "beats"
) -> Measured:
    """Take every measure that a series with NaN for its gaps is long enough for.

    ``log`` says that the values are logarithms.
    """
    out = Measured(noun)

    def require(count: int, run: int) -> None:
        found = complete_runs(values, run)
        if found < count:
            usable = int(np.sum(~np.isnan(values)))
            unbroken = found + run - 1  # The length of a gapless series with as many runs.
            worth = f", or in effect {unbroken:,} with its gaps" if unbroken < usable else ""
            raise InputError(f"Needs {count + run - 1:,} {noun}; has {usable:,}{worth}.")

    pair = 2 if increments else 1
    with out.attempt("delta", "noise_floor"):
        require(MIN_INCREMENTS, pair)
        index = nonlinearity_index(
            values, max_lag=MAX_LAG, increments=increments, nan_policy="omit"
        )
        out.values.update(delta=index["delta"].item(), noise_floor=index["noise_floor"].item())
        out.curves.update({str(k): v for k, v in index.items() if v.dims == ("lag",)})

    for span, fit_range in reversed(FIT_RANGES.items()):
        names = [f"{part}_alpha_{span}" for part in PARTS]
        with out.attempt(*names):
            require(MIN_WINDOWS * fit_range[1], pair)
            if "fluctuation" not in out.curves:
                out.curves["fluctuation"] = _fluctuation(values, increments)
            fit = scaling_exponent(out.curves["fluctuation"], fit_range=fit_range)
            out.values.update(zip(names, fit["alpha"].values.tolist(), strict=True))

    for name, method in entropy_methods(values, log).items():
        with out.attempt(name):
            require(MIN_WORDS, WORD_LENGTH)
            out.values[name] = entropy(values, method=method, log=log)
    return out


def entropy_methods(values: Floats, log: bool) -> dict[str, Method]:
    """Return the partition behind each of ``ENTROPIES``."""
    return {"entropy_kw": kw_method(values, log), "entropy_base_scale": "base-scale"}


def entropy(values: Floats, *, method: Method, log: bool) -> float:
    """Return one symbolic entropy at the fixed settings."""
    # The zero of a logarithm moves with the unit, and the Kurths-Wessel partition would follow it.
    levels = np.exp(values) if log and method == "kw" else values
    # Without the labelling of symbolic_entropy, since an interval takes dozens of these.
    (counts,) = Words(WORD_LENGTH, 1).count(levels, Alphas.parse(None, method))
    return entropy_of(counts, True)


def _fluctuation(values: Floats, increments: bool) -> xr.DataArray:
    if not increments:  # The magnitudes and signs do not depend on where the gaps were.
        values = np.append(0, np.cumsum(values[~np.isnan(values)]))
    scales = SCALES[complete_runs(values, 2) >= MIN_WINDOWS * SCALES]
    curves = magnitude_sign_dfa(values, scales=scales, order=DFA_ORDER, nan_policy="omit")
    return curves.sel(series=list(PARTS))


def settings() -> dict[str, object]:
    """Return the fixed settings of the measures."""
    return {
        "max_lag": MAX_LAG,
        "dfa_order": DFA_ORDER,
        **{f"fit_range_{span}": list(bounds) for span, bounds in FIT_RANGES.items()},
        "word_length": WORD_LENGTH,
        "kw_alpha": DEFAULT_ALPHA["kw"],
        "base_scale_alpha": DEFAULT_ALPHA["base-scale"],
    }
