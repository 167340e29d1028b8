"""Errors and warnings carry the options that would settle them."""

import pickle

import pytest

from nlcorr import InputError, ReliabilityWarning


@pytest.mark.parametrize("kind", [InputError, ReliabilityWarning])
def test_options_survive_a_prefix_and_a_pickle(kind):
    message = kind("'$5' is no unit; set $unit or $unit_name.", unit=("s", "ms"), unit_name=[])
    message = pickle.loads(pickle.dumps(message.after("a.csv: ")))
    assert type(message) is kind
    assert str(message) == "a.csv: '$5' is no unit; set unit or unit_name."
    assert message.options == {"unit": ["s", "ms"], "unit_name": []}
    assert message.worded({"unit": "--unit"}) == "a.csv: '$5' is no unit; set --unit or unit_name."


def test_a_plain_message_is_left_alone():
    error = InputError("line 2 holds '$unit'.")
    assert (error.worded({"unit": "--unit"}), error.options) == ("line 2 holds '$unit'.", {})
    assert InputError("a", 2).args == ("a", 2)
