"""Call a student's function, and tell from its answer what went wrong."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.methods.common.checks import Floats

Function = Callable[..., Any]


class Mistake(Exception):
    """What is wrong with a function, in words for its author."""


def require(holds: Any, hint: str) -> None:
    if not holds:
        raise Mistake(hint)


def call(function: Function, *arguments: Any) -> Any:
    """Call with copies of the arrays, and insist that they come back unchanged."""
    given = [a.copy() if isinstance(a, np.ndarray) else a for a in arguments]
    result = function(*given)
    require(result is not None, "It returned None. Is the `return` missing?")
    for before, after in zip(arguments, given, strict=True):
        require(
            before is after or np.array_equal(before, after, equal_nan=True),
            "It changed the array that it was given, which later steps need. Work on a copy.",
        )
    return result


def numbers(result: Any) -> Floats:
    """Take a number, a list or any kind of array."""
    if isinstance(result, xr.Dataset):
        names = ", ".join(f".{name}" for name in result.data_vars)
        raise Mistake(f"It returned a Dataset. Pick the variable that you want from it: {names}.")
    try:
        require(not np.iscomplexobj(result), "It returned complex numbers, not real ones.")
        return np.asarray(result, dtype=float)
    except (TypeError, ValueError):
        raise Mistake(f"It returned a {type(result).__name__}, not plain numbers.") from None


def answer(function: Function, *arguments: Any) -> Floats:
    return numbers(call(function, *arguments))


def probability(function: Function, *arguments: Any) -> float:
    p = answer(function, *arguments)
    require(p.size == 1, f"It returned {p.size} numbers. Return the p-value alone.")
    require(
        0 <= p.item() <= 1,
        f"It returned {p.item():.3g}; a p-value lies between 0 and 1. If you multiplied one to "
        "correct it, cap the result at 1.",
    )
    return p.item()


def expect(found: Floats, right: Any, mistakes: Mapping[str, Any], slack: float = 1e-6) -> None:
    """Pass if ``found`` is ``right``. Otherwise give the hint whose wrong answer it matches."""

    def matches(other: Any, relative: float) -> bool:
        return found.shape == np.shape(other) and np.allclose(found, other, relative, slack, True)

    if matches(right, 0):
        return
    for hint, wrong in mistakes.items():
        require(not matches(wrong, 0.005), hint)
    right = np.asarray(right, dtype=float)
    wanted = f"have shape {right.shape}" if right.ndim else "be one number"
    require(found.shape == right.shape, f"It returned shape {found.shape}; it should {wanted}.")
    first = np.argmin(np.isclose(found, right, 0, slack, True))
    place = f" at position {first}" if right.ndim else ""
    raise Mistake(
        f"On the test data it gave {found.flat[first]:.4g}{place}, where {right.flat[first]:.4g} "
        "is right. Try it on a few values that you can work out by hand."
    )
