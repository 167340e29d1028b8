"""A paper's claim beside our result, and the verdict that follows from stated criteria."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from nlcorr.display.output import book_format, publish_directive, table
from nlcorr.methods.common.checks import one_of

PAPERS = {
    "bernaola-galvan": "Bernaola-Galván et al. (2017)",
    "ashkenazy": "Ashkenazy et al. (2003)",
    "ivanov": "Ivanov et al.",
    "yao": "Yao et al.",
}
VERDICTS = ("replicated", "partly", "not replicated", "not testable", "inconclusive")
EVIDENCE = ("same data", "new people", "simulation", "derivation")


@dataclass(frozen=True, kw_only=True)
class Claim:
    """One row of the replication scoreboard. Its text is Markdown, with maths allowed.

    Examples
    --------
    >>> from nlcorr.display import Claim
    >>> Claim(
    ...     paper="ashkenazy", item="Fig. 6c", statement="An example", printed="1.25", ours="1.24",
    ...     data="simulated", section="cascades", criteria={"within 0.05": abs(1.24 - 1.25) < 0.05},
    ... ).verdict
    'replicated'
    """

    paper: str
    """One of ``bernaola-galvan``, ``ashkenazy``, ``ivanov``, ``yao``."""
    item: str
    """Where the paper says it, such as "Fig. 4b"."""
    statement: str
    printed: str
    """The paper's value."""
    ours: str
    data: str
    """What our value was measured on."""
    section: str
    """The label of the section that tests it."""
    criteria: Mapping[str, Any] = field(default_factory=dict)
    """Each condition in words, with whether it holds. None means that no public data can tell."""
    evidence: str = ""
    """One of ``same data``, ``new people``, ``simulation``, ``derivation``."""
    inconclusive: str = ""
    """Why the test cannot decide, if it lacks the power or the right people."""
    misprint: bool = False
    """Whether the text that we worked from has a typo. The criteria judge the corrected form."""

    def __post_init__(self) -> None:
        one_of(self.paper, "paper", PAPERS)
        if self.evidence:
            one_of(self.evidence, "evidence", EVIDENCE)

    @property
    def verdict(self) -> str:
        """Replicated if all criteria hold, partly if some do, not replicated if none does.

        A test that cannot decide is inconclusive, whichever way its criteria fell.
        """
        if self.inconclusive:
            return "inconclusive"
        met = [bool(outcome) for outcome in self.criteria.values()]
        if not met:
            return "not testable"
        if all(met):
            return "replicated"
        return "partly" if any(met) else "not replicated"


def verdicts(*claims: Claim) -> None:
    """Display claims as a table. In the built book they also enter the scoreboard.

    Examples
    --------
    >>> from nlcorr.display import Claim, verdicts
    >>> verdicts(Claim(
    ...     paper="yao", item="Fig. 5", statement="An example", printed="a figure", ours="none",
    ...     data="not held", section="ecg",
    ... ))
    {'text/markdown': '...**not testable**...', ...}
    """
    rows = [
        {
            **vars(claim),
            "criteria": [[text, bool(met)] for text, met in claim.criteria.items()],
            "verdict": claim.verdict,
        }
        for claim in claims
    ]
    if book_format():
        publish_directive("book-claims", rows)
        return
    cells = []
    for claim in claims:
        verdict = f"**{claim.verdict}**"
        if claim.misprint:
            verdict += " (misprint corrected)"
        if claim.inconclusive:
            verdict += f": {claim.inconclusive}"
        for text, met in claim.criteria.items():
            verdict += f"; {'✓' if met else '✗'} {text}"
        statement = f"**{PAPERS[claim.paper]}, {claim.item}.** {claim.statement}"
        cells.append([statement, claim.printed, f"{claim.ours} ({claim.data})", verdict])
    table(pd.DataFrame(cells, columns=["Claim", "Paper", "Ours", "Verdict"]), index=False)
