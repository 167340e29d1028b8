import datetime
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest

from nlcorr import InputError
from nlcorr.analysis.sheet import read_covariates, read_sheet, seconds

PLAIN = """file,group,subject,start,age,sex
a.txt,Zoë's,01,90,34.5,f
b 2.txt,Zoë's,02,,41,m
c.txt,controls,03,600,,m
d.txt,controls,04,30,29,f
"""


def understood(source):
    rows = read_sheet(source)
    covariates, _ = read_covariates(rows, None)
    return (
        [(r.name, r.group, r.subject, seconds(r.start)) for r in rows],
        covariates.fillna(-1).values.tolist(),
    )


EXPECTED = (
    [
        ("a.txt", "Zoë's", "01", 90),
        ("b 2.txt", "Zoë's", "02", None),
        ("c.txt", "controls", "03", 600),
        ("d.txt", "controls", "04", 30),
    ],
    [[34.5, 0], [41, 1], [-1, 1], [29, 0]],
)


@pytest.mark.parametrize(
    "data",
    [
        PLAIN.encode(),
        PLAIN.encode("utf-8-sig"),
        PLAIN.encode("cp1252"),
        PLAIN.replace("ë", "e\u0308", 1).replace("600", "6.0E+02").encode(),
        f"{PLAIN}Total,,,720,104.5,\n".encode(),
        PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        PLAIN.replace(",", ";").replace("34.5", "34,5").encode(),
        f"My study\n\n{PLAIN},,,,,\n,,,,34.8,\n".encode(),
        PLAIN.replace("file,group,subject", "File name, Condition ,Participant_ID").encode(),
        PLAIN.replace("controls,04", "Controls ,04").replace("29,f", "29,F").encode(),
        PLAIN.replace(",90,", ",0:01:30,")
        .replace("600", "10 min")
        .replace(",,m", ",NA,m")
        .encode(),
        PLAIN.replace("start", "Start (min)")
        .replace(",90,", ",1.5,")
        .replace("600", "10")
        .replace(",30,", ",30s,")
        .encode(),
    ],
)
def test_a_sheet_is_the_same_however_it_was_typed_or_saved(data):
    assert understood(io.BytesIO(data)) == EXPECTED


def test_a_workbook_a_dataframe_and_dictionaries_are_sheets_too(tmp_path):
    frame = pd.read_csv(io.StringIO(PLAIN), dtype={"subject": str})
    book = openpyxl.Workbook()
    for row in [list(frame), *frame.astype(object).where(frame.notna(), None).values.tolist()]:
        book.active.append(row)
    book.active["D2"], book.active["D4"] = datetime.time(0, 1, 30), datetime.timedelta(minutes=10)
    book.create_sheet("notes", 0).append(["Collected in May"])
    book.save(tmp_path / "study.xlsx")
    for source in (tmp_path / "study.xlsx", frame, frame.to_dict("list"), frame.to_dict("records")):
        assert understood(source) == EXPECTED


def test_paths_start_from_the_sheet_and_may_be_written_as_on_windows(tmp_path):
    (tmp_path / "records").mkdir()
    (tmp_path / "records" / "a.txt").touch()
    (tmp_path / "study.csv").write_text("file,group\nrecords\\a.txt,A\nrecords/a.txt,B\n")
    assert {row.data for row in read_sheet(tmp_path / "study.csv")} == {tmp_path / "records/a.txt"}


def test_an_accent_may_be_composed_either_way_and_an_empty_subject_column_is_none(tmp_path):
    (tmp_path / "\xe9.txt").touch()
    (tmp_path / "study.csv").write_text("file,group,subject\ne\u0301.txt,A,\nb.txt,B,\n", "utf-8")
    first, second = read_sheet(tmp_path / "study.csv")
    assert first.data.exists() and second.subject == "b.txt"


def test_columns_that_are_no_covariates_are_named_with_the_reason():
    sheet = {
        "No.": [1, 2, 3, 4, 5, 6],
        "file": list("abcdef"),
        "group": list("AAABBB"),
        "site": ["here"] * 6,
        "remarks": ["late", None, None, None, None, None],
        "name": list("uvwxyz"),
        "drug": ["none", "beta", "none", "other", "beta", "?"],
    }
    table, notes = read_covariates(read_sheet(sheet), None)
    assert list(table) == ["drug = beta", "drug = other"]
    np.testing.assert_equal(table["drug = beta"].values, [0, 1, 0, 0, 1, np.nan])
    for note, why in zip(notes, ["numbers the rows", "never", "empty", "neither"], strict=True):
        assert why in note
    assert list(read_covariates(read_sheet(sheet), ["no."])[0]) == ["No."]


@pytest.mark.parametrize(
    ("text", "why"),
    [
        (PLAIN.replace("group", "arm"), "no column 'group'.*'arm'"),
        (PLAIN.replace("sex", "Age"), "two columns called"),
        (PLAIN.replace("41", "4l"), "age of b 2.txt is '4l'"),
        (PLAIN.replace("600", "10:00"), "'10:00' is not a time"),
        (PLAIN.replace("600", '"1,200"'), "'1,200' is not a time"),
        (PLAIN.replace("600", "-5"), "'-5' is not a time"),
        (PLAIN.replace("600", "#REF!"), "'#REF!' is not a time"),
        ("file,group\n", "rows"),
    ],
)
def test_refusals(text, why):
    with pytest.raises(InputError, match=why):
        understood(io.BytesIO(text.encode()))
