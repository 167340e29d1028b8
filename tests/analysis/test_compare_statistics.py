import numpy as np
import pandas as pd
import pytest
from scipy import stats

from nlcorr import InputError
from nlcorr.analysis.compare_statistics import adjusted, contrast, holm

GROUP = np.repeat([1.0, 0.0], [8, 20])
ONES = np.ones((28, 1))


def test_with_no_covariate_and_equal_sizes_the_error_is_welchs():
    y = np.random.default_rng(0).normal(0, np.repeat([3, 1], 14))
    found = adjusted(y, np.repeat([1.0, 0.0], 14), ONES)
    t = stats.ttest_ind(y[:14], y[14:], equal_var=False).statistic
    assert found["adjusted_p_value"] == pytest.approx(2 * stats.t.sf(abs(t), 26))


def test_in_pairs_the_adjusted_change_is_the_intercept():
    x, y = np.random.default_rng(0).normal(1, 1, (2, 28))
    found = adjusted(y, ONES[:, 0], x[:, None])
    assert found["adjusted"] == pytest.approx(stats.linregress(x, y).intercept)


def test_adjusted_intervals_cover_the_truth_when_age_confounds_and_spreads_differ():
    rng, covered, naive = np.random.default_rng(0), [], []
    for _ in range(1000):
        age = rng.normal(50 + 10 * GROUP, 10)
        y = 2 * GROUP - 0.5 * age + rng.normal(0, 1 + 2 * GROUP)
        found = adjusted(y, GROUP, np.column_stack([ONES, age]))
        covered.append(found["adjusted_low"] < 2 < found["adjusted_high"])
        naive.append(y[:8].mean() - y[8:].mean())
    assert np.mean(covered) == pytest.approx(0.95, abs=0.02) and np.mean(naive) < -2


def test_a_missing_covariate_or_a_category_of_one_removes_that_subject_alone():
    y, age = np.random.default_rng(0).normal(size=(2, 28))
    without = adjusted(y[1:], GROUP[1:], np.column_stack([ONES, age])[1:])
    alone = adjusted(y, GROUP, np.column_stack([ONES, age, np.arange(28) == 0]))
    age[0] = np.nan
    assert adjusted(y, GROUP, np.column_stack([ONES, 1e9 * age])) == pytest.approx(without)
    assert alone == pytest.approx(without | {"n_adjusted": 28})


def test_a_covariate_that_is_the_group_is_refused():
    with pytest.raises(InputError, match="tell which group"):
        adjusted(np.arange(28.0), GROUP, np.column_stack([ONES, 3 - GROUP]))


@pytest.mark.parametrize("seed", range(5))
def test_holm_rejects_what_the_step_down_procedure_rejects(seed):
    p = np.random.default_rng(seed).uniform(size=9) ** 4
    for level in (0.01, 0.05, 0.3):
        left = sorted(p)
        while left and left[0] <= level / len(left):
            left.pop(0)
        assert sorted(p[holm(p) > level]) == left


@pytest.mark.parametrize("higher", [0, 9, 12])
def test_the_paired_auc_is_a_share_with_wilsons_interval(higher):
    change = np.arange(1.0, 13) * np.where(np.arange(12) < higher, 1, -1)
    found = contrast(pd.Series(change), pd.Series(np.zeros(12)), paired=True)
    interval = stats.binomtest(higher, 12).proportion_ci(method="wilson")
    assert [found[k] for k in ("auc", "auc_low", "auc_high")] == pytest.approx(
        [higher / 12, *interval]
    )


def test_in_pairs_a_tie_is_half_a_win():
    found = contrast(pd.Series([1.0, 2, 3, 0, -1]), pd.Series(np.zeros(5)), paired=True)
    ends = np.array([found["auc_low"], found["auc_high"]])
    assert found["auc"] == 0.7
    assert abs(0.7 - ends) / np.sqrt(ends * (1 - ends) / 5) == pytest.approx(stats.norm.ppf(0.975))
