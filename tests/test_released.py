"""What was released keeps working, and the files that it wrote keep opening.

Each folder of ``released/`` was written by the release that it is named after, and is never
rewritten to make a test pass: ``PYTHONPATH=CHECKOUT python tests/test_released.py COMMIT``.
"""

import argparse
import contextlib
import csv
import hashlib
import inspect
import io
import json
import os
import pickle
import pkgutil
import re
import subprocess
import sys
import tempfile
import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import nlcorr
from nlcorr import studies
from nlcorr.cli.main import build_parser, main
from nlcorr.recordings.cohorts import catalogue, storage

FOLDER = Path(__file__).with_name("released")
FIRST, SECOND = RELEASES = ("7ecf07f", "f04baf3")
each_release = pytest.mark.parametrize("release", RELEASES)
# Besides these and the modules with an __all__, a module's contents are its own affair.
DOCUMENTED = {
    "nlcorr.display.report": ["html_report"],
    "nlcorr.display.report_figures": ["context"],
    "nlcorr.cli.main": ["main"],
}
DOCUMENTED_SINCE_SECOND = {"nlcorr.display.comparison": ["comparison_report"]}
CALLS = [
    "fgn(300, 0.8, rng=1)",
    "fgn(300, 0.3, method='fourier', n_realizations=2, rng=1)",
    "ar1(300, 0.7, rng=1)",
    "power_law_noise(300, 1.0, rng=1)",
    "composition(256, 0.85, 0.6, rng=1)",
    "lognormal_cascade(9, 0.05, rng=1)",
    "logpoisson_cascade(9, 0.95, rng=1)",
    "binomial_cascade(8, 0.3, random_sides=True, rng=1)",
    "multifractal_random_walk(256, 0.03, rng=1)",
    "logistic_map(30, 3.9)",
    "henon_map(30)",
    "shuffle(rr, n_surrogates=2, rng=1)",
    "phase_randomize(rr, n_surrogates=2, rng=1)",
    "aaft(rr, n_surrogates=2, rng=1)",
    "iaaft(rr, n_surrogates=3, rng=1)",
    "iaaft(gappy, rng=np.random.default_rng(1), nan_policy='omit')",
    "nonlinearity_index(rr)",
    "nonlinearity_test(rr, n_surrogates=19, rng=1)",
    "nonlinearity_test(gappy, n_surrogates=19, rng=1, nan_policy='omit')",
    "nonlinearity_test(rr.reshape(2, -1), n_surrogates=19, increments=False, rng=1)",
    "surrogate_test(rr, lambda x: np.mean(np.diff(x) ** 3), n_surrogates=19, rng=1)",
    "autocorrelation(rr, max_lag=5)",
    "gaussianize(rr)",
    "dfa(rr)",
    "dfa(rr, order=1, windows='forward')",
    "scaling_exponent(magnitude_sign_dfa(rr), fit_range=(6, 64))",
    "pooled_magnitude_sign_dfa(gappy, scales=[8, 16, 32])",
    "mfdfa(rr, scales=[16, 32, 64])",
    "wtmm(fgn(2048, 0.7, rng=1))",
    "structure_functions(rr)",
    "symbolic_entropy(rr)",
    "symbolic_entropy(gappy, method='base-scale', nan_policy='omit')",
    "multiscale_symbolic_entropy(rr, scales=[1, 2])",
    "clean(rr).rr",
    "analyze(rr).measures",
    "analyze(gappy, start=30, tolerance=None, n_surrogates=19, rng=2).measures",
    "analyze(rr, heartbeat=False, log=True, n_surrogates=19).measures",
    "studies.compare_groups(rr[:9], rr[20:32])",
    "studies.compare_paired(rr[:9], rr[20:29])",
    "studies.compare_paired(rr[:30], rr[40:70])",
]
KINDS = "linear pink impostor rate drift step clock ectopy rhythm heavy_tails uniform garch"
CALLS_SINCE_SECOND = [
    *(f"simulate_rr({kind!r}, 300, rng=1)" for kind in [*KINDS.split(), "composition"]),
    "simulate_rr('linear+rhythm', 300, strength=(0.6, 0.05), rng=1)",
    "ar_surrogates(rr, n_surrogates=2, rng=1)",
    "robust_test(example_rr()[:1200], n_surrogates=19, rng=1)",
    "dull_causes(example_rr())",
    "ordinary_measures(gappy, nan_policy='omit')",
    "sample_entropy(rr)",
    "uncorrelated_fluctuation([6, 16])",
    "analyze(example_rr(), n_surrogates=19).measures",
    "labs.simulated_cohorts()['healthy'][3]",
]
COMMANDS = {
    "analyze": "analyze beats.txt absent.txt --surrogates 19",
    "compare": "compare people.csv",
    "compare-paired": "compare states.csv --measures sdnn rmssd delta --beats 400",
}
STUDENTS = ["s001", "Zoë van Dijk", "o'neil@example.org"]
SECRET = "a phrase for the test"
# Sentences for people may be reworded; they must stay text.
PROSE = {"verdict", "assumptions", "skipped", "warnings", "error", "nlcorr"}
PROSE |= {"evidence", "notes", "doubts", "feedback", "check"}


def shown(value):
    return re.sub(r" at 0x\w+", "", repr(value))


def signature(thing):
    if not (inspect.isfunction(thing) or inspect.isclass(thing)) or hasattr(thing, "add_note"):
        return None
    parameters = inspect.signature(thing).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else shown(p.default)]
        for p in parameters
    ]


def public_names(documented):
    paths = ["nlcorr", *(m.name for m in pkgutil.walk_packages(nlcorr.__path__, "nlcorr."))]
    exported = {
        path: getattr(import_module(path), "__all__", []) for path in paths if "._" not in path
    }
    found = {}
    for path, names in (exported | documented).items():
        found[path] = None
        for name in names:
            thing = getattr(import_module(path), name)
            found[f"{path}:{name}"] = signature(thing)
            if inspect.isfunction(thing) or inspect.isclass(thing):
                found[f"{thing.__module__}:{name}"] = signature(thing)
            for member in vars(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    found[f"{path}:{name}.{member}"] = signature(getattr(thing, member))
    return found


def flags(parser=None, command=""):
    """Every option of every command, and of its steps."""
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= flags(inner, f"{command} {name}".strip())
        for flag in action.option_strings or [action.dest] if command else ():
            found[f"{command} {flag}"] = {
                "nargs": action.nargs,
                "default": shown(action.default),
                "required": action.required,
                "choices": action.choices and list(action.choices),
            }
    return found


def fingerprint(call):
    """Each variable's layout, its first values, and two sums in which every value counts."""
    rr = nlcorr.example_rr().values[:600]
    gappy = np.where(np.arange(600) % 97 == 50, np.nan, rr)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", nlcorr.ReliabilityWarning)
        names = {"np": np, "rr": rr, "gappy": gappy, "studies": studies}
        if call.startswith("labs"):
            names["labs"] = import_module("nlcorr.labs")
        result = eval(call, vars(nlcorr) | names)
    found = {}
    for name, array in (result if isinstance(result, xr.Dataset) else {"": result}).items():
        if np.asarray(array).dtype.kind in "UO":
            continue
        values = np.nan_to_num(np.ravel(array).astype(float), nan=-1.0)
        weights = 2 + np.sin(np.arange(values.size))
        numbers = [*values[:3], np.abs(values) @ weights, np.maximum(values, 0) @ weights[::-1]]
        found[name] = [list(getattr(array, "dims", ())), list(np.shape(array)), numbers]
    return found


def write_study():
    """Nine stretches of the packaged hour, as two groups of people and as four in two states."""
    beats = 1000 * nlcorr.example_rr().values
    np.savetxt("beats.txt", beats[:600], fmt="%.0f")
    people, states = ["file,group,age"], ["file,group,subject"]
    for i in range(9):
        np.savetxt(f"{i}.txt", beats[520 * i : 520 * (i + 1)], fmt="%.0f")
        people.append(f"{i}.txt,{'ab'[i % 2]},{30 + i * i % 7}")
        states.append(f"{i}.txt,{'ab'[i % 2]},p{i // 2}")
    Path("people.csv").write_text("\n".join(people))
    Path("states.csv").write_text("\n".join(states[:-1]))


def output(command, kind):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_study()
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            status = main([*COMMANDS[command].split(), "--quiet", f"--{kind}"])
    assert status == (command == "analyze")
    return printed.getvalue()


def pickled_results(release):
    rr = nlcorr.example_rr().values
    with warnings.catch_warnings(action="ignore", category=nlcorr.ReliabilityWarning):
        results = [nlcorr.analyze(rr[:600], n_surrogates=19)]
        if release != FIRST:
            records = list(rr[:1600].reshape(8, -1))
            results.append(nlcorr.compare({"file": records, "group": ["a", "b"] * 4}))
    return pickle.dumps([(result, result.to_dict()) for result in results])


def assignment(sheets):
    """What each student is handed, and the marks for some filled-in answer sheets."""
    course = import_module("nlcorr.course")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("roster.csv").write_text("\n".join(["student", *STUDENTS]), encoding="utf-8")
        handed = {}
        for own in course.make_assignments("roster.csv", secret=SECRET, out="out"):
            for path in sorted(own.glob("record-*.txt")):
                handed[path.as_posix()] = hashlib.sha256(path.read_bytes()).hexdigest()
        for name, text in sheets.items():
            Path(name).write_text(text, encoding="utf-8")
        marks = course.mark_assignments("roster.csv", secret=SECRET, answers="out")
    return {"records": handed, "columns": list(marks), "marks": marks.to_dict("records")}


def filled_sheets():
    """Answers that miss by more from one record to the next; the last has the wrong kind."""
    tasks = import_module("nlcorr.course.tasks")
    sheets = {}
    for student in STUDENTS:
        code, lines = tasks.sheet_code(SECRET, student), ["record,kind,estimate,sheet"]
        for i, task in enumerate(tasks.tasks_for(SECRET, student)):
            kind = task.kind if i < 5 else next(k for k in tasks.KINDS if k != task.kind)
            lines.append(f"record-{i + 1}.txt,{kind},{task.truth + 0.6 * i * task.margin},{code}")
        folder = import_module("nlcorr.course.roster").folder_name(student)
        sheets[f"out/{folder}/answers.csv"] = "\n".join(lines)
    return sheets


def cache_layout(cohort):
    files = json.dumps(sorted(catalogue.checksums(cohort).items())).encode()
    folder = storage.cohort_folder(cohort).relative_to(storage.data_root())
    return [folder.as_posix(), hashlib.sha256(files).hexdigest()]


def stored_example():
    return xr.Dataset(
        {
            "alpha": (("record", "scale"), [[1.25, np.nan], [np.inf, -1e-9]], {"units": "s"}),
            "count": ("record", np.array([3, 2**40], dtype=np.int64)),
            "usable": ("record", [True, False]),
            "level": 0.05,
        },
        {
            "record": ["a", "Zoë"],
            "scale": np.array([4, 16], np.int64),
            "age": ("record", [31.5, 70]),
        },
        {"order": 2, "fit_range": [6, 16], "tolerance": None, "cleaning": {"window": 5}},
    )


def released(release, name):
    return json.loads((FOLDER / release / f"{name}.json").read_text(encoding="utf-8"))


@each_release
def test_every_name_is_where_it_was_and_takes_the_same_arguments(release):
    for path, before in released(release, "names").items():
        now = signature(pkgutil.resolve_name(path))
        if before is None:
            continue
        positional = [p[:2] for p in before if "POSITIONAL" in p[1]]
        assert [p[:2] for p in now[: len(positional)]] == positional, path
        # An argument that was required may gain a default.
        assert [p for p in before if p not in now + [[*q[:2], None] for q in now]] == [], path
        added = [p for p in now if p not in before and not p[1].startswith("VAR")]
        assert [name for name, _, default in added if default is None] == [], path


@each_release
def test_every_flag_keeps_its_default_and_its_choices(release):
    before, now = released(release, "flags"), flags()
    for flag, old in before.items():
        new = now[flag]
        assert new["choices"] is None or set(old["choices"]) <= set(new["choices"]), flag
        if new["nargs"] == "+" and isinstance(old["nargs"], int):  # It may take more values.
            new = new | {"nargs": old["nargs"]}
        assert new | {"choices": None} == old | {"choices": None}, flag
    commands = {flag.split()[0] for flag in before}
    added = [flag for flag in now.keys() - before if flag.split()[0] in commands]
    assert [flag for flag in added if now[flag]["required"]] == []


@pytest.mark.parametrize("call", CALLS + CALLS_SINCE_SECOND)
def test_a_seeded_call_gives_the_released_numbers(call):
    now = fingerprint(call)
    for release in RELEASES if call in CALLS else RELEASES[1:]:
        for name, (dims, shape, numbers) in released(release, "results")[call].items():
            assert now[name][:2] == [dims, shape], name
            assert now[name][2] == pytest.approx(numbers, rel=1e-8, abs=1e-12), name


def assert_kept(old, new, key=""):
    if key in PROSE:
        assert type(new) is type(old), key
    elif isinstance(old, dict):
        for name in old:
            assert_kept(old[name], new[name], name)
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_kept(*pair, key)
    else:
        assert type(new) is type(old), key
        assert new == (pytest.approx(old, rel=1e-8) if isinstance(old, float) else old), key


OUTPUTS = [(FIRST, "analyze"), *((SECOND, command) for command in COMMANDS)]


@pytest.mark.parametrize(("release", "command"), OUTPUTS)
def test_the_json_keeps_every_field(release, command):
    assert_kept(released(release, command), json.loads(output(command, "json")))


@pytest.mark.parametrize(("release", "command"), OUTPUTS)
def test_the_csv_keeps_its_columns_in_order(release, command):
    saved = (FOLDER / release / f"{command}.csv").read_text(encoding="utf-8")
    before, now = (
        list(csv.reader(text.splitlines(), quoting=csv.QUOTE_NONNUMERIC))
        for text in (saved, output(command, "csv"))
    )
    assert now[0][: len(before[0])] == before[0]
    assert len(now) >= len(before)  # A new measure of `compare` is a new row, after the others.
    for old, new in zip(before[1:], now[1:], strict=False):
        assert_kept(dict(zip(before[0], old, strict=True)), dict(zip(now[0], new, strict=True)))


@each_release
def test_a_pickled_result_opens_whole_and_prints(release):
    for result, before in pickle.loads((FOLDER / release / "results.pickle").read_bytes()):
        assert type(result) in (nlcorr.Analysis, nlcorr.Comparison)
        assert_kept(before, result.to_dict())
        assert result.verdict.split()[0] in repr(result)


def test_an_assignment_keeps_its_records_and_its_marks():
    before = released(SECOND, "assignment")
    now = assignment(before.pop("sheets"))
    assert now["records"] == before["records"]
    assert now["columns"][: len(before["columns"])] == before["columns"]
    assert_kept(before["marks"], now["marks"])


@each_release
def test_a_stored_result_of_format_1_opens(release):
    assert released(release, "stored")["format_version"] == 1
    opened = studies.load_results("stored", folder=FOLDER / release)
    xr.testing.assert_identical(opened, stored_example())


@each_release
def test_the_stored_studies_keep_their_variables(release):
    for study, variables in released(release, "studies").items():
        now = studies.load_results(study)
        assert {name: list(now[name].dims) for name in variables} == variables, study


@each_release
def test_a_released_cache_is_found_as_it_is(release, monkeypatch, tmp_path):
    monkeypatch.setenv("NLCORR_DATA", str(tmp_path))
    assert storage.data_root() == tmp_path
    for cohort, layout in released(release, "cache").items():
        assert cache_layout(cohort) == layout, cohort
        assert not nlcorr.cohort_available(cohort)
        for name in catalogue.checksums(cohort):
            (path := tmp_path / layout[0] / name).parent.mkdir(parents=True, exist_ok=True)
            path.touch()
        assert nlcorr.cohort_available(cohort)
    monkeypatch.delenv("NLCORR_DATA")
    assert storage.data_root() == Path(import_module("pooch").os_cache("nlcorr"))


def record(release):
    """Write a release's folder. PYTHONPATH must name a checkout of it."""
    checkout = Path(nlcorr.__file__).parents[1]
    head = subprocess.check_output(["git", "-C", checkout, "rev-parse", "HEAD"], text=True)
    assert head.startswith(release), f"nlcorr comes from {checkout}, which is not that release."
    os.environ.pop("NLCORR_DATA", None)
    (folder := FOLDER / release).mkdir(exist_ok=True)
    calls, documented, commands = CALLS, DOCUMENTED, ["analyze"]
    tables = {}
    if release != FIRST:
        calls, commands = CALLS + CALLS_SINCE_SECOND, COMMANDS
        documented = DOCUMENTED | DOCUMENTED_SINCE_SECOND
        sheets = filled_sheets()
        tables["assignment"] = {"sheets": sheets, **assignment(sheets)}
    tables |= {
        "names": public_names(documented),
        "flags": flags(),
        "results": {call: fingerprint(call) for call in calls},
        "cache": {cohort: cache_layout(cohort) for cohort in catalogue.COHORTS},
        "studies": {
            study: {name: v.dims for name, v in studies.load_results(study).variables.items()}
            for study in studies.study_names()
        },
    }
    for name, table in tables.items():
        lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(row)}" for key, row in table.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")
    for command in commands:
        for kind in ("json", "csv"):
            (folder / f"{command}.{kind}").write_text(output(command, kind), encoding="utf-8")
    (folder / "results.pickle").write_bytes(pickled_results(release))
    studies.save_results("stored", stored_example(), folder=folder)


if __name__ == "__main__":
    record(sys.argv[1])
