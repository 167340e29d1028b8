"""What is not a readable heartbeat is refused, with the cause."""

import gzip
import io
import pickle
import re
import zipfile

import numpy as np
import pandas as pd
import pytest

from nlcorr import InputError, ReliabilityWarning, example_ecg, read_rr, read_series
from nlcorr.recordings.readers import source

DAYS = pd.date_range("2024-01-01", periods=40).strftime("%Y-%m-%d")
LAUGHS = (
    '<?xml version="1.0"?><!DOCTYPE sml [<!ENTITY a "800 "><!ENTITY b "&a;&a;">]><sml>&b;</sml>'
)


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


CASES = {
    "empty": (lambda ms: b"", "empty"),
    "only a byte-order mark": (lambda ms: b"\xef\xbb\xbf\r\n", "empty"),
    "only a header": (lambda ms: "time,rr\n", "no rows of numbers"),
    "rate": (lambda ms: 60000 // ms, "beats per minute"),
    "named rate": (lambda ms: ["HR,speed", *(f"{60000 // v},{v / 500}" for v in ms)], "per minute"),
    "summary": (lambda ms: ["date,rMSSD,AVNN", *(f"{d},40,900" for d in DAYS)], "summary"),
    "daily RR": (lambda ms: ["date,RR", *map("{},{}".format, DAYS, ms)], "summary"),
    "daily calories": (lambda ms: ["date,kcal", *map("{},{}".format, DAYS, 2 * ms)], "summary"),
    "ECG in mV": (lambda ms: example_ecg().values[:3000], "waveform"),
    "ECG in counts": (lambda ms: (example_ecg().values[:3000] * 200 + 1024).round(), "waveform"),
    "named ECG": (lambda ms: ["t,ECG", *map("{},{}".format, range(300), ms)], "waveform"),
    "fast samples": (
        lambda ms: ["time (s),ch", *(f"{i / 250},{v}" for i, v in enumerate(ms))],
        "waveform",
    ),
    "resampled": (
        lambda ms: ["time (s),rr", *(f"{i / 4},{v}" for i, v in enumerate(ms))],
        "resampled",
    ),
    "two RR columns": (lambda ms: ["RR raw,RR fixed", *(f"{v},{v}" for v in ms)], "ambiguous"),
    "two unnamed columns": (lambda ms: (f"{v},{v - 200}" for v in ms), "ambiguous"),
    "peaks and heights": (
        lambda ms: (f"{t / 1000}\t{v / 700:.2f}" for t, v in zip(ms.cumsum(), ms, strict=True)),
        "ambiguous",
    ),
    "sample numbers": (lambda ms: ms.cumsum() // 2, "sampling_rate"),
    "row numbers": (lambda ms: range(100), "equal steps"),
    "wrong stated unit": (lambda ms: ["RR (s)", *ms], "stated unit"),
    "no unit fits": (lambda ms: ms * 10, "no human heartbeat"),
    "word among numbers": (lambda ms: [*ms[:2], "oops", *ms], "line 3 holds 'oops'"),
    "spoilt first value": (lambda ms: ["RR", "about 800", *ms], "line 2 holds 'about 800'"),
    "negative": (lambda ms: [*ms[:5], -1, *ms], "line 6 holds -1"),
    "infinite": (lambda ms: [*ms[:5], "inf", *ms], "line 6.*infinite"),
    "times out of order": (lambda ms: [*ms.cumsum(), 5], "line 301.*earlier"),
    "commas twice over": (
        lambda ms: ["n,rr", *(f"{i},{v},5" for i, v in enumerate(ms))],
        "names 2",
    ),
    "stray cell": (lambda ms: ["n,rr", *map("1,{}".format, ms), "1,8,12"], "line 302 has 3"),
    "cut row": (lambda ms: "n,rr,hr\n" + "1,800,75\n1,810,74\n" * 5 + "1,8", "truncated"),
    "open quote": (lambda ms: ["rr,note", '800,"a', *map("{},b".format, ms)], "line 2 opens"),
    "cut UTF-16": (lambda ms: "800\n810\n".encode("utf-16")[:-1], "truncated"),
    "zero-filled tail": (lambda ms: b"800\n810\n" + bytes(64), "truncated"),
    "infinite JSON": (lambda ms: "[\nInfinity,\n800,\n810\n]", "infinite"),
    "nested JSON": (lambda ms: '{"rr": [800, 810]}', "JSON"),
    "pickle": (lambda ms: pickle.dumps([800]), "pickle"),
    "pickled array": (lambda ms: npy(np.array([{}])), "pickle"),
    "cut array": (lambda ms: npy(ms)[:-9], "truncated"),
    "array of text": (lambda ms: npy(np.array(["800"])), "real numbers"),
    "gzip": (lambda ms: gzip.compress(b"800"), "gzip"),
    "zip of two": (lambda ms: zipped(a="800", b="810"), "zip archive holds 2"),
    "cut workbook": (lambda ms: zipped(a="800")[:-30], "truncated"),
    "workbook entities": (lambda ms: zipped(**{"xl/workbook.xml": LAUGHS}), "entities"),
    "unknown binary": (lambda ms: bytes(range(256)), "binary"),
    "XML entities": (lambda ms: LAUGHS, "entities"),
    "cut XML": (lambda ms: "<sml><R-R><Data>800 810", "truncated"),
    "other XML": (lambda ms: "<gpx><hr>70</hr></gpx>", "no RR data"),
    "Polar rate": (lambda ms: "[Params]\nInterval=5\n[HRData]\n70\n", "no RR data"),
    "cut Polar": (lambda ms: "[Params]\nInterval=238\n", "truncated"),
}


@pytest.mark.parametrize("case", CASES)
def test_refusal_names_the_file_and_the_cause(case, ms, save):
    make, cause = CASES[case]
    path = save(make(ms))
    with pytest.raises(InputError) as refusal:
        read_rr(path)
    name, _, message = str(refusal.value).partition(": ")
    assert name == str(path)
    assert re.search(cause, message)
    assert not re.search(r"\$|--[a-z]", message)
    assert set(re.findall(r"\bset (\w+)", message)) <= set(refusal.value.options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"unit": "bpm"}, "unit is 'bpm'"),
        ({"kind": "peaks"}, "kind is"),
        ({"decimal": ";"}, "decimal is"),
        ({"sampling_rate": 0}, "sampling_rate is"),
        ({"unit": "s", "sampling_rate": 250}, "Both"),
        ({"encoding": "klingon"}, "encoding is"),
        ({"sheet": 1}, "sheet is"),
        ({"column": 0}, "no column 0"),
        ({"column": "ibi"}, r"no column 'ibi'.*column 1 \('rr'\)"),
    ],
)
def test_bad_options(options, cause, ms, save):
    with pytest.raises(InputError, match=cause):
        read_rr(save(["rr", *ms]), **options)


def test_what_is_not_a_file(tmp_path):
    for thing, cause in ((tmp_path, "folder"), ([800], "a list"), (io.StringIO("8"), "binary")):
        with pytest.raises(InputError, match=cause):
            read_rr(thing)
    with pytest.raises(FileNotFoundError):
        read_rr(tmp_path / "absent.txt")


def test_a_device_file_is_no_plain_series(save):
    with pytest.raises(InputError, match="read_rr"):
        read_series(save("[HEADER]\n[CUSTOM1]\n800\n"))


def test_size_limits(save, monkeypatch, ms):
    path = save("800\n")
    with path.open("ab") as file:
        file.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 256 MiB"):
        read_rr(path)
    monkeypatch.setattr(source, "MAX_ROWS", 250)
    for content in (ms, npy(ms), ["[HEADER]", "[CUSTOM1]", *ms], " ".join(map(str, ms))):
        with pytest.raises(InputError, match="limit of 250 rows"):
            read_rr(save(content))


def test_damage_never_escapes_as_another_error(ms):
    rows = [f'2024-01-01 10:{i // 60:02}:{i % 60:02},{v},"x"' for i, v in enumerate(ms[:40])]
    originals = ["\n".join(["time,rr,note", *rows]).encode(), npy(ms[:20]), b"0,81\n0,79\n1,02\n"]
    rng = np.random.default_rng(3)
    outcomes = set()
    for original in originals * 60:
        data = bytearray(original[: rng.integers(1, 2 * len(original))])
        data[rng.integers(len(data))] = rng.choice(list(b',;"\n\t .-e#9\xff'))
        try:
            outcomes.add(type(read_rr(io.BytesIO(data))).__name__)
        except (InputError, ReliabilityWarning):
            outcomes.add("refused")
    assert outcomes == {"Dataset", "refused"}
