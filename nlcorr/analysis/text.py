"""Text from a file or a message, made fit to show."""

from nlcorr.errors import InputError, ReliabilityWarning

# The options whose flag is not their name in Python.
_FLAGS = {"rr_range": "--range", "read_series": "--series", "read_rr": "analyze without --series"}


def printable(text: str) -> str:
    """Spell out the control characters in a file's name or text, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def flag(option: str) -> str:
    """Return the command line's name for an option."""
    return _FLAGS.get(option, "--" + option.replace("_", "-"))


def with_flags(message: InputError | ReliabilityWarning) -> str:
    """Word a message with the command line's names for the options that it advises."""
    return message.worded({option: flag(option) for option in message.options})
