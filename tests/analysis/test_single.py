"""analyze agrees with the estimators that it calls, and says what it could not do."""

import csv
import io

import numpy as np
import pytest
import xarray as xr

import nlcorr
from nlcorr import InputError, ReliabilityWarning, analyze
from nlcorr.analysis import export
from nlcorr.analysis.measures import EXPONENTS
from nlcorr.studies import context, load_results


def heartbeat(n, seed=0):
    return 0.8 + 0.02 * np.asarray(nlcorr.ar1(n, 0.8, rng=seed))


def quick(data, **options):
    return analyze(data, n_surrogates=0, intervals=False, **options)


def test_agrees_with_the_estimators_on_the_cleaned_record():
    result = analyze(nlcorr.example_rr(), n_surrogates=19)
    rr = nlcorr.clean(nlcorr.example_rr())["rr"]
    omit = {"nan_policy": "omit"}
    test = nlcorr.nonlinearity_test(rr, n_surrogates=19, rng=0, **omit)
    for name in ("delta", "noise_floor", "p_value", "sigma"):
        assert result[name] == pytest.approx(test[name].item())
    curves = nlcorr.magnitude_sign_dfa(rr, scales=nlcorr.log_scales(16, 64, count=9), **omit)
    alpha = nlcorr.scaling_exponent(curves)["alpha"]
    for part in ("magnitude", "sign"):
        assert result[f"{part}_alpha_middle"] == pytest.approx(alpha.sel(series=part).item())
    assert result["entropy_kw"] == nlcorr.symbolic_entropy(rr, alpha=0.05, **omit)
    assert result["entropy_base_scale"] == nlcorr.symbolic_entropy(rr, method="base-scale", **omit)


def test_every_kind_of_input_gives_one_result(tmp_path):
    ms = np.round(1000 * heartbeat(600))
    path = tmp_path / "rr.txt"
    np.savetxt(path, ms, "%d")
    expected = quick(ms).measures
    record = nlcorr.read_rr(path)
    for data in (
        path,
        io.BytesIO(path.read_bytes()),
        record,
        record["rr"],
        nlcorr.clean(record),
        (ms / 1000).tolist(),
        np.append(0, ms.cumsum()) / 1000,
    ):
        xr.testing.assert_allclose(quick(data).measures, expected)


def test_repeatable_by_default():
    first, again, other = (analyze(heartbeat(200), **o) for o in ({}, {}, {"rng": 1}))
    assert first.to_dict() == again.to_dict()
    assert first["sigma"] != other["sigma"]


def test_verdicts_on_known_processes():
    rng = np.random.default_rng(0)
    noise = rng.normal(size=2000)
    options = {"heartbeat": False, "increments": False}
    assert "no clear sign" in quick(noise, **options).verdict
    stormy = noise * np.repeat(rng.lognormal(sigma=0.5, size=100), 20)
    assert "come in clusters, and" in quick(stormy, **options).verdict
    assert "cannot tell" in quick(heartbeat(200)).verdict


def test_the_tests_that_need_no_surrogates_are_those_of_the_package():
    result = analyze(nlcorr.example_rr(), stop=900, n_surrogates=0)
    (row,) = csv.DictReader(io.StringIO(export.csv_text([export.entry("hour", result)])))
    for name, test, size in (
        ("clustering", nlcorr.clustering_test, "strength"),
        ("irreversibility", nlcorr.irreversibility_test, "statistic"),
    ):
        expected = test(result.record["rr"], nan_policy="omit")
        assert float(row[name]) == result[name] == expected[size]
        for part in ("low", "high", "p_value"):
            assert float(row[f"{name}_{part}"]) == expected[part]


def test_uncorrelated_changes_give_the_exponents_that_are_shown_beside_them():
    walk = np.random.default_rng(0).normal(size=2**16).cumsum()
    result = quick(walk, heartbeat=False)
    assert list(result.uncorrelated) == list(EXPONENTS)
    for name, expected in result.uncorrelated.items():
        assert result[name] == pytest.approx(expected, abs=0.015 if "short" in name else 0.04)
    assert "uncorrelated 1.44" in str(result)


def test_prices_and_their_returns_agree():
    returns = np.random.default_rng(0).normal(0, 0.01, 600)
    prices = quick(50 * np.exp(np.append(0, returns.cumsum())), heartbeat=False, log=True)
    changes = quick(returns, heartbeat=False, increments=False)
    for name in ("delta", "magnitude_alpha_middle", "sign_alpha_short", "irreversibility"):
        assert prices[name] == pytest.approx(changes[name])
    assert prices.counts["n_removed"] == 0


@pytest.mark.parametrize(
    ("name", "needed"),
    [
        ("delta", 101),
        ("sign_alpha_short", 129),
        ("entropy_kw", 258),
        ("magnitude_alpha_middle", 513),
        ("sign_alpha_long", 8193),
    ],
)
def test_the_stated_length_is_exactly_enough(name, needed):
    short = quick(heartbeat(needed - 1))
    assert np.isnan(short[name])
    assert short.skipped[name] == f"Needs {needed:,} beats; has {needed - 1:,}."
    assert short.skipped[name] in str(short)
    assert np.isfinite(quick(heartbeat(needed))[name])


def test_no_increment_spans_a_gap():
    rr = heartbeat(400)
    record = xr.Dataset({"rr": ("beat", rr), "gap_before": ("beat", np.arange(400) == 200)})
    result = quick(record)
    split = nlcorr.nonlinearity_index(np.insert(rr, 200, np.nan), nan_policy="omit")
    assert result["delta"] == split["delta"]
    assert (result.counts["n_read"], result.counts["n_gaps"]) == (400, 1)


def test_counts_cover_the_time_range_only():
    rr = heartbeat(1000)
    rr[[10, 500]] = 1.1, 0.2
    ends = rr.cumsum()
    result = quick(rr, start=300, stop=600)
    assert result.counts["n_read"] == np.sum((ends > 300) & (ends <= 600))
    assert (result.counts["n_outlier"], result.counts["n_out_of_range"]) == (0, 1)
    assert result.counts["duration"] == pytest.approx(300, abs=1)
    assert quick(rr, tolerance=None).counts["n_removed"] == 1
    assert quick(rr, heartbeat=False, start=5, stop=300).counts["n_read"] == 295


def test_heavy_cleaning_warns():
    rr = heartbeat(500)
    rr[::10] = 1.6
    # A tenth of the intervals, each twice as long as the rest: 2/11 of the time.
    with pytest.warns(ReliabilityWarning, match="18% of the record"):
        assert "Warning: 18%" in str(quick(rr))


@pytest.mark.parametrize(
    ("data", "options", "cause"),
    [
        (np.full(300, 0.8), {}, "constant"),
        (np.ones((2, 300)), {}, "one series"),
        (75 + heartbeat(300), {}, "beats per minute"),
        (heartbeat(300), {"start": 900}, "runs from"),
        (heartbeat(300), {"start": 9, "stop": 3}, "stop is 3"),
        (heartbeat(300), {"start": 900, "heartbeat": False}, "No value"),
        (heartbeat(300), {"n_surrogates": 5}, "at least 19"),
        (heartbeat(300), {"log": True}, "not heartbeats"),
        (heartbeat(300), {"column": 2}, "column does not apply"),
        (heartbeat(300) - 1, {"log": True, "heartbeat": False}, "positive"),
    ],
)
def test_refusals(data, options, cause):
    with pytest.raises(InputError, match=cause):
        analyze(data, **options)


def test_the_opening_counts_increments_and_not_gaps():
    values = np.array([np.nan, 1, np.nan, 2, 3, np.nan, 4, 5, 6])
    np.testing.assert_array_equal(context.opening(values, 2), [2, 3, np.nan, 4, 5])
    assert context.opening(values, 4) is None


def test_stored_context_is_what_analyze_gives(mirror):
    cleaned = nlcorr.clean(nlcorr.load_record("fantasia", "f1y01"))["rr"].values
    result = quick(context.opening(cleaned, 1024), heartbeat=False)
    stored = load_results("context").sel(record="f1y01", length=1024)
    for name in context.NAMES:
        assert result[name] == pytest.approx(stored[name].item(), rel=1e-6, nan_ok=True)


def test_a_long_gap_counts_for_the_time_that_it_lasts():
    record = nlcorr.example_rr()[:1000].to_dataset()
    second_half = np.arange(1000) >= 500
    record["time"] = record["time"] + second_half * record["time"][-1].item()
    record["gap_before"] = ("beat", np.arange(1000) == 500)
    with pytest.warns(nlcorr.ReliabilityWarning, match="5[01]% of the record"):
        nlcorr.analyze(record, n_surrogates=0)


def test_the_measures_of_a_logged_series_do_not_depend_on_its_unit():
    prices = np.exp(0.01 * nlcorr.fgn(600, 0.5, rng=0).values.cumsum())
    pounds, pence = (
        nlcorr.analyze(unit * prices, heartbeat=False, log=True, n_surrogates=0).to_dict()
        for unit in (1, 100)
    )
    assert pounds["measures"] == pytest.approx(pence["measures"])
