"""Sheets whose design is easy to get wrong."""

import warnings

import numpy as np
import openpyxl
import pytest

import nlcorr
from nlcorr import ReliabilityWarning

HEARTS = [0.8 + 0.02 * nlcorr.ar1(120, 0.8, rng=seed).values for seed in range(16)]
PEOPLE = [3, 14, 15, 92, 65, 35, 89, 79]
SHIFTS = ["day shift"] * 8 + ["night shift"] * 8
ABOUT_DESIGN = {"subjects", "pairing", "pooled", "missing_code", "stop"}


def compared(sheet, **options):
    if isinstance(sheet, dict):
        sheet = {"file": HEARTS, "group": ["a"] * 8 + ["b"] * 8, **sheet}
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        result = nlcorr.compare(sheet, measures="sdnn", **options)
    return result, {kind for kind, _ in result.doubts} & ABOUT_DESIGN


@pytest.mark.parametrize("heading", ["Participant No", "Subj", "PID", "Name", "animal_id"])
def test_a_column_that_is_called_and_filled_like_subjects_pairs_them(heading):
    result, doubts = compared({"ID": range(16), heading: PEOPLE * 2})
    assert not doubts and result.table.identical(compared({"subject": PEOPLE * 2})[0].table)


@pytest.mark.parametrize(
    "entries",
    [
        PEOPLE * 2,
        [f"{i}.0" for i in PEOPLE * 2],
        list("stuvwxyz") * 2,
        sorted(PEOPLE * 2),
        [*PEOPLE, *PEOPLE[1:], 7],
        [*PEOPLE, *PEOPLE[2:], 7, 8],
    ],
)
def test_one_that_is_only_filled_like_them_is_named_and_not_adjusted_for(entries):
    result, doubts = compared({"Kürzel": entries})
    assert (result.paired, doubts, result.table.attrs["covariates"]) == (False, {"subjects"}, [])
    assert not compared({"Kürzel": entries}, subject="kürzel")[1]


def test_a_file_that_is_listed_twice_does_not_hide_the_subjects(tmp_path):
    for i, rr in enumerate(HEARTS):
        np.savetxt(tmp_path / f"{i}.txt", rr)
    order = [*range(16), 0]
    rows = [{"file": tmp_path / f"{i}.txt", "group": i // 8, "Subj": PEOPLE[i % 8]} for i in order]
    assert compared(rows)[0].paired


@pytest.mark.parametrize(
    ("heading", "entries", "adjusted"),
    [
        ("Hospital number", [7 * i * i for i in range(16)], False),
        ("NHS", [483920 + 911 * i * i for i in range(16)], False),
        ("MRN", range(101, 117), False),
        ("Number of drugs", [0, 1, 2, 3, 4, 5, 6, 2, 1, 1, 0, 7, 2, 2, 1, 0], True),
        ("site code", [1, 2, 3, 4] * 4, True),
        ("Age (matched)", PEOPLE * 2, True),
        ("age", [99, *range(70, 100, 2)], True),
    ],
)
def test_identifiers_are_told_from_covariates(heading, entries, adjusted):
    result, doubts = compared({heading: entries})
    assert not doubts and bool(result.table.attrs["covariates"]) is adjusted


@pytest.mark.parametrize(
    ("columns", "options", "paired", "expected"),
    [
        ({"subject": [f"P{i}" for i in range(1, 9)] * 2}, {}, True, {"pairing"}),
        ({"subject": [*range(1, 9)] * 2}, {"paired": True}, True, set()),
        ({"subject": [*range(1, 9)] * 2, "group": ["pre"] * 8 + ["post"] * 8}, {}, True, set()),
        ({"group": ["pre", "post"] * 8}, {}, False, {"pairing"}),
        ({"subject": PEOPLE + [f"{i:03}" for i in PEOPLE]}, {}, True, {"subjects"}),
        ({"subject": [f"{p}{i}" for p in ("P", "p-0") for i in PEOPLE]}, {}, True, {"subjects"}),
        ({"subject": [f"P{i}_{g}" for g in "ab" for i in PEOPLE]}, {}, False, {"pairing"}),
        ({"subject": [f"{g}{i}.txt" for g in "ab" for i in PEOPLE]}, {}, False, set()),
        ({"subject": [f"2024-{i}" for i in range(16)]}, {}, False, set()),
        ({"subject": [*range(1, 9)] * 2, "group": SHIFTS}, {}, True, {"pairing"}),
        ({"position": ["supine", "standing"] * 8}, {}, False, {"pooled"}),
        ({"bmi": [99.9, *range(18, 33)]}, {}, False, {"missing_code"}),
        ({"stop [mins]": [5] * 16}, {}, False, {"stop"}),
        ({"patient": ["yes", "no"] * 8}, {}, True, {"subjects"}),
        ({"age": [999, *range(30, 45)]}, {}, False, {"missing_code"}),
        ({"stop": ["3:00:00"] * 16}, {}, False, {"stop"}),
        ({"stop": [100] * 16}, {}, False, set()),
    ],
)
def test_a_doubtful_design_draws_a_warning(columns, options, paired, expected):
    result, doubts = compared(columns, **options)
    assert (result.paired, doubts) == (paired, expected)


def test_with_two_factors_by_picks_one_and_the_other_is_named():
    columns = {"subject": sorted(PEOPLE * 2), "when": ["early", "late"] * 8}
    result, doubts = compared(columns)
    assert (result.groups, doubts, result.table.attrs["covariates"]) == (("a", "b"), {"pooled"}, [])
    result, doubts = compared(columns, by="when")
    assert (result.groups, result.paired, doubts) == (("early", "late"), True, {"pooled"})
    assert "'group' is a second factor" in result.warnings[0]


@pytest.mark.parametrize("book_is_a_person", [True, False])
def test_each_row_may_name_its_worksheet(tmp_path, book_is_a_person):
    rows = []
    for number in range(2):
        book, path = openpyxl.Workbook(), tmp_path / f"{number}.xlsx"
        for page in range(2):
            sheet = book.create_sheet(f"page {page}")
            for rr in HEARTS[2 * number + page]:
                sheet.append([rr])
            group = "ab"[page if book_is_a_person else number]
            rows.append({"file": path, "group": group, "Sheet": sheet.title})
        book.save(path)
    result, _ = compared(rows)
    assert result.paired is book_is_a_person
    expected = sorted(1000 * rr.std(ddof=1) for rr in HEARTS[:4])
    assert sorted(result.subjects["sdnn"].values) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "p", "expected"),
    [
        ("paired-reference.csv", 0.001, set()),
        ("subject-heading-not-known.csv", 0.001, set()),
        ("subject-1-and-01.csv", 0.001, {"subjects"}),
        ("both-groups-numbered-from-1.csv", 0.011, {"pairing"}),
        ("group-by-condition.csv", 0.005, {"pooled"}),
        ("age-999.csv", 0.294, {"missing_code", "pairing"}),
        ("stop-3-00-typed-in-excel.xlsx", 0.001, {"stop"}),
        ("one-worksheet-per-state.csv", 0.016, set()),
        ("three-conditions.csv", 1, set()),
    ],
)
def test_sheets_that_are_easy_to_misread(hard_inputs, name, p, expected):
    result, doubts = compared(hard_inputs / "sheets" / name)
    assert doubts == expected
    assert result["sdnn"].p_corrected.min() == pytest.approx(p, abs=6e-4)


def test_a_slip_that_every_row_shares_is_told_once():
    with pytest.raises(nlcorr.InputError, match="row 1: '1:40' is not a time") as caught:
        compared({"stop": ["1:40"] * 16})
    assert "row 2" not in str(caught.value)
