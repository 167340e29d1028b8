"""Making and marking assignments."""

import csv
import shutil

import openpyxl
import pytest

from nlcorr import InputError
from nlcorr.cli.main import main
from nlcorr.teaching.assignments import make_assignments, mark_assignments
from nlcorr.teaching.assignments.answers import estimate_of, kind_of
from nlcorr.teaching.assignments.roster import folder_name
from nlcorr.teaching.assignments.tasks import KINDS, sheet_code, tasks_for

SECRET = "a long enough secret"


def write_roster(folder, *names):
    path = folder / "roster.csv"
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([["Student", "year"], *([name, 3] for name in names)])
    return path


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def right_rows(student, miss=0):
    return [
        [f"record-{i}.txt", t.kind, f"{t.truth + miss * t.margin:.4f}", sheet_code(SECRET, student)]
        for i, t in enumerate(tasks_for(SECRET, student), 1)
    ]


def hand_in(path, rows, separator=",", encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [["record", "kind", "estimate", "sheet"], *rows]
    path.write_text("\n".join(map(separator.join, lines)), encoding=encoding)


def mark(tmp_path, *names):
    roster = write_roster(tmp_path, *names)
    return mark_assignments(roster, secret=SECRET, answers=tmp_path / "in").set_index("student")


def test_folders_repeat_and_give_nothing_away(tmp_path):
    a, b = make_assignments(write_roster(tmp_path, "s1", "s2"), secret=SECRET, out=tmp_path / "1")
    (again,) = make_assignments(write_roster(tmp_path, " S2"), secret=SECRET, out=tmp_path / "2")
    (other,) = make_assignments(write_roster(tmp_path, "s2"), secret="other", out=tmp_path / "3")
    assert contents(again) == contents(b)
    records = [path.read_bytes() for f in (a, b, other) for path in f.glob("record-?.txt")]
    assert len(set(records)) == 18
    assert len({(len(text), text[:38]) for text in records}) == 1
    assert contents(a)["brief.md"] == contents(b)["brief.md"]
    sheets = [
        contents(f)["answers.csv"].decode().replace(sheet_code(SECRET, f.name), "") for f in (a, b)
    ]
    assert sheets[0] == sheets[1]


def test_the_answers_of_a_release_never_change():
    assert sheet_code(SECRET, "s1") == "S01E1C5C9"
    assert [(task.kind, round(task.truth, 2)) for task in tasks_for(SECRET, "s1")] == [
        ("rhythm", 40.28),
        ("ectopy", 75),
        ("distortion", 9.87),
        ("rhythm", 67.18),
        ("clock", 37.62),
        ("long memory", 1.1),
    ]


@pytest.mark.parametrize("name", ["../up", "/root", "..", "a\\..\\b", "C:x", "NUL", "é" * 300])
def test_a_name_stays_inside_the_folder(tmp_path, name):
    out = tmp_path / "deep/out"
    (folder,) = make_assignments(write_roster(tmp_path, name), secret=SECRET, out=out)
    assert folder.resolve().parent == out.resolve()
    assert not set(folder.name) & set("\\:") and folder_name(name).upper() != "NUL"
    assert [path.name for path in out.parent.iterdir()] == ["out"]


@pytest.mark.parametrize(
    ("names", "message"), [(("a/b", "A_b"), "share a folder"), (("s1", ""), "Row 2")]
)
def test_a_doubtful_roster_is_refused(tmp_path, names, message):
    with pytest.raises(InputError, match=message):
        make_assignments(write_roster(tmp_path, *names), secret=SECRET, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_names_are_not_guessed_from_an_old_code_page(tmp_path):
    (tmp_path / "roster.csv").write_text("student\nстудент\n", encoding="cp1251")
    with pytest.raises(InputError, match="CSV UTF-8"):
        make_assignments(tmp_path / "roster.csv", secret=SECRET, out=tmp_path)


def test_making_again_loses_no_answer(tmp_path):
    out = tmp_path / "in"
    make_assignments(write_roster(tmp_path, "s1"), secret=SECRET, out=out)
    hand_in(out / "s1/answers.csv", right_rows("s1"))
    make_assignments(write_roster(tmp_path, "s1", "s2"), secret=SECRET, out=out)
    with pytest.raises(InputError, match="another secret"):
        make_assignments(tmp_path / "roster.csv", secret="other", out=out)
    with pytest.raises(InputError, match="fits this secret"):
        mark_assignments(tmp_path / "roster.csv", secret="other", answers=out)
    assert mark(tmp_path, "s1", "s2")["mark"].tolist() == [12, 0]


@pytest.mark.parametrize(("miss", "total"), [(-0.9, 12), (1.5, 9), (2.5, 6)])
def test_marks_follow_the_brief(tmp_path, miss, total):
    hand_in(tmp_path / "in/s1/answers.csv", right_rows("s1", miss))
    assert mark(tmp_path, "s1").loc["s1", "mark"] == total


def test_sheets_come_back_in_many_forms(tmp_path):
    commas = [[r, k.upper(), e.replace(".", ","), c] for r, k, e, c in right_rows("s1")]
    hand_in(tmp_path / "in/upload 17.csv", commas[::-1], ";", "utf-16")
    hand_in(tmp_path / "in/s2.csv", [[r[7], k, e, ""] for r, k, e, _ in right_rows("s2")], "\t")
    book = openpyxl.Workbook()
    for record, kind, estimate, code in [["Record", "Kind", None, "sheet"], *right_rows("s3")]:
        book.active.append([float(estimate) if estimate else "My estimate", kind, record, code])
    book.save(tmp_path / "in/final (2).xlsx")
    split = [[r, k, e.replace(".", ","), c] for r, k, e, c in right_rows("s4")]
    hand_in(tmp_path / "in/s4/answers.csv", [*right_rows("s4")[:5], split[5]])
    assert mark(tmp_path, "s1", "s2", "s3", "s4")["mark"].tolist() == [12] * 4


def test_trouble_is_named_and_stops_nobody_else(tmp_path):
    hand_in(tmp_path / "in/s1/answers.csv", right_rows("s1"))
    shutil.copytree(tmp_path / "in/s1", tmp_path / "in/s2")
    (tmp_path / "in/s3.xlsx").write_bytes(b"PK\x03\x04 broken")
    hand_in(tmp_path / "in/s5.csv", [["1", "drift or clock", "3", ""]])
    marks = mark(tmp_path, "s1", "s2", "s3", "s4", "s5")
    assert marks["mark"].fillna(-1).tolist() == [12, -1, -1, -1, 0]
    notes = ["", "the code of s1", "was not read", "no sheet", "is not one kind"]
    assert all(note in check for note, check in zip(notes, marks["check"], strict=True))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        *((kind.title(), kind) for kind in KINDS),
        *(("AR(1)", "short memory"), ("1/f noise", "long memory"), ("rythm", "rhythm")),
        *(("AR(1) with drift", "drift"), ("ectopic beats, not drift", "ectopy")),
        *(("non-linear", "clustering"), ("drift or clock", None), ("AR(1) or drift", None)),
        *(("linear", None), ("memory", None), ("not drift", None), ("", None)),
    ],
)
def test_a_kind_in_other_words(text, kind):
    assert kind_of(text) == kind


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        *(("≈ 0,85", "clustering", 0.85), ("H1 = .9 ± 0.05", "clustering", 0.9)),
        *(("25ms", "clock", 25), ("0.025 s", "clock", 25), ("2.5e1", "clock", 25)),
        *(("12 %", "distortion", 12), ("0.12", "distortion", 12), ("3:1", "drift", 3)),
        *(("about 40 (of 8000)", "ectopy", 40), ("2-5", "drift", None), ("3 or 4", "drift", None)),
        *(("=6/2", "drift", None), ("=SQRT(9)", "drift", None), ("#DIV/0!", "drift", None)),
    ],
)
def test_a_number_in_other_words(text, kind, value):
    assert estimate_of(text, kind) == value


def test_the_command_writes_marks_that_no_spreadsheet_will_run(tmp_path):
    common = [str(write_roster(tmp_path, "=1+1")), "--secret", SECRET]
    assert main(["assignment", "make", *common, "--out", str(tmp_path / "in")]) == 0
    marking = ["assignment", "mark", *common, "--answers", str(tmp_path / "in")]
    assert main([*marking, "--out", str(tmp_path / "marks.csv")]) == 0
    assert main([*marking, "--out", str(tmp_path / "marks.csv")]) == 1
    with (tmp_path / "marks.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["student"], float(row["mark"])) == ("'=1+1", 0)
    assert all(task.kind in row["feedback"] for task in tasks_for(SECRET, "=1+1"))
