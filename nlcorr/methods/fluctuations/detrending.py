"""The engine under every kind of DFA: what is left of a profile after detrending its windows.

Plainly, it is this:

>>> def plain_variance(x, scale, order):
...     profile = np.cumsum(x - x.mean())
...     t = np.arange(scale)
...     windows = profile[: x.size // scale * scale].reshape(-1, scale)
...     return np.mean([(w - np.polyval(np.polyfit(t, w, order), t)) ** 2 for w in windows])
>>> x = np.random.default_rng(0).normal(size=1000).cumsum()
>>> fast = Profile(x).mean_variances(np.array([6, 30, 250]), 2, "forward")
>>> np.allclose(fast, [plain_variance(x, scale, 2) for scale in (6, 30, 250)])
True

The rest of this file is for speed, and for keeping digits on long series.

Windows are the rows of a matrix, and a least-squares polynomial fit to all of them at once is a
projection on an orthonormal basis. There are three ways to get the residual, which trade speed
against the digits lost when the profile is far larger than its residual:

1. Subtract the squared length of the projection from that of the window (Pythagoras).
2. Subtract the projection itself from the window.
3. Do the same with a profile that starts afresh in each window, and so stays small.

The fastest one that keeps about nine digits is used. In a short window all the steps of the third
way fold into one small matrix, which is quicker than the second. The small scales of a long series
are taken a piece at a time, which keeps the profile both small and in the processor's cache.
"""

from collections.abc import Iterator
from functools import cached_property, lru_cache

import numpy as np

from nlcorr.methods.common.checks import Floats, Ints

Spans = list[slice]  # Stretches that are each tiled by whole windows.

_PIECE = 2**17  # Values of a long series whose profile is taken at a time.
_BLOCK = 2**14  # Values handled at a time, so that temporaries stay in the processor's cache.
_LONGEST_DOT = 2**13  # BLAS would share a longer one among threads, which costs more than it saves.
_SHORT = 24  # Up to this scale one small matrix is quicker than fitting and subtracting.
# The largest ratio of the profile's mean square to the residual's that a way can bear. Rounding
# errors of the second way cancel on average, so a mean over windows bears more than one window.
_PYTHAGORAS_LIMIT = 1e6
_SUBTRACTION_LIMIT = 1e16
_MEAN_SUBTRACTION_LIMIT = 1e18


def polynomial_basis(scale: int, order: int) -> tuple[Floats, Floats]:
    """Orthonormal polynomials of degree 0 to ``order`` on ``scale`` points: as rows, as columns."""
    return (_cached_basis if scale <= _BLOCK else _basis)(scale, order)


def _basis(scale: int, order: int) -> tuple[Floats, Floats]:
    position = np.arange(scale) - (scale - 1) / 2
    rows = np.empty((order + 1, scale))
    rows[0] = scale**-0.5
    for degree in range(1, order + 1):
        row = position * rows[degree - 1]
        row -= (rows[:degree] @ row) @ rows[:degree]
        np.multiply(row, (row @ row) ** -0.5, out=rows[degree])
    # BLAS multiplies short rows twice as fast by a matrix that is stored the right way round.
    return rows, np.ascontiguousarray(rows.T) if scale < 256 else rows.T


_cached_basis = lru_cache(maxsize=256)(_basis)


@lru_cache(maxsize=256)
def _short_matrix(scale: int, order: int) -> Floats:
    """Take a window's steps to its residual, written in a basis of all that the fit leaves out."""
    complement = np.linalg.qr(polynomial_basis(scale, order)[1], "complete").Q[:, order + 1 :]
    running_sum = np.triu(np.ones((scale, scale)))
    matrix = running_sum @ running_sum @ complement
    matrix[:2] = 0  # The first two steps add a line to the profile, and the fit removes it.
    return matrix


class Profile:
    """The running sum of a series about its mean, ready to be detrended at any scale.

    ``values`` is one checked array without NaN. ``windows`` is ``"forward"``, or ``"both"`` to
    lay a second set of windows back from the end.
    """

    def __init__(self, values: Floats, mean: float | None = None) -> None:
        self.values = values
        self.mean = values.mean() if mean is None else mean
        self.profile = values - self.mean
        np.cumsum(self.profile, out=self.profile)
        self.profile -= self.profile.mean()
        self.mean_square = self.profile @ self.profile / values.size

    @cached_property
    def steps(self) -> Floats:
        """The differences of the values, after a leading zero."""
        steps = np.zeros_like(self.values)
        np.subtract(self.values[1:], self.values[:-1], out=steps[1:])
        return steps

    def window_variances(self, scale: int, order: int, windows: str = "both") -> Floats:
        """Mean squared residual of each window: the forward ones, then those from the end."""
        spans = _spans(self.values.size, scale, windows)
        repeats = 2 // len(spans) if windows == "both" else 1
        for restart in (False, True):
            residuals = self._residuals(scale, order, spans, restart=restart)
            variances = np.concatenate([_row_sums_of_squares(r) for r in residuals] * repeats)
            variances /= scale
            if _is_short(scale, order) or self.mean_square < _SUBTRACTION_LIMIT * variances.min():
                break
        return variances

    def mean_variances(self, scales: Ints, order: int, windows: str = "both") -> Floats:
        """Mean squared residual over all windows, at each scale."""
        size = self.values.size
        spans = {n: _spans(size, n, windows) for n in sorted(scales.tolist(), reverse=True)}
        small = [n for n in spans if n <= _BLOCK // 2 and size > 2 * _PIECE]
        totals = self._totals({n: spans[n] for n in spans if n not in small}, order)
        for first in range(0, size, _PIECE) if small else ():
            values = self.values[first : first + _PIECE + small[0]]
            piece = Profile(values, None if order else self.mean)
            parts = {n: [_within_piece(span, n, first) for span in spans[n]] for n in small}
            for n, total in piece._totals(parts, order).items():
                totals[n] = totals.get(n, 0) + total
        return np.array([totals[n] / _length(spans[n]) for n in scales.tolist()])

    def _totals(self, spans_by_scale: dict[int, Spans], order: int) -> dict[int, float]:
        """Sum the squared residuals at each scale, which must come in falling order."""
        totals = {}
        way = 1  # Residuals shrink with the scale, so a way that fails once is not tried again.
        for scale, spans in spans_by_scale.items():
            whole = self.mean_square * _length(spans)
            if way == 1:
                total = self._by_pythagoras(scale, order, spans) if whole else 0
                if whole > _PYTHAGORAS_LIMIT * total:
                    way = 2
            if way == 2:
                total = _sum_of_squares(self._residuals(scale, order, spans, restart=False))
                if whole > _MEAN_SUBTRACTION_LIMIT * total:
                    way = 3
            if way == 3:
                total = _sum_of_squares(self._residuals(scale, order, spans, restart=True))
            totals[scale] = total
        return totals

    def _by_pythagoras(self, scale: int, order: int, spans: Spans) -> float:
        _, columns = polynomial_basis(scale, order)
        total = 0.0
        for span in spans:
            used = self.profile[span]
            if used.size <= _LONGEST_DOT:  # Here the calls cost more than the arithmetic.
                projection = used.reshape(-1, scale).dot(columns).ravel()
                total += used.dot(used) - projection.dot(projection)
                continue
            head, tail = self.profile[: span.start], self.profile[span.stop :]
            total += self.mean_square * self.profile.size - head.dot(head) - tail.dot(tail)
            total -= _sum_of_squares(_projections(used, columns))
        return total

    def _residuals(
        self, scale: int, order: int, spans: Spans, *, restart: bool
    ) -> Iterator[Floats]:
        """Yield blocks with a row for each window, whose length is that of its residual."""
        rows, columns = polynomial_basis(scale, order)
        for span in spans:
            if _is_short(scale, order):
                matrix = _short_matrix(scale, order)
                yield from (block.dot(matrix) for block in _blocks(self.steps[span], scale, _BLOCK))
                continue
            for block in _blocks((self.values if restart else self.profile)[span], scale, _BLOCK):
                if restart:  # Any constant may be taken off, once the fit includes a line.
                    block = (block - (block[:, :1] if order else self.mean)).cumsum(axis=1)
                residual = block.dot(columns).dot(rows)
                residual -= block
                yield residual


def _spans(size: int, scale: int, windows: str) -> Spans:
    spare = size % scale
    forward = slice(0, size - spare)
    return [forward, slice(spare, size)] if spare and windows == "both" else [forward]


def _within_piece(span: slice, scale: int, first: int) -> slice:
    """The windows of ``span`` that start in the piece at ``first``, in that piece's positions."""
    start, stop = (
        min(edge + (span.start - edge) % scale, span.stop) for edge in (first, first + _PIECE)
    )
    return slice(start - first, stop - first) if start < stop else slice(0, 0)


def _length(spans: Spans) -> int:
    return sum(span.stop - span.start for span in spans)


def _is_short(scale: int, order: int) -> bool:
    return scale <= _SHORT and order > 0


def _row_sums_of_squares(block: Floats) -> Floats:
    if block.shape[1] > 2 * _SHORT:
        return np.vecdot(block, block)
    return np.square(block, out=block).dot(np.ones(block.shape[1]))  # No call for each row.


def _sum_of_squares(blocks: Iterator[Floats]) -> float:
    total = 0.0
    for block in blocks:
        flat = block.ravel()
        for first in range(0, flat.size, _LONGEST_DOT):
            part = flat[first : first + _LONGEST_DOT]
            total += part.dot(part)
    return total


def _projections(values: Floats, columns: Floats) -> Iterator[Floats]:
    """Yield the windows' coordinates in the basis, a block of windows at a time."""
    scale = len(columns)
    if scale <= 4 * _BLOCK:
        yield from (block.dot(columns) for block in _blocks(values, scale, 4 * _BLOCK))
        return
    rows = values.reshape(-1, scale)  # This basis outgrows the cache, so pass through it only once.
    step = max(16 * _BLOCK // len(rows), 1)
    yield np.sum([rows[:, k : k + step] @ columns[k : k + step] for k in range(0, scale, step)], 0)


def _blocks(values: Floats, scale: int, size: int) -> Iterator[Floats]:
    """Yield windows as rows, about ``size`` values at a time."""
    rows = values.reshape(-1, scale)
    step = max(size // scale, 2)
    for first in range(0, len(rows), step):
        yield rows[first : first + step]
