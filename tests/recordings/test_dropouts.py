"""Drop-outs are found in a real record, and rhythms that only resemble them are left alone."""

import numpy as np
import pytest

import nlcorr
from nlcorr.recordings.dropouts import find_dropouts

pytestmark = pytest.mark.filterwarnings("ignore::nlcorr.ReliabilityWarning")
HOUR = nlcorr.example_rr().values
RANDOM = np.random.default_rng(0).random(HOUR.size)
BEAT = np.arange(HOUR.size)


def analyze(rr, **options):
    return nlcorr.analyze(rr, n_surrogates=0, intervals=False, **options)


def steady(n):
    return 0.8 + 0.02 * nlcorr.ar1(n, 0.8, rng=0).values


@pytest.mark.parametrize("pace", [1, 2])
@pytest.mark.parametrize(
    "missed",
    [RANDOM < 0.1, (BEAT % 200 > 160) & (RANDOM < 0.5), (BEAT % 300 > 240) & (BEAT % 2 == 0)],
    ids=["singly", "in spells", "every other beat in spells"],
)
def test_rmssd_survives_a_tenth_of_the_beats_being_missed(missed, pace):
    whole = np.maximum(HOUR / pace, 0.31)
    result = analyze(np.diff(np.append(0, whole.cumsum()[~missed])))
    assert result["rmssd"] == pytest.approx(analyze(whole)["rmssd"], rel=0.1)
    merged = np.sum(missed[:-1] & ~missed[1:])
    assert result.counts["n_dropout"] == pytest.approx(merged, rel=0.1)
    assert "poor contact" in result.quality
    assert "premature" not in " ".join(result.warnings)


def test_a_burst_of_noise_is_removed_whole_and_nothing_else():
    rr = steady(1000) / 2
    rr[500:560] = 0.22 + 0.5 * RANDOM[:60]
    found = np.flatnonzero(find_dropouts(rr, 0.25))
    assert found.size >= 55
    assert found.min() >= 500 and found.max() < 560


def with_early_beats(every, early):
    rr = steady(600)
    rr[200:400:every] *= early
    rr[201:401:every] *= 2 - early
    return rr


@pytest.mark.parametrize(
    "rr",
    [
        HOUR,
        steady(600) * np.tile([0.65, 1.35], 300),
        with_early_beats(2, 0.6),
        with_early_beats(3, 0.6),
        with_early_beats(40, 0.35),
        np.random.default_rng(0).lognormal(-0.3, 0.25, 2000),
        steady(600) + 0.4 + 0.3 * np.sin(np.arange(600) / 1.5),
        steady(600) * np.repeat([0.5, 1], 300),
        steady(600) * (0.6 + 0.6 * np.exp(-(((np.arange(600) - 300) / 6) ** 2))),
        np.array([0.8]),
        np.array([np.nan, np.inf, 0, -1]),
    ],
    ids=[
        *("the packaged hour", "bigeminy", "a spell of it", "trigeminy", "long pauses"),
        *("an irregular pulse", "deep breathing", "a step", "a brief slowing", "one", "none"),
    ],
)
def test_these_are_no_dropouts(rr):
    assert not find_dropouts(rr, 0.25).any()


def test_the_search_must_be_asked_for_and_analyze_can_do_without():
    rr = steady(600)
    rr[300:304] *= 2
    assert nlcorr.clean(rr).attrs["n_removed"] == 0
    assert nlcorr.clean(rr, dropouts=True).attrs["n_dropout"] == 4
    assert analyze(rr).counts["n_removed"] == 4
    assert analyze(rr, tolerance=None).counts["n_removed"] == 0


def test_dropouts_that_are_kept_are_still_not_called_early_beats(devices):
    assert "ectopy" not in analyze(devices / "garmin.FIT", tolerance=None).causes
