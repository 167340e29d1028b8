"""Checks on options, shared so that every function refuses bad ones in the same words."""

import math
from collections.abc import Collection
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from nlcorr.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = int | np.random.SeedSequence | np.random.Generator | None


def _is_finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def whole_number(value: Any, name: str, *, minimum: int = 1) -> int:
    """Return ``value`` as an int, if it is a whole number of at least ``minimum``."""
    value = _scalar(value)
    if not _is_finite(value) or value != int(value) or value < minimum:
        raise InputError(f"{name} is {value!r}; it must be a whole number of at least {minimum}.")
    return int(value)


def number_between(
    value: Any, name: str, low: float, high: float, *, closed: bool = False
) -> float:
    """Return ``value`` as a float, if it is finite and in range (ends included if ``closed``)."""
    value = _scalar(value)
    if not _is_finite(value) or not (low <= value <= high if closed else low < value < high):
        ends = "included" if closed else "excluded"
        raise InputError(
            f"{name} is {value!r}; it must be a number between {low:g} and {high:g}, ends {ends}."
        )
    return float(value)


def one_of(value: Any, name: str, choices: Collection[str]) -> str:
    """Return ``value``, if it is one of ``choices``."""
    if not isinstance(value, str) or value not in choices:
        listed = ", ".join(repr(choice) for choice in choices)
        raise InputError(f"{name} is {value!r}; it must be one of {listed}.")
    return value


def real_array(values: Any, name: str) -> Floats:
    """Return ``values`` as a float array. Masked and missing entries become NaN."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, real_array(values.data, name))
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"{name} has rows of different lengths; they must be equal.") from None
    if array.dtype.kind == "O":
        stranger = next((v for v in array.flat if v is not None and not isinstance(v, Real)), None)
        if stranger is not None:
            raise InputError(f"{name} holds a {type(stranger).__name__}; it must be numeric.")
    else:
        real_dtype(array.dtype, name)
    return array.astype(np.float64, copy=False)


def real_dtype(dtype: np.dtype[Any], name: str) -> None:
    """Refuse a data type that does not hold real numbers."""
    if dtype.kind not in "biuf":
        kinds = {"U": "text", "S": "text", "c": "complex values", "M": "dates", "m": "durations"}
        found = kinds.get(dtype.kind, f"values of type {dtype}")
        raise InputError(f"{name} holds {found}; it must be numeric and real.")


def whole_numbers(values: Any, name: str, *, minimum: int) -> Ints:
    """Return distinct whole numbers of at least ``minimum`` as a 1-D array, in the order given."""
    array = np.atleast_1d(real_array(values, name))
    if array.ndim != 1 or not array.size:
        raise InputError(f"{name} has shape {array.shape}; it must be a list of whole numbers.")
    bad = ~np.isfinite(array) | (array != np.round(array)) | (array < minimum) | (array > 2**53)
    if bad.any():
        raise InputError(
            f"{name} holds {array[bad][0]:g}; each must be a whole number of at least {minimum}."
        )
    if len(set(array.tolist())) < array.size:
        raise InputError(f"{name} repeats a value; each must appear once (see numpy.unique).")
    return array.astype(np.int64)


def generator(rng: Seed) -> np.random.Generator:
    """Return the random generator that ``rng`` stands for."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise InputError(
            f"rng is {rng!r}; it must be a non-negative integer seed, a Generator or None."
        ) from None


def _scalar(value: Any) -> Any:
    """Unwrap NumPy and xarray scalars."""
    return value.item() if getattr(value, "shape", None) == () else value
