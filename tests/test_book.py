"""The book's sources and the tools that publish them."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import book_editions
import handouts
import nbformat
import pytest
import small_pages
import tidy
import titles
from plain_markdown import CHOICE, Source, Target, to_myst, to_plain

ROOT = Path(__file__).parents[1]
CHAPTERS = sorted((ROOT / "chapters").glob("[0-9]*.ipynb"))
LABS = sorted((ROOT / "chapters/labs").glob("*.ipynb"))
ADDRESS = "https://github.com/someone/nlcorr"
MYST = re.compile(r"^:::|^```\{|\{[a-z:]+\}`|^\([\w-]+\)=|\$\$ \(|^- \[[ x]\] ", re.M)

PREDICTION = """\
:::{admonition} Predict, then try
:class: predict
Which way?

- [ ] It *falls*, as `a<b` and $x^*y^*$ do :: Tempting, but no.
- [x] It rises :: For a good reason.
:::"""


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.stem)


@each(tidy.notebooks())
def test_a_notebook_is_tidy_and_needs_no_extension(path):
    notebook = tidy.read(path)
    nbformat.validate(notebook)
    assert tidy.tidied(notebook, path) == notebook, "run `make tidy`"
    text = "\n".join(tidy.text_of(c) for c in notebook["cells"] if c["cell_type"] == "markdown")
    assert MYST.findall(text) == []
    assert not any(map(tidy.is_answered, notebook["cells"]))


@each(CHAPTERS)
def test_a_chapter_has_its_anatomy(path):
    notebook = tidy.read(path)
    text = tidy.prose(notebook)
    for heading in ("Where this goes wrong", "Summary", "Exercises", "Further reading"):
        assert f"## {heading}" in text
    assert text.count(":class: exercise") == text.count("{admonition} Solution") >= 4
    assert text.count(":class: setting") == 1 and ":class: result" in text
    predictions = re.findall(r":class: predict(?: unveiled)?\n(.*?)^:::", text, re.M | re.S)
    assert len(predictions) >= 2
    for prediction in predictions:
        marks = [mark for mark, _, _ in CHOICE.findall(prediction)]
        assert 2 <= len(marks) <= 4 and marks.count("x") == 1, prediction
    code = [c["source"] for c in tidy.as_written(notebook)["cells"] if c["cell_type"] == "code"]
    assert max(len(source.splitlines()) for source in code) <= 50


def unanswered(notebook):
    """The titles of the sections in which a prediction has no figure after it."""
    heading, asking, missing = "", None, []
    for cell in tidy.as_written(notebook)["cells"]:
        if cell["cell_type"] == "code":
            if re.search(r"^ *(show|@explore)\(", cell["source"], re.M):
                asking = None
            continue
        for line in re.findall(r"^(?:#+ .*|:class: predict)$", cell["source"], re.M):
            if asking is not None:
                missing.append(asking)
            if line.startswith("#"):
                heading, asking = line, None
            else:
                asking = heading
    return missing if asking is None else [*missing, asking]


@each([*CHAPTERS, ROOT / "chapters/index.ipynb"])
def test_a_figure_follows_each_prediction_within_its_section(path):
    assert unanswered(tidy.read(path)) == []


def test_a_prediction_with_no_figure_is_noticed():
    assert unanswered({"cells": small_pages.LECTURE}) == ["## Guessing"]


@each(CHAPTERS)
def test_a_cell_that_is_a_slide_is_short_text_with_no_heading(path):
    for cell in tidy.as_written(tidy.read(path))["cells"]:
        if "slide" in tidy.tags(cell):
            assert cell["cell_type"] == "markdown" and not tidy.HEADING.search(cell["source"])
            assert len(re.sub(r"\$+[^$]*\$+", "x", cell["source"]).split()) <= 130


def test_the_closing_page_is_short_and_follows_the_chapters():
    toc = re.findall(r"file: chapters/(\S+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))
    assert toc[: len(CHAPTERS) + 1] == [*(path.stem for path in CHAPTERS), "what-we-found"]
    assert len(tidy.prose(tidy.read(ROOT / "chapters/what-we-found.ipynb")).split()) < 900


@pytest.mark.parametrize(
    ("name", "tasks"), json.loads(book_editions.EXERCISES.read_bytes()).items()
)
def test_each_released_exercise_is_still_there_or_known_to_be_gone(name, tasks):
    text = tidy.prose(tidy.read(ROOT / f"chapters/{name}.ipynb"))
    present = re.findall(r"\} Exercise \S+ \([^)]*\bcode\b[^)]*\): (.*)", text)
    lost = [task for task in tasks.values() if task and present.count(task) != 1]
    assert lost == [], f"in {book_editions.EXERCISES.name}, give each its new words, or null"


def test_no_two_sources_are_cited_alike():
    labels = [source[:2] for source in tidy.bibliography().values()]
    assert [label for label in labels if labels.count(label) > 1] == []


TARGETS = {
    "eq-a": Target("", "(2.1)"),
    "eq-b": Target("../01-theory.ipynb", "(1.4)"),
    "far": Target("03-far.ipynb", "Far away"),
}
SOURCES = {"ng": Source("Ng", "2001", ""), "wu": Source("Wu et al.", "n.d.", "")}


@pytest.mark.parametrize(
    ("myst", "plain"),
    [
        ("As {cite:t}`wu` say", "As [Wu et al. (n.d.)](#cite-wu) say"),
        ("(by {cite:t}`ng`)", "(by [Ng (2001)](#cite-ng))"),
        ("({cite:t}`ng`)", "([Ng (2001)](#cite-ng))"),
        ("{cite:p}`ng,wu`", "([Ng, 2001](#cite-ng); [Wu et al., n.d.](#cite-wu))"),
        ("{cite:p}`ng,unknown` {eq}`unknown`", "{cite:p}`ng,unknown` {eq}`unknown`"),
        ("Eq. {eq}`eq-b`", "Eq. [(1.4)](../01-theory.ipynb#eq-b)"),
        ("[there](#far)", "[there](03-far.ipynb#far)"),
        ("[a](https://example.org/a.md#b)", "[a](https://example.org/a.md#b)"),
        ("(near)=\n## Near", '<a id="near"></a>\n\n## Near'),
        (
            "$$\na\n$$\n\n$$\nb\n$$ (eq-a)",
            '$$\na\n$$\n\n<a id="eq-a"></a>\n\n$$\nb\n\\tag{2.1}\n$$',
        ),
        (
            ":::{admonition} Note\n:class: tip\nText.\n:::",
            '<blockquote class="tip">\n\n**Note**\n\nText.\n\n</blockquote>',
        ),
        (
            ":::{admonition} Found\n:class: result\nText.\n:::",
            '<blockquote class="result" style="border-left: 5px solid #009E73">'
            "\n\n**Found**\n\nText.\n\n</blockquote>",
        ),
        ("```{scoreboard-totals}\n```", "<!-- {scoreboard-totals} -->"),
        ("```text\n(a)=\n\n\n{eq}`eq-a`\n```", "```text\n(a)=\n\n\n{eq}`eq-a`\n```"),
    ],
)
def test_myst_becomes_plain_markdown_and_comes_back(myst, plain):
    assert to_plain(myst, TARGETS, SOURCES) == plain
    assert to_myst(plain) == to_myst(myst) == myst


def test_choices_and_boxes_within_boxes_come_back():
    myst = f"::::{{admonition}} Solution\n:class: dropdown\nFirst.\n\n{PREDICTION}\n::::"
    plain = to_plain(myst, {}, {})
    assert "<summary>It <em>falls</em>, as <code>a&lt;b</code> and $x^*y^*$ do</summary>" in plain
    assert MYST.findall(plain) == []
    assert to_myst(plain) == myst.replace("no.\n", "no.\n\n")


def small_notebook(path):
    """A page with one of everything, which notes each of its runs in a file."""
    code, text = nbformat.v4.new_code_cell, nbformat.v4.new_markdown_cell
    cells = [
        text("# A page\n\nBy {cite:t}`theiler1992`, see {eq}`eq-one`.\n\n$$\nx\n$$ (eq-one)"),
        text(PREDICTION),
        code("print(6 * 7)\nprint('run', file=open('runs.txt', 'a'), flush=True)"),
        code("assert 'a hidden check'", metadata={"tags": ["check"]}),
        text("## The end\n\n:::{admonition} Found\n:class: result\nIt.\n:::"),
    ]
    metadata = {
        "kernelspec": {"name": "python3", "display_name": "Python 3"},
        "language_info": {"name": "python"},
    }
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=metadata), path)
    return path


def test_tidying_folds_and_can_be_checked(tmp_path, monkeypatch):
    def run(*options):
        monkeypatch.setattr(sys, "argv", ["tidy", str(path), *options])
        return tidy.main()

    path = small_notebook(tmp_path / "07-page.ipynb")
    assert run("--check") == run("--check") == 1
    assert run("--repository", ADDRESS) == run("--check") == 0
    install, opening, _, science, check, _, references = nbformat.read(path, 4).cells
    assert ADDRESS in install.source and "Testing for nonlinearity" in references.source
    assert "[Theiler et al. (1992)]" in opening.source and r"\tag{7.1}" in opening.source
    assert check.metadata.jupyter.source_hidden and check.metadata.cellView == "form"
    assert check.source.startswith("# @title") and science.metadata == {}


@pytest.mark.parametrize(
    ("source", "title"),
    [
        ('show(ax, caption="**Walks stray.** Far.")', "Figure: Walks stray"),
        ('show(ax, caption="**A lead "\n "in two parts.**" + rest)', "Figure: A lead in two parts"),
        ('show(ax, caption=f"**{n} beats.** More.")', "Figure: … beats"),
        (
            r'@explore(caption=r"**$\Delta$, $\lambda_\mathrm{mag}$.**")' "\ndef f(): pass",
            "Figure: Δ, λ_mag",
        ),
        ('show(a, caption="**One.**")\nshow(b, caption="**Two.**")', "Figure: One; Two"),
        ("show(ax, caption=computed)", "Figure: The people"),
        ("table(frame)", "Table: The people"),
        ("%time 1", "Code: The people"),
    ],
)
def test_a_folded_cell_is_named_by_what_it_draws(source, title):
    assert titles.title(source, ["plot"], "The *people*") == title
    assert titles.title(source, [], "The people") is None


def test_each_exercise_gets_an_answer_cell_and_tidying_keeps_what_is_typed_there(tmp_path):
    box = ":::{admonition} Exercise 7.%s: a task\n:class: exercise\nDo it.\n:::"
    path = small_notebook(tmp_path / "07-page.ipynb")
    notebook = tidy.read(path)
    for name in ("1 (pencil)", "2 (pencil, then code)"):
        notebook["cells"].append(nbformat.v4.new_markdown_cell(box % name))
    tidied = tidy.tidied(notebook, path)
    *_, pencil, _, setup, code, _ = tidied["cells"]
    assert (pencil["cell_type"], code["cell_type"]) == ("markdown", "code")
    assert len(tidy.as_written(tidied)["cells"]) == len(notebook["cells"])
    code["source"] = ["print(plt.__name__, xarray.DataArray(0.5))"]
    assert tidy.tidied(tidied, path) == tidied
    program = f"{tidy.text_of(setup)}\n{tidy.text_of(code)}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "matplotlib.pyplot 0.5\n"


def test_handouts_keep_the_exercises_and_lose_the_solutions(tmp_path):
    handouts.write_handouts(ROOT / "chapters", tmp_path)
    assert (len(CHAPTERS), len(LABS)) == (13, 3)
    for path in [*CHAPTERS, *LABS]:
        target = tmp_path / path.relative_to(ROOT / "chapters")
        handout = tidy.read(target)
        nbformat.validate(handout)
        text = tidy.prose(handout)
        assert "{admonition} Solution" not in text
        assert not any("solution" in tidy.tags(cell) for cell in handout["cells"])
        exercises = tidy.prose(tidy.read(path)).count(":class: exercise")
        assert text.count(":class: exercise") == exercises
        if path in CHAPTERS:
            assert sum("answer" in tidy.tags(cell) for cell in handout["cells"]) == exercises
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))", str(handout)):
            assert (target.parent / link).exists(), (path.name, link)


@pytest.fixture
def build(tmp_path):
    """Build a book of one small page with the real configuration."""
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "chapters", tmp_path / "chapters")
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/index\nchapters:\n- file: chapters/appendix/bibliography"
    )
    path = small_notebook(tmp_path / "chapters/index.ipynb")
    tidy.write(tidy.tidied(tidy.read(path), path), path)

    def run(*options, repository=""):
        return subprocess.run(
            [Path(sys.executable).with_name("jupyter-book"), "build", "-qW", tmp_path, *options],
            env={**os.environ, "NLCORR_REPOSITORY": repository},
            capture_output=True,
            text=True,
        )

    return run


@pytest.mark.sweep
@pytest.mark.parametrize("repository", ["", ADDRESS])
def test_launch_links_appear_only_once_a_repository_is_set(build, tmp_path, repository):
    assert (done := build(repository=repository)).returncode == 0, done.stderr
    page = (tmp_path / "_build/html/chapters/index.html").read_text(encoding="utf-8")
    links = " ".join(re.findall(r'href="(https[^"]*)"', page))
    for part in ("mybinder.org/v2/gh/", "colab.research.google.com/github/", "github.com/"):
        assert f"{part}someone/nlcorr" in links if repository else part not in links
    assert "find_spec" not in page and "@title" not in page
    download = tidy.read(tmp_path / "_build/html/_sources/chapters/index.ipynb")
    assert f'REPOSITORY = "{repository}"' in tidy.text_of(download["cells"][0])


@pytest.mark.sweep
def test_print_reuses_the_sites_run_and_has_the_answers_last(build, tmp_path):
    assert (done := build()).returncode == 0, done.stderr
    done = build("--builder", "latex", "--path-output", tmp_path / "_build/pdf")
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "chapters/runs.txt").read_text() == "run\n"
    text = (tmp_path / "_build/pdf/_build/latex/nlcorr.tex").read_text(encoding="utf-8")
    places = [text.index(words) for words in ("It rises", "\n42\n", "The end", "a good reason")]
    assert places == sorted(places) and "hidden check" not in text
    assert "\\begin{sphinxuseclass}{result}" in text


@pytest.mark.sweep
def test_a_failing_cell_fails_the_build(build, tmp_path):
    path = tmp_path / "chapters/index.ipynb"
    path.write_text(path.read_text("utf-8").replace("assert 'a", "assert not 'a"), "utf-8")
    done = build()
    assert done.returncode != 0 and "AssertionError" in done.stderr
    assert not list(tmp_path.glob("_build/executed/**/*.json"))
