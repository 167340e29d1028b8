"""The assignment can be solved with the book's methods, and not by guessing."""

import numpy as np
import pytest

import nlcorr
from nlcorr.teaching.assignments import make_assignments, mark_assignments
from nlcorr.teaching.assignments.tasks import KINDS


def skew(x):
    return np.mean((x - x.mean()) ** 3) / x.std() ** 3


def solve(rr):
    """Name a record from its intervals alone, in the order in which chapter 10 would look."""
    levels = np.unique(np.round(1000 * rr, 1))
    if levels.size < 60:
        return "clock", np.ptp(levels) / np.round(np.diff(levels) / np.diff(levels).min()).sum()
    steps = np.diff(rr)
    rebounds = np.sum(steps > 5 * 1.48 * np.median(np.abs(steps)))
    if rebounds > 20 and skew(steps) > 0.5:
        return "ectopy", rebounds
    power = np.abs(np.fft.rfft(rr - rr.mean())) ** 2
    peak = 400 + power[400:].argmax()
    if power[peak] > 100 * np.median(power[peak - 100 : peak + 100]):
        return "rhythm", 2000 * np.sqrt(power[peak - 10 : peak + 11].sum()) / rr.size
    if skew(rr) > 0.3 and abs(skew(1 / rr)) < 0.25 and rr.std() > 0.07 * rr.mean():
        return "distortion", 100 * np.std(1 / rr) / np.mean(1 / rr)
    spread = steps[: 20 * 399].reshape(20, -1).std(axis=1)
    if np.ptp(np.log(spread)) > 0.6 and np.corrcoef(spread[1:], spread[:-1])[0, 1] > 0.85:
        return "drift", spread.max() / spread.min()
    memory = nlcorr.autocorrelation(rr, max_lag=1).sel(lag=1).item()
    index = nlcorr.nonlinearity_index(rr)
    if index.delta > 10 * index.noise_floor:
        kicks = rr[1:] - memory * rr[:-1]
        F = nlcorr.dfa(np.abs(kicks - kicks.mean()))
        return "clustering", nlcorr.scaling_exponent(F, fit_range=(16, 512)).alpha.item()
    F = nlcorr.dfa(rr)
    slow = nlcorr.autocorrelation(rr, max_lag=50).sel(lag=slice(20, 50)).mean().item()
    if slow > 0.04:
        return "long memory", nlcorr.scaling_exponent(F, fit_range=(16, 512)).alpha.item()
    return "short memory", memory


def mean_score(roster, folders, answer):
    for folder in folders:
        rows = [(path.name, *answer(path)) for path in sorted(folder.glob("record-*"))]
        lines = [",".join(map(str, row)) for row in [("record", "kind", "estimate"), *rows]]
        (folder / "answers.csv").write_text("\n".join(lines))
    marks = mark_assignments(roster, secret="fairness", answers=folders[0].parent)
    return marks["mark"].sum(skipna=False) / marks["out_of"].sum()


@pytest.mark.parametrize("students", [8, pytest.param(100, marks=pytest.mark.sweep)])
def test_the_books_methods_score_high_and_guessing_low(tmp_path, students):
    roster = tmp_path / "roster.csv"
    roster.write_text("student\n" + "".join(f"s{i:03}\n" for i in range(students)))
    folders = make_assignments(roster, secret="fairness", out=tmp_path / "out")
    random = np.random.default_rng(0)

    def guess(kind):  # The best guess at the number is the middle of its range.
        return kind, np.mean(KINDS[kind].span)

    solved = mean_score(roster, folders, lambda path: solve(nlcorr.read_rr(path).rr.values))
    guessed = mean_score(roster, folders, lambda _: guess(random.choice(list(KINDS))))
    stubborn = max(mean_score(roster, folders, lambda _, k=k: guess(k)) for k in KINDS)
    print(f"solver {solved:.1%}, random guesses {guessed:.1%}, best one answer {stubborn:.1%}")
    assert solved >= 0.9
    assert max(guessed, stubborn) < 0.35
