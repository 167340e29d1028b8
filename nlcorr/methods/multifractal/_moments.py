"""Moments of positive and negative order, and the flat stretches that make the latter diverge."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, real_array

DEFAULT_ORDERS = (-5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5)

_MAX_ORDER = 100
# Dividing by a smaller order loses more to rounding than taking the limit at zero does.
_ZERO_ORDER = 1e-8
_BLOCK = 2**14  # Values whose powers stay in the processor's cache.


def moment_orders(q: Any) -> Floats:
    """Return the orders as a 1-D array, with one that misses zero by rounding set to zero."""
    orders = np.atleast_1d(real_array(q, "q"))
    if orders.ndim != 1 or not orders.size:
        raise InputError(f"q has shape {orders.shape}; it must be a list of numbers.")
    bad = ~(np.abs(orders) <= _MAX_ORDER)
    if bad.any():
        raise InputError(
            f"q holds {orders[bad][0]:g}; each must lie between {-_MAX_ORDER} and {_MAX_ORDER}."
        )
    orders = np.where(np.abs(orders) < _ZERO_ORDER, 0.0, orders)
    if len(set(orders.tolist())) < orders.size:
        raise InputError("q repeats a value; each must appear once (see numpy.unique).")
    return orders


def log_power_means(groups: Sequence[Floats], orders: Floats) -> Floats:
    """Return ``log(mean(values**q)) / q`` for each order (rows) and group of values (columns).

    At ``q = 0`` this is its limit, the mean logarithm. Values may be zero only if every order is
    positive. Plainly it is the line below; the rest avoids overflow, and spares exponentials.

    >>> groups, orders = [np.arange(1.0, 9), np.arange(2.0, 5)], np.array([-2, 1, 2, 3.5])
    >>> plain = [[np.log(np.mean(values**q)) / q for values in groups] for q in orders]
    >>> np.allclose(log_power_means(groups, orders), plain)
    True
    """
    result = np.empty((orders.size, len(groups)))
    ranked = sorted(range(orders.size), key=lambda row: abs(orders[row]))
    rising = [row for row in ranked if orders[row] > 0]
    falling = [row for row in ranked if orders[row] < 0]
    first = 0
    while first < len(groups):  # Short groups share one pass, to spare calls into NumPy.
        last, size = first + 1, groups[first].size
        while last < len(groups) and size + groups[last].size <= _BLOCK:
            last, size = last + 1, size + groups[last].size
        counts = np.array([group.size for group in groups[first:last]])
        starts = np.cumsum(counts) - counts
        with np.errstate(divide="ignore"):
            logs = np.log(np.concatenate(groups[first:last]) if last > first + 1 else groups[first])
        for rows, extreme in ((rising, np.maximum), (falling, np.minimum)):
            if rows:  # Measured from the dominant value, no power can overflow.
                anchor = extreme.reduceat(logs, starts)
                sums = _power_sums(logs - np.repeat(anchor, counts), starts, orders[rows].tolist())
                result[rows, first:last] = anchor + np.log(sums / counts) / orders[rows, None]
        if len(rising) + len(falling) < orders.size:
            result[ranked[0], first:last] = np.add.reduceat(logs, starts) / counts
        first = last
    return result


def _power_sums(logs: Floats, starts: Ints, orders: list[float]) -> Floats:
    """Sum ``exp(q * logs)`` over each group, for orders that lead away from zero.

    Each power is the one before times a factor. On an even grid of orders the factor does not
    change, so an order costs a multiplication and not an exponential.
    """
    sums = np.zeros((len(orders), starts.size))
    for begin in range(0, logs.size, _BLOCK):  # Only a lone group can exceed one block.
        block = logs[begin : begin + _BLOCK]
        power, factor = np.ones(block.size), np.ones(block.size)
        reached = step = 0.0
        with np.errstate(under="ignore"):
            for row, order in enumerate(orders):
                if abs(reached + step - order) > 1e-14 * abs(order):
                    step = order - reached
                    np.exp(step * block, out=factor)
                power *= factor
                reached += step
                sums[row] += np.add.reduceat(power, starts)
    return sums


def without_flat(
    groups: list[Floats], scales: Ints, tolerance: float, floors: Floats, what: str
) -> list[Floats]:
    """Leave out, with a warning, values at or below their floor or ``tolerance`` times the median.

    ``groups`` itself comes back when nothing is left out.
    """
    kept, counts = list(groups), {}
    for index, (scale, values, floor) in enumerate(zip(scales, groups, floors, strict=True)):
        if values.min() > max(floor, tolerance * values.max()):
            continue
        live = values[values > floor]
        kept[index] = live[live > tolerance * np.median(live)]
        if kept[index].size < values.size:
            counts[scale] = (values.size - kept[index].size, values.size)
    if not counts:
        return groups
    worst = max(counts, key=lambda scale: counts[scale][0] / counts[scale][1])
    warnings.warn(
        f"The series has flat {what} at scales {min(counts)} to {max(counts)} ({counts[worst][0]} "
        f"of {counts[worst][1]} at scale {worst}). They would swamp every moment with q <= 0, and "
        "were left out of those moments. Trust only q > 0 there, or use larger scales.",
        ReliabilityWarning,
        stacklevel=2,
    )
    return kept


def from_logs(logs: Floats) -> Floats:
    """Return ``exp(logs)``, if floating point can hold it."""
    if np.abs(logs).max() > 700:
        raise InputError(
            f"A moment reaches 1e{logs.flat[np.abs(logs).argmax()] / np.log(10):.0f}, which does "
            "not fit in floating point; rescale the series or use a narrower range of q."
        )
    return np.exp(logs)
