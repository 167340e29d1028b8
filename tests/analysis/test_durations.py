import pytest

from nlcorr import InputError
from nlcorr.analysis.durations import seconds


@pytest.mark.parametrize(
    "text", ["90", "90s", "90 sec", "1.5m", "1,5 Min", "0.025h", "9e1", "90000ms", "0:01:30.0"]
)
def test_a_minute_and_a_half(text):
    assert seconds(text) == 90


@pytest.mark.parametrize("text", ["", "-5", "1:30", "1,200", "3 days", "nan"])
def test_what_is_no_time_or_might_be_two(text):
    with pytest.raises(InputError, match="is not a time"):
        seconds(text)
