"""Archives, results files and older XML, the limits on them, and tables read as text."""

import io
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nlcorr import InputError, ReliabilityWarning, example_ecg, read_rr
from nlcorr.recordings.readers import (
    archives,
    delimited,
    read_table,
    read_tables,
    settling_options,
    source,
)

MARKS = np.array([1 << 10 | 200] * 3 + [1 << 10 | 250, 0], "<u2").tobytes()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def workbook(rows):
    """Return a workbook whose sheet holds this XML."""
    stream = io.BytesIO()
    openpyxl.Workbook().save(stream)
    with zipfile.ZipFile(stream) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    space = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{space}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet})


def test_a_zip_with_one_recording(ms, save):
    book = workbook("".join(f"<row><c><v>{v}</v></c></row>" for v in ms))
    clutter = {"day/": "", "__MACOSX/day/._rr": "x", "day/.DS_Store": "x", "README.txt": "x"}
    for content in ("\n".join(map(str, ms)), book):
        record = read_rr(save(zipped({"day/rr": content} | clutter), "export.zip"))
        assert_array_equal(record["rr"], ms / 1000)
        assert "'rr' from the zip" in record.attrs["assumptions"][0]


@pytest.mark.parametrize("rate", ["250", "2.5e2", "2.5E+02/1(0) 9000", "250.0 9000", ""])
def test_annotations_and_their_header_in_a_zip(rate):
    members = {"r.atr": MARKS, "r.hea": f"r 1 {rate}\n", "r.dat": bytes(9)}
    assert_allclose(read_rr(io.BytesIO(zipped(members)))["rr"], [0.8, 0.8, 1])


@pytest.mark.parametrize("tail", [MARKS, b"\x1a", bytes(512)])
def test_annotations_end_at_their_end_mark(tail, save):
    assert_allclose(read_rr(save(MARKS + tail, "r.atr"), sampling_rate=250)["rr"], [0.8, 0.8, 1])


def test_a_stated_resolution_with_an_exponent(save):
    text = b"## time resolution: 1e3\0"
    note = np.array([22 << 10, 63 << 10 | len(text)], "<u2").tobytes() + text
    assert_allclose(read_rr(save(note + MARKS, "r.atr"))["rr"], [0.2, 0.2, 0.25])


def test_reading_needs_no_library_that_a_browser_lacks(save):
    save("r 1 250\n", "r.hea")
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['wfdb', 'pooch', 'requests', 'pywt']));"
        "import nlcorr; assert nlcorr.read_rr(sys.argv[1])['rr'].size == 3"
    )
    subprocess.run([sys.executable, "-c", script, save(MARKS, "r.atr")], check=True)


@pytest.mark.parametrize("declaration", ["", '<?xml version="1.0" encoding="ISO-8859-1"?>\n'])
def test_xml_with_several_roots(declaration, ms, save):
    text = (
        f"{declaration}<header><a>1</a></header>\n<Samples/>\n<IBI>{' '.join(map(str, ms))}</IBI>"
    )
    assert_array_equal(read_rr(save(text))["rr"], ms / 1000)
    with pytest.raises(InputError, match="truncated"):
        read_rr(save(text[:-30]))


def test_kubios_results(ms, save):
    above = [
        "HRV ANALYSIS RESULTS - 1-Jan-2024, Kubios",
        *(f"  Band {i} (Hz):,{i}," for i in range(450)),
    ]
    names = [" ,SAMPLE 1, , ,SAMPLE 2, ,", " " + ",Time,RR interval,Frequency" * 2 + ","]
    names.append(" " + ",(s),(s),(Hz)" * 2 + ",")
    samples = [
        [f"{t / 1000},{v / 1000}" for t, v in zip(part.cumsum(), part, strict=True)] + [" , "] * 300
        for part in (ms[:100], ms[100:] - 70)
    ]
    rows = [f" ,{samples[0][i]},{i / 300:.3f},{samples[1][i]},{i / 300:.3f}," for i in range(257)]
    path = save([*above, "RR INTERVAL DATA and SPECTRUM ESTIMATES", *names, *rows])
    with pytest.raises(InputError) as refusal:
        read_rr(path)
    assert refusal.value.options == settling_options(str(refusal.value)) == {"column": ["3", "6"]}
    assert_allclose(read_rr(path, column=3)["rr"], ms[:100] / 1000)
    assert_allclose(read_rr(path, column=6)["rr"], (ms[100:] - 70) / 1000)
    with pytest.raises(InputError, match="Kubios results file without"):
        read_rr(save(above))


def test_a_title_alone_makes_no_kubios_file(ms, save):
    assert_array_equal(read_rr(save(["HRV ANALYSIS RESULTS", "rr", *ms]))["rr"], ms / 1000)


def test_nanoseconds(ms, save):
    times = 1_741_000_000 * 10**9 + ms.cumsum() * 10**6
    assert_array_equal(read_rr(save(times))["rr"], ms[1:] / 1000)
    assert_array_equal(read_rr(save(ms * 10**6), unit="ns")["rr"], ms / 1000)


@pytest.mark.parametrize(("factor", "rr_range"), [(0.1, (0.05, 0.3)), (5, (2, 10))])
def test_other_hearts(factor, rr_range, ms, save):
    rr = np.round(ms * factor)
    table = pd.DataFrame({"time (s)": rr.cumsum() / 1000, "x": rr})
    for content in (rr, table.to_csv(index=False)):
        assert_allclose(read_rr(save(content), rr_range=rr_range)["rr"], rr / 1000)
    with pytest.raises(InputError) as refusal:
        read_rr(save(rr))
    assert "rr_range" in refusal.value.options


@pytest.mark.parametrize("options", [{}, {"column": 1}, {"column": 2}, {"column": 2, "unit": "ms"}])
@pytest.mark.parametrize(("start", "step"), [(0, 0.02), (0, 20), (1.7e12, 20), (1.7e18, 2e7)])
def test_a_waveform_stays_one_whatever_is_set(start, step, options, ms, save):
    jitter = np.random.default_rng(0).uniform(-0.1, 0.1, 300)
    table = pd.DataFrame({"time": start + step * (np.arange(300) + jitter), "amplitude": ms})
    with pytest.raises(InputError, match="waveform"):
        read_rr(save(table.to_csv(index=False)), **options)


def test_a_name_that_says_waveform_or_rate_outweighs_the_options(ms, save):
    ecg = np.round(1024 + 200 * example_ecg().values[:3000])
    for name, values, cause in (("ECG", ecg, "waveform"), ("HR", 60000 // ms, "per minute")):
        for options in ({"unit": "ms"}, {"sampling_rate": 100}, {"rr_range": (0.05, 0.3)}):
            with pytest.raises(InputError, match=cause):
                read_rr(save([name, *values]), column=name, **options)
    with pytest.warns(ReliabilityWarning, match="waveform"):
        read_rr(save(ecg), unit="ms")
    assert_array_equal(read_rr(save(["ECG", *ms]), column="ECG")["rr"], ms / 1000)


TOO_MUCH = {
    "limit of 1,048,576 rows": lambda: workbook("<row/>" * 1_100_000),
    "limit of 200,000 tags in a row": lambda: workbook(f"<row>{'<c/>' * 300_000}</row>"),
    "limit of 2,000 columns": lambda: "800,810\n" * 2 + "800," * 3000,
    "limit of 100 levels": lambda: "<a>" * 100_000,
    "limit of 1 MiB": lambda: f"<IBI a='{'x' * 3_000_000}'>800</IBI>",
    "limit for a row": lambda: "so it goes " * 100_000,
    "rare method": lambda: zipped({"a": "800"}, zipfile.ZIP_BZIP2),
    "holds another": lambda: zipped({"a.zip": zipped({"a": "800"})}),
    "no .xlsx workbook": lambda: zipped({"mimetype": "x", "content.xml": "<a/>"}),
}


@pytest.mark.parametrize("cause", TOO_MUCH)
def test_limits(cause, save):
    with pytest.raises(InputError, match=cause):
        read_rr(save(TOO_MUCH[cause]()))


def test_limits_on_lines_cells_and_unpacking(monkeypatch, save):
    monkeypatch.setattr(delimited, "_LONGEST_LIST", 1)
    monkeypatch.setattr(archives, "_SHEET_CELLS", 500)
    monkeypatch.setattr(source, "MAX_BYTES", 2**21)
    assert read_rr(save("800\r810\r" * 500))["rr"].size == 1000
    for content, cause in (
        ("800\n" + "800," * 300_000, "1 MiB a line"),
        (workbook("<row><c/><c/></row>" * 300), "500 cells"),
        (zipped({"a": "800\n" * 600_000}), "2 MiB once unpacked"),
    ):
        with pytest.raises(InputError, match=cause):
            read_rr(save(content))


PEOPLE = pd.DataFrame(
    {
        "file": ["a b.txt", "007", "c.txt"],
        "name": ["Núñez, A", "", "C; D"],
        "age": ["41", "", "7,5"],
    }
)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("sep", ",;\t|")
@pytest.mark.parametrize("above", ["", "Group list\n\n", "# a, b, c\n", "sep={}\n"])
def test_a_table_as_text(above, sep, encoding, save):
    text = above.format(sep) + PEOPLE.to_csv(index=False, sep=sep) + sep * 2
    assert read_table(save(text.encode(encoding))) == (list(PEOPLE), PEOPLE.values.tolist())


def test_a_sheet_and_a_single_column_as_text(save, tmp_path):
    PEOPLE.to_excel(tmp_path / "a.xlsx", index=False, startrow=2, startcol=1)
    assert read_table(tmp_path / "a.xlsx") == (list(PEOPLE), PEOPLE.values.tolist())
    assert read_table(save(["name", "A B", "C, D", "E"])) == (["name"], [["A B"], ["C, D"], ["E"]])


def test_every_visible_sheet_as_text(tmp_path):
    book = openpyxl.Workbook()
    book.active.append([" "])
    for title in ("Notes", "Key", "Answers"):
        book.create_sheet(title).append([title, "kind"])
    book["Answers"].append([1, "drift"])
    book["Key"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    assert read_tables(tmp_path / "a.xlsx") == {
        "Notes": (["Notes", "kind"], []),
        "Answers": (["Answers", "kind"], [["1", "drift"]]),
    }


def test_the_options_that_a_message_advises():
    assert settling_options("set sheet to one of ['a', \"b's\"].") == {"sheet": ["a", "b's"]}
    found = settling_options("set sampling_rate (in Hz), or unit to 'ms'.")
    assert found == {"sampling_rate": [], "unit": ["s", "ms", "us", "ns"]}
    assert settling_options("a row or column is empty.") == {}
