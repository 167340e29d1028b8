"""The package's shape: its layers, its documented names, and what importing it costs."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import nlcorr

PACKAGE = Path(nlcorr.__file__).parent
LAYERS = ["errors", "methods", "recordings", "analysis", "studies", "teaching", "display", "cli"]
BESIDE = {"__init__.py", "__main__.py", "errors.py", "moved.py"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_the_package_is_its_layers():
    assert {path.name for path in PACKAGE.glob("*.py")} == BESIDE
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} == {*LAYERS[1:]}


@pytest.mark.parametrize("layer", LAYERS[1:])
def test_a_layer_imports_only_from_those_before_it(layer):
    # A name taken from the top of the package could come from any layer.
    allowed = {*LAYERS[: LAYERS.index(layer) + 1], "__version__"}
    for path in (PACKAGE / layer).rglob("*.py"):
        for name in imports(path):
            top, _, rest = name.partition(".")
            assert top != "nlcorr" or rest.split(".")[0] in allowed, f"{path} imports {name}"
            assert top != "matplotlib" or "display" in allowed, f"{path} plots"


@pytest.mark.parametrize("module", [nlcorr, nlcorr.theory])
def test_every_public_function_has_an_example(module):
    functions = [getattr(module, name) for name in module.__all__]
    assert [f for f in functions if inspect.isfunction(f) and ">>>" not in f.__doc__] == []


def test_importing_loads_nothing_heavy():
    heavy = {"matplotlib", "wfdb", "pooch", "IPython", "sphinx", "distributed"}
    code = f"import sys, nlcorr; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
