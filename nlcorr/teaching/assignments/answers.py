"""Read an answer sheet as people fill it in. It is only ever read as text."""

import re
import unicodedata
from difflib import get_close_matches
from pathlib import Path
from typing import NamedTuple

from nlcorr.errors import InputError
from nlcorr.recordings.readers import read_table
from nlcorr.teaching.assignments.tasks import KINDS, N_RECORDS, identity

_WORDS = {
    "short memory": r"short[ -]?(memory|range|term)|\bar ?\(?1|^ar$|autoregress",
    "long memory": r"long[ -]?(memory|range|term)|1 ?/ ?f|pink|power[ -]?law|\bfgn\b",
    "drift": r"(variance |slow )?(drift|non-?stationar)(\w* variance)?",
    "distortion": r"distort|skew|(linear|gaussian) (heart )?rate",
    "clock": r"clock|tick|quanti[sz]",
    "ectopy": r"ectop|early beat|premature",
    "rhythm": r"\brhythm|breath|oscillat|\bsine|sinusoid|periodic",
    "clustering": r"cluster|composition|non-? ?linear",
}
_ANY = "|".join(_WORDS.values())
_NOT = r"(\b(not|no|without|rather than|neither|nor)|n['’]t)\b"
_NEGATED_WORD = rf"\b(un-?|non[- ]?|a-?)({_ANY})\w*|({_ANY})\w*?(less|[- ]free)\b"
_FILLERS = r"\b(an?|the|and|noise|process|model|beats?|coarse|steady|spectrum)\b"
_COLUMNS = {
    "record": ("record", "file", "recording"),
    "kind": ("kind", "type", "answer"),
    "estimate": ("estimate", "value", "number", "parameter"),
}
_NUMBER = r"(?<![\w.])-?(?:\d+(?:[.,]\d+)?|[.,]\d+)(?:e[-+]?\d+)?"
_IN_MS = ("clock", "rhythm")


class Sheet(NamedTuple):
    """What a student wrote."""

    answers: dict[int, tuple[str, str]]
    """The texts for the kind and the estimate, by the number of the record."""
    codes: set[str]
    doubts: list[str]


def read_sheet(path: Path) -> Sheet:
    """Read the answers in a file, or on the first worksheet of a workbook."""
    return sheet_from(*read_table(path))


def sheet_from(header: list[str], rows: list[list[str]]) -> Sheet:
    """Find each record's row, whatever the order of rows and columns."""
    names = [re.findall(r"\w+", identity(name)) for name in header]
    columns: dict[str, int] = {}
    for column, words in _COLUMNS.items():
        free = [i for i in range(len(names)) if i not in columns.values()]
        found = [i for word in words for i in free if word in names[i]]
        if not found:
            raise InputError(f"It has the columns {header}, and none is {column!r}.")
        columns[column] = found[0]
    sheet = Sheet({}, set(re.findall(r"\bS[0-9A-F]{8}\b", str(rows).upper())), [])
    for row in rows:
        record, kind, estimate = (row[i] for i in columns.values())
        if not (kind or estimate):
            continue
        # An unquoted decimal comma in a CSV file splits the number in two.
        after = "".join(row[columns["estimate"] + 1 :][:1])
        if estimate.isdigit() and after.isdigit():
            estimate += f".{after}"
        digits = re.findall(r"\d{1,9}", record)
        if len(digits) != 1 or not 1 <= int(digits[0]) <= N_RECORDS:
            sheet.doubts.append(f"the row {record!r} names no record")
        elif sheet.answers.setdefault(int(digits[0]), (kind, estimate)) != (kind, estimate):
            sheet.doubts.append(f"record {digits[0]} is answered twice, and the first was marked")
    return sheet


def kind_of(text: str) -> str | None:
    """Return the one kind that the text names, allowing for a slip in spelling."""
    words = _without(rf"{_NOT}((?!\bbut\b)[^,;.()])*|{_NEGATED_WORD}", text)
    named = _named(words)
    if len(named) == 2 and "short memory" in named and not re.search(r"\bor\b|/|\?", words):
        named.remove("short memory")  # "AR(1) with drift" is a drift.
    named = named or get_close_matches(words, KINDS, n=1, cutoff=0.72)
    return named[0] if len(named) == 1 else None


def is_certain(text: str) -> bool:
    """Tell whether the text names one kind, perhaps denies others, and says nothing else."""
    words = _without(rf"{_NOT} (an? )?({_ANY})\w*|{_NEGATED_WORD}", text)
    if len(_named(words)) == 1:
        return not re.search(r"[\w?]", _without(rf"({_ANY})\w*|{_FILLERS}", words))
    return bool(get_close_matches(words, KINDS, n=1, cutoff=0.9))  # One letter astray.


def _without(pattern: str, text: str) -> str:
    return re.sub(pattern, " ", identity(text).replace("_", " ")).strip()


def _named(words: str) -> list[str]:
    return [kind for kind, pattern in _WORDS.items() if re.search(pattern, words)]


def is_qualified(text: str) -> bool:
    """Whether an estimate denies its number, or gives it only as a bound."""
    bound = r"[<>≤≥≠]|\b(above|below|over|under|more|less|least|most)\b"
    return bool(re.search(f"{_NOT}|{bound}", text.casefold()))


def estimate_of(text: str, kind: str) -> float | None:
    """Return the one number that the text offers, in the brief's unit."""
    words = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    words = re.sub(r"\(.*?\)|\[.*?\]|(±|\+/?-)\s*[\d.,]+|:\s*1$", " ", words)
    if re.match(r"\s*(#|=.*[-+*/^])", words):  # A spreadsheet's error, or a formula.
        return None
    numbers = list(re.finditer(_NUMBER, re.sub(r"(?<=\d)\s*-\s*(?=\d)", " ", words)))
    if len(numbers) != 1:
        return None
    value = float(numbers[0][0].replace(",", "."))
    unit = numbers[0].string[numbers[0].end() :].strip()
    # No right answer of these kinds is below 1, so a smaller one is in seconds or a fraction.
    if kind in _IN_MS and abs(value) < 1 and not unit.startswith("m"):
        return 1000 * value
    if kind == "distortion" and abs(value) < 1 and not unit.startswith(("%", "per")):
        return 100 * value
    return value
