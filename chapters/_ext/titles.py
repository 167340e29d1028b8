"""Name a folded cell by what it holds. Colab folds only a cell that has a title, and JupyterLab
shows nothing of a folded cell but its first line."""

import ast
import re
import textwrap
import unicodedata

PLAIN = {"solution": "Solution", "check": "Checks", "setup": "Set-up"}
KINDS = {
    "show": "Figure",
    "explore": "Figure",
    "table": "Table",
    "verdicts": "Verdicts",
    "upload": "Upload button",
}
WIDTH = 90  # With "# @title " before it, the longest line that ruff allows.


def title(source: str, tags: list[str], heading: str) -> str | None:
    """The title of a folded cell under ``heading``, or None for a cell that stays open.

    A figure is named by the bold lead of its caption. A table has none, and takes the heading.
    """
    for tag, words in PLAIN.items():
        if tag in tags:
            return words
    if "plot" not in tags:
        return None
    calls = showing_calls(source)
    leads = [lead for call in calls if (lead := bold_lead(call))]
    if leads:
        kind, words = "Figure", "; ".join(leads)
    elif calls:
        kind, words = KINDS[calls[0].func.id], heading
    else:
        kind, words = "Code", heading
    return textwrap.shorten(f"{kind}: {unmarked(words)}", WIDTH, placeholder=" …")


def showing_calls(source: str) -> list[ast.Call]:
    try:
        tree = ast.parse(source)
    except (
        SyntaxError
    ):  # A magic command, or a slip that running the cell will report.
        return []
    calls = [
        node
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in KINDS
    ]
    return sorted(calls, key=lambda call: call.lineno)


def bold_lead(call: ast.Call) -> str:
    captions = [word.value for word in call.keywords if word.arg == "caption"]
    lead = re.match(r"\*\*(.+?)\.?\*\*", "".join(map(literal, captions)), re.S)
    return lead[1] if lead else ""


def literal(node: ast.expr) -> str:
    """The text of an expression, with an ellipsis for whatever must be computed."""
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.JoinedStr(parts):
            return "".join(map(literal, parts))
        case ast.BinOp(left, ast.Add(), right):
            return literal(left) + literal(right)
    return "…"


def unmarked(text: str) -> str:
    """Drop Markdown and TeX, which a comment cannot show. Colab takes braces for options."""

    def symbol(command: re.Match) -> str:
        case = "CAPITAL" if command[1].istitle() else "SMALL"
        name = (
            command[1].upper().replace("LAMBDA", "LAMDA")
        )  # As Unicode spells it.
        try:
            return unicodedata.lookup(f"GREEK {case} LETTER {name}")
        except KeyError:
            return {"ell": "ℓ", "pm": "±", "times": "×"}.get(command[1], "")

    text = re.sub(r"\[([^\]]*)\]\([^)]*\)", r"\1", text)
    return re.sub(r"\\.|[$*`{}]", "", re.sub(r"\\([A-Za-z]+)", symbol, text))
