"""The controls of the arrow study do what they say, on simulated records."""

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import nlcorr
from nlcorr.studies import arrow, load_results


def measured(rr):
    record = xr.Dataset({"rr": ("beat", rr)}, attrs={"record": "simulated", "cohort": "fantasia"})
    return arrow.measure_record(record)


def test_only_the_impostor_loses_the_arrow_of_one_sided_kicks():
    kicks = np.random.default_rng(0).exponential(0.015, 5000)
    found = measured(0.7 + lfilter([1], [1, -0.8], kicks))
    assert (found.low.drop_sel(version="impostor") > 0.05).all()
    assert abs(found.statistic.sel(version="impostor")) < 0.025


def test_early_beats_fool_neither_the_far_lags_nor_the_strict_rule():
    rr = 0.8 + 0.01 * nlcorr.ar1(10_000, 0.8, rng=0).values
    rr[5::20] -= 0.12
    rr[6::20] += 0.12
    found = measured(rr)
    assert found.p_value.sel(version="record") < 0.001
    assert found.far_p_value.sel(version="record") > 0.05
    assert found.p_value.sel(version="strict") > 0.05


def test_an_impostor_keeps_the_gaps_and_the_values_of_each_window():
    rr = nlcorr.example_rr().values[:2002].copy()
    rr[[10, 1500]] = np.nan
    copy = arrow.impostors(rr, np.random.default_rng(0))["impostor"]
    assert np.array_equal(np.isnan(copy), np.isnan(rr))
    assert np.array_equal(np.sort(copy[:1001]), np.sort(rr[:1001]), equal_nan=True)


def test_each_person_is_stored_once_with_what_the_test_gives(mirror):
    stored = load_results("arrow")
    assert len(set(stored.subject.values)) == stored.sizes["record"]
    rr = nlcorr.clean(nlcorr.load_record("fantasia", "f1y01"))["rr"]
    expected = nlcorr.irreversibility_test(rr, nan_policy="omit").statistic.item()
    found = stored.statistic.sel(record="f1y01", version="record").item()
    assert found == pytest.approx(expected, rel=1e-4)
