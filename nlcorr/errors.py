"""The package's one error class and one warning class."""

from collections.abc import Mapping, Sequence
from typing import Self


class _Advising(Exception):
    """A message that carries the options which would settle it.

    The text writes an option as ``$name``, and a keyword of that name lists its choices, or none
    for free entry. Python, the command line and a form can then each call it by their own name.
    """

    def __init__(self, *args: object, **options: Sequence[str]) -> None:
        super().__init__(*args)
        self.template = str(self)
        self.options = {name: list(choices) for name, choices in options.items()}
        if options:
            self.args = (self.worded({}),)

    def worded(self, names: Mapping[str, str]) -> str:
        """Return the message with other names for its options."""
        text = self.template
        for option in sorted(self.options, key=len, reverse=True):  # One may begin with another.
            text = text.replace(f"${option}", names.get(option, option))
        return text

    def after(self, prefix: str) -> Self:
        """Return the same message and options with some text in front."""
        return type(self)(prefix + self.template, **self.options)


class InputError(_Advising, ValueError):
    """The input cannot be analysed. The message says what was found and what is needed.

    ``options`` maps each option that would settle it to its choices, which are empty for free
    entry. ``worded`` gives the message with your own names for them.

    Examples
    --------
    >>> import nlcorr
    >>> error = nlcorr.InputError("Two sheets hold data; set $sheet.", sheet=["Rest", "Run"])
    >>> str(error), error.options
    ('Two sheets hold data; set sheet.', {'sheet': ['Rest', 'Run']})
    >>> error.worded({"sheet": "--sheet"})
    'Two sheets hold data; set --sheet.'
    """


class ReliabilityWarning(_Advising, UserWarning):
    """A result was computed, but there is a named reason not to trust it.

    It has ``options`` and ``worded``, as :class:`InputError` has.
    """
