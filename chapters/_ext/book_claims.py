"""Verdict tables in the replication notebooks, counted for the replication scoreboard.

``nlcorr.display.verdicts`` writes ``book-claims``. The scoreboard asks for their counts, by kind of
evidence, with ``scoreboard-totals``.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinx.util.docutils import SphinxDirective

from nlcorr.display.claims import EVIDENCE, VERDICTS

Row = dict[str, Any]


class scoreboard(nodes.General, nodes.Element):
    """Stands in for a table until every chapter has been read."""


class BookClaims(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        rows = json.loads("\n".join(self.content))
        for row in rows:
            texts = [
                row[key]
                for key in (
                    "statement",
                    "printed",
                    "ours",
                    "data",
                    "inconclusive",
                )
            ]
            texts += [text for text, _ in row["criteria"]]
            row["parsed"] = {text: self.parse(text) for text in texts}
        claims_by_page(self.env).setdefault(self.env.docname, []).extend(rows)
        return [claims_table(rows, self.env.docname)]

    def parse(self, text: str) -> nodes.inline:
        # A copy has no link back to the document, so it can be stored with the environment.
        parsed = nodes.inline(
            "", "", *self.state.inline_text(text, self.lineno)[0]
        ).deepcopy()
        for node in parsed.findall():
            node.document = None
        return parsed


class Scoreboard(SphinxDirective):
    def run(self) -> list[nodes.Node]:
        self.env.note_reread()
        return [scoreboard()]


class FillScoreboards(SphinxPostTransform):
    default_priority = 5  # Before links are resolved.

    def run(self, **_: Any) -> None:
        for node in list(self.document.findall(scoreboard)):
            node.replace_self(totals_table(all_claims(self.env)))


def claims_by_page(env: BuildEnvironment) -> dict[str, list[Row]]:
    return vars(env).setdefault("book_claims", {})


def all_claims(env: BuildEnvironment) -> list[Row]:
    return [
        row for _, rows in sorted(claims_by_page(env).items()) for row in rows
    ]


def claims_table(rows: list[Row], page: str) -> nodes.table:
    body = []
    for row in rows:
        text = {key: node.deepcopy() for key, node in row["parsed"].items()}
        link = addnodes.pending_xref(
            "",
            nodes.inline(text=row["item"]),
            refdomain="std",
            reftype="ref",
            reftarget=row["section"],
            refdoc=page,
            refexplicit=True,
            refwarn=True,
        )
        badge = ["verdict", row["verdict"].replace(" ", "-")]
        notes = []
        if row["misprint"]:
            notes.append(line(nodes.Text("misprint corrected"), small=True))
        if row["inconclusive"]:
            notes.append(line(text[row["inconclusive"]], small=True))
        body.append(
            [
                [line(link), line(text[row["statement"]].deepcopy())],
                [line(text[row["printed"]].deepcopy())],
                [
                    line(text[row["ours"]].deepcopy()),
                    line(
                        nodes.Text(f"{row['evidence'].capitalize()}: "),
                        text[row["data"]],
                        small=True,
                    ),
                ],
                [
                    line(nodes.strong(text=row["verdict"], classes=badge)),
                    *notes,
                    *(
                        line(
                            nodes.Text("✓ " if met else "✗ "),
                            text[criterion],
                            small=True,
                        )
                        for criterion, met in row["criteria"]
                    ),
                ],
            ]
        )
    return build_table(
        ["Claim", "Paper", "Ours", "Verdict"], body, [28, 19, 26, 27], "claims"
    )


def totals(rows: list[Row]) -> dict[str, int]:
    return {
        verdict: sum(row["verdict"] == verdict for row in rows)
        for verdict in VERDICTS
    }


def totals_table(rows: list[Row]) -> nodes.table:
    groups = {
        kind.capitalize(): [r for r in rows if r["evidence"] == kind]
        for kind in EVIDENCE
    }
    body = [
        [
            [line(nodes.Text(str(cell)))]
            for cell in (name, *totals(group).values())
        ]
        for name, group in groups.items()
    ]
    header = ["Evidence", *(verdict.capitalize() for verdict in VERDICTS)]
    return build_table(header, body, [20, 16, 12, 17, 16, 19], "totals")


def line(*children: nodes.Node, small: bool = False) -> nodes.paragraph:
    return nodes.paragraph(
        "", "", *children, classes=["small-print"] if small else []
    )


def build_table(
    header: Sequence[str],
    body: Sequence[Sequence[Any]],
    widths: Sequence[int],
    style: str,
) -> nodes.table:
    def row(cells: Sequence[Any]) -> nodes.row:
        return nodes.row("", *(nodes.entry("", *cell) for cell in cells))

    group = nodes.tgroup(
        "", *(nodes.colspec(colwidth=width) for width in widths), cols=len(widths)
    )
    group += nodes.thead("", row([[line(nodes.Text(title))] for title in header]))
    group += nodes.tbody("", *map(row, body))
    return nodes.table("", group, classes=[style, "colwidths-given", "longtable"])


def forget_page(app: Sphinx, env: BuildEnvironment, page: str) -> None:
    claims_by_page(env).pop(page, None)


def write_json(app: Sphinx, error: Exception | None) -> None:
    """Publish the scoreboard as data, beside the pages."""
    rows = [
        {k: v for k, v in row.items() if k != "parsed"}
        for row in all_claims(app.env)
    ]
    content = json.dumps(
        {"totals": totals(rows), "claims": rows}, indent=1, ensure_ascii=False
    )
    Path(app.outdir, "scoreboard.json").write_text(content, encoding="utf-8")


def setup(app: Sphinx) -> None:
    app.add_directive("book-claims", BookClaims)
    app.add_directive("scoreboard-totals", Scoreboard)
    app.add_post_transform(FillScoreboards)
    app.connect("env-purge-doc", forget_page)
    app.connect("build-finished", write_json)
