"""The one way in for data: check a series or a batch of them, and map a function over it.

An estimator is written for one 1-D float array. :class:`Series` gives it every input type, named
and batch dimensions, the NaN policy, laziness under Dask, and seeds that ignore the chunking.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats, Seed, generator, one_of, real_array, real_dtype

NanPolicy: TypeAlias = Literal["raise", "omit"]
Dim: TypeAlias = Hashable | None

# Differencing evenly spaced times gives a handful of values that differ only by rounding.
_HANDFUL, _ROUNDING = 32, 1e-9


@dataclass(frozen=True)
class Rules:
    """What each single series must satisfy."""

    name: str
    nan_policy: str
    min_length: int
    allow_constant: bool

    def check_length(self, length: int) -> None:
        if length < self.min_length:
            raise InputError(
                f"{self.name} is too short: it has {length} usable values "
                f"and at least {self.min_length} are needed."
            )

    def check(self, values: Floats) -> None:
        low, high = values.min(), values.max()
        if math.isnan(low):
            missing = np.isnan(values)
            if self.nan_policy == "raise":
                raise InputError(
                    f"{self.name} holds {missing.sum()} NaN, the first at position "
                    f"{missing.argmax()}; pass nan_policy='omit' to treat NaN as a gap."
                )
            self.check_length(int(values.size - missing.sum()))
            low, high = np.nanmin(values), np.nanmax(values)
        if math.isinf(low) or math.isinf(high):
            raise InputError(
                f"{self.name} holds an infinite value at position {np.isinf(values).argmax()}; "
                "it must be finite."
            )
        size = max(-low, high)
        if size > 1e100 or 0 < size < 1e-100:
            raise InputError(
                f"{self.name} reaches {size:g}, whose square does not fit in floating point; "
                "rescale it to between 1e-100 and 1e100."
            )
        flat = high - low <= _ROUNDING * size and np.unique(values).size <= _HANDFUL
        if flat and not self.allow_constant:
            raise InputError(f"{self.name} is constant ({low:g}); it must vary.")


@dataclass(frozen=True)
class Series:
    """Checked input, with time on the last axis and any other axes a batch."""

    data: Any
    """A NumPy or Dask array."""
    dim: Hashable
    batch_dims: tuple[Hashable, ...]
    batch_coords: Mapping[Hashable, Any]
    time_coords: Mapping[Hashable, Any]
    rules: Rules

    @classmethod
    def parse(
        cls,
        x: Any,
        *,
        dim: Dim = None,
        nan_policy: str = "raise",
        min_length: int = 2,
        allow_constant: bool = False,
        name: str = "The series",
    ) -> "Series":
        """Check the type and shape of ``x``. Values are checked when a function is mapped."""
        one_of(nan_policy, "nan_policy", ("raise", "omit"))
        if isinstance(x, xr.Dataset | pd.DataFrame):
            raise InputError(
                f"{name} is a {type(x).__name__} holding {list(x)}; pass one of its variables, "
                "such as record['rr']."
            )
        labelled = isinstance(x, xr.DataArray)
        data = x.data if labelled else x
        if _is_lazy(data):
            real_dtype(data.dtype, name)
        else:
            data = real_array(data, name)
        if data.ndim == 0:
            raise InputError(f"{name} is a single value; it must be a sequence of numbers.")
        dims = x.dims if labelled else (*(f"dim_{i}" for i in range(data.ndim - 1)), "time")
        if dim is None:
            dim = dims[-1]
        elif dim not in dims and isinstance(dim, int) and -data.ndim <= dim < data.ndim:
            dim = dims[dim]
        if dim not in dims:
            raise InputError(f"dim is {dim!r}; it must be one of the dimensions {dims}.")
        if dim != dims[-1]:
            data = np.moveaxis(data, dims.index(dim), -1)
        rules = Rules(name, nan_policy, max(min_length, 1), allow_constant)
        rules.check_length(data.shape[-1])
        if not data.size:
            raise InputError(f"{name} has shape {data.shape}; it must hold at least one series.")
        coords = {key: c.variable for key, c in x.coords.items()} if labelled else {}
        return cls(
            data,
            dim,
            tuple(d for d in dims if d != dim),
            {key: c for key, c in coords.items() if dim not in c.dims},
            {key: c for key, c in coords.items() if c.dims == (dim,)},
            rules,
        )

    @property
    def length(self) -> int:
        """The number of values along time, NaN included."""
        return int(self.data.shape[-1])

    def usable_length(self) -> int:
        """The fewest values that any series has besides NaN; the full length if it is lazy."""
        if self.rules.nan_policy == "raise" or _is_lazy(self.data):
            return self.length
        return self.length - int(np.isnan(self.data).sum(axis=-1).max())

    def map(
        self,
        func: Callable[..., Any],
        axes: Mapping[Any, Any],
        *,
        name: str,
        attrs: Mapping[str, Any],
        rng: Seed | Literal[False] = False,
    ) -> xr.DataArray:
        """Apply ``func`` to each series and label the result.

        ``axes`` maps each dimension of ``func``'s result to its coordinate values, or to its
        length. ``func`` receives a 1-D float array that it must not modify (NaN included, under
        ``nan_policy="omit"``), and a Generator as well if ``rng`` is given.
        """
        (values,) = self._apply(lambda *args: (func(*args),), [_shape(axes, tuple(axes))], rng)
        dims = (*self.batch_dims, *axes)
        return xr.DataArray(values, self._coords(axes), dims, name=name, attrs=dict(attrs))

    def map_many(
        self,
        func: Callable[..., Sequence[Any]],
        outputs: Mapping[str, tuple[Any, ...]],
        axes: Mapping[Any, Any],
        *,
        attrs: Mapping[str, Any],
        rng: Seed | Literal[False] = False,
    ) -> xr.Dataset:
        """Like :meth:`map`, for a ``func`` that returns one value for each of ``outputs``.

        ``outputs`` maps each variable's name to its dimensions.
        """
        results = self._apply(func, [_shape(axes, dims) for dims in outputs.values()], rng)
        variables = {
            name: ((*self.batch_dims, *dims), values)
            for (name, dims), values in zip(outputs.items(), results, strict=True)
        }
        return xr.Dataset(variables, coords=self._coords(axes), attrs=dict(attrs))

    def _coords(self, axes: Mapping[Any, Any]) -> dict[Hashable, Any]:
        for clash in set(axes) & set(self.batch_dims):
            raise InputError(
                f"{self.rules.name} already has a dimension {clash!r}, which the result needs; "
                "rename it."
            )
        coords = {key: c for key, c in self.batch_coords.items() if key not in axes}
        coords.update({key: v for key, v in axes.items() if not isinstance(v, int)})
        kept = axes.get(self.dim)
        if isinstance(kept, int) and kept <= self.length:  # It is aligned with the input's end.
            coords.update({key: c[self.length - kept :] for key, c in self.time_coords.items()})
        return coords

    def _apply(
        self, func: Callable[..., Any], shapes: list[tuple[int, ...]], rng: Seed | Literal[False]
    ) -> list[Any]:
        entropy = None if rng is False else int(generator(rng).integers(2**63))
        edges = [0, *accumulate(math.prod(shape) for shape in shapes)]
        places = [slice(start, stop) for start, stop in pairwise(edges)]
        rules = self.rules  # So that Dask sends its workers the rules, and not all the data.

        def work(block: Any, block_info: Any = None) -> Floats:
            """Run ``func`` on each series of a block, packing its outputs end to end."""
            spans = block_info[0]["array-location"] if block_info else [(0, n) for n in block.shape]
            packed = np.empty((*block.shape[:-1], edges[-1]))
            for index in np.ndindex(block.shape[:-1]):
                position = tuple(int(i + span[0]) for i, span in zip(index, spans, strict=False))
                results = _apply_to_one(func, block[index], rules, position, entropy)
                for place, result in zip(places, results, strict=True):
                    packed[index][place] = np.ravel(result)
            return packed

        if _is_lazy(self.data):
            data = self.data.rechunk({-1: -1})
            chunks = (*data.chunks[:-1], (edges[-1],))
            packed = data.map_blocks(work, chunks=chunks, meta=np.empty((0,) * data.ndim))
        else:
            packed = work(self.data)
        batch = packed.shape[:-1]
        return [packed[..., p].reshape(batch + s) for p, s in zip(places, shapes, strict=True)]


def _apply_to_one(
    func: Callable[..., Any], row: Any, rules: Rules, position: tuple[int, ...], entropy: int | None
) -> Any:
    """Check one series and run ``func`` on it, with a seed that depends on its position alone."""
    values = np.ascontiguousarray(row, dtype=np.float64)
    try:
        rules.check(values)
        if entropy is None:
            return func(values)
        seed = np.random.SeedSequence(entropy, spawn_key=position)
        return func(values, np.random.default_rng(seed))
    except InputError as error:
        if not position:
            raise
        raise InputError(f"At batch position {position}: {error}") from None


def _shape(axes: Mapping[Any, Any], dims: tuple[Any, ...]) -> tuple[int, ...]:
    return tuple(axes[d] if isinstance(axes[d], int) else len(axes[d]) for d in dims)


def _is_lazy(data: Any) -> bool:
    return hasattr(data, "map_blocks") and hasattr(data, "rechunk")


def without_gaps(values: Floats) -> Floats:
    """Join the values on either side of each NaN."""
    missing = np.isnan(values)
    return values[~missing] if missing.any() else values
