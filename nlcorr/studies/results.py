"""Store measurements as JSON, read them back, and compare two sets of them."""

import json
import math
import os
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from nlcorr.errors import InputError
from nlcorr.recordings.samples import data_dir

FORMAT_VERSION = 1
DIGITS = 8
"""Significant digits kept of each measurement. Coordinates and settings are kept exactly."""
RELATIVE_TOLERANCE = 1e-6
"""Covers the rounding to ``DIGITS``, and last digits that differ between platforms."""
ZERO_TOLERANCE = 1e-9
"""For values near zero, as a fraction of the variable's typical (median) size."""

Folder = str | os.PathLike[str] | None


def results_dir() -> Path:
    """Return the folder of the results that come with nlcorr."""
    return data_dir() / "results"


def default_output() -> Path:
    """Return ``data/results`` in a source checkout, or ``nlcorr-results`` in the working folder.

    An installed package is never written to: it may be read-only, or shared with other users.
    """
    installed = results_dir().resolve().is_relative_to(Path(__file__).resolve().parents[1])
    return Path.cwd() / "nlcorr-results" if installed else results_dir()


def _path(name: str, folder: Path) -> Path:
    if not isinstance(name, str) or not re.fullmatch(r"[\w-]+", name):
        raise InputError(f"name is {name!r}; it must be letters, digits, '_' and '-' only.")
    return folder / f"{name}.json"


def save_results(name: str, results: xr.Dataset, *, folder: Folder = None) -> Path:
    """Store a Dataset, with its settings and the format version, as ``<name>.json``.

    The file is replaced in one step, so an interrupted write leaves the old one whole.

    Parameters
    ----------
    name : str
        The name that :func:`load_results` will take.
    results : xarray.Dataset
        Numbers, booleans and text. Measurements are rounded to eight significant digits. The
        settings in ``attrs`` may also be None, lists and dictionaries; tuples come back as lists.
    folder : path, optional
        By default ``data/results`` in a source checkout, and otherwise ``nlcorr-results`` in the
        working folder.

    Returns
    -------
    pathlib.Path
        The file written.

    Examples
    --------
    >>> import tempfile
    >>> import xarray as xr
    >>> from nlcorr.studies import load_results, save_results
    >>> results = xr.Dataset({"alpha": ("record", [1.1, 0.9])}, attrs={"order": 2})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = save_results("mine", results, folder=folder)
    ...     load_results("mine", folder=folder).identical(results)
    True
    """
    path = _path(name, default_output() if folder is None else Path(folder))
    text = _encode(results)
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("w", encoding="ascii", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return path


def load_results(name: str, *, folder: Folder = None) -> xr.Dataset:
    """Read stored measurements. The cohorts they came from need not be present.

    Parameters
    ----------
    name : str
        A study (see :func:`study_names`), or any name given to :func:`save_results`.
    folder : path, optional
        By default, the results that come with nlcorr.

    Returns
    -------
    xarray.Dataset
        The measurements, with the settings that produced them in ``attrs``.
    """
    path = _path(name, results_dir() if folder is None else Path(folder))
    if not path.is_file():
        stored = ", ".join(sorted(p.stem for p in path.parent.glob("*.json"))) or "none"
        raise InputError(
            f"There are no results named {name!r} in {path.parent} (found: {stored}); "
            "`nlcorr reproduce` writes those of the studies."
        )
    try:
        document = json.loads(path.read_bytes())
        version = document["format_version"]
        if version == FORMAT_VERSION:
            return _decode(document)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is not a whole results file ({error!r}); write it again."
        ) from None
    raise InputError(
        f"{path} has format version {version!r}; this nlcorr reads version {FORMAT_VERSION}."
    )


def _encode(results: xr.Dataset) -> str:
    """Return strict JSON with one variable a line, so that a diff shows which have changed."""
    if not isinstance(results, xr.Dataset):
        raise InputError(f"results is a {type(results).__name__}; it must be an xarray Dataset.")
    parts = [f'"format_version":{FORMAT_VERSION}', f'"settings":{_json(results.attrs)}']
    for key, arrays, digits in [
        ("coordinates", results.coords, None),
        ("measurements", results.data_vars, DIGITS),
    ]:
        lines = [f"{_json(str(k))}:{_json(_describe(v, digits))}" for k, v in arrays.items()]
        parts.append(f'"{key}":{{\n' + ",\n".join(lines) + "\n}")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _json(value: Any) -> str:
    try:
        return json.dumps(value, default=_plain, allow_nan=False, separators=(",", ":"))
    except (TypeError, ValueError) as error:
        raise InputError(
            f"A setting cannot be stored ({error}); attrs must hold finite numbers, text, None, "
            "lists and dictionaries only."
        ) from None


def _plain(item: Any) -> Any:
    if isinstance(item, np.ndarray | np.generic | range):
        return np.asarray(item).tolist()
    raise TypeError(f"found a {type(item).__name__}")


def _describe(array: xr.DataArray, digits: int | None) -> dict[str, Any]:
    values = array.values.ravel().tolist()
    kind = {"f": "float", "i": "int", "u": "int", "b": "bool"}.get(array.dtype.kind, "str")
    if kind == "float":
        values = [_number(value, digits) for value in values]
    elif kind == "str" and not all(isinstance(value, str) for value in values):
        raise InputError(
            f"{array.name!r} holds values of type {array.dtype}; "
            "it must be all real numbers, all booleans or all text."
        )
    layout = {"dims": array.dims, "shape": array.shape, "type": kind}
    return {**layout, "attrs": array.attrs, "values": values}


def _number(value: float, digits: int | None) -> float | str | None:
    if not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value if digits is None else float(f"{value:.{digits}g}")


def _decode(document: Mapping[str, Any]) -> xr.Dataset:
    measurements = {name: _variable(v) for name, v in document["measurements"].items()}
    coordinates = {name: _variable(v) for name, v in document["coordinates"].items()}
    return xr.Dataset(measurements, coordinates, document["settings"])


def _variable(stored: Mapping[str, Any]) -> xr.Variable:
    kind = "int64" if stored["type"] == "int" else stored["type"]  # "int" may have 32 bits.
    values = np.array(stored["values"], dtype=kind).reshape(stored["shape"])
    return xr.Variable(stored["dims"], values, stored["attrs"])


def differences(stored: xr.Dataset, fresh: xr.Dataset) -> list[str]:
    """Describe how fresh results differ from stored ones, beyond their last digits."""
    fresh = _decode(json.loads(_encode(fresh)))
    found = list(_changed_settings("setting", stored.attrs, fresh.attrs))
    for name in dict.fromkeys([*stored.variables, *fresh.variables]):
        if name not in fresh.variables:
            found.append(f"{name}: stored, but no longer computed")
        elif name not in stored.variables:
            found.append(f"{name}: computed, but not stored")
        else:
            found += _changed_settings(f"{name}: attribute", stored[name].attrs, fresh[name].attrs)
            found += _changed_values(stored[name], fresh[name])
    return found


def _changed_settings(what: str, old: Mapping[Any, Any], new: Mapping[Any, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*old, *new]):
        before, after = old.get(key, "(absent)"), new.get(key, "(absent)")
        if not _same_setting(before, after):
            yield f"{what} {key}: stored {before!r}, now {after!r}"


def _same_setting(old: Any, new: Any) -> bool:
    if isinstance(old, float) and isinstance(new, float):
        return math.isclose(old, new, rel_tol=1e-12)
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same_setting, old, new))
    return bool(old == new)


def _changed_values(old: xr.DataArray, new: xr.DataArray) -> Iterator[str]:
    if (old.dims, old.shape, old.dtype.kind) != (new.dims, new.shape, new.dtype.kind):
        yield (
            f"{old.name}: stored as {old.dtype} over {dict(old.sizes)}, "
            f"now {new.dtype} over {dict(new.sizes)}"
        )
        return
    before, after = old.values, new.values
    if before.dtype.kind == "f":
        sizes = np.abs(before[np.isfinite(before)])
        floor = max(ZERO_TOLERANCE * np.median(sizes), 1e-14) if sizes.size else 0
        wrong = ~np.isclose(after, before, rtol=RELATIVE_TOLERANCE, atol=floor, equal_nan=True)
    else:
        wrong = before != after
    if wrong.any():
        first = np.unravel_index(wrong.argmax(), before.shape)
        place = ", ".join(f"{d}={old[d].values[i]}" for d, i in zip(old.dims, first, strict=True))
        yield (
            f"{old.name}: {wrong.sum()} of {before.size} values differ; "
            f"the first ({place}) was {before[first]}, now {after[first]}"
        )
