import math
import warnings

import numpy as np
import pytest
import xarray as xr

import nlcorr
from nlcorr import InputError, ReliabilityWarning, ordinary_measures, sample_entropy


@pytest.fixture(scope="module")
def neurokit():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("neurokit2")


def agrees_with_neurokit(nk, rr):
    rr = rr[np.cumsum(rr) - rr[0] <= 2048]  # A whole number of the peer's spectral windows.
    ours, ms = ordinary_measures(rr), np.round(1000 * rr, 6)
    beats = {"RRI": ms, "RRI_Time": np.cumsum(rr)}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        time = nk.hrv_time(beats).iloc[0]
        grid = np.arange(8192) / 4 + rr[0]
        even = nk.signal_interpolate(beats["RRI_Time"], ms, grid, method="cubic")
        # Its own band powers stop at the last bin inside each band, up to 5% short.
        psd = nk.signal_psd(even, sampling_rate=4, window=256, normalize=False)
        low, high = (
            (b - a) * np.interp(np.linspace(a, b, 999), psd.Frequency, psd.Power).mean()
            for a, b in [(0.04, 0.15), (0.15, 0.4)]
        )
        entropy, _ = nk.entropy_sample(ms, dimension=2, tolerance=0.2 * ms.std(ddof=1))
        # It lays windows from the start only, and drops flat ones, which a faint noise prevents.
        noisy, scales = ms + np.random.default_rng(0).normal(0, 0.1, ms.size), np.arange(4, 17)
        ways = (noisy, np.roll(noisy[::-1], 1))
        curves = [nk.fractal_dfa(x, scale=scales, overlap=False)[1]["Fluctuations"] for x in ways]
    alpha = np.polyfit(np.log(scales), np.log(np.square(curves).mean(axis=0)).ravel() / 2, 1)[0]
    assert ours.mean_hr == pytest.approx(60000 / time.HRV_MeanNN)
    assert ours.sdnn == pytest.approx(time.HRV_SDNN)
    assert ours.rmssd == pytest.approx(time.HRV_RMSSD)
    # NeuroKit divides by the number of intervals, and we by the number of changes.
    assert ours.pnn50 == pytest.approx(time.HRV_pNN50 * rr.size / (rr.size - 1))
    assert ours.sample_entropy == pytest.approx(entropy, rel=1e-12)
    assert ours.lf_hf.item() == pytest.approx(low / high, rel=0.02)
    assert ours.dfa_alpha1.item() == pytest.approx(alpha, abs=0.002)


def test_the_packaged_hour_agrees_with_neurokit(neurokit):
    agrees_with_neurokit(neurokit, nlcorr.example_rr().values)


@pytest.mark.parametrize(
    ("cohort", "name"), [("fantasia", "f1y01"), ("fantasia", "f1o05"), ("chfdb", "chf12")]
)
def test_public_records_agree_with_neurokit(mirror, neurokit, cohort, name):
    rr = nlcorr.clean(nlcorr.load_record(cohort, name)).rr.dropna("beat").values[:4000]
    agrees_with_neurokit(neurokit, rr)


@pytest.mark.parametrize("length", [1, 2, 3])
def test_sample_entropy_is_the_count_of_every_pair_that_spans_no_gap(length):
    x = nlcorr.ar1(2200, 0.8, rng=length).values.round(1)
    x[::97] = np.nan
    rows = np.lib.stride_tricks.sliding_window_view(x, length + 1)
    rows = rows[~np.isnan(rows).any(axis=1)]
    close = [np.abs(c - c[:, None]) <= 0.3 * np.nanstd(x, ddof=1) for c in rows.T]
    b, a = (np.all(part, axis=0).sum() - len(rows) for part in (close[:-1], close))
    found = sample_entropy(x, length=length, tolerance=0.3, nan_policy="omit")
    assert found == pytest.approx(-math.log(a / b), rel=1e-12)


def test_sample_entropy_of_a_day_of_white_noise_is_the_theoretical_value():
    x = np.random.default_rng(0).normal(size=100_000)
    assert sample_entropy(x) == pytest.approx(-math.log(math.erf(0.1)), abs=0.005)


def two_waves(n, low=0.04, high=0.02):
    rr, t = [], 0.0
    for _ in range(n):
        rr.append(0.6 + low * math.sin(0.2 * math.pi * t) + high * math.sin(0.5 * math.pi * t))
        t += rr[-1]
    return np.array(rr)


def test_lf_hf_is_the_squared_ratio_of_two_waves_with_or_without_odd_beats():
    rr = two_waves(2000)
    assert ordinary_measures(rr, measures="lf_hf").lf_hf == pytest.approx(4, rel=0.05)
    rr[50::100] = rr[51::100] = np.nan
    found = ordinary_measures(rr, measures="lf_hf", nan_policy="omit")
    assert found.lf_hf == pytest.approx(4, rel=0.05)


def test_a_step_across_a_gap_is_not_a_change():
    piece = two_waves(400, low=0.01)
    rr = np.concatenate([piece, [np.nan], piece + 0.3])
    time = np.nancumsum(rr) + 600 * (np.arange(rr.size) >= 400)
    timed = xr.DataArray(rr, {"time": ("beat", time, {"units": "s"})}, "beat")
    names = ["rmssd", "pnn50", "dfa_alpha1", "lf_hf"]
    whole = ordinary_measures(timed, measures=names, nan_policy="omit")
    parts = ordinary_measures([piece, piece + 0.3], measures=names)
    assert list(whole) == names
    for name in names[:3]:
        assert whole[name] == pytest.approx(parts[name][0].item())
    assert parts.lf_hf.min() <= whole.lf_hf <= parts.lf_hf.max()


def test_a_change_of_exactly_50_ms_does_not_count_however_it_was_rounded():
    times = 1.7e9 + np.cumsum(np.tile([0.8, 0.85, 0.901, 0.85], 50))
    found = ordinary_measures(np.diff(times)[:197], measures="pnn50")
    assert found.pnn50 == 50


@pytest.mark.parametrize(
    ("rr", "name", "why"),
    [
        (two_waves(50), "lf_hf", "60 s"),
        (two_waves(50), "sample_entropy", "100 beats; has 50"),
        (np.full(300, 0.8), "dfa_alpha1", "constant"),
        (np.where(np.arange(300) % 10, two_waves(300), np.nan), "dfa_alpha1", "16 beats"),
        (np.where(np.arange(300) % 2, two_waves(300), np.nan), "rmssd", "neighbouring"),
        (np.where(np.arange(300) % 2, two_waves(300), np.nan), "sample_entropy", "No two"),
    ],
)
def test_what_cannot_be_measured_is_nan_with_the_reason(rr, name, why):
    with pytest.warns(ReliabilityWarning, match=f"{name} is NaN.*{why}"):
        found = ordinary_measures(rr, measures=[name, "mean_hr"], nan_policy="omit")
    assert np.isnan(found[name]) and np.isfinite(found.mean_hr)


@pytest.mark.parametrize(
    ("rr", "options", "why"),
    [
        ([800, 810, 790], {}, "seconds"),
        ([0.8, 0, 0.7], {}, "positive"),
        ([0.8, np.nan, 0.7], {}, "omit"),
        ([0.8, 0.9], {"measures": ["sdann"]}, "'sdnn'"),
        ([0.8, 0.9], {"measures": []}, "empty"),
    ],
)
def test_refusals(rr, options, why):
    with pytest.raises(InputError, match=why):
        ordinary_measures(rr, **options)
