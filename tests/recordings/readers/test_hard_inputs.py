"""The files that were once misread give the results that their table of answers states."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from nlcorr import InputError, ReliabilityWarning, example_rr, read_rr, read_series

START = [893, 891, 885]
PRICES = [99.24, 98.25, 99.64]
# The options, the number of intervals, the first of them in ms, and the number of gaps.
BEATS = {
    "hrv-logger-dropouts-hidden-by-since-start.csv": ({}, 164, START, 3),
    "strap-packets-rr1-rr2-columns.csv": ({}, 200, START, 0),
    "ecg-logger-sparse-rr-column.csv": ({}, 20, START, 0),
    "three-subjects-read-as-thousands.csv": ({"column": "P02"}, 200, [829, 802, 827], 0),
    "kubios-results-with-rr-block.txt": ({}, 60, START, 0),
    "finapres-beatscope-with-event-rows.txt": ({}, 60, START, 0),
    "embraceplus-nanosecond-beat-times.csv": ({}, 119, START[1:], 0),
    "mouse-intervals-called-too-short.csv": ({"rr_range": (0.05, 0.3)}, 400, [111, 112], 0),
    "list-with-title-and-rate-line.rrg": ({}, 400, [860, 896], 0),
    "rri-with-rr-prefixed-columns-and-flags.rea": ({}, 400, [860, 896], 0),
    "beat-times-zero-padded-called-decimal-comma.csv": ({"column": "B"}, 69, [915, 945], 0),
    "event-list-times-with-sec.csv": ({}, 399, [896, 840], 0),
    "garmin-smart-recording.fit": ({}, 4684, [664, 781], 0),
}
SERIES = {
    "series-year-by-month-with-year-range.data": ({}, 240, [10.70, 10.84, 13.56]),
    "series-weekday-dates-newest-first.csv": ({}, 120, PRICES),
    "series-yfinance-three-header-rows.csv": ({"column": "Close"}, 120, PRICES),
    "series-comment-above-is-not-a-header.txt": ({"column": 4}, 120, [310.70, 310.84]),
}
REFUSED = [
    ("ecg-without-name-advice-leads-to-misread.csv", {}, "0.02 s apart.*waveform"),
    ("ecg-without-name-advice-leads-to-misread.csv", {"column": "amplitude"}, "waveform"),
    ("movesense-ecg-called-sample-counts.csv", {}, "waveform"),
    ("movesense-ecg-called-sample-counts.csv", {"sampling_rate": 200}, "waveform"),
    ("waveform-rate-and-label-in-comments.txt", {}, "waveform"),
    ("git-lfs-pointer.csv", {}, "Git LFS pointer"),
    ("apple-health-beat-to-beat.xml", {}, "Apple Health"),
    ("mouse-intervals-called-too-short.csv", {}, "set rr_range"),
]


@pytest.mark.parametrize("name", BEATS)
def test_beats(name, hard_inputs):
    options, size, first, gaps = BEATS[name]
    record = read_rr(hard_inputs / name, **options)
    assert record["rr"].count() == record["rr"].size == size
    assert_allclose(1000 * record["rr"][: len(first)], first)
    assert np.sum(record.get("gap_before", 0)) == gaps
    assert record["time"][-1] - record["rr"].sum() == pytest.approx(
        10 * gaps, abs=0.5 * gaps + 1e-6
    )


@pytest.mark.parametrize("name", SERIES)
def test_series(name, hard_inputs):
    options, size, first = SERIES[name]
    series = read_series(hard_inputs / name, **options)
    assert series.count() == series.size == size
    assert_allclose(series[: len(first)], first)


@pytest.mark.parametrize(("name", "options", "cause"), REFUSED)
def test_refused(name, options, cause, hard_inputs):
    with pytest.raises(InputError, match=cause):
        read_rr(hard_inputs / name, **options)


def test_smart_recording_is_the_packaged_hour(hard_inputs):
    record = read_rr(hard_inputs / "garmin-smart-recording.fit")
    assert_allclose(record["rr"], example_rr())


def test_first_interval_of_each_packet(hard_inputs):
    with pytest.warns(ReliabilityWarning, match="cover 100 s of the 200 s"):
        read_rr(hard_inputs / "strap-packets-first-interval-only.csv")


def test_missing_code(hard_inputs):
    path = hard_inputs / "series-missing-code-999.csv"
    with pytest.warns(ReliabilityWarning, match="6 value.* are -999"):
        read_series(path)
    assert read_series(path, missing=-999).isnull().sum() == 6


def test_three_subjects_need_a_column(hard_inputs):
    with pytest.raises(InputError, match="set column"):
        read_series(hard_inputs / "three-subjects-read-as-thousands.csv")


def test_start_time_and_rate(hard_inputs):
    with pytest.warns(ReliabilityWarning, match="1700000000.* 4.0"):
        assert read_series(hard_inputs / "series-start-time-and-rate-above-values.csv").size == 1200


def test_1024ths(hard_inputs):
    rr = read_rr(hard_inputs / "strap-1024ths-with-clock.csv")["rr"]
    assert 60 / rr.mean() == pytest.approx(69.9, abs=0.05)
    assert rr.median() == pytest.approx(0.856, abs=0.001)


def test_flagged_beats(hard_inputs):
    record = read_rr(hard_inputs / "rri-with-rr-prefixed-columns-and-flags.rea")
    assert np.sum(~record["normal"]) == 16
