from collections import Counter

import numpy as np
import pytest

import nlcorr

# With alpha = 0.1 these have the symbols 0 1 2 3 3 2 1 0.
BY_HAND = [120, 105, 95, 80, 80, 95, 105, 120]


def seen(counts):
    return counts[counts > 0].to_series().to_dict()


def few_words(x, **options):
    with pytest.warns(nlcorr.ReliabilityWarning, match="entropy is too low"):
        return seen(nlcorr.word_histogram(x, alpha=0.1, **options))


def test_words_overlap():
    assert few_words(BY_HAND) == dict.fromkeys(["012", "123", "233", "332", "321", "210"], 1)


def test_delay_skips_symbols():
    assert few_words(BY_HAND, delay=2) == dict.fromkeys(["023", "132", "231", "320"], 1)


def test_no_word_spans_a_gap_even_between_its_symbols():
    x = [*BY_HAND[:4], np.nan, *BY_HAND[4:]]
    words = few_words(x, word_length=2, delay=2, nan_policy="omit")
    assert words == dict.fromkeys(["02", "13", "31", "20"], 1)


@pytest.mark.parametrize("seed", range(12))
def test_counts_match_slicing_a_string(seed):
    rng = np.random.default_rng(seed)
    length, delay = int(rng.integers(1, 5)), int(rng.integers(1, 6))
    x = rng.normal(size=2000)
    x[rng.integers(0, x.size, 20)] = np.nan
    options = {"alpha": rng.uniform(0.1, 0.9), "method": "kw-signed", "nan_policy": "omit"}
    text = "".join("-" if np.isnan(s) else str(int(s)) for s in nlcorr.symbolize(x, **options).data)
    span = (length - 1) * delay + 1
    stretches = (text[i : i + span] for i in range(len(text) - span + 1))
    counts = nlcorr.word_histogram(x, word_length=length, delay=delay, **options)
    assert seen(counts) == Counter(part[::delay] for part in stretches if "-" not in part)
    assert counts.size == 4**length


def test_the_warning_starts_below_four_words_a_cell():
    x = np.random.default_rng(0).uniform(1, 2, 258)
    assert nlcorr.word_histogram(x).sum() == 256
    with pytest.warns(nlcorr.ReliabilityWarning, match="255 words of 3 symbols, and 64"):
        nlcorr.word_histogram(x[1:])


@pytest.mark.parametrize(
    ("x", "options", "message"),
    [
        (BY_HAND, {"word_length": 0}, "word_length is 0"),
        (BY_HAND, {"word_length": 2.5}, "whole number"),
        (BY_HAND * 9, {"word_length": 11}, "memory.*at most 10"),
        (BY_HAND, {"delay": 0}, "delay is 0"),
        (BY_HAND, {"delay": 4}, "at least 9"),
        ([1, 2, np.nan, 3, 4], {"nan_policy": "omit"}, "holds no word"),
    ],
)
def test_refusals(x, options, message):
    with pytest.raises(nlcorr.InputError, match=message):
        nlcorr.word_histogram(x, **options)
