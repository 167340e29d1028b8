"""The choices of a prediction. On the site each opens to its explanation; print has them apart."""

import json
import re
from string import ascii_uppercase

from docutils import nodes
from plain_markdown import CHOICE, RIGHT, WRONG
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

CHOICES = re.compile(rf"(?:{CHOICE.pattern}\n+)+", re.M)


def html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


class Choices(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        choices = CHOICE.findall("\n".join(self.content))
        if len(choices) < 2 or [mark for mark, *_ in choices].count("x") != 1:
            raise self.error(
                "A prediction needs two or more choices, and one [x]."
            )
        number = self.env.new_serialno("prediction") + 1
        if self.env.app.builder.format == "html":
            return self.on_site(choices, number)
        return self.in_print(choices, number)

    def line(self, text: str, kind: type = nodes.paragraph) -> nodes.TextElement:
        return kind("", "", *self.state.inline_text(text, self.lineno)[0])

    def on_site(self, choices: list[tuple], number: int) -> list[nodes.Node]:
        box = nodes.container(classes=["choices"])
        for letter, (mark, choice, reason) in zip(
            ascii_uppercase, choices, strict=False
        ):
            kind, verdict = ("right", RIGHT) if mark == "x" else ("wrong", WRONG)
            box += [
                # Of the details that share a name, the browser keeps one open.
                html(
                    f'<details class="choice {kind}" name="prediction-{number}">'
                ),
                html(f'<summary><span class="letter">{letter}</span> '),
                self.line(choice, nodes.inline),
                html("</summary>"),
                self.line(f"**{verdict}** {reason}"),
                html("</details>"),
            ]
        return [box]

    def in_print(self, choices: list[tuple], number: int) -> list[nodes.Node]:
        offered, explained = (
            nodes.enumerated_list(enumtype="upperalpha", suffix=".")
            for _ in range(2)
        )
        for mark, choice, reason in choices:
            verdict = RIGHT if mark == "x" else WRONG
            offered += nodes.list_item("", self.line(choice))
            explained += nodes.list_item("", self.line(f"**{verdict}** {reason}"))
        answer = nodes.container(
            "", self.line(f"**Prediction {number}**"), explained
        )
        answer["classes"].append("answer")
        pointer = (
            f"*The answer is at the end of the chapter: prediction {number}.*"
        )
        return [offered, self.line(pointer), answer]


def mark_choices(app: Sphinx, page: str, source: list[str]) -> None:
    def marked(text: str) -> str:
        return CHOICES.sub(lambda m: f"\n```{{choices}}\n{m[0]}```\n", text)

    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown":
            cell["source"] = marked("".join(cell["source"]))
    source[0] = json.dumps(notebook)


def gather_answers(app: Sphinx, doctree: nodes.document) -> None:
    answers = [
        n for n in doctree.findall(nodes.container) if "answer" in n["classes"]
    ]
    if answers:
        *_, end = doctree.findall(nodes.section)
        end += nodes.rubric("", "Answers to the predictions")
        for answer in answers:
            answer.parent.remove(answer)
            end += answer.children


def setup(app: Sphinx) -> None:
    app.add_directive("choices", Choices)
    app.add_js_file("veil.js", loading_method="defer")
    app.connect("source-read", mark_choices, priority=200)
    app.connect("doctree-read", gather_answers, priority=100)
