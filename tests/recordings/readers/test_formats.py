"""Device formats, workbooks, arrays and annotations, both synthetic and real."""

import csv
import struct

import numpy as np
import pandas as pd
import pytest
from fitdecode.utils import compute_crc
from numpy.testing import assert_allclose, assert_array_equal

from nlcorr import InputError, ReliabilityWarning, load_record, read_rr, read_series


def test_real_exports(devices):
    with (devices / "expected.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert rows
    for row in rows:
        if row["intervals"] == "0":
            with pytest.raises(InputError, match="no RR data"):
                read_rr(devices / row["file"])
            continue
        rr = read_rr(devices / row["file"])["rr"]
        assert rr.size == int(row["intervals"]), row["file"]
        assert_allclose(1000 * rr[:3], np.array(row["first_three_ms"].split(), float))


def test_real_gaps(devices):
    time, ibi = np.loadtxt(devices / "empatica-IBI.csv", delimiter=",", skiprows=1).T
    gaps = read_rr(devices / "empatica-IBI.csv")["gap_before"]
    assert_array_equal(gaps[1:], np.diff(time) != ibi[1:])
    for unbroken in ("hrv-logger.csv", "two-column.ibi", "garmin.FIT"):
        assert not read_rr(devices / unbroken)["gap_before"].any()


@pytest.mark.parametrize(
    ("cohort", "name"),
    [
        ("nsrdb", "16265.atr"),
        ("fantasia", "f2y02.ecg"),
        ("slpdb", "slp03.ecg"),
        ("mitdb", "109.atr"),
    ],
)
def test_real_annotations(cohort, name, mirror):
    record, known = read_rr(mirror / cohort / "1.0.0" / name), load_record(cohort, name[:-4])
    assert_array_equal(record["rr"], known["rr"])
    assert_array_equal(record["normal"], known["normal"])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    ("template", "joint"),
    [
        ("[Params]\nInterval=238\nLength=00:04:45.0\n[HRZones]\n190\n[HRData]\n{}\n", "\r\n"),
        ("<xml><header><Sport>3</Sport></header><IBI>{}</IBI></xml>", " "),
        ("[header]\nNOTES=\n[POINTS]\n[custom1]\n{}\n[CUSTOM2]\n5\n", "\n"),
        (
            '<?xml version="1.0" encoding="utf-8"?><sml xmlns="s"><R-R><Data>{}</Data></R-R></sml>',
            " ",
        ),
    ],
)
def test_text_formats_are_known_by_content(template, joint, encoding, ms, save):
    path = save(template.format(joint.join(map(str, ms))).encode(encoding), "export.txt")
    assert_array_equal(read_rr(path)["rr"], ms / 1000)


def test_polar_file_shorter_than_it_says(ms, save):
    with pytest.warns(ReliabilityWarning, match="truncated"):
        read_rr(save(["[Params]", "Interval=238", "Length=01:00:00.0", "[HRData]", *ms]))


def fit_file(beats):
    """Encode (second, interval) pairs as record and hrv messages; None stops the timer."""
    body = struct.pack("<BBBHB3B", 0x40, 0, 0, 78, 1, 0, 10, 0x84)
    body += struct.pack("<BBBHB3B", 0x41, 0, 0, 20, 1, 253, 4, 0x86)
    body += struct.pack("<BBBHB6B", 0x42, 0, 0, 21, 2, 0, 1, 0, 1, 1, 0)
    for beat in beats:
        if beat is None:
            body += bytes([2, 0, 4])
        else:
            body += struct.pack("<BIB5H", 1, 10**9 + beat[0], 0, beat[1], *[0xFFFF] * 4)
    data = struct.pack("<BBHI4s", 12, 16, 2000, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


def test_fit_with_a_pause_and_a_drop_out(ms, save):
    beats = list(zip(ms.cumsum() // 1000, ms, strict=True))
    record = read_rr(save(fit_file([*beats[:50], None, *beats[50:100], *beats[120:], None])))
    assert_allclose(record["rr"], np.delete(ms, np.arange(100, 120)) / 1000)
    assert np.flatnonzero(record["gap_before"]).tolist() == [50, 100]


def test_fit_refusals(save):
    whole = fit_file([(0, 800), (1, 810)])
    for data, cause in (
        (whole[:-7], "truncated"),
        (whole[:-12] + b"\1" + whole[-11:], "damaged"),
        (fit_file([None]), "no RR data"),
    ):
        with pytest.raises(InputError, match=cause):
            read_rr(save(data))


def test_annotations(save):
    # A 6-bit code (1 normal, 5 ventricular, 14 noise) above the ticks since the last mark.
    marks = [(1, 128), (1, 200), (14, 50), (1, 160), (5, 120), (1, 280), (1, 200), (0, 0)]
    data = np.array([code << 10 | ticks for code, ticks in marks], "<u2").tobytes()
    path = save(data, "r.atr")
    with pytest.raises(InputError, match="r.hea"):
        read_rr(path)
    assert read_rr(path, sampling_rate=200)["rr"][0] == 1
    header = save("# comment\nr 1 250/1(0) 9000\n", "r.hea")
    record = read_rr(path)
    assert_allclose(record["rr"], [0.8, 0.84, 0.48, 1.12, 0.8])
    assert record["normal"].values.tolist() == [True, True, False, False, True]
    for bad, cause in (
        (header, "WFDB header"),
        (save(data, "r.dat"), "waveform"),
        (save(data[:-2], "r.qrs"), "truncated"),
    ):
        with pytest.raises(InputError, match=cause):
            read_rr(bad)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda ms: ms,
        lambda ms: (ms / 1000).astype(">f4")[:, None],
        lambda ms: np.column_stack([ms.cumsum(), ms]),
        lambda ms: np.asfortranarray([ms.cumsum(), ms]),
    ],
)
def test_arrays(arrange, ms, tmp_path):
    np.save(tmp_path / "rr.npy", arrange(ms))
    assert_allclose(read_rr(tmp_path / "rr.npy")["rr"], ms / 1000, rtol=1e-7)


def test_a_workbooks_text_cells_may_group_thousands_and_its_numbers_never_do(tmp_path):
    ms = np.round(1000 + 30 * np.random.default_rng(0).standard_normal(200)).astype(int)
    grouped = [f"{value / 1000:.3f}" if value >= 1000 else value for value in ms.tolist()]
    prices = [999, 1.001] * 100
    pd.DataFrame({"RR": grouped, "price": prices}).to_excel(tmp_path / "a.xlsx", index=False)
    assert_array_equal(read_rr(tmp_path / "a.xlsx", column="RR")["rr"], ms / 1000)
    assert_array_equal(read_series(tmp_path / "a.xlsx", column="price"), prices)


def test_workbook(ms, tmp_path):
    path = tmp_path / "book.xlsx"
    time = pd.Timestamp("2024-03-01") + pd.to_timedelta(ms.cumsum(), "ms")
    beats = pd.DataFrame({"time": time, "RR (s)": ms / 1000}).drop(index=70)
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"about": ["chest strap"]}).to_excel(book, sheet_name="Notes", index=False)
        beats.to_excel(book, sheet_name="Rest", index=False, startrow=2, startcol=1)
    record = read_rr(path)
    assert_array_equal(record["rr"], beats["RR (s)"])
    assert_array_equal(read_series(path), beats["RR (s)"])
    assert np.flatnonzero(record["gap_before"]).tolist() == [70]

    with pd.ExcelWriter(path, mode="a") as book:
        beats[:20].to_excel(book, sheet_name="Run", index=False)
    with pytest.raises(InputError, match=r"set sheet to one of \['Rest', 'Run'\]"):
        read_rr(path)
    assert read_rr(path, sheet="run")["rr"].size == 20
    with pytest.raises(InputError, match="no sheet 'Walk'"):
        read_rr(path, sheet="Walk")
