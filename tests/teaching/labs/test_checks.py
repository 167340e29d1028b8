"""Each check, on right answers written in other ways and on the usual wrong ones."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import ndimage, signal, special, stats

import nlcorr
from nlcorr import theory
from nlcorr.teaching.labs import (
    are_solutions,
    check,
    ready,
    simulated_cohorts,
    simulated_study,
    solution,
)
from nlcorr.teaching.labs.checking import STEPS, UNWRITTEN, fault

ppf, rank, g, nan = stats.norm.ppf, stats.rankdata, theory.magnitude_acf, np.nan


def scores(x, ties="average"):
    return special.ndtri((rank(x, ties) - 0.5) / len(x))


def acf(x, lags=10):
    return np.array([np.corrcoef(x[:-k], x[k:])[0, 1] for k in range(1, lags + 1)])


def acf_over_n(x, lags):
    u = x - x.mean()
    return signal.correlate(u, u)[len(x) : len(x) + lags] / (u @ u)


def gaps(z, lags=10, size=abs):
    return acf_over_n(size(z), lags) - g(acf_over_n(z, lags))


def index(x, max_lag=10):
    return sum(gaps(scores(x), max_lag) ** 2)


def turned(x, rng, top=2 * np.pi, first=1, each=True, n=True, last=False):
    waves = np.fft.rfft(x)
    free = waves[first : None if last else (len(x) + 1) // 2]
    free *= np.exp(1j * rng.uniform(0, top, free.size if each else 1))
    return np.fft.irfft(waves, len(x) if n else None)


def rephased(x, rng):
    phases = rng.uniform(-np.pi, np.pi, len(x) // 2 + 1)
    if len(x) % 2 == 0:
        phases[-1] = rng.choice([0, np.pi])  # Either sign is real.
    return x.mean() + np.fft.irfft(abs(np.fft.rfft(x - x.mean())) * np.exp(1j * phases), len(x))


def full_transform(x, rng):
    return np.fft.ifft(np.fft.fft(x) * np.exp(2j * np.pi * rng.random(len(x))))


def ranked(x, copies):
    return (sum(index(copy) >= index(x) for copy in copies) + 1) / (len(copies) + 1)


def in_place(rr, normal):
    rr[~normal | (rr <= 0.25) | (rr >= 2)] = nan
    return rr


def by_loop(rr, half=2, limit=0.2, centre=np.median):
    kept, out = np.flatnonzero(~np.isnan(rr)), rr.copy()
    for j, i in enumerate(kept):
        if abs(rr[i] / centre(rr[kept[max(j - half, 0) : j + half + 1]]) - 1) > limit:
            out[i] = nan
    return out


def by_filter(rr):
    out, kept = rr.copy(), ~np.isnan(rr)
    out[kept] = near(rr[kept], ndimage.median_filter(rr[kept], 5))
    return out


def near(rr, middle):
    return np.where(abs(rr - middle) <= 0.2 * middle, rr, nan)


def rolling(rr, **options):
    return pd.Series(rr).rolling(5, **options).median().values


def exponent(rr, series="sign", scales=(7, 8, 10, 11, 13)):
    curve = nlcorr.magnitude_sign_dfa(rr, scales=scales, nan_policy="omit").sel(series=series)
    return np.polyfit(np.log(curve.scale), np.log(curve), 1)[0]


def area(a, b):
    return (rank(np.append(a, b))[: len(a)].sum() / len(a) - (len(a) + 1) / 2) / len(b)


def rows(m, rng):
    return m[rng.integers(len(m), size=len(m))]


def bootstrap(draw=rows, ends=(2.5, 97.5), sign=1, both=True):
    def interval(a, b, rng):
        samples = ((draw(a, rng), draw(b, rng) if both else b) for _ in range(1000))
        gains = [np.mean(x[:, None] > y, axis=(0, 1)) @ [sign, -sign] for x, y in samples]
        return tuple(np.percentile(gains, ends))

    return interval


def windows(rr, n, step=None):
    return [rr[i : i + n] for i in range(0, rr.size - n + 1, step or n)]


def excess(window, **options):
    return nlcorr.nonlinearity_index(window, nan_policy="omit", **options)


def by_person(test=stats.ttest_ind, summary=np.mean, **options):
    return lambda a, b: test([*map(summary, a)], [*map(summary, b)], **options).pvalue


def cleaned(rr, **options):
    return nlcorr.clean(rr, **options).rr


RIGHT = {
    "gaussianise": [
        nlcorr.gaussianize,
        lambda x: ppf((pd.Series(x).rank() - 0.5) / len(x)),
        lambda x: [ppf((sum(x < v) + sum(x == v) / 2) / len(x)) for v in x],
    ],
    "autocorrelation": [
        acf,
        acf_over_n,
        lambda x, k: nlcorr.autocorrelation(x, max_lag=k),
        lambda x, k: [pd.Series(x).autocorr(lag + 1) for lag in range(k)],
    ],
    "law": [g, lambda c: 2 * (c * np.arcsin(c) + np.cos(np.arcsin(c)) - 1) / (np.pi - 2)],
    "delta": [
        lambda x, k=10: nlcorr.nonlinearity_index(x, max_lag=k, increments=False).delta,
        lambda x, k=10: sum((acf(abs(scores(x)), k) - g(acf(scores(x), k))) ** 2),
        index,
    ],
    "surrogate": [
        turned,
        rephased,
        lambda x, rng: nlcorr.phase_randomize(x, n_surrogates=1, rng=rng).squeeze(),
    ],
    "p_value": [
        lambda x, null: np.mean(np.append(null, x) >= x),
        lambda x, null: rank(-np.append(x, null), "max")[0] / (len(null) + 1),
    ],
    "nonlinearity_p": [
        lambda x, n, rng: ranked(x, [rephased(scores(x), rng) for _ in range(n)]),
        lambda x, n, rng: (
            nlcorr.nonlinearity_test(x, n_surrogates=n, increments=False, rng=rng).p_value
        ),
    ],
    "believable": [
        lambda rr, normal: in_place(rr.copy(), normal),
        lambda rr, ok: [y if o and 0.25 < y < 2 else nan for y, o in zip(rr, ok, strict=True)],
    ],
    "without_outliers": [by_loop, by_filter, cleaned],
    "sdnn": [lambda rr: 1000 * np.nanstd(rr), lambda rr: pd.Series(1000 * rr).std()],
    "sign_alpha1": [exponent],
    "auc": [area, lambda a, b: stats.mannwhitneyu(a, b).statistic / len(a) / len(b)],
    "gain_interval": [bootstrap(), bootstrap(lambda m, rng: rng.permutation(rows(m, rng)))],
    "tidy": [cleaned, by_filter, lambda rr: cleaned(rr, tolerance=0.15, window=9)],
    "cut": [
        lambda rr: windows(rr, 100),
        lambda rr: windows(rr, 400, 200),
        lambda rr: rr[: rr.size // 256 * 256].reshape(-1, 256),
        lambda rr: [rr[:1800]],
        lambda rr: nlcorr.equal_length_windows(rr, length=300, nan_policy="omit").values,
    ],
    "score": [
        lambda w: [excess(w, max_lag=k).delta for k in range(1, 11)],
        lambda w: [(i := excess(w, max_lag=k)).delta - i.noise_floor for k in range(1, 11)],
    ],
    "compare": [
        by_person(),
        by_person(equal_var=False),
        by_person(stats.mannwhitneyu),
        by_person(summary=np.median),
        by_person(summary=lambda scores: np.log(scores.mean())),
    ],
    "headline": [
        lambda p: min(1, 10 * p.min()),
        lambda p: 1 - (1 - p.min()) ** 10,
        lambda p: p[-1],
        lambda p: min(np.sort(p) * 10 / np.arange(1, 11)),
    ],
}

# For each step: words of the hint, and an answer that should draw it.
WRONG = {
    "gaussianise": {
        "only rescales": stats.zscore,
        "sorted": lambda x: scores(np.sort(x)),
        "norm.ppf": lambda x: (rank(x) - 0.5) / len(x),
        "infinite": lambda x: ppf(rank(x) / len(x)),
        "start at 0": lambda x: ppf((x.argsort().argsort() - 0.5) / len(x)),
        "half of each": lambda x: ppf(x.argsort().argsort() / len(x)),
        "fair rule": lambda x: ppf(rank(x) / (len(x) + 1)),
        "argsort": lambda x: ppf((x.argsort() + 0.5) / len(x)),
        "Ties": lambda x: scores(x, "ordinal"),
        "mean of their ranks": lambda x: scores(x, "min"),
        "`return`": lambda x: None,
        "a str": lambda x: "scores",
        "by hand": lambda x: -scores(x),
        "AttributeError": lambda x: x.rank(),
    },
    "autocorrelation": {
        "Leave out lag 0": lambda x, k: [1, *acf(x, k)],
        "start at 0": lambda x, k: [1, *acf(x, k - 1)],
        "last lag": lambda x, k: acf(x, k - 1),
        "covariance": lambda x, k: [np.cov(x[:-j], x[j:])[0, 1] for j in range(1, k + 1)],
        "not by the SD": lambda x, k: acf_over_n(x, k) * x.std(),
        "before you multiply": lambda x, k: [
            np.mean(x[:-j] * x[j:]) / x.var() for j in range(1, k + 1)
        ],
        "mean first": lambda x, k: [x[:-j] @ x[j:] / (x @ x) for j in range(1, k + 1)],
        "shape (4,)": lambda x, k: acf(x, k)[-1],
    },
    "law": {
        "small c": lambda c: c**2 / (np.pi - 2),
        "signs": theory.sign_acf,
        "Divide": lambda c: c * np.arcsin(c) + np.sqrt(1 - c**2) - 1,
        "brackets": lambda c: (c * np.arcsin(c) + np.sqrt(1 - c**2) - 1) / np.pi / 2 - 1,
        "numerator": lambda c: (c * np.arcsin(c) + np.sqrt(1 - c**2)) / (np.pi / 2 - 1),
    },
    "delta": {
        "Gaussianise x first": lambda x: sum(gaps(x) ** 2),
        "already": lambda x: nlcorr.nonlinearity_index(x).delta,
        "not the squares": lambda x: sum(gaps(scores(x), size=np.square) ** 2),
        "not of x": lambda x: sum((acf(abs(x)) - g(acf(scores(x)))) ** 2),
        "scores of |x|": lambda x: sum((acf(scores(abs(x))) - g(acf(scores(x)))) ** 2),
        "what the law allows": lambda x: sum(acf(abs(scores(x))) ** 2),
        "not C itself": lambda x: sum((acf(abs(scores(x))) - acf(scores(x))) ** 2),
        "before you add": lambda x: sum(abs(gaps(scores(x)))),
        "square of the sum": lambda x: sum(gaps(scores(x))) ** 2,
        "average": lambda x: index(x) / 10,
        "root": lambda x: np.linalg.norm(gaps(scores(x))),
        "Add them up": lambda x: gaps(scores(x)) ** 2,
        "ignores max_lag": lambda x, k=10: index(x),
    },
    "surrogate": {
        "complex": full_transform,
        "loses power": lambda x, rng: full_transform(x, rng).real,
        "Tell `irfft`": lambda x, rng: turned(x, rng, n=False),
        "unchanged": lambda x, rng: x,
        "histogram": lambda x, rng: rng.permutation(x),
        "mean has changed": lambda x, rng: turned(x, rng, first=0),
        "last wave": lambda x, rng: turned(x, rng, last=True),
        "whole circle": lambda x, rng: turned(x, rng, top=np.pi),
        "of its own": lambda x, rng: turned(x, rng, each=False),
        "uniform": lambda x, rng: np.roll(x, rng.integers(1, 500)),
        "no seed inside": lambda x, rng: turned(x, np.random.default_rng(1)),
        "same seed": lambda x, rng: turned(x, np.random.default_rng()),
    },
    "p_value": {
        "b/n": lambda x, null: np.mean(null >= x),
        "1 above": lambda x, null: sum(null >= x) / 11,
        "1 below": lambda x, null: (sum(null >= x) + 1) / 10,
        "wrong tail": lambda x, null: (sum(null <= x) + 1) / 11,
        "tie": lambda x, null: (sum(null > x) + 1) / 11,
    },
    "nonlinearity_p": {
        "make n surrogates": lambda x, n, rng: ranked(x, [turned(x, rng) for _ in range(19)]),
        "shuffle": lambda x, n, rng: ranked(x, [rng.permutation(x) for _ in range(n)]),
        "new surrogate": lambda x, n, rng: ranked(x, [turned(scores(x), rng)] * n),
        "Gaussianise x": lambda x, n, rng: ranked(x, [turned(x, rng) for _ in range(n)]),
        "alone": lambda x, n, rng: (index(x), 0.2),
    },
    "believable": {
        "Deleting": lambda rr, ok: rr[ok & (rr > 0.25) & (rr < 2)],
        "outcome": lambda rr, ok: ok & (rr > 0.25) & (rr < 2),
        "a 0": lambda rr, ok: np.nan_to_num(in_place(rr.copy(), ok)),
        "labels": lambda rr, ok: np.where((rr > 0.25) & (rr < 2), rr, nan),
        "Impossible": lambda rr, ok: np.where(ok, rr, nan),
        "limits themselves": lambda rr, ok: np.where(~ok | (rr < 0.25) | (rr > 2), nan, rr),
        "seconds": lambda rr, ok: np.where(ok & (rr > 250) & (rr < 2000), rr, nan),
        "copy": in_place,
    },
    "without_outliers": {
        "Deleting": lambda rr: cleaned(rr).dropna("beat"),
        "outcome": lambda rr: np.isnan(by_loop(rr)),
        "trend": lambda rr: near(rr, np.nanmedian(rr)),
        "two ends": lambda rr: near(rr, rolling(rr, center=True)),
        "invents": lambda rr: pd.Series(by_loop(rr)).interpolate(),
        "dragged": lambda rr: by_loop(rr, centre=np.mean, half=1),
        "median of five": lambda rr: by_loop(rr, half=1),
        "window is five": lambda rr: by_loop(rr, half=5),
        "centred": lambda rr: near(rr, rolling(rr[::1], min_periods=1)),
        "survivors": lambda rr: near(rr, rolling(rr, center=True, min_periods=1)),
        "18%": lambda rr: by_loop(rr, limit=0.1),
        "30% short": lambda rr: by_loop(rr, limit=0.4),
        "missed beat": lambda rr: rr,
    },
    "sdnn": {
        "nanstd": lambda rr: 1000 * rr.std(),
        "seconds": np.nanstd,
        "RMSSD": lambda rr: 1000 * np.sqrt(np.nanmean(np.diff(rr) ** 2)),
        "zeros": lambda rr: 1000 * np.nan_to_num(rr).std(),
    },
    "sign_alpha1": {
        "magnitudes": lambda rr: exponent(rr, "magnitude"),
        "subtract 1": lambda rr: exponent(rr) - 1,
        "all scales": lambda rr: exponent(rr, scales=None),
        "across gaps": lambda rr: exponent(rr[~np.isnan(rr)]),
        "nan_policy": nlcorr.magnitude_sign_dfa,
        "from it: .alpha": lambda rr: xr.Dataset({"alpha": exponent(rr)}),
    },
    "auc": {
        "1 - AUC": lambda a, b: area(b, a),
        "count.": lambda a, b: np.sum(a[:, None] > b),
        "as none": lambda a, b: np.mean(a[:, None] > b),
        "as one": lambda a, b: np.mean(a[:, None] >= b),
        "first with first": lambda a, b: np.mean(a > b),
        "1 - AUC.": lambda a, b: max(area(a, b), area(b, a)),
    },
    "gain_interval": {
        "whole rows": bootstrap(lambda m, rng: np.transpose([rows(c, rng) for c in m.T])),
        "with replacement": bootstrap(lambda m, rng: rng.permutation(m)),
        "sign is wrong": bootstrap(sign=-1),
        "fractions": bootstrap(ends=(0.025, 0.975)),
        "middle 95%": bootstrap(ends=(5, 95)),
        "both groups": bootstrap(both=False),
        "full size": bootstrap(lambda m, rng: rows(m, rng)[:10]),
        "two numbers": bootstrap(ends=[50]),
    },
    "tidy": {
        "spike": lambda rr: np.where((rr > 0.25) & (rr < 2), rr, nan),
        "4 s": lambda rr: rr,
        "length": lambda rr: cleaned(rr).dropna("beat"),
        "invents": lambda rr: cleaned(rr).to_series().interpolate(),
        "pause": lambda rr: np.where((rr > 2) | (rr < 0.8 * rolling(rr, center=True)), nan, rr),
        "wander": lambda rr: near(rr, np.median(rr)),
        "from it: .rr": nlcorr.clean,
        "It removes": lambda rr: cleaned(rr, tolerance=0.005),
    },
    "cut": {
        "white noise": lambda rr: windows(rr, round(120 / np.nanmean(rr))),
        "slow and a fast": lambda rr: np.array_split(rr, 10),
        "last window": lambda rr: [rr[i : i + 300] for i in range(0, rr.size, 300)],
        "NaN left": lambda rr: windows(rr[~np.isnan(rr)], 300),
        "floor": lambda rr: windows(rr, 40),
        "list of windows": lambda rr: rr[:300],
    },
    "score": {
        "ten values": lambda w: excess(w).delta,
        "adds up": lambda w: excess(w).delta_c ** 2,
        "across the gaps": lambda w: np.cumsum(excess(w[~np.isnan(w)]).delta_c ** 2),
        "increments": lambda w: np.cumsum(excess(w, increments=False).delta_c ** 2),
    },
    "compare": {
        "independent": lambda a, b: stats.ttest_ind(np.hstack(a), np.hstack(b)).pvalue,
        "observations": lambda a, b: stats.mannwhitneyu(np.hstack(a), np.hstack(b)).pvalue,
        "two-sided": by_person(alternative="greater"),
        "all of a person's": by_person(summary=lambda scores: scores[0]),
        "clear difference": lambda a, b: 1,
        "alone": lambda a, b: stats.ttest_ind([*map(np.mean, a)], [*map(np.mean, b)]),
    },
    "headline": {
        "unrelated": min,
        "5% at most": lambda p: min(1, 2 * min(p)),
        "alike": lambda p: np.exp(np.log(p).mean()) ** 1.5,
        "cap the result": lambda p: 10 * min(p),
        "finds nothing": lambda p: 1,
    },
}


def test_every_step_is_tried_both_ways():
    assert list(RIGHT) == list(WRONG) == list(STEPS)


@pytest.mark.parametrize(
    ("step", "way"), [(step, way) for step in RIGHT for way in range(len(RIGHT[step]))]
)
def test_a_right_answer_passes_however_it_is_written(step, way):
    assert fault(RIGHT[step][way], step) == ""


@pytest.mark.parametrize(("step", "hint"), [(step, hint) for step in WRONG for hint in WRONG[step]])
def test_a_usual_mistake_draws_its_hint(step, hint):
    assert hint in fault(WRONG[step][hint], step)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(25))
def test_the_random_checks_do_not_hang_on_how_the_numbers_are_drawn(seed):
    def other(rng):
        return np.random.default_rng([seed, rng.integers(2**30)])

    test = RIGHT["nonlinearity_p"][0]
    assert fault(lambda x, rng: turned(x, other(rng)), "surrogate") == ""
    assert fault(lambda x, n, rng: test(x, n, other(rng)), "nonlinearity_p") == ""
    assert fault(lambda a, b, rng: bootstrap()(a, b, other(rng)), "gain_interval") == ""


@pytest.mark.parametrize("step", STEPS)
def test_a_stub_is_told_kindly(step, capsys):
    def stub(*arguments):
        raise NotImplementedError

    stub.__name__ = step
    check(stub)
    assert capsys.readouterr().out.split() == f"{step}: {UNWRITTEN}".split()


def cells(*sources):
    names = {"check": check, "solution": solution, "ready": ready, "g": g, "index": index}
    for source in sources:
        exec(source, names)
    return names


STUB = "def law(c): raise NotImplementedError"
SOLVED = "@solution\ndef law(c): return g(c)"


def test_a_solution_stands_in_for_a_stub_and_says_so(capsys):
    law = cells(STUB, SOLVED, SOLVED, "check(law)")["law"]
    assert "book's solution" in capsys.readouterr().out
    assert are_solutions(law) and ready(law) and not ready(law, own=True)


@pytest.mark.parametrize(("body", "right"), [("g(c)", True), ("c", False), ("1 / 0", False)])
def test_a_solution_never_replaces_the_students_work(body, right):
    law = cells(f"def law(c): return {body}", SOLVED)["law"]
    assert not are_solutions(law) and ready(law) == ready(law, own=True) == right


def test_a_wrong_solution_stops_the_notebook():
    with pytest.raises(AssertionError, match="solution of law is wrong"):
        cells(STUB, "@solution\ndef law(c): return c")


def test_a_fault_is_traced_to_the_earlier_step(capsys):
    cells(STUB, "def delta(x, max_lag=10): return law(x)", "check(delta)", "ready(delta)")
    said = " ".join(capsys.readouterr().out.split())
    assert "builds on `law`" in said and "their checks: law." in said


def test_an_error_is_placed_at_the_students_line(capsys):
    cells("def law(c):\n    c = c + 1\n    return arcsin(c)", "check(law)")
    assert "line 3 with NameError" in capsys.readouterr().out


@pytest.mark.parametrize("thing", [lambda x: x, 0.5, np.zeros(3)], ids=["lambda", "float", "array"])
def test_only_a_step_can_be_checked(thing):
    with pytest.raises(nlcorr.InputError, match="gaussianise"):
        check(thing)


def test_the_simulated_people_are_repeatable_and_as_described():
    study = simulated_study(3)
    assert np.array_equal(study["controls"][-1], simulated_study(3)["controls"][-1])
    assert all(abs(rr.sum() / 2400 - 1) < 0.03 for group in study.values() for rr in group)
    assert {p.source for group in simulated_cohorts().values() for p in group} == {"simulated"}
    with pytest.raises(nlcorr.InputError, match="planted"):
        simulated_study(planted=2)
