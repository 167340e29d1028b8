"""Translate a cell's text between MyST and the plain Markdown that the notebooks store.

Plain Markdown renders in any Jupyter front end, Colab included. The site is built from the MyST.
Whatever cannot be translated, such as a citation with an unknown key, is left as it is.
"""

import html
import re
from collections.abc import Callable, Mapping
from typing import NamedTuple

RIGHT, WRONG = "Right.", "Not quite."
NAME = r"[\w-]+"
CODE = re.compile(r"^ *(`{3,})(?!\{).*?^ *\1$", re.M | re.S)
FORMULA = r"(?P<indent> *)\$\$(?P<body>(?:(?!\$\$).)*)\$\$"
EQUATION = re.compile(rf"{FORMULA}(?: +\((?P<label>{NAME})\))?", re.S)
LABEL = re.compile(rf"^\(({NAME})\)=\n+(?=(?:#+ (.*))?)", re.M)
CHOICE = re.compile(r"^- \[([ x])\] (.*?) :: (.*)$", re.M)
BOX = re.compile(
    r"^(:{3,})\{admonition\} (.*)\n:class: (.*)\n+((?s:.*?))\n+\1 *$", re.M
)
# A box that holds no other.
PLAIN_BOX = re.compile(
    r'^<(blockquote|details) class="([^"]*)"(?: style="[^"]*")?>\s*'
    r"(?:<summary>(.*)</summary>|\*\*(.*)\*\*)\n+"
    r"((?s:(?!<blockquote class|<details class).)*?)\n+</\1>$",
    re.M,
)
# Jupyter has none of the site's style sheets, so these boxes carry their colour with them.
EDGES = {"setting": "#767676", "result": "#009E73"}
INLINE = {"`": "code", "**": "strong", "*": "em"}


class Target(NamedTuple):
    """What a label names: its page, as seen from the notebook, and its title or number."""

    page: str
    text: str


class Source(NamedTuple):
    """An entry of the bibliography."""

    authors: str
    year: str
    in_full: str


def outside_code(change: Callable[[str], str], text: str) -> str:
    """Apply ``change`` to a text while its code blocks are out of the way."""
    blocks: list[str] = []

    def hide(block: re.Match) -> str:
        blocks.append(block[0])
        return f"\0{len(blocks) - 1}\0"

    changed = re.sub(r"\n{3,}", "\n\n", change(CODE.sub(hide, text))).strip("\n")
    return re.sub(r"\0(\d+)\0", lambda mark: blocks[int(mark[1])], changed)


def to_plain(
    text: str, targets: Mapping[str, Target], sources: Mapping[str, Source]
) -> str:
    """Turn MyST into plain Markdown."""

    def link(words: str, label: str, otherwise: str) -> str:
        if label not in targets:
            return otherwise
        return f"[{words or targets[label].text}]({targets[label].page}#{label})"

    def equation(m: re.Match) -> str:
        if m["label"] not in targets:
            return m[0]
        tag = rf"\tag{{{targets[m['label']].text.strip('()')}}}"
        lines = [
            f'<a id="{m["label"]}"></a>\n',
            "$$",
            m["body"].strip(),
            tag,
            "$$",
        ]
        return "\n" + "\n".join(m["indent"] + line for line in lines)

    def citation(m: re.Match) -> str:
        keys = [key.strip() for key in m[2].split(",")]
        if not sources.keys() >= set(keys):
            return m[0]
        form = "[{} ({})](#cite-{})" if m[1] == "t" else "[{}, {}](#cite-{})"
        links = [form.format(*sources[key][:2], key) for key in keys]
        return ", ".join(links) if m[1] == "t" else f"({'; '.join(links)})"

    def choice(m: re.Match) -> str:
        verdict = RIGHT if m[1] == "x" else WRONG
        return "\n" + folded("choice", m[2], f"**{verdict}** {m[3]}")

    def box(m: re.Match) -> str:
        _, title, kind, body = m.groups()
        body = BOX.sub(box, body)
        if "dropdown" in kind.split():
            return "\n" + folded(kind, title, body)
        style = ""
        if kind in EDGES:
            style = f' style="border-left: 5px solid {EDGES[kind]}"'
        return f'\n<blockquote class="{kind}"{style}>\n\n**{title}**\n\n{body}\n\n</blockquote>\n'

    def change(text: str) -> str:
        text = EQUATION.sub(equation, text)
        text = LABEL.sub(r'<a id="\1"></a>\n\n', text)
        text = re.sub(r"\{cite:([tp])\}`([^`]*)`", citation, text)
        text = re.sub(
            rf"\{{(?:eq|ref)\}}`(?:([^`]*) <)?({NAME})>?`",
            lambda m: link(m[1], m[2], m[0]),
            text,
        )
        text = re.sub(
            rf"\[([^\]]*)\]\(#?({NAME})\)", lambda m: link(m[1], m[2], m[0]), text
        )
        text = re.sub(r"^```(\{.*)\n```$", r"<!-- \1 -->", text, flags=re.M)
        return BOX.sub(box, CHOICE.sub(choice, text))

    return outside_code(change, text)


def to_myst(text: str) -> str:
    """Turn plain Markdown back into MyST. MyST passes through."""

    def equation(m: re.Match) -> str:
        tagged = re.fullmatch(r"(.*?)\s*\\tag\{[^}]*\}\s*", m["body"], re.S)
        if not (m["label"] and tagged):
            return m[0]
        return f"{m['indent']}$${tagged[1]}\n{m['indent']}$$ ({m['label']})"

    def parenthesis(m: re.Match) -> str:
        keys = re.findall(rf"#cite-({NAME})", m[0])
        return f"{{cite:p}}`{','.join(keys)}`"

    def box(m: re.Match) -> str:
        _, kind, summary, title, body = m.groups()
        title = title or from_html(summary)
        if kind == "choice":
            mark = "x" if body.startswith(f"**{RIGHT}**") else " "
            reason = re.sub(r"^\*\*.*?\*\* ", "", " ".join(body.split("\n")))
            return f"- [{mark}] {title} :: {reason}"
        fence = max(["::", *re.findall(r"^:{3,}", body, re.M)], key=len) + ":"
        return f"{fence}{{admonition}} {title}\n:class: {kind}\n{body}\n{fence}"

    def change(text: str) -> str:
        anchor = rf'<a id="(?P<label>{NAME})"></a>\n+'
        text = re.sub(rf"(?: *{anchor})?{FORMULA}", equation, text, flags=re.S)
        text = re.sub(f"^{anchor}", r"(\1)=\n", text, flags=re.M)
        cited = rf"\[[^\]]*\]\(#cite-({NAME})\)"
        text = re.sub(
            rf"\((?:\[[^\]]*[^)]\]\(#cite-{NAME}\)(?:; )?)+\)", parenthesis, text
        )
        text = re.sub(cited, r"{cite:t}`\1`", text)
        target = rf"\((?:[\w./-]+\.(?:ipynb|md))?#({NAME})\)"
        text = re.sub(rf"\[\([\d.]+\)\]{target}", r"{eq}`\1`", text)
        text = re.sub(rf"\]{target}", r"](#\1)", text)
        text = re.sub(r"^<!-- (\{.*) -->$", r"```\1\n```", text, flags=re.M)
        while PLAIN_BOX.search(text):
            text = PLAIN_BOX.sub(box, text)
        return text

    return outside_code(change, text)


def folded(kind: str, title: str, body: str) -> str:
    return f'<details class="{kind}"><summary>{to_html(title)}</summary>\n\n{body}\n\n</details>\n'


def to_html(line: str) -> str:
    """Spell out code and emphasis, because Markdown is not read inside a ``summary``."""

    def element(m: re.Match) -> str:
        if not m[1]:
            return m[0]
        inside = html.escape(m[2], quote=False) if m[1] == "`" else m[2]
        return f"<{INLINE[m[1]]}>{inside}</{INLINE[m[1]]}>"

    return re.sub(r"\$[^$]*\$|(`|\*\*|\*)(\S.*?)\1", element, line)


def from_html(line: str) -> str:
    line = re.sub(r"<code>.*?</code>", lambda m: html.unescape(m[0]), line)
    for mark, name in INLINE.items():
        line = re.sub(f"</?{name}>", mark, line)
    return line
