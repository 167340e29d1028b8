"""The one table of moved names, which keeps the import paths of every release working."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# Old path to new. A package takes its modules with it; "module:name" is one name of a module.
MOVED = {
    "nlcorr._checks": "nlcorr.methods.common.checks",
    "nlcorr._ensemble": "nlcorr.methods.common.ensemble",
    "nlcorr._progress": "nlcorr.methods.common.progress",
    "nlcorr._series": "nlcorr.methods.common.series",
    "nlcorr._ties": "nlcorr.methods.common.ties",
    "nlcorr.autoregression": "nlcorr.methods.surrogates.autoregression",
    "nlcorr.causes": "nlcorr.methods.nonlinearity.causes",
    "nlcorr.composition_model": "nlcorr.methods.signals.composition",
    "nlcorr.correlation": "nlcorr.methods.signals.correlation",
    "nlcorr.course": "nlcorr.teaching.assignments",
    "nlcorr.detrending": "nlcorr.methods.fluctuations.detrending",
    "nlcorr.early_beats": "nlcorr.methods.nonlinearity.early_beats",
    "nlcorr.fluctuation": "nlcorr.methods.fluctuations.dfa",
    "nlcorr.generators": "nlcorr.methods.signals.generators",
    "nlcorr.labs": "nlcorr.teaching.labs",
    "nlcorr.multifractal": "nlcorr.methods.multifractal",
    "nlcorr.nonlinearity": "nlcorr.methods.nonlinearity.index",
    "nlcorr.ordinary": "nlcorr.methods.ordinary",
    "nlcorr.pooling": "nlcorr.methods.fluctuations.pooling",
    "nlcorr.robust": "nlcorr.methods.nonlinearity.robust",
    "nlcorr.scaling": "nlcorr.methods.fluctuations.scaling",
    "nlcorr.significance": "nlcorr.methods.surrogates.significance",
    "nlcorr.studies.groups": "nlcorr.methods.groups",
    "nlcorr.surrogates": "nlcorr.methods.surrogates.constrained",
    "nlcorr.symbolic": "nlcorr.methods.symbolic",
    "nlcorr.theory": "nlcorr.methods.theory",
    "nlcorr.transforms": "nlcorr.methods.signals.transforms",
    "nlcorr.uncertainty": "nlcorr.methods.fluctuations.uncertainty",
    "nlcorr.windows": "nlcorr.methods.signals.windows",
    "nlcorr.studies.analysis": "nlcorr.analysis.single",
    "nlcorr.studies.findings": "nlcorr.analysis.findings",
    "nlcorr.studies.measures": "nlcorr.analysis.measures",
    # Under this path the list has always been the shorter one of the first release.
    "nlcorr.studies.findings:MEASURES": "nlcorr.analysis.findings:BOOK_MEASURES",
    "nlcorr.analysis.findings:printable": "nlcorr.analysis.text:printable",
    "nlcorr.studies.findings:printable": "nlcorr.analysis.text:printable",
    "nlcorr.recordings.readers.table:is_counter": "nlcorr.recordings.readers.intervals:is_counter",
}


def _new_path(module: str) -> str | None:
    for old, new in MOVED.items():
        if module == old or module.startswith(f"{old}."):
            return new + module.removeprefix(old)
    return None


def _old_attribute(module: str, name: str) -> Any:
    """Find a name, or a submodule, that has left ``module``."""
    if f"{module}:{name}" in MOVED:
        return resolve_name(MOVED[f"{module}:{name}"])
    if f"{module}.{name}" in MOVED:
        return import_module(f"{module}.{name}")
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def _remembering(module: ModuleType) -> ModuleType:
    vars(module)["__getattr__"] = partial(_old_attribute, module.__name__)
    return module


class _OldPaths(MetaPathFinder, Loader):
    """Answer the import of a module that has moved, or that something has moved out of."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        if not name.startswith("nlcorr."):
            return None
        if new := _new_path(name):
            return ModuleSpec(name, self) if find_spec(new) else None
        if any(old.startswith((f"{name}:", f"{name}.")) for old in MOVED):
            spec: Any = PathFinder.find_spec(name, path)
            spec.loader.create_module = lambda spec: _remembering(ModuleType(spec.name))
            return spec
        return None

    def exec_module(self, old: ModuleType) -> None:
        new = import_module(str(_new_path(old.__name__)))
        own = [path.split(":")[1] for path in MOVED if path.startswith(f"{old.__name__}:")]
        if own:  # One module cannot give a name two values, so this one is a copy.
            vars(old).update({k: v for k, v in vars(new).items() if not k.startswith("_")})
            vars(old).update({name: _old_attribute(old.__name__, name) for name in own})
        else:
            sys.modules[old.__name__] = new


def keep_old_paths() -> None:
    """Make every old path in the table lead to the object at the new one."""
    sys.meta_path.insert(0, _OldPaths())
    _remembering(sys.modules["nlcorr"])
