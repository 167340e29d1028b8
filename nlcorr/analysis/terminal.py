"""The result of ``analyze``, laid out for a terminal."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from nlcorr.analysis.text import printable
from nlcorr.analysis.wording import KEY, LABELS

if TYPE_CHECKING:
    from nlcorr.analysis.findings import Analysis


def summary(result: Analysis) -> str:
    """Return what ``nlcorr analyze`` prints."""

    def wrap(text: str) -> str:
        return textwrap.indent(textwrap.fill(printable(text), 76, break_on_hyphens=False), "  ")

    about = [str(result.record.attrs.get(key) or "") for key in ("format", "unit")]
    title = result.source + f" ({', '.join(filter(None, about))})" * any(about)
    width = max(map(len, LABELS.values()))
    table = []
    for label, value, remark in result.rows():
        start = f"  {label:<{width}}  {value:<7}  "
        lines = textwrap.wrap(remark, 78 - len(start)) or [""]
        table.append((start + f"\n{' ' * len(start)}".join(lines)).rstrip())
    return "\n".join(
        [
            printable(title),
            *map(wrap, [*result.assumptions, result.cleaning]),
            *(wrap(f"Warning: {text}") for text in result.warnings),
            "",
            *table,
            "",
            wrap(KEY),
            "",
            wrap(result.verdict),
            *(
                "\n" + wrap(f"{cause.capitalize()}: {said['evidence']} {said['remedy']}")
                for cause, said in result.evidence.items()
            ),
        ]
    )
