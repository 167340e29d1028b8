import warnings
from functools import partial
from itertools import combinations, product

import numpy as np
import pytest
import xarray as xr
from scipy import signal, stats

import nlcorr
from nlcorr import InputError, ReliabilityWarning
from nlcorr.analysis.compare_statistics import corrected, holm


def heart(seed, n=300, mean=0.8, sd=0.02):
    return mean + sd * nlcorr.ar1(n, 0.8, rng=seed).values


def hearts(count, first=0, **options):
    return [heart(seed, **options) for seed in range(first, first + count)]


def compared(a, b, columns=None, **options):
    sheet = {"file": [*a, *b], "group": ["A"] * len(a) + ["B"] * len(b), **(columns or {})}
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReliabilityWarning)
        result = nlcorr.compare(sheet, **options)
    assert [str(w.message) for w in caught] == result.warnings
    return result


def kinds(result):
    return {kind for kind, _ in result.doubts}


def sdnn(records, beats=300):
    return np.array([1000 * np.std(rr[:beats], ddof=1) for rr in records])


def test_two_groups_agree_with_the_same_study_done_by_hand():
    a, b = hearts(5, n=400, sd=0.032), [*hearts(5, 10, n=350), heart(20, n=320)]
    age = np.array([30, 45, 38, 60, 52, 33, 41, 66, 58, 47, 25])
    result = compared(a, b, {"age": age}, measures=["sdnn", "lf_hf"])
    x, y, found = sdnn(a, 320), sdnn(b, 320), result["sdnn"]
    welch = stats.ttest_ind(x, y, equal_var=False)
    design = np.column_stack([np.arange(11) < 5, np.ones(11), age])
    expected = {
        "difference": x.mean() - y.mean(),
        "difference_low": welch.confidence_interval().low,
        "effect_size": stats.ttest_ind(x, y).statistic * np.sqrt(1 / 5 + 1 / 6),
        "auc": np.mean(x[:, None] > y),
        "p_corrected": 2 * welch.pvalue,
        "adjusted": np.linalg.lstsq(design, np.append(x, y))[0][0],
    }
    assert (result.beats, result.paired, result.doubts) == (320, False, [])
    assert {key: found[key].item() for key in expected} == pytest.approx(expected)
    assert "1 differs beyond chance: SDNN" in result.verdict


def test_pairs_are_matched_by_name_and_a_subjects_records_are_averaged():
    a, b = hearts(6, sd=0.03), hearts(4, 10)
    columns = {"subject": list("ppqrst" + "srqp"), "sex": list("ffmfmm" + "mfmf")}
    result = compared(a, b, columns, measures="sdnn")
    x = sdnn(a)
    expected = stats.ttest_rel([x[:2].mean(), *x[2:5]], sdnn(b)[::-1])
    assert result.paired and result["sdnn"].p_value.item() == pytest.approx(expected.pvalue)
    assert result.warnings == ["Subjects left out of a pair for lack of a state: t."]
    assert "Pairing already allows for sex" in result.notes[0]


def test_one_file_can_supply_both_states(tmp_path):
    lines = ["file,group,start,stop"]
    for seed in range(3):
        rr = np.append(heart(seed, 400, sd=0.03), heart(seed + 10, 400, sd=0.01))
        np.savetxt(tmp_path / f"{seed}.txt", 1000 * rr, fmt="%.0f")
        lines += [f"{seed}.txt,before,,5m", f"{seed}.txt,after,0:05:30,"]
    (tmp_path / "study.csv").write_text("\n".join(lines))
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        result = nlcorr.compare(tmp_path / "study.csv", groups=["After", "before"], beats=300)
    assert result.paired and result.groups == ("after", "before")
    assert result["sdnn"].difference.item() == pytest.approx(-20, abs=4)
    assert "Needs 513" in result.skipped["sign_alpha_middle"]


def test_a_difference_that_age_explains_goes_when_age_is_allowed_for():
    age = np.array([*range(20, 52, 4), *range(44, 76, 4)])
    records = [heart(i, sd=0.05 - 0.0005 * years) for i, years in enumerate(age)]
    found = compared(records[:8], records[8:], {"age": age}, measures="sdnn")["sdnn"]
    assert found.difference_low > 0 and found.adjusted_low < 0 < found.adjusted_high


def test_a_measure_can_be_a_covariate():
    a, b = hearts(5), hearts(5, 10)
    result = compared(a, b, measures=["mean_hr", "sdnn"], covariates="mean_hr")
    design = np.column_stack([np.arange(10) < 5, np.ones(10), 60 / np.mean([*a, *b], axis=1)])
    expected = np.linalg.lstsq(design, sdnn([*a, *b]))[0][0]
    assert result["sdnn"].adjusted.item() == pytest.approx(expected)
    assert np.isnan(result["mean_hr"].adjusted)


def test_bad_recordings_are_named_and_change_nothing_else(tmp_path):
    (tmp_path / "empty.txt").touch()
    a, b = hearts(6), hearts(3, 10)
    bad = [tmp_path / "absent.txt", tmp_path / "empty.txt", heart(30, 120), b[0], None]
    result = compared([*a, *bad[:3]], [*b, *bad[3:]], measures="sdnn")
    assert result.table.identical(compared(a, b, measures="sdnn").table)
    errors = [f"{r['file']} {r['error']}" for r in result.records if r["status"] == "error"]
    reasons = ["absent.txt No such", "empty.txt", "120 usable", "same beats as row 10", "is empty"]
    for error, why in zip(errors, reasons, strict=True):
        assert why in error


@pytest.mark.parametrize("paired", [False, True])
def test_three_groups_are_corrected_over_all_pairs_and_measures(paired):
    groups = {"z": hearts(5, sd=0.03), "x": hearts(5, 10), "y": hearts(5, 20)}
    sheet = [
        {"file": rr, "state": name, "subject": "pqrst"[i], "age": 30 + i**2}
        for name, records in groups.items()
        for i, rr in enumerate(records)
    ][:-1]
    with warnings.catch_warnings(action="ignore", category=ReliabilityWarning):
        result = nlcorr.compare(sheet, measures=["sdnn", "mean_hr"], paired=paired)
    z, x, y = map(sdnn, groups.values())
    if paired:  # The subject who lacks y still counts between z and x.
        tests = [stats.ttest_rel(*pair) for pair in ((z, x), (z[:4], y[:4]), (x[:4], y[:4]))]
    else:
        tests = [stats.ttest_ind(*p, equal_var=False) for p in ((z, x), (z, y[:4]), (x, y[:4]))]
    found = result["sdnn"]
    assert found["pair"].values.tolist() == ["z - x", "z - y", "x - y"]
    assert found.p_value.values == pytest.approx([test.pvalue for test in tests])
    assert found.p_corrected.min() == pytest.approx(6 * min(test.pvalue for test in tests))
    assert "SDNN (A > B" in result.verdict and "corrected for 6 tests" in result.key
    last = result.to_dict()["pairs"][-1]
    assert (last["group_a"], last["group_b"]) == ("x", "y")
    assert last["measures"]["sdnn"]["p_value"] == pytest.approx(tests[2].pvalue)


def test_the_later_measures_leave_the_others_corrected_as_they_were():
    def kicked(seed):  # Sudden rises and slow falls.
        kicks = np.random.default_rng(seed).exponential(0.01, 900)
        return 0.8 + signal.lfilter([1], [1, -0.8], kicks)

    a, b = [kicked(seed) for seed in range(4)], hearts(4, 10, n=900)
    result = compared(a, b)
    table, later = result.table.to_dataframe(), ["clustering", "irreversibility"]
    assert result.measures[-2:] == later and "Bonferroni" in result.key
    assert table.p_corrected[:-2].values == pytest.approx(holm(table.p_value[:-2].values))
    assert table.p_corrected[-2:].values == pytest.approx(
        np.fmin(len(table) * table.p_value[-2:], 1)
    )
    assert "Irreversibility (A > B)" in result.verdict
    strengths = [nlcorr.clustering_test(rr).strength for rr in b]
    assert table.mean_b["clustering"] == pytest.approx(np.mean(strengths))
    named = compared(a, b, measures=["sdnn", "irreversibility"]).table
    assert named.p_corrected.values == pytest.approx(holm(named.p_value.values))


def test_drop_outs_are_removed_as_analyze_removes_them():
    a = hearts(2, n=400)
    for rr in a:
        rr[100:106] *= 2  # A spell too long for a running median.
    result = compared(a, hearts(2, 10), measures="rmssd")
    assert result["rmssd"].mean_a.item() == pytest.approx(20 * np.sqrt(0.4), rel=0.1)


def test_an_adjustment_at_the_edge_of_the_data_is_called_an_extrapolation():
    lying = hearts(8, mean=0.9)
    standing = [heart(10 + i, mean=mean) for i, mean in enumerate([0.7] * 7 + [0.92])]
    columns = {"subject": list("pqrstuvw") * 2}
    result = compared(lying, standing, columns, measures="sdnn", covariates="mean_hr")
    assert "covariate" in kinds(result) and "(an extrapolation)" in result.verdict
    assert "shows what is left" not in " ".join(compared(lying, standing, columns).warnings)


def with_missed_beats(rr):
    return np.where(np.arange(rr.size) % 50 == 25, 2 * rr, rr)


@pytest.mark.parametrize(
    ("spoil", "kind"),
    [
        (lambda rr: np.round(128 * rr) / 128, "clock cause_clock"),
        (with_missed_beats, "cleaning"),
        (lambda rr: rr - 0.1, "heart_rate"),
        (lambda rr: rr + 0.05 * np.sin(1.3 * np.arange(rr.size)), "cause_rhythm"),
    ],
)
def test_an_imbalance_is_named(spoil, kind):
    b = [spoil(rr) for rr in hearts(4, 10, n=1100)]
    assert kinds(compared(hearts(4, n=1100), b, measures="sdnn")) == set(kind.split())


def test_covariates_that_cannot_be_told_from_the_group_draw_a_warning():
    a, b = hearts(3), hearts(3, 10)
    result = compared(a, b, {"age": [20, 25, 22, 70, 75, 71]}, measures="sdnn")
    assert kinds(result) == {"covariate"}
    columns = {"subject": list("pqr") * 2, "age": [20, 25, 22, 70, 75, 21]}
    assert kinds(compared(a, b, columns, measures="sdnn")) == {"pairing", "covariate"}
    assert not compared(a, b, columns, measures="sdnn", paired=False).paired
    columns = {"subject": list("pqr") * 2, "weight": [60, 70, 80, 61, 73, 82]}
    assert kinds(compared(a, b, columns, measures="sdnn")) == {"covariate"}


@pytest.mark.parametrize(
    ("columns", "options", "why"),
    [
        ({"group": list("AABBBC")}, {}, r"'C' has fewer than 2.*'A' \(2\), 'B' \(3\), 'C' \(1\)"),
        ({"group": list("AABBCC"), "subject": list("pqpqrs")}, {}, "Some share their subjects"),
        ({}, {"by": "posture"}, "no column 'posture'"),
        ({"group": list("AAAAAB")}, {}, "'B' has fewer than 2"),
        ({"subject": list("pqrpst")}, {}, "1 of 5 subjects are in both groups"),
        ({}, {"paired": True}, "No subject is in both"),
        ({}, {"groups": ["A", "Z"]}, "needs two to 10"),
        ({}, {"beats": 400}, "300 usable beats, and 400 are needed"),
        ({}, {"beats": 10}, "at least 100"),
        ({}, {"measures": "sign_alpha_long"}, "Needs 8,193"),
        ({}, {"measures": ["SDANN"]}, "'sdnn'"),
        ({"age": range(6)}, {"covariates": ["weight"]}, "no covariate 'weight'.*age"),
    ],
)
def test_refusals(columns, options, why):
    with pytest.raises(InputError, match=why):
        compared(hearts(3), hearts(3, 10), columns, **options)


@pytest.mark.sweep
def test_real_people_split_at_random_seldom_differ(mirror):
    records = list(nlcorr.load_cohort("fantasia"))
    result = compared(records[:20], records[20:], beats=1000)
    people = result.subjects.to_dataframe()[result.measures]
    print(f"{people.shape[1]} measures, {people.isna().sum().sum()} missing values")
    rng = np.random.default_rng(0)
    dealt = np.array([rng.permutation(people.to_numpy()) for _ in range(2000)])
    # SciPy's tests take every deal at once; the tests above hold compare's equal to them.
    tests = {"unpaired": partial(stats.ttest_ind, equal_var=False), "paired": stats.ttest_rel}
    for count, design in product((2, 3), tests):
        pairs = combinations(np.split(dealt[:, : 40 - 40 % count], count, axis=1), 2)
        p = [tests[design](a, b, axis=1).pvalue for a, b in pairs]
        p = xr.DataArray(p, {"measure": result.measures}, ("pair", "deal", "measure"))
        apart = result.table.attrs["corrected_apart"] if count == 2 else []
        alarms = np.mean([corrected(p[:, i], apart).min() <= 0.05 for i in range(2000)])
        plain = (p.min(["pair", "measure"]) <= 0.05).mean().item()
        print(f"{count} groups, {design}: {alarms:.1%} corrected, {plain:.1%} not")
        assert alarms <= 0.06 < 0.2 < plain
