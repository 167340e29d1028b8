"""Split delimited text into rows, after working out what the delimiter is."""

import csv
import re
from collections.abc import Iterator

import numpy as np

from nlcorr.errors import InputError
from nlcorr.recordings.readers.cells import MISSING, Row, are_two_intervals, cell_type, comma_pairs
from nlcorr.recordings.readers.names import role
from nlcorr.recordings.readers.source import Source, check_limit, check_size

_COMMENT = ("#", "%", "//", "```")
_QUOTED = re.compile(r'"[^"]*"')
_LONGEST_QUOTE = 20  # Lines. A longer quotation is a stray mark that has swallowed the rows.
_LONGEST_ROW = 2**20
_LONGEST_LIST = 64  # MiB on one line.


def split_lines(text: str) -> list[str]:
    """Return the lines of a text. Only one, a list of numbers, may be longer than any row."""
    check_size(text.count("\n") - 1)
    lines = text.split("\n")
    long = [i for i, line in enumerate(lines) if len(line) > _LONGEST_ROW]
    for i in long:
        check_limit(len(lines[i]) / 2**20, _LONGEST_LIST, "MiB a line", "save one value a line")
        start = lines[i][1000:3000]
        if i != long[0] or not re.fullmatch(r"(?i)([-+.\dnulae\"]{0,40}[,;\t| ])+\S{0,40}", start):
            raise InputError(
                f"line {i + 1} has {len(lines[i]):,} characters, which is over the limit for a row "
                "of a table; save the values one a line."
            )
        check_size(max(map(lines[i].count, ",;\t| ")))
    return lines


def declared(lines: list[str]) -> str | None:
    """Return the delimiter that Excel's ``sep=`` line declares, and blank that line."""
    if match := re.fullmatch(r'[" ]*sep=([^"])"?\s*', lines[0], re.I):
        lines[0] = ""
        return match[1]
    return None


def sniff(lines: list[str], marks: str, share: float) -> str | None:
    """Return the mark that parts the most lines, if it parts more than this share of them.

    Of marks that part equally many, the first is taken. Quoted text does not count.
    """
    lines = [line for line in _QUOTED.sub("Q", "\n".join(lines)).split("\n") if line]
    counts = {mark: sum(mark in line for line in lines) for mark in marks}
    best = max(marks, key=counts.__getitem__)
    return best if counts[best] > share * len(lines) else None


def split_rows(text: str, source: Source) -> Iterator[Row]:
    """Return each line's number and cells, without the comments."""
    lines = split_lines(text)
    source.top = [line[:200] for line in lines[:100]]
    source.delimiter = delimiter = declared(lines) or _delimiter(lines, source)
    # Spaces come in runs, of about five.
    check_size(1, text.count(delimiter or "\n") // (5 if delimiter == " " else 1))
    if delimiter and _has_row_names(lines, delimiter):
        lines[0] = f'""{delimiter}{lines[0]}'
    commented = any(mark in text for mark in _COMMENT)
    comments = _drop_comments(lines, delimiter) if commented else set()
    rows: Iterator[Row]
    if delimiter is None:
        rows = enumerate(([_unquote(line)] if line.strip() else [] for line in lines), 1)
    elif delimiter == " ":
        rows = enumerate(map(_split_on_spaces, lines), 1)
    elif '"' not in text:
        rows = enumerate((line.split(delimiter) for line in lines), 1)
    else:
        rows = quoted_rows(lines, delimiter)
    return (row for row in rows if row[0] - 1 not in comments) if comments else rows


def _has_row_names(lines: list[str], delimiter: str) -> bool:
    """Tell whether this is R's ``write.table``, whose header leaves out the quoted row numbers."""
    if len(lines) < 2 or not re.match(r'"\D', lines[0]) or not re.match(r'"\d+"', lines[1]):
        return False
    header, row = (_QUOTED.sub("Q", line).split(delimiter) for line in lines[:2])
    return delimiter != "," and set(header) == {"Q"} and len(row) == len(header) + 1


def _is_comment(line: str, delimiter: str | None) -> bool:
    line = line.lstrip()  # A spreadsheet's errors, such as #N/A, are cells.
    return line.startswith(_COMMENT) and line.split(delimiter)[0].strip().lower() not in MISSING


def _drop_comments(lines: list[str], delimiter: str | None) -> set[int]:
    """Blank the comments and return their positions. One that may be the header is kept."""
    comments = {i for i, line in enumerate(lines) if _is_comment(line, delimiter)}
    first = next((i for i, line in enumerate(lines) if line.strip() and i not in comments), 0)
    worded = [i for i in comments if i < first and re.search(r"[^\W\d]", lines[i])]
    last = max(worded, default=0)
    # numpy.savetxt writes its header as a comment, and "#" may name a column of row numbers.
    header = lines[last].strip().lstrip("#%/").lstrip(" ")
    for i in comments:
        lines[i] = ""
    if worded and ":" not in header and header[:1] != "`" and (last == first - 1 or delimiter):
        names, row = (_count_cells(line, delimiter) for line in (header, lines[first]))
        if names == row and re.match(r'\s*"?[-+.]?\d', lines[first]):
            lines[last] = header
    return {i for i in comments if not lines[i]}


def _count_cells(line: str, delimiter: str | None) -> int:
    if delimiter in (None, " "):
        return len(_split_on_spaces(line[:_LONGEST_ROW])) if delimiter else 1
    return _QUOTED.sub("Q", line).rstrip(f"{delimiter} ").count(str(delimiter)) + 1


def _unquote(line: str) -> str:
    cell = line.strip()
    if cell[:1] == '"' == cell[-1:]:
        return cell[1:-1].strip() or "NaN"  # Writers quote an empty cell to tell it from no row.
    return cell


def _split_on_spaces(line: str) -> list[str]:
    if line.isascii() and not re.search(r'["(\[:]', line):
        return line.split()
    line = re.sub(r"(?<!\d)\xa0|\xa0(?!\d{3})", " ", line)  # Unless it groups thousands.
    cell = r'"[^"]*"|\d[\d./-]+ \d\d?:[^ \t]+|\d[^ \t]*|[^ \t]+(?: ?[(\[][^ ]*[)\]])?'
    return [found.strip('"') for found in re.findall(cell, line)]


def quoted_rows(lines: list[str], delimiter: str) -> Iterator[Row]:
    """Yield the rows of lines in which cells may be quoted."""
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for cells in reader:
            end = reader.line_num
            unclosed = end > done + 1 and "".join(lines[done:end]).count('"') % 2
            if unclosed or end - done > _LONGEST_QUOTE:
                raise csv.Error
            yield done + 1, cells
            done = end
    except csv.Error:
        raise InputError(
            f"line {done + 1} opens a quotation that does not close; the file is "
            "truncated or has a stray quote mark."
        ) from None


def _delimiter(lines: list[str], source: Source) -> str | None:
    """Return the delimiter of most lines of data, or None if each line is one cell."""
    spread = lines[:: max(len(lines) // 300, 1)]
    sample = [_QUOTED.sub("Q", line[:2000]).strip(" ") for line in spread]
    sample = [line for line in sample if re.search(r"[\dQ]", line) and line[0] not in "#%/`"]
    # Titles and notes are left out of the vote when there are lines that start with a number.
    numeric = [line for line in sample if re.match(r"[-+.,;\t]*[\dQ]", line)]
    sample = numeric if len(numeric) >= min(5, len(sample) / 2) else sample
    if not sample:
        return ","

    def in_most(pattern: str) -> bool:
        return sum(bool(re.search(pattern, line)) for line in sample) > len(sample) / 2

    heads = [line[:2000] for line in lines[:200] if not line.lstrip().startswith(_COMMENT)]
    header = next(filter(_is_comma_header, heads), "")
    # Under such a header, semicolons and bars part the several intervals in one cell.
    beats = {"time", "intervals"} <= set(map(role, header.split(",")))
    if beats and not re.search(r"[;|\t]", header) and in_most(r"^[^;|\t]*\d,[^\t]*$"):
        return ","
    # Commas and spaces may be parts of a number, and a tab that ends a line parts nothing.
    if mark := sniff([line.rstrip().replace('"', "") for line in sample], "\t;|", 1 / 2):
        return mark
    if in_most(r"\t") and not in_most(","):
        return "\t"
    if in_most(r"^[-+]?\d+(,\d+)?( +[-+]?\d+(,\d+)?)+$") and not _one_number(sample, " "):
        return " "
    if in_most(","):
        one_cell = source.decimal == "," or not (source.decimal == "." or header)
        return None if one_cell and _one_number(sample, ",", lines) else ","
    if in_most(r"\S +\S") and not _one_number(sample, " "):
        return None if all(cell_type(s) == "time" and s.count(" ") < 2 for s in sample) else " "
    return None


def _is_comma_header(line: str) -> bool:
    """Tell names such as ``left,right`` or ``P01,P02`` from data, and from ``Test, day 3``."""
    names = [name.strip() for name in line.rstrip(", ").split(",")]
    if not re.search(r"\d", line):
        return bool(re.fullmatch(r"[^,]*,.+", line))
    alike = all(" " not in name for name in names) or all(re.search(r"\d", n) for n in names[1:])
    worded = all(cell_type(name) == "text" for name in names)
    return len(names) > 1 and worded and alike and not re.match(r"\D+, \D+\d+$", line)


def _one_number(sample: list[str], mark: str, lines: list[str] | None = None) -> bool:
    """Tell whether lines such as ``0,812`` or ``1 012`` hold one number each, and not two."""
    sample = [line.strip() for line in sample]
    if mark == " ":
        return all(re.fullmatch(r"[12] \d{3}([.,]\d+)?|\d{3}([.,]\d+)?", s) for s in sample)
    if all(re.fullmatch(r"[\d:./ T-]+:\d\d,\d+", s) for s in sample):
        return any(re.search(r",0\d", s) for s in sample)
    number = r"[-+]?(\d+|\d{1,3}([. ]\d{3})+(?=,\d\d?$))(,\d+([eE][-+]?\d+)?)?"
    grouped = r"[1-9]\d{0,2}(,\d{3})*(\.\d+)?"
    plain = sum(bool(re.fullmatch(number, s)) for s in sample) >= 0.95 * len(sample)
    if not plain and not all(re.fullmatch(grouped, s) for s in sample):
        return False
    if any(re.search(r",0\d", s) for s in sample):
        return True
    # Among many groups of thousands some start with 0. Decimals are padded with 0 or cut short.
    tails = [tail for s in sample for tail in re.findall(r",(\d+)(?![\d.eE])", s)]
    if len(tails) >= 40 and not plain and min(s.count(",") for s in sample) > 1:
        return False
    if len(set(map(len, tails))) > 1 and sum(t[1:].endswith("0") for t in tails) > len(tails) / 40:
        return False
    pairs = comma_pairs(lines or [])
    if len(pairs) < 2:
        return True
    left, right = pairs.T
    counts_up = (np.diff(left) >= 0).all() and left[-1] - left[0] >= 0.3 * len(left)
    interval_and_rate = abs(np.median(left * right) / 60_000 - 1) < 0.1
    return not (counts_up or interval_and_rate or are_two_intervals(pairs))
