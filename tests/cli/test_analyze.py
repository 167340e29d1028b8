"""The analyze command: its outputs, its report and its exit codes."""

import csv
import io
import json
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import nlcorr
from nlcorr.cli.main import main


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("good.txt", 800 + 20 * np.asarray(nlcorr.ar1(600, 0.8, rng=0)), "%d")
    np.savetxt("short.txt", [800, 810, 790, 805], "%d")
    (tmp_path / "empty.txt").touch()


@pytest.fixture
def run(capsys):
    def call(*arguments):
        code = main(["analyze", "--surrogates", "19", "--quiet", *arguments])
        return code, *capsys.readouterr()

    return call


def test_an_office_lock_file_does_not_stop_the_other_files(run, tmp_path):
    (tmp_path / "~$book.xlsx").write_bytes(b"\x05owner\0\1")
    code, out, _ = run("--csv", "~$book.xlsx", "good.txt")
    assert code == 1
    assert [row["status"] for row in csv.DictReader(io.StringIO(out))] == ["error", "ok"]


def test_a_negative_sampling_rate_is_a_wrong_option(run):
    with pytest.raises(SystemExit, match="2"):
        run("good.txt", "--sampling-rate", "-1")


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_example(run):
    code, out, err = run("--example")
    assert (code, err) == (0, "")
    assert out == f"{nlcorr.analyze(nlcorr.example_rr(), n_surrogates=19)}\n"
    for fact in ("Removed", "Noise floor", "p-value", "Sign exponent", "entropy", "Needs 8,193"):
        assert fact in out


def test_json_is_the_python_result(run):
    code, out, _ = run("good.txt", "--json", "--start", "1m", "--stop", "0:07:00", "--seed", "4")
    document = json.loads(out, parse_constant=pytest.fail)
    expected = nlcorr.analyze("good.txt", start=60, stop=420, rng=4, n_surrogates=19).to_dict()
    assert (code, document["format_version"]) == (0, 1)
    assert document["results"] == [{"status": "ok", "error": None, **expected}]
    assert expected["measures"]["sign_alpha_long"] is None


def test_csv_goes_on_after_bad_files(run):
    code, out, err = run("empty.txt", "absent.txt", "short.txt", "go*.txt", "--csv")
    rows = list(csv.DictReader(io.StringIO(out)))
    assert code == 1
    assert [row["status"] for row in rows] == ["error", "error", "error", "ok"]
    assert "is empty" in rows[0]["error"]
    assert "Needs 101 beats" in rows[2]["error"]
    assert len(err.splitlines()) == 3
    assert float(rows[3]["delta"]) == nlcorr.analyze("good.txt", n_surrogates=0)["delta"]
    assert rows[3]["sign_alpha_long"] == ""


def test_a_long_batch_shows_progress(monkeypatch, capsys):
    monkeypatch.setattr("nlcorr.cli.analyze._PATIENCE", -1)
    main(["analyze", "short.txt", "good.txt", "--surrogates", "0"])
    assert "[2/2] good.txt" in capsys.readouterr().err


def test_names_and_headers_stay_text(run, tmp_path):
    name, header = "=1+1 &amp; $x^$.csv", "@<script>RR</script>"
    (tmp_path / name).write_text(f"{header}\n" + (tmp_path / "good.txt").read_text())
    _, out, _ = run(name, "<b>\x1b[2J", "--csv", "--report", "out.html")
    row, _ = csv.DictReader(io.StringIO(out))
    assert (row["source"], row["column"]) == (f"'{name}", f"'{header}")
    assert "\x1b" not in out
    page = Page(tmp_path / "out.html")
    assert name in page.text
    assert header in page.text
    assert not {"script", "b"} & {tag for tag, _ in page.tags}


def test_report_is_self_contained_and_compares_at_equal_length(tmp_path):
    script = (
        "import sys; sys.modules['IPython'] = sys.modules['ipywidgets'] = None;"
        "from nlcorr.cli.main import main; sys.exit(main())"
    )
    command = [sys.executable, "-W", "error", "-c", script, "analyze", "good.txt"]
    subprocess.run([*command, "--report", "out.html"], check=True, capture_output=True)
    page = Page(tmp_path / "out.html")
    links = [attrs[key] for _, attrs in page.tags for key in ("src", "href") if key in attrs]
    assert all(link.startswith("data:") for link in links)
    assert sum(tag == "img" and bool(attrs["alt"]) for tag, attrs in page.tags) == 4
    assert "first 512 beat-to-beat changes" in page.text


@pytest.mark.parametrize(
    ("options", "images"), [(["--stop", "90"], 2), (["--stop", "150"], 4), (["--series"], 3)]
)
def test_report_draws_what_was_measured(options, images, run, tmp_path):
    assert run("good.txt", "--report", "out.html", *options)[0] == 0
    assert sum(tag == "img" for tag, _ in Page(tmp_path / "out.html").tags) == images


def test_series_is_not_cleaned(run):
    np.savetxt("returns.txt", np.random.default_rng(0).standard_t(3, 400))
    assert run("returns.txt")[0] == 1
    code, out, _ = run("returns.txt", "--series", "--changes", "--json")
    (result,) = json.loads(out)["results"]
    assert (code, result["counts"]["n_kept"]) == (0, 400)
    assert result["measures"]["noise_floor"] == pytest.approx(10 / 400)


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "good.txt --json --csv",
        "good.txt --log",
        "good.txt --series --unit s",
        "good.txt --unit s --sampling-rate 250",
        "good.txt --start 5m --stop 2m",
        "good.txt --start noon",
        "good.txt --surrogates 5",
        "good.txt --seed -1",
        "good.txt --tolerance 20",
        "good.txt --report absent/out.html",
        "--report good.txt short.txt",
    ],
)
def test_bad_options_exit_with_2(arguments, run):
    with pytest.raises(SystemExit) as stopped:
        run(*arguments.split())
    assert stopped.value.code == 2


@pytest.mark.parametrize(
    "arguments", ["--range 2 1", "--range 250 2000", "--series --range 0 1", "--beats 1"]
)
def test_bad_ranges_and_lengths_exit_with_2(arguments, run):
    with pytest.raises(SystemExit, match="2"):
        run("good.txt", *arguments.split())


def test_range_missing_and_beats_reach_the_analysis(run):
    mouse = np.loadtxt("good.txt") / 7
    mouse[10] = 999
    np.savetxt("mouse.txt", mouse, "%.1f")
    code, _, err = run("mouse.txt", "--unit", "ms")
    assert code == 1
    assert "599 of 600 intervals lie outside 0.25-2 s" in err
    assert "set --range" in err
    _, out, _ = run(
        *["mouse.txt", "--range", "0.05", "0.3", "--missing", "999", "--beats", "400", "--csv"]
    )
    (row,) = csv.DictReader(io.StringIO(out))
    assert (row["n_kept"], row["n_missing"], row["beats"]) == ("400", "1", "400")
    assert float(row["dfa_alpha1_low"]) < float(row["dfa_alpha1"]) < float(row["dfa_alpha1_high"])


def test_a_report_of_many_files_has_an_overview_and_the_causes(run, tmp_path):
    np.savetxt("early.txt", nlcorr.simulate_rr("ectopy", 120, strength=0.05, rng=0))
    run("early.txt", "empty.txt", "--report", "out.html")
    overview, sections = (tmp_path / "out.html").read_text(encoding="utf-8").split("<section>", 1)
    for cell in ("<th>early.txt</th>", "<td>premature beats</td>", "<td>not analysed</td>"):
        assert cell in overview
    assert "beats look premature" in sections
    assert "“Tolerance”" in sections
    assert not re.search(r"--[a-z]", overview + sections)
