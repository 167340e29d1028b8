"""The labs, run from the top as each kind of reader would run them."""

import re
from pathlib import Path

import numpy as np
import pytest
import tidy

import nlcorr
from nlcorr.teaching.labs import are_solutions, cohorts, flaws, index

FOLDER = Path(__file__).parents[3] / "chapters/labs"
LABS = {"lab-1-index": index, "lab-2-cohorts": cohorts, "lab-3-flaws": flaws}
each_lab = pytest.mark.parametrize("lab", LABS)


@pytest.fixture
def run(capsys, monkeypatch):
    """Run cells without the cohorts, and return their variables and what they printed."""
    monkeypatch.setattr(nlcorr, "cohort_available", lambda cohort: False)

    def run(cells):
        names = {}
        for cell in cells:
            if cell["cell_type"] == "code":
                exec(cell["source"], names)
        return names, capsys.readouterr().out

    return run


def cells_of(lab):
    return tidy.as_written(tidy.read(FOLDER / f"{lab}.ipynb"))["cells"]


def steps_of(lab):
    return [step.__name__ for step in LABS[lab].STEPS]


def written(lab, answer):
    """The lab with each stub replaced by ``answer(name, the solution's source)``."""
    cells = cells_of(lab)
    for name in steps_of(lab):
        stub, solved = (c for c in cells if f"def {name}(" in c["source"])
        source = solved["source"].removeprefix("@solution\n")
        stub["source"] = f"{answer(name, source)}\ncheck({name})"
    return cells


@each_lab
def test_the_steps_take_two_hours(lab):
    text = tidy.prose(tidy.read(FOLDER / f"{lab}.ipynb"))
    times = re.findall(r"^## .*?(?:\((\d+) min\))?$", text, re.M)
    assert sum(map(int, times)) == 120


@each_lab
def test_the_handout_runs_unsolved(lab, run):
    _, said = run([cell for cell in cells_of(lab) if "solution" not in tidy.tags(cell)])
    assert re.findall(r"(\w+): Not written yet", said) == steps_of(lab)
    assert "This cell will run once" in said and "book's solution" not in said
    assert lab == "lab-1-index" or "Simulated" in said


@each_lab
def test_wrong_work_is_checked_and_kept_although_the_solutions_run(lab, run):
    names, said = run(written(lab, lambda name, _: f"def {name}(*given): return -7"))
    assert re.findall(r"(\w+): Not yet", said) == steps_of(lab)
    assert [names[name]() for name in steps_of(lab)] == [-7] * len(steps_of(lab))


@pytest.mark.sweep
@each_lab
def test_right_work_is_what_the_later_steps_use(lab, run):
    _, said = run(written(lab, lambda _, source: source))
    assert re.findall(r"(\w+): Right", said) == steps_of(lab)
    assert "will run once" not in said and "book's solution" not in said


@pytest.mark.sweep
@each_lab
def test_untouched_the_solutions_stand_in_so_that_the_texts_numbers_are_asserted(lab, run):
    names, said = run(cells_of(lab))
    assert are_solutions(*(names[name] for name in steps_of(lab)))
    if lab == "lab-3-flaws":  # Only the draft's result shows.
        assert said.count("p = ") == 1 and "Not yet" not in said


@pytest.mark.sweep
def test_the_mended_analysis_is_honest_where_the_draft_is_not(run):
    names, _ = run(cells_of("lab-3-flaws"))
    repeat, seeds = names["repeat"], range(100, 140)
    assert np.sum(repeat(names["mine"], seeds) <= 0.05) <= 4
    assert np.all(repeat(names["draft"], seeds[:10]) <= 0.05)
