"""The table of moved names: old paths give the new objects, and nothing of ours uses them."""

import pkgutil
import re
import subprocess
import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import pytest

import nlcorr
from nlcorr.moved import MOVED

ROOT = Path(__file__).parents[1]
MODULES = {old: new for old, new in MOVED.items() if ":" not in old}


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_an_old_path_gives_the_new_object(old, new):
    parent, name = old.split(":") if ":" in old else old.rsplit(".", 1)
    found = {}
    exec(f"from {parent} import {name} as thing", found)
    assert found["thing"] is pkgutil.resolve_name(old)
    if old == "nlcorr.studies.findings":  # Its MEASURES is its own.
        assert found["thing"].Analysis is nlcorr.Analysis
    else:
        assert found["thing"] is pkgutil.resolve_name(new)


def test_a_moved_package_takes_its_modules_and_invents_none():
    new = import_module("nlcorr.methods.symbolic.maps")
    assert import_module("nlcorr.symbolic.maps") is new
    assert new.__spec__.name == new.__name__ == "nlcorr.methods.symbolic.maps"
    assert find_spec("nlcorr.symbolic.nothing") is None
    assert not hasattr(nlcorr, "nothing") and not hasattr(nlcorr.studies, "nothing")


def test_old_paths_need_no_import_of_their_own():
    code = (
        "import nlcorr\n"
        "assert nlcorr.surrogates.iaaft is nlcorr.iaaft\n"
        "assert nlcorr.multifractal.models.sum_wavelets is nlcorr.sum_wavelets\n"
        "assert nlcorr.studies.groups.compare_groups is nlcorr.studies.compare_groups\n"
        "assert nlcorr.studies.analysis.analyze is nlcorr.analyze\n"
        "from nlcorr.studies.findings import *\n"
        "assert Analysis is nlcorr.Analysis and len(MEASURES) == 12"
    )
    subprocess.run([sys.executable, "-W", "error", "-c", code], check=True)


def test_the_package_and_the_book_use_only_the_new_paths():
    # `nlcorr.theory` is also a name of the package, like `nlcorr.dfa`.
    old = "|".join(re.escape(path) for path in MODULES if path != "nlcorr.theory")
    files = [ROOT / "README.md", *(ROOT / "nlcorr").rglob("*.py"), *(ROOT / "chapters").rglob("*")]
    for path in files:
        if path.suffix in (".py", ".md", ".ipynb", ".js") and path.name != "moved.py":
            assert re.findall(rf"\b(?:{old})\b", path.read_text(encoding="utf-8")) == [], path
