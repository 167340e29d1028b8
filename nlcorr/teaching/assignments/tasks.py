"""The kinds of record in an assignment, and which of them a student gets."""

import hmac
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from nlcorr.errors import InputError
from nlcorr.methods.common.checks import Floats
from nlcorr.recordings.simulated import simulate_rr

N_RECORDS = 6
N_BEATS = 8000


class Kind(NamedTuple):
    """One possible answer, and the number that goes with it."""

    meaning: str
    asks: str
    span: tuple[float, float]
    """The range from which the number is drawn."""
    tolerance: float
    relative: bool
    """Whether the tolerance is a share of the true value."""
    sign: str
    """What gives it away, for the feedback."""


KINDS = {
    "short memory": Kind(
        "Linear and Gaussian: an AR(1) process, and nothing else",
        "Its coefficient, the autocorrelation at lag 1",
        (0.2, 0.85),
        0.05,
        False,
        "its autocorrelation falls geometrically, and DFA's slope is 0.5 at long scales",
    ),
    "long memory": Kind(
        "Linear and Gaussian, with a power-law spectrum, and nothing else",
        "The DFA exponent of the intervals, over 16-512 beats",
        (0.8, 1.2),
        0.08,
        False,
        "DFA's slope stays well above 0.5 at long scales, and the sizes follow the linear law",
    ),
    "drift": Kind(
        "The spread of the intervals rises and falls once, slowly",
        "The largest local standard deviation over the smallest",
        (2, 5),
        0.25,
        True,
        "the standard deviation in windows of a few hundred beats changes smoothly",
    ),
    "distortion": Kind(
        "The heart rate is linear and Gaussian, so the intervals are not",
        "The standard deviation of the heart rate, in per cent of its mean",
        (8, 16),
        0.08,
        True,
        "the intervals are skewed, and their reciprocals are not",
    ),
    "clock": Kind(
        "The beats were timed by a clock whose tick is as large as the changes",
        "The tick, in ms",
        (12, 40),
        0.05,
        True,
        "the intervals take only a few, evenly spaced values",
    ),
    "ectopy": Kind(
        "Some beats come early, and a pause follows each",
        "The number of early beats",
        (30, 160),
        0.15,
        True,
        "a few short intervals are each followed by a long one",
    ),
    "rhythm": Kind(
        "A steady oscillation, like regular breathing, is added",
        "Its amplitude (half of peak to trough), in ms",
        (25, 90),
        0.12,
        True,
        "the spectrum has one sharp peak",
    ),
    "clustering": Kind(
        "Nonlinear: the kicks come from the composition model, so their sizes cluster",
        "The Hurst exponent H1 of the source of the magnitudes",
        (0.82, 0.95),
        0.08,
        False,
        "it shows no dull cause, and clustering_test finds that large kicks come together",
    ),
}


@dataclass(frozen=True)
class Task:
    """One record of one student: what it is, the number to find, and how to simulate it."""

    kind: str
    truth: float
    memory: float
    pace: float
    seed: int

    @property
    def margin(self) -> float:
        """How far from the truth an estimate may lie for the full mark."""
        kind = KINDS[self.kind]
        return kind.tolerance * (self.truth if kind.relative else 1)

    def intervals(self) -> Floats:
        """Simulate the record, in ms."""
        value, unit = self.truth, 1000 * self.pace
        family, strength = {
            "short memory": ("linear", value),
            "long memory": ("pink", 2 * value - 1),
            "drift": ("linear+drift", (self.memory, (value - 1) / (value + 1))),
            "distortion": ("linear+rate", (self.memory, value / 100)),
            "clock": ("linear", self.memory),
            "ectopy": ("linear+ectopy", (0.9, value / N_BEATS)),  # Calm, so they can be counted.
            "rhythm": ("linear+rhythm", (self.memory, value / unit)),
            "clustering": ("linear+composition", (self.memory, value)),
        }[self.kind]
        rr = unit * simulate_rr(family, N_BEATS, strength=strength, rng=self.seed).values
        if self.kind == "clock":
            return np.diff(np.round(np.cumsum(rr) / value), prepend=0) * value
        return rr


def identity(student: str) -> str:
    """The form of a name that is the same however its case, accents or spaces were typed."""
    return " ".join(unicodedata.normalize("NFKC", student).casefold().split())


def _number(secret: str, student: str, purpose: str) -> int:
    if not secret.strip():
        raise InputError("The secret is empty; anyone could then work out the answers.")
    message = f"{purpose}\n{identity(student)}".encode()
    key = secret.encode(errors="surrogateescape")  # As typed, whatever the locale.
    return int.from_bytes(hmac.digest(key, message, "sha256"))


def sheet_code(secret: str, student: str) -> str:
    """A code that ties an answer sheet to its student. No spreadsheet reads it as a number."""
    return f"S{_number(secret, student, 'sheet') % 16**8:08X}"


def tasks_for(secret: str, student: str) -> list[Task]:
    """Draw a student's records, with no kind more than twice.

    Every choice is a keyed hash and not a NumPy stream, so the answers outlast any upgrade.
    """

    def uniform(purpose: str, low: float, high: float) -> float:
        return low + (high - low) * _number(secret, student, purpose) / 2**256

    deck = [(kind, copy) for kind in KINDS for copy in range(2)]
    deck.sort(key=lambda card: _number(secret, student, f"deal {card[0]} {card[1]}"))
    tasks = []
    for i, (kind, _) in enumerate(deck[:N_RECORDS]):
        truth = uniform(f"truth {i}", *KINDS[kind].span)
        tasks.append(
            Task(
                kind,
                round(truth) if kind == "ectopy" else truth,
                memory=uniform(f"memory {i}", 0.5, 0.8),
                pace=uniform(f"pace {i}", 0.85, 1.15),
                seed=_number(secret, student, f"seed {i}"),
            )
        )
    return tasks
