from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate, stats

import nlcorr
from nlcorr.studies import compare_groups, compare_paired, subject_means


def records(values, subjects):
    return xr.DataArray(values, {"subject": ("record", list(subjects))}, "record")


@pytest.mark.parametrize(
    ("ours", "scipys", "size"),
    [
        (compare_groups, partial(stats.ttest_ind, equal_var=False), 7),
        (partial(compare_groups, equal_var=True), stats.ttest_ind, 7),
        (compare_paired, stats.ttest_rel, 12),
    ],
)
def test_t_tests_agree_with_scipy(ours, scipys, size):
    rng = np.random.default_rng(0)
    a, b = rng.normal(1, 1, 12), rng.normal(0, 3, size)
    found, expected = ours(a, b, confidence=0.9), scipys(a, b)
    np.testing.assert_allclose(
        found[["t", "df", "p_value", "difference_low", "difference_high"]].to_array(),
        [expected.statistic, expected.df, expected.pvalue, *expected.confidence_interval(0.9)],
    )


def test_students_sleep_data():
    """Hours of sleep gained by ten patients under two drugs (Student, 1908)."""
    first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4]
    result = compare_paired(second, first)
    assert result["difference"] == pytest.approx(1.58)
    assert result["t"] == pytest.approx(4.06, abs=0.005)
    assert (result["n"], result["n_higher"], result["n_lower"]) == (10, 9, 0)
    assert result["p_rank"] == pytest.approx(2 / 2**9)


@pytest.mark.parametrize("shift", [0, 0.8, -3, 40])
@pytest.mark.parametrize("n", [3, 20])
def test_the_ends_of_the_effect_size_interval_put_t_in_the_tails(shift, n):
    result = compare_paired(np.random.default_rng(n).normal(shift, 1, n), np.zeros(n))
    t, spread = result["t"].item(), stats.chi(n - 1, scale=(n - 1) ** -0.5)
    for end, tail in (("low", 0.975), ("high", 0.025)):
        centre = result[f"effect_size_{end}"].item() * n**0.5
        s = np.linspace(0, 6, 60_001)
        below = integrate.trapezoid(stats.norm.cdf(t * s - centre) * spread.pdf(s), s)
        assert below == pytest.approx(tail, abs=1e-5)


def test_intervals_cover_the_truth():
    rng = np.random.default_rng(1)
    result = compare_groups(rng.normal(1, 1, (600, 18)), rng.normal(0, 1, (600, 15)))
    for name, truth in {"difference": 1, "effect_size": 1, "auc": stats.norm.cdf(2**-0.5)}.items():
        covered = (result[f"{name}_low"] < truth) & (truth < result[f"{name}_high"])
        assert 0.92 < covered.mean() < 0.98


def test_auc_counts_pairs_and_keeps_a_width_when_groups_do_not_overlap():
    assert compare_groups([1, 2, 3], [2, 0])["auc"] == pytest.approx(4.5 / 6)
    apart, reverse = compare_groups([5, 6, 7], [1, 2, 3]), compare_groups([1, 2, 3], [5, 6, 7])
    assert apart["auc_low"] < 0.6 and apart["auc"] == apart["auc_high"] == 1
    assert reverse["auc_high"] == pytest.approx(1 - apart["auc_low"].item())
    assert apart["effect_size"] == pytest.approx(4)


def test_a_subject_counts_once_however_many_records_they_have():
    repeated = compare_groups(records([1, 3, np.nan, 5, 9], "AAABC"), records([0, 1], "DE"))
    xr.testing.assert_allclose(repeated, compare_groups([2, 5, 9], [0, 1]))


def test_pairs_are_matched_by_subject_and_the_unmatched_are_counted():
    expected = compare_paired([1, 2, 4], [0, 3, 1]).assign(n_omitted=1)
    for wrap in (records, lambda values, names: pd.Series(values, list(names))):
        a, b = wrap([1, 2, 4, 7], "ABCD"), wrap([1, 3, 0], "CBA")
        xr.testing.assert_allclose(compare_paired(a, b, nan_policy="omit"), expected)


def test_other_dimensions_are_a_batch():
    values = xr.DataArray(
        np.random.default_rng(2).normal(size=(8, 2)),
        {"subject": ("record", list("ABCDEFGH")), "alpha": [0.1, 0.5]},
        ("record", "alpha"),
    )
    values[0, 1] = np.nan
    result = compare_groups(values[:4], values[4:], nan_policy="omit")
    alone = compare_groups(values.values[1:4, 1], values.values[4:, 1]).assign(n_omitted=1)
    xr.testing.assert_allclose(result.sel(alpha=0.5, drop=True), alone)
    assert result["n_a"].values.tolist() == [4, 3]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: compare_groups([1], [1, 2]), "at least 2"),
        (lambda: compare_groups([1, 1], [2, 2]), "constant"),
        (lambda: compare_groups([1, 2, np.nan], [1, 2]), "nan_policy='omit'"),
        (lambda: compare_groups([1, np.inf], [1, 2]), "infinite"),
        (lambda: compare_groups([], [1, 2]), "one value a subject"),
        (lambda: compare_groups(xr.Dataset(), [1, 2]), "one of its variables"),
        (lambda: compare_groups([1, 2], [1, 2], confidence=95), "confidence"),
        (lambda: compare_groups([1, 2], [1, 2], dim="record"), "dim is 'record'"),
        (lambda: compare_groups(np.eye(2), np.eye(3)), "same labels"),
        (lambda: compare_groups(records([1, 2], "AB"), records([1, 2], "BC")), "B is in both"),
        (lambda: compare_paired([1, 2, 3], [1, 2]), "same subjects"),
        (lambda: compare_paired([1], [2]), "at least 2"),
        (lambda: compare_paired([0.1, 0.2], [0.3, 0.4]), "same amount"),
        (lambda: subject_means(xr.DataArray([1])), "coordinate 'subject'"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(nlcorr.InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("n", "tied", "method"),
    [
        (9, True, stats.PermutationMethod()),
        (14, True, "approx"),
        (14, False, "exact"),
        (50, False, "exact"),
        (51, False, "approx"),
    ],
)
def test_the_signed_rank_test_has_one_method_for_each_size(n, tied, method):
    change = np.random.default_rng(n).normal(1, 2, n)
    change = np.append(change[1:].round(), 0) if tied else change
    expected = stats.wilcoxon(change, method=method).pvalue
    assert compare_paired(change, np.zeros(n)).p_rank == pytest.approx(expected, rel=1e-12)


def test_nine_tied_rises_are_as_rare_as_nine_heads_or_tails():
    assert compare_paired([1, 1, 1, 2, 2, 2, 3, 3, 3], np.zeros(9)).p_rank == 2 / 2**9
