"""Making and marking assignments."""

import csv
import os
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pytest

from nlcorr import InputError
from nlcorr.cli.main import main
from nlcorr.teaching.assignments import make_assignments, mark_assignments
from nlcorr.teaching.assignments.answers import estimate_of, is_certain, kind_of, read_sheet
from nlcorr.teaching.assignments.roster import folder_name, read_roster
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


@pytest.mark.parametrize("words", ["not", ">", "at most"])
def test_a_number_that_is_denied_or_a_bound_goes_to_the_lecturer(tmp_path, words):
    rows = right_rows("s1")
    rows[0][2] = f"{words} {rows[0][2]}"
    hand_in(tmp_path / "in/s1.csv", rows)
    assert f"'{rows[0][2]}' was read as" in mark(tmp_path, "s1").check["s1"]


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


@pytest.mark.parametrize(
    ("text", "column", "second"),
    [
        (
            "Student,ID,SIS Login ID,Quiz (4)\n,,,Manual Posting\n  Points Possible,,,10\n"
            'Ann Sum,1,as,3\n"Wu, Bo",2,bw,4\n"Student, Test",3,x,',
            None,
            "Wu, Bo",
        ),
        ("Student,Login\nPoints Possible,\nx,Ann Sum\ny,bw\nTotal,", "login", "bw"),
        ("First name,Surname,ID number\nAnn,Sum,\nBo,Wu,\nOverall average,,", None, "Bo Wu"),
        ("Identifier,Full name\nParticipant 7,Ann Sum\nParticipant 9,Bo Wu", None, "Bo Wu"),
        ("Last Name,First Name,Username\nSum,Ann,a\nWu,Bo,b\nLi_PreviewUser,Jo,j", None, "Bo Wu"),
        ("Name,SID,Email\nAnn Sum,1,a@example.org\nBo Wu,2,b@example.org", None, "Bo Wu"),
        ("identifier,github_username,github_id,name\nAnn Sum,a,1,Annie\nbw,,,", None, "bw"),
        ("Name,student\nx,Ann Sum\ny,Test Student\n2,Total", None, "Test Student"),
    ],
)
def test_rosters_as_platforms_export_them(tmp_path, text, column, second):
    (tmp_path / "roster.csv").write_text(text)
    assert read_roster(tmp_path / "roster.csv", column) == ["Ann Sum", second]
    with pytest.raises(InputError, match="--column"):
        read_roster(tmp_path / "roster.csv", "absent")


@pytest.mark.parametrize(
    "name",
    [
        "canvas-points-possible",
        "canvas-posting-row",
        "first-and-last-name",
        "name-outside-code-page",
    ],
)
def test_rosters_that_are_easy_to_misread(hard_inputs, name):
    students = read_roster(hard_inputs / "rosters" / f"{name}.csv")
    assert len(students) == 2 and all("Student" in student for student in students)


def test_a_roster_may_follow_a_worksheet_of_notes(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Exported in May"])
    page = book.create_sheet("class")
    for name in ("student", "Points\xa0Possible", "s1"):
        page.append([name])
    book.save(tmp_path / "roster.xlsx")
    assert read_roster(tmp_path / "roster.xlsx") == ["s1"]


def test_a_locale_that_cannot_spell_a_name_stops_nothing(tmp_path):
    roster = write_roster(tmp_path, "Łucja")
    hand_in(tmp_path / "in/Łucja.csv", [[*row[:3], ""] for row in right_rows("Łucja")])
    script = (
        "import sys; from nlcorr.cli.main import main; common = sys.argv[1:]\n"
        "main(['assignment', 'make', *common, '--out', 'in'])\n"
        "main(['assignment', 'mark', *common, '--answers', 'in'])"
    )
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", script, roster, "--secret", SECRET]
    done = subprocess.run(command, cwd=tmp_path, env=ascii_only, capture_output=True, check=True)
    assert rb'"\u0141ucja",12' in done.stdout and (tmp_path / "in/Łucja/brief.md").exists()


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


def test_archives_are_opened_and_every_worksheet_is_looked_at(tmp_path):
    hand_in(tmp_path / "sheet.csv", [[*row[:3], ""] for row in right_rows("s1")])
    book = openpyxl.Workbook()
    book.active.append(["rough", "work"])
    page = book.create_sheet("final")
    for row in [["record", "kind", "estimate", "sheet"], *right_rows("s2")]:
        page.append(row)
    book.save(tmp_path / "book.xlsx")
    (tmp_path / "in").mkdir()
    for name, file in {"s1": "sheet.csv", "upload": "book.xlsx", "s3": "sheet.csv"}.items():
        with zipfile.ZipFile(tmp_path / f"in/{name}.zip", "w") as archive:
            archive.write(tmp_path / file, f"work/{file}")
            archive.writestr("work/record-1.txt", "800")
            archive.writestr("__MACOSX/work/._sheet.csv", "\0")
            if name == "s3":
                archive.filelist[0].file_size = 2**30
    marks = mark(tmp_path, "s1", "s2", "s3")
    assert marks["mark"].fillna(-1).tolist() == [12, 12, -1]
    assert marks["check"].tolist()[:2] == ["", ""] and "limit" in marks["check"]["s3"]
    assert marks["file"]["s2"] == "upload.zip/work/book.xlsx [final]"


def test_a_second_hand_in_is_always_reported(tmp_path):
    students = ["s1", "s2", "Wu, Bo"]
    for student in students:
        hand_in(tmp_path / f"in/{student}/answers.csv", right_rows(student, 2.5))
    hand_in(tmp_path / "in/s1/answers_v2.csv", right_rows("s1"))
    (tmp_path / "in/s2/answers (final).pdf").write_bytes(b"%PDF")
    (tmp_path / "in/s2/evidence.pdf").write_bytes(b"%PDF")
    (tmp_path / "in/wubo_LATE_17_work.7z").write_bytes(b"7z\0\1")
    first, second, third = mark(tmp_path, *students)["check"]
    assert "answers_v2.csv holds other answers, worth 12" in first
    assert "(final).pdf was not read" in second and "evidence" not in second
    assert "work.7z was not read" in third


def test_a_reading_that_is_not_certain_goes_to_the_lecturer(tmp_path):
    rows = right_rows("s1")
    rows[0][1], rows[1][2], rows[2][1] = "anything but rhythm", "0.9%", "distortion (unclustered)"
    hand_in(tmp_path / "in/s1.csv", rows)
    assert mark(tmp_path, "s1")["check"]["s1"].split("; ") == [
        "record 1: 'anything but rhythm' was read as rhythm",
        "record 2: '0.9%' was read as 0.9",
    ]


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
    "denial",
    ["unclustered", "non-clustered", "drift-free", "driftless", "aperiodic", "not nonlinear"],
)
def test_a_negated_word_names_no_kind(denial):
    assert kind_of(denial) is None
    assert kind_of(f"short memory, {denial}") == "short memory"
    assert is_certain(f"short memory, {denial}")


def test_only_plain_answers_are_certain():
    assert all(map(is_certain, [*KINDS, "AR(1)", "1/f noise", "rythm", "a coarse clock"]))
    unsure = ["drift?", "arrhythmia", "AR(1), drift: no", "drift ruled out", "hardly clustered"]
    assert not any(map(is_certain, unsure))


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


def test_words_that_could_describe_a_drift_go_to_the_lecturer():
    assert not any(map(is_certain, ["periodic variance", "slow oscillation"]))
    assert all(map(is_certain, ["slow drift", "drifting variance", "variance drift"]))


def test_a_roster_with_split_names_and_a_count(tmp_path):
    rows = "LastName,FirstName\nPoints Possible,\nDoe,Jane\nTotal students: 1,\n"
    (tmp_path / "roster.csv").write_text(rows)
    assert read_roster(tmp_path / "roster.csv") == ["Jane Doe"]


def test_a_zip_in_a_zip_tells_the_lecturer_what_to_do(tmp_path):
    hand_in(tmp_path / "answers.csv", right_rows("s1"))
    assert len(read_sheet(tmp_path / "answers.csv").answers) == 6
    with zipfile.ZipFile(tmp_path / "work.zip", "w") as inner:
        inner.write(tmp_path / "answers.csv", "answers.csv")
        inner.writestr("evidence.pdf", "%PDF")
    (tmp_path / "in").mkdir()
    with zipfile.ZipFile(tmp_path / "in/all.zip", "w") as outer:
        outer.write(tmp_path / "work.zip", "s1/work.zip")
    assert "unpack the outer one" in mark(tmp_path, "s1").loc["s1", "check"]
    shutil.unpack_archive(tmp_path / "in/all.zip", tmp_path / "in")
    assert mark(tmp_path, "s1").loc["s1", "mark"] == 12
