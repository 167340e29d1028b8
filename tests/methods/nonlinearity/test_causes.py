"""Planted causes are named, plain records get none, and no answer depends on the unit."""

import numpy as np
import pytest
import xarray as xr

import nlcorr
from nlcorr.methods.nonlinearity.causes import clock_tick, examine
from nlcorr.methods.nonlinearity.early_beats import early_beats


def named(values, **options):
    return {name for name, check in examine(np.asarray(values), **options).items() if check.present}


def plain(n, seed=0):
    return 0.8 + 0.02 * nlcorr.ar1(n, 0.8, rng=seed).values


@pytest.mark.parametrize(
    ("kind", "cause"),
    [("step", "drift"), ("rate", "distortion")]
    + [(kind, kind) for kind in ("drift", "clock", "ectopy", "rhythm")],
)
def test_a_planted_cause_is_named(kind, cause):
    assert sum(cause in named(nlcorr.simulate_rr(kind, 1500, rng=s)) for s in range(10)) >= 8


@pytest.mark.parametrize("kind", ["linear", "pink", "heavy_tails"])
def test_a_plain_record_seldom_gets_a_cause(kind):
    assert sum(bool(named(nlcorr.simulate_rr(kind, 1500, rng=s))) for s in range(20)) <= 2


def test_scores_ignore_the_unit_and_work_on_a_batch():
    rr = nlcorr.simulate_rr("drift+ectopy+rhythm", 2000, rng=0).values
    found = nlcorr.dull_causes(np.stack([rr, 1000 * rr]))
    xr.testing.assert_allclose(found.isel(dim_0=0), found.isel(dim_0=1))
    assert found["present"].sel(cause=["drift", "ectopy", "rhythm"]).all()


def test_the_facts_are_those_that_were_planted():
    noise = np.random.default_rng(0).normal(size=16_000) * np.repeat([1, 2], 8000)
    assert examine(noise, increments=False)["drift"].score == pytest.approx(2, rel=0.1)
    wave = examine(plain(2000) + 0.03 * np.sin(2 * np.pi * np.arange(2000) / 4.6))["rhythm"]
    assert wave.facts["period"] == pytest.approx(4.6, abs=0.1)
    # The slope of 1/rate grows as the square of the interval.
    rate = examine(nlcorr.simulate_rr("rate", 20_000, strength=0.05, rng=0).values)["distortion"]
    assert rate.score == pytest.approx((1.05 / 0.95) ** 2, rel=0.04)


def test_gaps_neither_make_nor_hide_a_cause():
    gaps = np.where(np.random.default_rng(0).random(3000) < 0.05, np.nan, 0)
    gaps[1000:1400] = np.nan
    assert named(plain(3000) + gaps + 0.2 * (np.arange(3000) > 1200)) == set()
    assert "rhythm" in named(nlcorr.simulate_rr("rhythm", 3000, rng=0) + gaps)


def test_a_short_record_gets_no_scores():
    found = nlcorr.dull_causes(plain(50))
    assert found["score"].isnull().all()
    assert not found["present"].any()


@pytest.mark.parametrize("rate", [128, 250, 256, 1000])
@pytest.mark.parametrize("digits", [3, 6])
def test_the_tick_is_found_however_it_was_written(rate, digits):
    rr = np.round(np.round(plain(2000) * rate) / rate, digits)
    assert clock_tick(abs(nlcorr.increments(rr).values)) == pytest.approx(1 / rate, rel=0.02)


def test_continuous_values_have_no_tick():
    assert clock_tick(np.abs(np.diff(plain(2000)))) is None


@pytest.mark.parametrize(
    ("kind", "pattern", "early"),
    [
        ("single", [0.85, 1.15], [0]),
        ("bigeminy", [0.65, 1.35] * 4, [0, 2, 4, 6]),
        ("runs", [0.6] * 5, [0, 1, 2, 3, 4]),
    ],
)
def test_each_early_beat_is_marked(kind, pattern, early):
    rr = plain(600)
    for start in (100, 400):
        rr[start : start + len(pattern)] *= pattern
    found = early_beats(rr)
    marked = np.flatnonzero(np.any(list(found.values()), axis=0))
    assert marked.tolist() == [start + k for start in (100, 400) for k in early]
    assert found[kind].sum() >= 0.75 * marked.size


def test_trigeminy_is_found_although_it_sets_the_usual_size():
    assert early_beats(plain(300) * np.tile([1, 0.75, 1.25], 100))["single"].sum() >= 95


def test_an_irregular_pulse_is_not_called_premature():
    pulses = np.random.default_rng(0).lognormal(np.log(0.7), 0.2, (10, 1000))
    assert sum("ectopy" in named(rr) for rr in pulses) <= 2
