"""Tables as other programs lay them out, and tables that only look like heartbeats."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nlcorr
from nlcorr import InputError, ReliabilityWarning, read_rr, read_series


def table(header, *columns, sep=","):
    rows = [sep.join(map(str, row)) for row in zip(*columns, strict=True)]
    return [header, *rows] if header else rows


def stamps(ms, form):
    return (pd.Timestamp("2024-03-04 23:58") + pd.to_timedelta(ms.cumsum(), "ms")).strftime(form)


def gaps(record):
    return np.flatnonzero(record["gap_before"]).tolist()


LAYOUTS = {
    "pandas series": lambda ms, t: pd.Series(ms).to_csv(index=False),
    "pandas frame": lambda ms, t: pd.DataFrame(np.c_[t, ms / 1000]).to_csv(index=False),
    "R": lambda ms, t: table('"t" "rr"', [f'"{i + 1}"' for i in range(300)], t, ms, sep=" "),
    "two RR names": lambda ms, t: table("RR time (s),RR interval (ms)", t, ms),
    "statistics": lambda ms, t: [*table("t,rr", t, ms), "", "RMSSD,45.2", "Mittelwert,950"],
    "newest first": lambda ms, t: table("", t[::-1], ms[::-1]),
    "short column": lambda ms, t: table("rr,other", [*ms, *[""] * 50], [5, 6] * 175),
    "Shift JIS": lambda ms, t: "\n".join(table("心拍間隔", ms)).encode("shift_jis"),
    "date as a number": lambda ms, t: [20240304, *ms],
    "capital unit": lambda ms, t: [f"R;{x} Msec" for x in ms],
    "title": lambda ms, t: table("300 samples", ms),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(layout, ms, save):
    assert_allclose(read_rr(save(LAYOUTS[layout](ms, ms.cumsum() / 1000)))["rr"], ms / 1000)


def test_a_first_beat_at_time_zero_is_no_header(ms, save):
    assert_allclose(read_rr(save([0, *ms.cumsum() / 1000]))["rr"], ms / 1000)


@pytest.mark.parametrize("day", ["", "%Y-%m-%d "])
def test_milliseconds_after_a_colon(day, ms, save):
    times = stamps(ms, day + "%H:%M:%S:%f").str[:-3]
    assert_allclose(read_rr(save(table("time", times)))["rr"], ms[1:] / 1000)


def test_csv_pasted_into_one_column_of_a_sheet(ms):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for line in table("beat,rr", range(300), ms):
        book.active.append([line])
    book.save(file)
    file.seek(0)
    assert_allclose(read_rr(file)["rr"], ms / 1000)


@pytest.mark.parametrize("name", ["RR (samples)", "rr_ticks", "RR (1/1024 s)"])
def test_ticks_need_a_rate(name, ms, save):
    path = save(table(name, ms))
    with pytest.raises(InputError, match="set sampling_rate"):
        read_rr(path)
    assert_allclose(read_rr(path, sampling_rate=1024)["rr"], ms / 1024)


IMPOSTORS = {
    "counts samples": lambda ms: table("R_peak_sample", ms.cumsum()),
    "rate in Hz": lambda ms: table("rate (Hz)", 1000 / ms),
    "whole second": lambda ms: table("time", stamps(ms, "%H:%M:%S")),
    "sorted by size": lambda ms: table("rr", np.sort(ms)[::-1]),
    "resampled": lambda ms: table("time,rr", np.arange(300) / 4, ms),
    "several intervals": lambda ms: table("hr;rr", ms // 10, [f"{x},{x - 9}" for x in ms], sep=";"),
    "waveform": lambda ms: np.round(1024 + 200 * nlcorr.example_ecg().values[:20_000:3]),
}


@pytest.mark.parametrize("cause", IMPOSTORS)
def test_impostor(cause, ms, save):
    with pytest.raises(InputError, match=cause):
        read_rr(save(IMPOSTORS[cause](ms)))


def test_deleted_rows_are_gaps(ms, save):
    kept = np.delete(np.arange(300), [40, 100, 101])
    assert gaps(read_rr(save(table("beat,rr", kept, ms[kept])))) == [40, 99]
    assert gaps(read_rr(save(pd.Series(ms[kept] - 250, kept, name="rr").to_csv()))) == [40, 99]


def test_a_labelled_beat_spoils_the_intervals_on_both_sides(ms, save):
    labels = np.where(np.arange(300) == 50, "V", "N")
    intervals = read_rr(save(table("rr,label", ms, labels)))
    times = read_rr(save(table("time,type", ms.cumsum() / 1000, labels)))
    assert_array_equal(np.flatnonzero(~intervals["normal"]), [50, 51])
    assert_array_equal(np.flatnonzero(~times["normal"]), [49, 50])


def test_two_subjects_in_one_table(ms, save):
    with pytest.warns(ReliabilityWarning, match="several recordings"):
        assert gaps(read_rr(save(table("subject,rr", ["a"] * 120 + ["b"] * 180, ms)))) == [120]


def test_rows_out_of_order_or_written_twice(ms, save):
    t, twice = ms.cumsum() / 1000, np.sort(np.r_[0:300, 5:300:30])
    shuffled = np.random.default_rng(0).permutation(300)
    for rows, doubt in ((shuffled, "not in the order"), (twice, "10 row.* repeat")):
        with pytest.warns(ReliabilityWarning, match=doubt):
            read_rr(save(table("time,rr", t[rows], ms[rows])))


def test_a_list_cut_inside_its_last_number(ms, save):
    text = "\n".join(map(str, ms))
    for content, expected in ((text, False), (text[:-2], True)):
        assert ("truncated" in str(read_rr(save(content)).attrs["assumptions"])) is expected


@pytest.mark.parametrize("form", ['"%b %d, %Y"', "%d %B %Y", "%b %Y", "%Y-%m", "%Y"])
def test_a_series_with_the_newest_date_first(form, ms, save):
    dates = pd.date_range("1900-05-01", periods=300, freq="12MS").strftime(form)
    assert_array_equal(read_series(save(table("Datum,Kurs", dates[::-1], ms[::-1]))), ms)


@pytest.mark.parametrize("name", ["valid", "rr_valid", "is_outlier", "Ectopic", "Artefacts"])
def test_flags_under_other_names_mark_their_beats(name, ms, save):
    bad = np.isin(np.arange(300), [20, 100])
    record = read_rr(save(table(f"rr,{name}", ms, ~bad if "valid" in name else bad)))
    assert_array_equal(record["normal"], ~bad)


@pytest.mark.parametrize(
    ("top", "cause"),
    [
        ("# Signal: respiration\n# Sampling frequency: 25 Hz", "waveform"),
        ("// electrocardiogram, sampled at 130 Hz", "waveform"),
        ("# Photoplethysmogram\n# sampling_rate: 25", "waveform"),
        ("rr_1024", "clock ticks"),
        ("<!DOCTYPE html>\n<html>", "web page"),
    ],
)
def test_the_top_of_a_file_may_say_that_it_holds_no_milliseconds(top, cause, ms, save):
    with pytest.raises(InputError, match=cause):
        read_rr(save([top, *ms]))


def test_1024ths_are_found_by_any_clock_or_else_doubted(ms, save):
    ticks = np.round(ms * 1.024).astype(int)
    record = read_rr(save(table("ts,rr", 1_700_000_000_000 + ms.cumsum(), ticks)))
    assert_allclose(record["rr"], ms / 1000, atol=5e-4)
    with pytest.warns(ReliabilityWarning, match="sampling_rate to 1024"):
        read_rr(save(["# unit: 1/1024 s", "rr", *ticks]))
