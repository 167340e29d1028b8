"""Find the studies, and apply a measurement to every record of some cohorts."""

import os
import pkgutil
import signal
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.methods.common.progress import progress_bar
from nlcorr.recordings.cohorts import cohort_records, load_record
from nlcorr.recordings.cohorts.storage import require

Measurement = Callable[[xr.Dataset], xr.Dataset | None]

_DESCRIPTORS = ("record", "cohort", "subject", "group", "age", "sex", "clock_rate")
_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

_pool: ContextVar[Executor | None] = ContextVar("pool", default=None)
_progress: ContextVar[bool] = ContextVar("progress", default=False)


def _modules() -> list[str]:
    folders = import_module("nlcorr.studies").__path__
    return sorted(found.name for found in pkgutil.iter_modules(folders))


def _as_study(name: str) -> ModuleType | None:
    module = import_module(f"nlcorr.studies.{name}")
    return module if hasattr(module, "COHORTS") and hasattr(module, "measure") else None


def study_names() -> list[str]:
    """List the studies that ``nlcorr reproduce`` runs."""
    return [name for name in _modules() if _as_study(name)]


def find_study(name: str) -> ModuleType:
    """Return the module of a study."""
    if name in _modules() and (study := _as_study(name)):
        return study
    raise InputError(f"There is no study {name!r}; the studies are {', '.join(study_names())}.")


@contextmanager
def workers(jobs: int, *, progress: bool) -> Iterator[None]:
    """Make :func:`map_records` share its records among ``jobs`` processes, within this block."""
    pool, limits = None, []
    if jobs > 1:
        import multiprocessing  # Not at the top: a browser's Python has no processes.
        from concurrent.futures import ProcessPoolExecutor

        # Workers inherit these, and would otherwise each start a thread for every core.
        limits = [name for name in _THREAD_LIMITS if name not in os.environ]
        os.environ.update(dict.fromkeys(limits, "1"))
        pool = ProcessPoolExecutor(
            jobs,
            multiprocessing.get_context("spawn"),
            initializer=signal.signal,  # Ctrl-C is the parent's to report.
            initargs=(signal.SIGINT, signal.SIG_IGN),
        )
    pool_token, progress_token = _pool.set(pool), _progress.set(progress)
    try:
        yield
    finally:
        _pool.reset(pool_token)
        _progress.reset(progress_token)
        if pool:
            pool.shutdown(cancel_futures=True)
        for name in limits:
            del os.environ[name]


def record_rng(record: xr.Dataset, seed: int) -> np.random.Generator:
    """Return a record's own random stream, which no order of work or number of jobs changes."""
    return np.random.default_rng([seed, zlib.crc32(record.attrs["record"].encode())])


def stack(dim: str, parts: Mapping[Any, Any]) -> Any:
    """Stack results along a new dimension, labelled by their keys. NaN fills what one lacks."""
    labels = xr.DataArray(list(parts), dims=dim, name=dim)
    return xr.concat(parts.values(), labels, data_vars="all", coords="minimal", join="outer")


def map_records(measurement: Measurement, cohorts: str | Sequence[str]) -> xr.Dataset:
    """Measure every record of some cohorts, and stack the results over ``record``.

    Parameters
    ----------
    measurement : callable
        Takes one uncleaned record and returns a Dataset, or None for a record that is no part of
        the study. Under ``nlcorr reproduce`` it runs in other processes, so it must be a
        module-level function or a ``functools.partial`` of one.
    cohorts : str or list of str
        Names from :func:`nlcorr.cohort_info`.

    Returns
    -------
    xarray.Dataset
        The results, with the coordinates ``cohort``, ``subject``, ``group``, ``age``, ``sex``
        and ``clock_rate`` along ``record``. Where the labels of a dimension differ between
        records, NaN fills the union. Attributes are kept if all records agree on them.

    Examples
    --------
    >>> import nlcorr
    >>> from nlcorr.studies import map_records
    >>> def mean_interval(record):
    ...     return nlcorr.clean(record)[["rr"]].mean()
    >>> if nlcorr.cohort_available("gudb"):
    ...     means = map_records(mean_interval, "gudb")
    """
    cohorts = [cohorts] if isinstance(cohorts, str) else list(dict.fromkeys(cohorts))
    require(*cohorts)
    tasks = [(cohort, record) for cohort in cohorts for record in cohort_records(cohort)]
    work, pool = partial(_measure, measurement), _pool.get()
    outcomes = pool.map(work, tasks) if pool else map(work, tasks)
    with progress_bar(
        outcomes, ", ".join(cohorts), len(tasks), unit="record", show=_progress.get()
    ) as bar:
        rows = [(about, result) for about, result in bar if result is not None]
    if not rows:
        raise InputError(f"No record of {cohorts} gave a result; at least one must.")
    stacked = xr.concat(
        [result for _, result in rows],
        "record",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    stacked.attrs = {k: v for k, v in stacked.attrs.items() if all(k in r.attrs for _, r in rows)}
    return stacked.assign_coords(
        {key: ("record", [about[key] for about, _ in rows]) for key in _DESCRIPTORS}
    )


def _measure(
    measurement: Measurement, task: tuple[str, str]
) -> tuple[dict[str, Any], xr.Dataset | None]:
    record = load_record(*task)
    about = {key: record.attrs[key] for key in _DESCRIPTORS}
    try:
        result = measurement(record)
    except InputError as error:
        raise InputError(f"In record {task[1]} of {task[0]}: {error}") from error
    if not isinstance(result, xr.Dataset | None):
        raise InputError(
            f"The measurement returned a {type(result).__name__}; it must return a Dataset or None."
        )
    return about, result
