"""Text from a file, made safe to show."""


def printable(text: str) -> str:
    """Spell out the control characters in a file's name or text, which a terminal would obey."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
