"""Numbers that look like data and are not, and data that look like something else."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import nlcorr
from nlcorr import InputError, ReliabilityWarning, read_rr, read_series

UNIX = 1_700_000_000
LEVELS = np.random.default_rng(7).normal(30, 0.2, 200).round(4)


def table(header, *columns):
    return [header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))]


def marked(record, name):
    return np.flatnonzero(record[name] if name == "gap_before" else ~record[name]).tolist()


@pytest.mark.parametrize(
    "above",
    [
        ["test 3 of 300", 250],
        [1000],
        ["Test", '""', UNIX + 0.5],
        [UNIX, 128],
        [300, 250],
        ["RR", 500],
    ],
)
def test_a_rate_or_start_time_above_intervals(above, ms, save):
    record = read_rr(save([*above, *ms / 1000]))
    assert_array_equal(record["rr"], ms / 1000)
    assert "start time or a rate" in str(record.attrs["assumptions"])


def test_a_start_time_above_milliseconds_or_beat_times(ms, save):
    assert_array_equal(read_rr(save([1000 * UNIX, *ms]))["rr"], ms / 1000)
    assert_array_equal(read_rr(save([UNIX, *ms.cumsum() / 1000]))["rr"], ms[1:] / 1000)


@pytest.mark.parametrize(
    ("first", "per_second"), [([45_000], 1000), ([45.312], 1), ([5], 1), ([0.9, 45], 1)]
)
def test_a_drop_out_at_the_start_is_data(first, per_second, ms, save):
    values = np.r_[first, ms / (1000 / per_second)]
    assert_array_equal(read_rr(save(values))["rr"], values / per_second)


@pytest.mark.parametrize("above", [[UNIX, 4], [UNIX, 32], [4, UNIX], [UNIX], [1000]])
@pytest.mark.parametrize("columns", [1, 3])
def test_a_rate_or_start_time_above_a_series(above, columns, save):
    values = np.r_[30, LEVELS] if len(above) == 2 else LEVELS  # A whole first value is kept.
    path = save(",".join([f"{x:f}"] * columns) for x in [*above, *values])
    with pytest.warns(ReliabilityWarning, match="start time or a rate"):
        assert_array_equal(read_series(path, column=columns), values)
    assert read_series(path, column=1, missing="none").size == values.size + len(above)


def test_a_series_may_start_with_its_largest_value_or_a_named_code(save):
    for values in (100 * 0.8 ** np.arange(60), np.r_[5, np.zeros(60)], np.r_[33, LEVELS]):
        assert_array_equal(read_series(save(values)), values)
    assert_array_equal(read_series(save([9999, *LEVELS]), missing=9999), np.r_[np.nan, LEVELS])


@pytest.mark.parametrize(
    "above",
    [
        ["# Sampling Rate (Hz):= 100.00", "# Labels:= EDA"],
        ["% finger PPG at 125 Hz", "% left hand"],
        ["Channel: ECG", "fs = 128", "value"],
    ],
)
def test_a_waveform_that_says_so(above, ms, save):
    with pytest.raises(InputError, match="say that this is a waveform"):
        read_rr(save([*above, *ms]))
    assert_array_equal(read_rr(save([*above, "RR", *ms]))["rr"], ms / 1000)
    assert_array_equal(read_series(save([*above, *ms])), ms)


@pytest.mark.parametrize(
    "above", ["# intervals from the ECG: 128 Hz", "# source: ECG, 1000 Hz", "# rate: 128 Hz"]
)
def test_a_comment_on_where_intervals_come_from(above, ms, save):
    assert_array_equal(read_rr(save([above, *ms]))["rr"], ms / 1000)


CLOCKS = {
    "exact": lambda t: t.round(3),
    "whole seconds": lambda t: UNIX + np.ceil(t).astype(int),
    "arrival": lambda t: (1000 * (UNIX + t + 0.1 * np.sin(np.arange(t.size) ** 2))).astype(int),
}


@pytest.mark.parametrize("per_second", [1000, 1024])
@pytest.mark.parametrize("clock", CLOCKS)
def test_the_clock_tells_1024ths_from_milliseconds(clock, per_second, ms, save):
    kept = np.delete(np.arange(300), np.arange(100, 112))
    path = save(table("time,RR (ms)", CLOCKS[clock](ms.cumsum() / per_second)[kept], ms[kept]))
    record = read_rr(path)
    assert_array_equal(record["rr"], ms[kept] / per_second)
    assert marked(record, "gap_before") == [100]
    assert_array_equal(read_rr(path, unit="ms")["rr"], ms[kept] / 1000)


def test_beat_numbers_are_no_clock_for_1024ths(ms, save):
    ms = ms + 1024 - round(ms.mean())
    assert_array_equal(read_rr(save(table("n,rr", range(300), ms)))["rr"], ms / 1000)


@pytest.mark.parametrize(
    ("name", "sound", "spoilt"),
    [("rr-flags[]", 0.0, 2.0), ("Flag", "ok", "noise"), ("flags", "", "x"), ("artefact", 0, 3)],
)
def test_a_column_of_flags(name, sound, spoilt, ms, save):
    flags = [spoilt if i in (7, 90) else sound for i in range(300)]
    record = read_rr(save(table(f"rri[ms],{name},rr-systolic[mmHg]", ms, flags, ms // 8)))
    assert_array_equal(record["rr"], ms / 1000)
    assert marked(record, "normal") == [7, 90]


@pytest.mark.parametrize(("name", "raised"), [("flag", 140), ("stimulus flag", 10)])
def test_a_flag_for_a_state_removes_nothing(name, raised, ms, save):
    record = read_rr(save(table(f"rr,{name}", ms, np.arange(300) < raised)))
    assert "normal" not in record


@pytest.mark.parametrize("sinus", ["N", "L", "R"])
def test_beats_with_a_bundle_branch_block_are_sinus_beats(sinus, ms, save):
    labels = np.where(np.arange(300) == 50, "V", sinus)
    assert marked(read_rr(save(table("rr,label", ms, labels))), "normal") == [50, 51]
    codes = [" NLRaV".index(label) for label in labels]
    words = np.array([code << 10 | 200 for code in codes] + [0], "<u2")
    assert marked(read_rr(save(words.tobytes(), "r.atr"), sampling_rate=250), "normal") == [49, 50]


@pytest.mark.parametrize("letters", ["RS", "AV", "LR"])
def test_letters_for_states_are_no_beat_labels(letters, ms, save):
    assert "normal" not in read_rr(save(table("rr,label", ms, np.repeat(list(letters), 150))))


@pytest.mark.parametrize("write", ["{:.3f} sec", "{:.3f}s", "{:07.3f}", '"{:07.3f} s"'])
def test_times_with_a_unit_or_leading_zeros(write, ms, save):
    times = [write.format(t) for t in ms.cumsum() / 1000]
    for rows in (times, table("Index,Time,Type", range(300), times, ["QRS Peak"] * 300)):
        assert_array_equal(read_rr(save(rows))["rr"], ms[1:] / 1000)


def test_a_column_of_durations_does_not_rival_a_series(save):
    assert_array_equal(read_series(save(table("window,level", ["30 s"] * 200, LEVELS))), LEVELS)


def test_a_cell_in_another_unit_is_refused(ms, save):
    cells = [f"{v} ms" for v in ms]
    assert_array_equal(read_rr(save(table("n,rr", range(300), cells)))["rr"], ms / 1000)
    with pytest.raises(InputError, match="line 302 holds '1.2 s'"):
        read_rr(save(table("n,rr", range(301), [*cells, "1.2 s"]) + ["301,800 ms"]))


@pytest.mark.parametrize("reader", [read_rr, read_series])
def test_a_git_lfs_pointer(reader, save):
    pointer = ["version https://git-lfs.github.com/spec/v1", "oid sha256:" + "0" * 64, "size 900"]
    with pytest.raises(InputError, match="Git LFS pointer"):
        reader(save(pointer))


@pytest.mark.parametrize("header", ["time (s),HR", "Time,Heart rate (bpm)", ""])
@pytest.mark.parametrize("digits", [0, 2])
@pytest.mark.parametrize("end", [True, False])
def test_beat_times_beside_their_rate(end, digits, header, ms, save):
    times = (ms.cumsum() - (0 if end else ms)) / 1000
    record = read_rr(save(table(header, times, np.round(60_000 / ms, digits))))
    assert_array_equal(record["rr"], np.diff(times).round(3))


def test_a_log_of_heart_rate_is_still_refused(ms, save):
    seconds = (np.arange(300) + np.random.default_rng(0).uniform(0, 0.008, 300)).round(3)
    averaged = pd.Series(60_000 / ms).rolling(8, min_periods=1).mean().round()
    for times, rate in ((seconds, 60 + (ms > 1000)), (ms.cumsum() / 1000, averaged)):
        with pytest.raises(InputError, match="per minute"):
            read_rr(save(table("time,HR", times, rate)))


@pytest.mark.parametrize("bpm", [40, 48, 54, 58])
@pytest.mark.parametrize("silent", [True, False])
def test_a_slow_heart_in_a_log_with_a_row_a_second(silent, bpm, ms, save):
    ms = ms + 60_000 // bpm - 950
    due = -(-ms.cumsum() // 1000)
    late = np.random.default_rng(bpm).uniform(0, 0.02, due[-1] + 1)
    lost = (due > 200) & (due < 210)
    cells = {k: " ".join(map(str, ms[(due == k) & ~lost])) for k in range(1, due[-1] + 1)}
    rows = [f"{k + late[k]:.3f},{cell}" for k, cell in cells.items() if cell or not silent]
    record = read_rr(save(["time,rr", *rows]))
    assert_array_equal(record["rr"], ms[~lost] / 1000)
    assert marked(record, "gap_before") == [lost.argmax()]


@pytest.mark.parametrize("jumps", [1, 4])
@pytest.mark.parametrize("size", [120, 200, 300])
def test_smooth_intervals_with_a_jump_are_no_waveform(size, jumps, save):
    beat = np.arange(2000)
    noise = np.random.default_rng(0).normal(0, 2, 2000)
    ms = np.round(800 + 40 * np.sin(beat / 2) + noise + size * (beat * (jumps + 1) // 2000 % 2))
    assert_array_equal(read_rr(save(ms))["rr"], ms / 1000)


@pytest.mark.parametrize("every", [1, 2, 3, 4])
def test_an_ecg_with_a_jump_is_still_a_waveform(every, save):
    ecg = np.round(1024 + 200 * nlcorr.example_ecg().values[:20_000:every])
    ecg[ecg.size // 2 :] += 200
    with pytest.raises(InputError, match="waveform"):
        read_rr(save(ecg))


@pytest.mark.parametrize("space", [" ", "\xa0"])
def test_a_log_that_ends_in_an_event_is_whole(space, ms, save):
    rows = [f"{t / 1000} 120 70 {v}" for t, v in zip(ms.cumsum(), ms, strict=True)]
    text = "\n".join([space.join(["Time", "SYS", "DIA", "IBI"]), *rows, "290 STOP"])
    assert_allclose(read_rr(save(text))["rr"], ms / 1000)


def test_a_bad_cell_does_not_choose_the_sheet_in_silence(ms, tmp_path):
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.Series([*ms[:9], "oops", *ms], name="rr").to_excel(book, sheet_name="Rest", index=False)
        pd.Series(ms - 300, name="rr").to_excel(book, sheet_name="Run", index=False)
    with pytest.warns(ReliabilityWarning, match="'Run' was read only because.*'Rest', line 11"):
        read_rr(tmp_path / "a.xlsx")
