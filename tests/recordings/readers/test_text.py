"""Lists and tables in text give the same intervals however they were saved."""

import io
import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from nlcorr import InputError, ReliabilityWarning, read_rr, read_series


def comma(number):
    return str(number).replace(".", ",")


def stamp(t, form="%Y-%m-%dT%H:%M:%S.%f"):
    return (pd.Timestamp("2024-02-01 23:58") + pd.Timedelta(milliseconds=int(t))).strftime(form)


# The lines above the data, and a row from its number, its end time and its interval in ms.
LAYOUTS = {
    "milliseconds": ("", lambda i, t, v: v),
    "seconds": ("", lambda i, t, v: v / 1000),
    "microseconds": ("", lambda i, t, v: v * 1000),
    "exponents": ("# rr", lambda i, t, v: f"{v / 1000:.18e}"),
    "decimal comma": ("", lambda i, t, v: comma(v / 1000)),
    "decimal comma under a name": ("RR", lambda i, t, v: comma(f"{v / 1000:.3f}")),
    "decimal comma in ms": ("", lambda i, t, v: f"{v},000"),
    "thousands comma": ("", lambda i, t, v: f"{v:,}"),
    "quoted thousands comma": ("n,rr", lambda i, t, v: f'{i},"{v:,}"'),
    "thousands point": ("n;rr", lambda i, t, v: f"{i};{v:_}".replace("_", ".")),
    "thousands space": ("", lambda i, t, v: f"{v:_}".replace("_", " ")),
    "no-break space": ("n;rr", lambda i, t, v: f"{i};{v:_},0".replace("_", "\xa0")),
    "row numbers": ("", lambda i, t, v: f"{i},{v}"),
    "pandas index": (",0", lambda i, t, v: f"{i},{v}"),
    "times and intervals": ("", lambda i, t, v: f"{t},{v}"),
    "intervals and rate": ("", lambda i, t, v: f"{v},{round(60000 / v)}"),
    "intervals and labels": ("", lambda i, t, v: f"{v / 1000}\tN"),
    "spaces": ("Time (s)  RR (ms)", lambda i, t, v: f"  {t / 1000:8.3f}  {v:5}"),
    "spaces and decimal commas": ("", lambda i, t, v: comma(f"{t / 1000} {v / 1000}")),
    "savetxt header": ("# time rr", lambda i, t, v: f"{t / 1000} {v}"),
    "semicolons": ("Zeit;RR-Intervall", lambda i, t, v: comma(f"{t / 1000};{v / 1000}")),
    "declared separator": ("sep=|\nhr|IBI", lambda i, t, v: f"60|{v}"),
    "trailing separators": ("rr;;", lambda i, t, v: f"{v};;"),
    "quotes": ('"t","rr","note"', lambda i, t, v: f'"{t}","{v}","at rest,\nseated"'),
    "title": ("Morning test, day 3\nAge,41\n\ntime,RR", lambda i, t, v: f"{t},{v}"),
    "title with a bare number": ("Subject\n17\nRR", lambda i, t, v: v),
    "comments": ("# 2 straps; one, 3\n% 250 Hz", lambda i, t, v: f"{v}\n# mark" if i == 9 else v),
    "blank rows": ("time,rr\n", lambda i, t, v: f"{t},{v}" + "\n,\n " * (i == 5)),
    "units row": ("time,rr\ns,ms", lambda i, t, v: f"{t / 1000},{v}"),
    "units row of dashes": ("n,rr\n-,-", lambda i, t, v: f"{i},{v}"),
    "summary beside intervals": ("Mean RR,RRInterval,HR", lambda i, t, v: f"950,{v},63"),
    "Polar Flow": ("duration,offline", lambda i, t, v: f"{v},false"),
    "Polar Sensor Logger": ("Phone timestamp;RR-interval [ms]", lambda i, t, v: f"{stamp(t)};{v}"),
    "HRV Logger": (
        "date, rr, since start",
        lambda i, t, v: f"{stamp(t, '%Y-%m-%d %H:%M:%S +0000')}, {v}, {t}",
    ),
    "local dates": ("Datum;RR", lambda i, t, v: f"{stamp(t, '%d.%m.%Y %H:%M:%S')};{v}"),
    "clock past midnight": ("", lambda i, t, v: f"{stamp(t, '%H:%M:%S.%f')},{v}"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(layout, ms, save):
    header, row = LAYOUTS[layout]
    rows = [row(i, t, v) for i, (t, v) in enumerate(zip(ms.cumsum(), ms, strict=True))]
    record = read_rr(save([header] * bool(header) + rows))
    assert_array_equal(record["rr"], ms / 1000)
    assert_allclose(record["time"], ms.cumsum() / 1000)
    assert not np.any(record.get("gap_before", False))


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(encoding, ending, ms, save):
    text = ending.join(["RR;Lage", *(f"{v};Rücken" for v in ms)])
    assert_array_equal(read_rr(save(text.encode(encoding), "RR.CSV"))["rr"], ms / 1000)


def test_a_name_in_a_code_page(ms, save):
    path = save("\n".join(["до;после", *(f"{v + 9};{v}" for v in ms)]).encode("cp1251"))
    assert_array_equal(read_rr(path, column="ПОСЛЕ", encoding="cp1251")["rr"], ms / 1000)


@pytest.mark.parametrize("form", [",".join, " ".join, lambda cells: f"[{', '.join(cells)}]"])
def test_one_row(form, ms):
    assert_array_equal(read_rr(io.BytesIO(form(map(str, ms)).encode()))["rr"], ms / 1000)


@pytest.mark.parametrize("around", ["{}", "```json\n{}\n```\n", "// from the strap\n{}\n"])
@pytest.mark.parametrize("kind", [int, str])
@pytest.mark.parametrize("indent", [None, 2])
def test_json_lists(indent, kind, around, ms, save):
    text = around.format(json.dumps(list(map(kind, ms)), indent=indent))
    assert_array_equal(read_rr(save(text))["rr"], ms / 1000)


def test_a_cell_that_cannot_group_thousands_settles_the_point(save):
    for first in ("02.013", "２．０１３"):
        assert_array_equal(read_series(save([first, "3.005", "4.001"])), [2.013, 3.005, 4.001])


def test_everything_skipped_or_assumed_is_stated(ms, save):
    rows = [f"{i};{comma(v / 1000)}" for i, v in enumerate(ms)]
    record = read_rr(save(["My export", "n;rr", *rows[:9], "", *rows[9:], "Total;285,1"]))
    assert_array_equal(record["rr"], ms / 1000)
    said = " ".join(record.attrs["assumptions"])
    for fact in ("'My export'", "1 blank row", "Total", "decimal mark", "column 2", "seconds"):
        assert fact in said


def test_a_table_longer_than_a_block(save):
    values = np.random.default_rng(1).integers(700, 900, 128 * 9 + 3)
    record = read_rr(save(["n,rr", *(f"{i},{v}" for i, v in enumerate(values)), "Mean,800"]))
    assert_array_equal(record["rr"], values / 1000)


@pytest.mark.parametrize(
    ("write", "options"),
    [
        (lambda t: t / 1000, {}),
        (lambda t: comma(t / 1000), {}),
        (lambda t: f"{1.7e9 + t / 1000:.3f}", {}),
        (lambda t: t + 1_700_000_000_000, {}),
        (stamp, {}),
        (lambda t: stamp(t, "%H:%M:%S.%f"), {}),
        (lambda t: 2 * t, {"sampling_rate": 2000}),
    ],
)
def test_beat_times_give_exact_intervals(write, options, ms, save):
    record = read_rr(save(map(write, ms.cumsum())), **options)
    assert_array_equal(record["rr"], ms[1:] / 1000)
    assert record.attrs["kind"] == "times"


def test_overrides(ms, save):
    path = save(["left,right", *(f"{v},{v // 8}" for v in ms)])
    for column in ("Right", 2, "2"):
        assert_array_equal(read_rr(path, column=column, unit="ms")["rr"], ms // 8 / 1000)
    rising = save(range(800, 830))
    assert read_rr(rising, kind="intervals")["rr"].size == 30
    assert_array_equal(
        read_rr(save(["812,5", "790,5"]), decimal=".", column=1)["rr"], [0.812, 0.79]
    )


@pytest.mark.parametrize("empty", ["", "NaN", "n/a", "#DIV/0!", '""'])
def test_an_empty_cell_is_one_gap(empty, ms, save):
    cells = [empty if i in (0, 40) else v for i, v in enumerate(ms)]
    record = read_rr(save(["rr,t", *(f"{v},{t}" for v, t in zip(cells, ms.cumsum(), strict=True))]))
    assert np.flatnonzero(record["rr"].isnull()).tolist() == [0, 40]
    assert not record["gap_before"].any()
    assert record["time"][-1] - record["time"][0] == pytest.approx(ms[1:].sum() / 1000)


@pytest.mark.parametrize("end", [True, False])
def test_skipped_rows_are_gaps(end, ms, save):
    times = ms.cumsum() - (0 if end else ms)
    kept = np.delete(np.arange(300), [50, 200, 201, 202])
    rows = (f"{times[i] / 1000},{ms[i] / 1000}" for i in kept)
    record = read_rr(save(["1600000000.000000, IBI", *rows]))
    assert record.attrs["format"] == "Empatica IBI"
    assert kept[record["gap_before"]].tolist() == [51, 203]
    assert_allclose(record["time"], ms.cumsum()[kept] / 1000)


def test_late_arrival_is_no_gap_but_a_drop_out_is(ms, save):
    arrival = -(-ms.cumsum() // 2000) * 2000  # Beats reach the phone in packets.
    kept = np.delete(np.arange(300), np.arange(100, 115))
    record = read_rr(save(["timestamp,rr", *(f"{arrival[i]},{ms[i]}" for i in kept)]))
    assert kept[record["gap_before"]].tolist() == [115]


def test_newest_first_is_reversed(ms, save):
    rows = [f"{stamp(t)},{v}" for t, v in zip(ms.cumsum(), ms, strict=True)]
    assert_array_equal(read_rr(save(["time,rr", *rows[::-1]]))["rr"], ms / 1000)


def test_two_recordings_in_one_file_warn(ms, save):
    rows = [f"{t},{v}" for t, v in zip(ms.cumsum(), ms, strict=True)]
    with pytest.warns(ReliabilityWarning, match="jumps back 1 time.*line 302"):
        record = read_rr(save(["time,rr", *rows, *rows]))
    assert np.flatnonzero(record["gap_before"]).tolist() == [300]


def test_a_device_flag_marks_intervals_invalid(ms, save):
    record = read_rr(save(["duration,offline", *(f"{v},{i == 7}" for i, v in enumerate(ms))]))
    assert np.flatnonzero(~record["normal"]).tolist() == [7]


@pytest.mark.parametrize("dates", ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%Y/%m/%d"])
@pytest.mark.parametrize("order", [1, -1])
def test_series_in_date_order(dates, order, save):
    values = np.random.default_rng(2).normal(0, 5, 60).round(2)
    days = pd.date_range("2024-01-01", periods=60).strftime(dates)
    rows = [f"{day};{comma(v)}" for day, v in zip(days, values, strict=True)]
    assert_array_equal(read_series(save(["day;°C", *rows[::order]])), values)


def test_series_of_prices(save):
    path = save(["Year,Open,Close", '2001,"$1,204.50",$998.25', '2002,$987.00,"$1,001.00"'])
    assert_array_equal(read_series(path, column="open"), [1204.5, 987])
    with pytest.raises(InputError, match=r"ambiguous.*column 2 \('Open'\), column 3"):
        read_series(path)


def test_series_never_guesses_what_a_comma_means(save):
    path = save(["n;v", "1;1,204", "2;1,310", "3;1,250"])
    with pytest.raises(InputError, match="line 2 holds '1,204'.*set decimal"):
        read_series(path)
    assert read_series(path, decimal=".")[0] == 1204
    assert read_series(path, decimal=",")[0] == 1.204
