import csv
import json
import re

import numpy as np
import pytest

import nlcorr
from nlcorr.analysis import compare as module
from nlcorr.cli.main import main
from nlcorr.display.comparison import plot_subjects

GROUPS = ["=<b>$^$", "控制"]


@pytest.fixture
def sheet(tmp_path):
    lines = ["file,group,age"]
    for seed in range(8):
        rr = 800 + (30, 15)[seed % 2] * nlcorr.ar1(300, 0.8, rng=seed).values
        np.savetxt(tmp_path / f"{seed}.txt", rr, fmt="%.0f")
        lines.append(f"{seed}.txt,{GROUPS[seed % 2]},{30 + seed**2 % 11}")
    (tmp_path / "study.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    return str(tmp_path / "study.csv")


def test_text_json_and_csv_give_the_numbers_of_the_python_call(sheet, capsys):
    result, printed = nlcorr.compare(sheet), []
    for option in ("--quiet", "--json", "--csv"):
        assert main(["compare", sheet, option]) == 0
        printed.append(capsys.readouterr().out)
    assert printed[0] == f"{result}\n" and max(map(len, printed[0].splitlines())) <= 80
    document = json.loads(printed[1])
    assert document == result.to_dict() | {"nlcorr": nlcorr.__version__}
    rows = {row["measure"]: row for row in csv.DictReader(printed[2].splitlines())}
    for name, value in document["measures"]["sdnn"].items():
        assert float(rows["sdnn"][name]) == value == result["sdnn"][name]
    assert rows["sdnn"]["group_a"] == f"'{GROUPS[0]}"
    assert "8,193" in rows["sign_alpha_long"]["skipped"]


def test_a_bad_file_is_named_and_the_report_is_still_written(sheet, tmp_path, capsys):
    (tmp_path / "3.txt").write_text("no beats here")
    page = tmp_path / "study.html"
    assert main(["compare", sheet, "--csv", "--measures", "sdnn", "--report", str(page)]) == 1
    assert "3.txt is left out" in capsys.readouterr().err
    html = page.read_text(encoding="utf-8")
    assert "3.txt is left out" in html and "<b>" not in html and "At equal age" in html
    assert len(re.findall('<img alt="[^"]+" src="data:', html)) == 2


def test_three_groups_in_csv_and_in_the_report(sheet, tmp_path, capsys):
    rows = [f"{i}.txt,{'wxyz'[i // 2]}" for i in range(8)]
    (tmp_path / "study.csv").write_text("\n".join(["file,arm", *rows]))
    options = ["--by", "Arm", "--among", "z", "x", "w", "--measures", "sdnn", "--csv"]
    assert main(["compare", sheet, *options, "--report", str(tmp_path / "out.html")]) == 0
    found = list(csv.DictReader(capsys.readouterr().out.splitlines()))
    assert [row["group_a"] + row["group_b"] for row in found] == ["zx", "zw", "xw"]
    html = (tmp_path / "out.html").read_text(encoding="utf-8")
    assert "First (SD)" in html and "7.txt" in html and "4.txt" not in html


def test_every_subject_is_a_dot(sheet):
    result = nlcorr.compare(sheet, measures=["sdnn", "delta"])
    for name, ax in zip(result.measures, plot_subjects(result).axes, strict=True):
        assert "Delta" not in ax.get_title("left")
        dots = np.concatenate([line.get_ydata() for line in ax.lines])
        np.testing.assert_array_equal(np.sort(dots), np.sort(result.subjects[name]))


def test_progress_is_shown_unless_quiet(sheet, capsys, monkeypatch):
    monkeypatch.setattr(module, "_PATIENCE", -1)
    for options, shown in (([], True), (["--quiet"], False)):
        main(["compare", sheet, "--measures", "sdnn", *options])
        assert ("[8/8]" in capsys.readouterr().err) is shown


@pytest.mark.parametrize(
    "options",
    [["--beats", "5"], ["--measures", "x"], ["--paired", "--unpaired"], ["--report", "a.csv"]],
)
def test_bad_options_exit_with_2(options):
    with pytest.raises(SystemExit, match="2"):
        main(["compare", "study.csv", *options])


def test_a_missing_sheet_is_named(capsys):
    assert main(["compare", "absent.csv"]) == 1
    assert "absent.csv" in capsys.readouterr().err
