"""The verdict rests on the clustering test, names the causes, and gives advice that works."""

import json
import re
import warnings

import numpy as np
import pytest

import nlcorr
from nlcorr import InputError, ReliabilityWarning
from nlcorr.display.report import html_report
from nlcorr.display.report_figures import context
from nlcorr.methods.nonlinearity.causes import Check


def analyze(data, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ReliabilityWarning)
        return nlcorr.analyze(data, **{"n_surrogates": 19, "intervals": False, **options})


def plain(n):
    return 0.8 + 0.02 * nlcorr.ar1(n, 0.8, rng=0).values


def test_the_verdict_follows_the_clustering_test_and_not_the_plain_one():
    dull = analyze(nlcorr.simulate_rr("drift", 2000, strength=0.6, rng=0))
    assert dull["p_value"] <= 0.05 < dull["clustering_p_value"]
    assert dull.headline.startswith("There is no clear sign")
    assert "easily fooled" in dull.verdict
    assert "Also seen: a drifting spread" in str(dull)
    assert dull.to_dict()["causes"] == ["drift"]
    assert "--start" in dull.to_dict()["evidence"]["drift"]["remedy"]
    real = analyze(nlcorr.simulate_rr("garch", 3000, rng=0))
    assert "come in clusters, and the effect is" in real.headline
    test = nlcorr.robust_test(real.record["rr"], n_surrogates=19, rng=0, nan_policy="omit")
    assert real.to_dict()["measures"]["robust_p_value"] == test["p_value"]
    assert "robust" not in (str(real) + html_report(real)).lower()


@pytest.mark.parametrize(
    ("strength", "p", "words"),
    [
        (0.01, 1e-9, "the effect is weak"),
        (0.07, 1e-9, "the effect is moderate"),
        (0.2, 1e-9, "the effect is strong"),
        (0.003, 1e-9, "too faint to trust"),
        (0.006, 0.01, "borderline"),
        (0.02, 0.04, "borderline"),
        (0.02, 0.06, "borderline"),
        (0, 0.5, "no clear sign"),
        (-0.002, 0.99, "no clear sign"),
        (-0.03, 0.99, "more even than chance"),
    ],
)
def test_the_headline_speaks_of_size_and_of_significance(strength, p, words):
    result = analyze(plain(900), n_surrogates=0)
    result.measures.update({"clustering": strength, "clustering_p_value": p})
    result.measures["clustering_low"] = strength - 0.007
    result.measures["clustering_high"] = strength + 0.007
    assert words in result.headline


def test_the_arrow_is_named_the_right_way_round():
    teeth = 0.9 - 0.01 * (np.arange(900) % 7.3) + 0.1 * (plain(900) - 0.8)  # Sudden lengthening.
    assert "the heart slows in fewer, larger steps" in analyze(teeth, n_surrogates=0).verdict
    assert "quickens in fewer, larger steps" in analyze(teeth[::-1], n_surrogates=0).verdict


def test_the_headline_names_a_clear_arrow_unless_early_beats_may_make_it():
    hour = analyze(nlcorr.example_rr(), n_surrogates=0)
    assert re.fullmatch(r"Like most .* clear arrow of time .* no clear sign .*", hour.headline)
    assert "arrow" not in analyze(plain(900), n_surrogates=0).headline
    hour.checks["ectopy"] = Check(10, 2)
    assert "arrow" not in hour.headline
    assert "premature beats can account for that" in hour.verdict


def test_an_arrow_whose_interval_holds_zero_is_given_no_direction():
    result = analyze(plain(900), n_surrogates=0)
    result.measures.update({"irreversibility_p_value": 1e-4, "irreversibility_low": -0.02})
    result.measures["irreversibility_high"] = 0.002
    assert "but not on average" in result.verdict
    assert "arrow" not in result.headline


@pytest.mark.parametrize(("p", "shown"), [(1.0, "1.0"), (0.2, "0.20"), (0.0044, "0.0044")])
def test_a_p_value_reads_the_same_in_the_text_and_the_table(p, shown):
    result = analyze(plain(900), n_surrogates=0)
    result.measures["clustering_p_value"] = p
    assert result.text("clustering_p_value") == shown
    assert f"p = {shown})" in result.verdict


def test_a_short_whole_record_is_not_told_of_losses_or_gaps():
    result = analyze(plain(70))
    assert re.match(r"5\d s of heartbeats.* none of its", result.quality)
    assert re.fullmatch(r"Needs 100 unbroken .*; has 6\d\.", result.skipped["irreversibility"])


def test_beats_that_an_annotated_file_calls_normal_are_not_just_called_premature(mirror):
    result = analyze(mirror / "mitdb/1.0.0/119.atr", n_surrogates=0)
    assert "mostly intervals labelled abnormal" in result.quality
    assert "marks other beats as abnormal and not these" in result.warnings[-1]


def test_changes_that_grow_at_short_intervals_are_not_called_usual():
    usual = nlcorr.simulate_rr("rate", 2000, rng=0).values
    found = [analyze(rr, n_surrogates=0).evidence["distortion"] for rr in (usual, 2 - usual)]
    assert ["when the heart is slow" in one["evidence"] for one in found] == [True, False]
    assert ["usual" in one["remedy"] for one in found] == [True, False]


def test_drift_is_placed_in_time():
    rr = 0.75 + (plain(1600) - 0.8) * np.where(np.arange(1600) // 200 == 6, 3, 1)
    # Beat 1,300, at 0.75 s a beat, falls in the seventeenth minute.
    assert "large around minute 17 " in analyze(rr, n_surrogates=0).evidence["drift"]["evidence"]


@pytest.mark.parametrize("name", ["eur_usd", "river", "geomagnetic"])
def test_other_series_are_not_told_of_beats(name):
    series = nlcorr.example_series(name)[:7200]
    result = analyze(series, heartbeat=False, log=name != "geomagnetic", n_surrogates=0)
    assert not re.search(r"(?i)beat|heart|bpm|clock|ectopy|sigh", str(result))
    assert (result.record["date"].values == series["date"].values).all()
    if name == "eur_usd":
        assert "stormy spells" in result.headline
        assert re.search(r"around 20\d\d-", result.evidence["drift"]["evidence"])


def test_the_overview_of_other_series_has_no_columns_for_a_heart():
    series, heart = (analyze(plain(60), heartbeat=kind) for kind in (False, True))
    assert "SDNN" not in html_report(series, series)
    assert "SDNN" in html_report(series, heart).split("<section>")[0]


def test_a_random_walk_has_no_stormy_spells():
    walk = np.random.default_rng(0).normal(size=4000).cumsum()
    result = analyze(walk, heartbeat=False, n_surrogates=0)
    assert "slow_clustering" in result.measures
    assert "stormy" not in result.headline


def test_a_runner_with_a_loose_strap_is_told_so(devices):
    result = analyze(devices / "garmin.FIT", n_surrogates=0)
    assert result["rmssd"] < 10
    page = html_report(result)
    for text in (" ".join(str(result).split()), page):
        order = [text.index(words) for words in ("exercise", "poor contact", "clusters", "RMSSD")]
        assert order == sorted(order)
        assert "premature" not in text
    assert page.index("<img") < page.index("poor contact")
    assert isinstance(context(result), str)


def test_only_a_fast_human_heart_is_called_exercise():
    rest, run = plain(600), plain(600) / 2
    records = (rest, run, np.append(rest, run[:200]))
    assert [analyze(rr, n_surrogates=0).exercise for rr in records] == [False, True, True]
    mouse = analyze(rest / 8, rr_range=(0.05, 0.3), n_surrogates=0)
    assert not mouse.exercise
    assert isinstance(context(mouse), str)


def test_a_short_record_cannot_tell_and_every_heart_gets_the_caution():
    verdict = analyze(plain(300)).verdict
    for words in (
        "cannot tell",
        "800 beats and has 300",
        "atrial fibrillation",
        "pacemaker",
        "optical",
    ):
        assert words in verdict
    assert "pacemaker" not in analyze(plain(300), heartbeat=False).verdict


def test_a_smaller_tolerance_removes_mild_premature_beats_as_advised():
    rr = nlcorr.simulate_rr("ectopy", 1000, strength=0.02, rng=0)
    before, after = analyze(rr), analyze(rr, tolerance=0.1)
    assert "--tolerance, such as to 0.1" in before.evidence["ectopy"]["remedy"]
    assert "Also seen: premature beats" in str(before)
    assert after["delta"] < before["delta"] / 3


def test_runs_of_early_beats_pass_cleaning_and_are_reported():
    rr = plain(600)
    rr[100:106] *= 0.6
    rr[300:308] *= 0.6
    with pytest.warns(ReliabilityWarning, match="14 premature beats in bigeminy or runs"):
        result = nlcorr.analyze(rr, n_surrogates=0, intervals=False)
    assert result.counts["n_removed"] == 0
    assert "14 in runs" in result.evidence["ectopy"]["evidence"]


def test_deep_breathing_is_kept_by_the_tolerance_that_is_advised():
    rr = plain(400) + 0.5 + 0.22 * np.sin(2 * np.pi * np.arange(400) / 4.1)
    (warning,) = analyze(rr).warnings
    assert "deep breathing" in warning
    assert "--tolerance, such as to 0.4" in warning
    assert analyze(rr, tolerance=0.4).counts["n_removed"] == 0


@pytest.mark.parametrize(
    ("name", "cause", "words"),
    [
        ("exercise-ramp-no-warning", "drift", "--start and --stop"),
        ("bigeminy-none-removed", "ectopy", "bigeminy"),
        ("paced-heart-128hz-clock", "clock", "one clock tick"),
        ("mild-premature-beats-not-named", "ectopy", "12 premature beats"),
        ("deep-breathing-removed-as-artefact", "rhythm", "--tolerance"),
    ],
)
def test_hard_inputs(hard_inputs, name, cause, words):
    result = analyze(hard_inputs / f"verdict-{name}.txt")
    assert cause in result.causes
    assert words in " ".join(result.warnings)
    assert "the effect is" not in result.headline


def test_a_fast_heart_is_refused_with_the_option_that_reads_it():
    mouse = np.append(plain(400) * 140, 300)
    with pytest.raises(
        InputError, match=r"400 of 401 intervals lie outside 0.25-2 s.*set rr_range"
    ):
        analyze(mouse, unit="ms")
    with pytest.raises(InputError, match="400 of 400.*set rr_range"):
        analyze(mouse[:-1], unit="ms")
    assert analyze(mouse, rr_range=(0.05, 0.3))["mean_hr"] == pytest.approx(60 / 0.112, rel=0.01)


def test_beats_counts_only_those_that_are_kept():
    rr = plain(1000)
    rr[[5, 50, 900]] = 1.6
    counts = analyze(rr, beats=500).counts
    assert (counts["n_kept"], counts["n_removed"]) == (500, 2)
    with pytest.raises(InputError, match="only 997 are usable"):
        analyze(rr, beats=1000)


def test_ordinary_measures_are_for_heartbeats_alone():
    result = analyze(nlcorr.example_rr(), stop=600, n_surrogates=0)
    for name, value in nlcorr.ordinary_measures(result.record["rr"], nan_policy="omit").items():
        assert result[name] == value
    series = analyze(plain(300), heartbeat=False)
    assert np.isnan(series["sdnn"])
    assert "SDNN" not in str(series)


def test_intervals_depend_neither_on_the_unit_nor_on_the_tests():
    first = analyze(plain(600), intervals=True).intervals
    second = analyze(1000 * plain(600), intervals=True, n_surrogates=0).intervals
    assert len(first) == 9
    np.testing.assert_allclose(list(first.values()), list(second.values()))


@pytest.mark.parametrize("heartbeat", [True, False])
@pytest.mark.parametrize(
    "values",
    [
        np.tile([0.8, 0.9], 300),
        np.linspace(0.6, 0.9, 600),
        np.where(np.arange(900) == 400, 0.85, 0.8),
        np.append(np.full(500, 0.8), plain(100)),
        np.where(np.arange(600) % 2, np.nan, plain(600)),
        np.where(np.arange(4500) % 4, plain(4500), np.nan),
    ],
)
def test_degenerate_records_give_plain_data_and_no_stray_warning(values, heartbeat):
    result = analyze(
        nlcorr.clean(values) if heartbeat else values, heartbeat=heartbeat, intervals=True
    )
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["verdict"] == result.verdict
    assert "nan" not in str(result).split()
