"""The options that a message advises, for programs that have only its text."""

import ast
import re

from nlcorr.recordings.readers.intervals import CHOICES

_OPTION = r"\b(?:set|or) (column|sheet|unit|kind|decimal|sampling_rate|encoding|missing|rr_range)\b"
_NAME = r"""(?:\[|, )('(?:[^'\\]|\\.)*'|"[^"\\]*")"""


def settling_options(message: str) -> dict[str, list[str]]:
    """Return the options that a reader's message says to set, each with its choices.

    Prefer the ``options`` of the error or warning itself, which do not depend on its wording.

    Examples
    --------
    >>> from nlcorr.recordings.readers import settling_options
    >>> settling_options("it is ambiguous; set column to one of column 2 ('a'), column 3 ('b').")
    {'column': ['2', '3']}
    """
    advice = "".join(message.partition("set ")[1:])
    columns = [] if ", ..." in advice else re.findall(r"(?:of|,) column (\d+)", advice)
    sheets = [ast.literal_eval(name) for name in re.findall(_NAME, advice.partition("sheet to")[2])]
    choices = CHOICES | {"column": list(dict.fromkeys(columns)), "sheet": sheets}
    return {option: list(choices.get(option, ())) for option in re.findall(_OPTION, advice)}
