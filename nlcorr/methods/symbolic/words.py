"""String symbols into words, and count them."""

import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from nlcorr.errors import InputError, ReliabilityWarning
from nlcorr.methods.common.checks import Floats, Ints, whole_number
from nlcorr.methods.common.series import Dim, NanPolicy, Series
from nlcorr.methods.symbolic.partitions import N_SYMBOLS, Alphas, Method, Partition

# Each extra symbol makes the table four times larger. A bare table of counts takes 134 MB at the
# first limit, and one with a label on every word takes about as much at the second.
_LONGEST_COUNTED = 12
_LONGEST_LABELLED = 10
# With four words to a cell, equally likely three-symbol words read 0.03 below their true entropy.
_WORDS_PER_CELL = 4


@dataclass(frozen=True)
class Words:
    """A checked word length and delay."""

    length: int
    delay: int

    @classmethod
    def parse(cls, word_length: int, delay: int, longest: int = _LONGEST_COUNTED) -> "Words":
        length = whole_number(word_length, "word_length")
        if length > longest:
            raise InputError(
                f"word_length is {length}, and a table of 4**{length} words needs too much "
                f"memory; it must be at most {longest}."
            )
        return cls(length, whole_number(delay, "delay"))

    @property
    def span(self) -> int:
        """The number of samples from a word's first symbol to its last."""
        return (self.length - 1) * self.delay + 1

    @property
    def possible(self) -> int:
        return int(N_SYMBOLS**self.length)

    @property
    def attrs(self) -> dict[str, int]:
        return {"word_length": self.length, "delay": self.delay}

    def series(self, x: ArrayLike, dim: Dim, nan_policy: str, scale: int = 1) -> Series:
        """Check that ``x`` can hold a word, even when averaged in blocks of ``scale`` values."""
        need = max(self.span, 2) * scale
        return Series.parse(x, dim=dim, nan_policy=nan_policy, min_length=need, allow_constant=True)

    def count(self, values: Floats, alphas: Alphas) -> Iterator[Ints]:
        """Yield the count of every possible word, for each alpha in turn."""
        gaps_so_far = np.concatenate(([0], np.cumsum(np.isnan(values))))
        unbroken = gaps_so_far[self.span :] == gaps_so_far[: -self.span]
        if not unbroken.any():
            raise InputError(
                f"The series holds no word: one needs {self.span} values in a row with no NaN "
                f"(word_length {self.length}, delay {self.delay})."
            )
        partition = Partition.fit(values, alphas.method)
        self._warn_if_few(int(unbroken.sum()))
        for alpha in alphas.values:
            symbols = partition.symbols(alpha)
            codes = symbols[: unbroken.size].copy()
            for start in range(self.delay, self.span, self.delay):
                codes *= N_SYMBOLS
                codes += symbols[start : start + unbroken.size]
            yield np.bincount(codes[unbroken].astype(np.intp, copy=False), minlength=self.possible)

    def _warn_if_few(self, found: int) -> None:
        needed = _WORDS_PER_CELL * self.possible
        if found < needed:
            warnings.warn(
                f"The series holds {found} words of {self.length} symbols, and {self.possible} are "
                f"possible. With fewer than {needed}, rare words are missed and the entropy is too "
                "low; use a longer series or a smaller word_length.",
                ReliabilityWarning,
                stacklevel=2,
            )


def word_histogram(
    x: ArrayLike,
    *,
    alpha: ArrayLike | None = None,
    method: Method = "kw",
    word_length: int = 3,
    delay: int = 1,
    dim: Dim = None,
    nan_policy: NanPolicy = "raise",
) -> xr.DataArray:
    r"""Count how often each word occurs in the symbols of a series.

    A word of length :math:`m` and delay :math:`\tau` starts at every position, so words overlap:

    .. math:: w_i = (s_i, s_{i+\tau}, \dots, s_{i+(m-1)\tau}).

    Parameters
    ----------
    x, alpha, method, dim
        As for :func:`symbolize`.
    word_length : int
        Symbols in a word, :math:`m`. At most 10, since all :math:`4^m` words are listed.
    delay : int
        Samples from one symbol of a word to the next, :math:`\tau`.
    nan_policy : {"raise", "omit"}
        With ``"omit"`` a word is counted only if no NaN lies between its ends.

    Returns
    -------
    xarray.DataArray
        Counts over ``word``, which is labelled ``"000"``, ``"001"`` and so on.

    Warns
    -----
    ReliabilityWarning
        If the series holds fewer than four words for each possible one.

    Examples
    --------
    >>> import nlcorr
    >>> counts = nlcorr.word_histogram([900, 700] * 200)
    >>> counts[counts > 0].to_series().to_dict()
    {'030': 199, '303': 199}
    """
    alphas = Alphas.parse(alpha, method)
    words = Words.parse(word_length, delay, _LONGEST_LABELLED)
    labels = ["".join(word) for word in itertools.product("0123", repeat=words.length)]
    counts = words.series(x, dim, nan_policy).map(
        lambda values: list(words.count(values, alphas)),
        {**alphas.axes, "word": labels},
        name="count",
        attrs=alphas.attrs | words.attrs,
    )
    return counts.astype(np.int64)
