"""Runs in the reader's browser: execute a page's cells, and describe their outputs to it."""

import ast
import io
import os
import re
import sys
import traceback
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from html import escape
from typing import Any

os.environ["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"

import numpy as np
from IPython.core.displayhook import DisplayHook
from IPython.core.displaypub import DisplayPublisher
from IPython.core.interactiveshell import InteractiveShell
from markdown_it import MarkdownIt
from matplotlib.axes import Axes
from mdit_py_plugins.dollarmath import dollarmath_plugin
from traitlets.config import Config

from nlcorr.display import widgets
from nlcorr.display.style import figure_of

MOST_TEXT = 50_000  # Characters from one cell. A loop that prints must not freeze the page.
MOST_FRAMES = 3
Emit = Callable[[dict[str, Any]], None]

MARKDOWN = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .use(dollarmath_plugin, renderer=lambda tex, _: rf"\({escape(tex)}\)")
)


def to_html(markdown: str) -> str:
    """Render Markdown, with its links to the book's sources turned into links to pages."""
    html = MARKDOWN.render(markdown).replace("&lt;br&gt;", "<br>")
    return re.sub(r'(<a href="[^":#]+)\.(?:md|ipynb)(?=["#])', r"\1.html", html)


def explain(error: BaseException) -> str:
    """The reader's own lines that led to an error, and its message."""
    steps = traceback.extract_tb(error.__traceback__)
    own = [step for step in steps if step.filename.startswith("<ipython-input")]
    lines = [
        f"Line {s.lineno}{'' if s.name.startswith('<') else f', in {s.name}'}: {s.line}"
        for s in own[-MOST_FRAMES:]
    ]
    message = str(error)
    if isinstance(error, SyntaxError) and error.text:
        lines.append(f"Line {error.lineno}: {error.text.strip()}")
        message = error.msg
    if isinstance(error, ModuleNotFoundError):
        message = f"{error.name} is not among the libraries of this page."
    name = type(error).__name__
    return "\n".join([*lines, f"{name}: {message[:2000]}" if message else name])


class GoOnAfterChecks(ast.NodeTransformer):
    """Let a cell report a false ``assert`` and finish, since later cells need its names."""

    def visit_Assert(self, node: ast.Assert) -> ast.AST:
        guard = ast.parse(
            "try: pass\nexcept AssertionError: get_ipython().showtraceback()"
        )
        for part in ast.walk(guard):
            ast.copy_location(part, node)
        guard.body[0].body = [node]
        return guard.body[0]

    def leave(self, node: ast.AST) -> ast.AST:
        return node

    # There the reader may mean the error to be raised.
    visit_FunctionDef = visit_AsyncFunctionDef = visit_Try = leave


class Stream(io.TextIOBase):
    def write(self, text: str) -> int:
        page.print(text)
        return len(text)


class Publisher(DisplayPublisher):
    def publish(
        self, data: dict[str, Any], metadata: Any = None, *_: Any, **__: Any
    ) -> None:
        page.display(data, metadata or {})


class LastValue(DisplayHook):
    def __call__(self, value: Any = None) -> None:
        if isinstance(value, Axes) and hasattr(figure_of(value), "_repr_png_"):
            value = figure_of(value)
        if value is not None and not page.source.rstrip().endswith(";"):
            page.display(*self.shell.display_formatter.format(value))


class Shell(InteractiveShell):
    def showtraceback(self, *_: Any, **__: Any) -> None:
        page.fail(sys.exception())

    showsyntaxerror = showindentationerror = showtraceback

    def enable_gui(self, gui: Any = None) -> None:
        """Pyplot asks for an event loop, and the page needs none."""


class Page:
    """One page's Python: the variables that each cell left, and its live widgets."""

    def __init__(self) -> None:
        self.shell = Shell.instance(
            config=Config(HistoryManager={"enabled": False}),
            displayhook_class=LastValue,
            display_pub_class=Publisher,
            ast_transformers=[GoOnAfterChecks()],
            autoawait=False,
        )
        self.left: dict[str | None, Any] = {None: (dict(self.shell.user_ns), [])}
        self.widgets: dict[str, list[Any]] = {}
        self.cell = self.source = ""

    @contextmanager
    def outputs_to(self, emit: Emit) -> Iterator[None]:
        self.emit, self.room, self.told = emit, MOST_TEXT, set()
        self.wants_caption = False
        with redirect_stdout(Stream()), redirect_stderr(Stream()):
            try:
                yield
            except Exception as error:
                self.fail(error)

    def send(self, kind: str, **content: Any) -> None:
        self.wants_caption = False
        self.emit({"type": kind, **content})

    def print(self, text: str) -> None:
        if text and self.room > 0:
            shown, self.room = text[: self.room], self.room - len(text)
            if self.room <= 0:
                shown += "\n(The rest is not shown.)"
            self.send("text", text=shown)

    def fail(self, error: Any) -> None:
        text = explain(error)
        place = type(error), text.partition("\n")[0]
        if place not in self.told:  # Once for a check in a loop.
            self.told.add(place)
            self.send(
                "check" if isinstance(error, AssertionError) else "error",
                text=text,
            )

    def display(self, data: dict[str, Any], metadata: dict[str, Any]) -> None:
        markdown = data.get("text/markdown") or data.get("text/latex")
        if png := data.get("image/png"):
            alt = metadata.get("image/png", {}).get("alt")
            png = png if isinstance(png, str) else b64encode(png).decode()
            self.send(
                "figure", png=png, alt=alt or "The figure that this cell drew."
            )
            self.wants_caption = bool(alt)
        elif markdown:
            caption = self.wants_caption and not markdown.startswith("|")
            self.send(
                "caption" if caption else "html",
                html=to_html(markdown),
                markdown=markdown,
            )
        elif "text/html" in data and "xr-wrap" not in data["text/html"]:
            self.send("html", html=data["text/html"])
        else:
            self.print(data.get("text/plain", "") + "\n")

    def keep(self, widget: Any) -> list[Any]:
        self.widgets[self.cell].append(widget)
        return [self.cell, len(self.widgets[self.cell]) - 1]

    def sliders(self, frames: widgets.Frames, caption: str, alt: str) -> None:
        self.send(
            "figure",
            png=b64encode(frames.still).decode(),
            alt=alt,
            widget=self.keep(frames),
            sliders=[
                {"label": s.label, "texts": s.texts, "start": s.start}
                for s in frames.sliders.values()
            ],
        )
        self.send("caption", html=to_html(caption), markdown=caption)

    def upload(self, label: str, receive: Callable[[str, bytes], None]) -> None:
        self.send("upload", label=label, widget=self.keep(receive))


page = widgets.front_end = Page()
warnings.showwarning = lambda message, kind, *_: page.print(
    f"{kind.__name__}: {message}\n"
)
warnings.filterwarnings(
    "ignore", "To exit: use"
)  # IPython's advice on SystemExit.


def run(
    emit: Emit, cell: str, source: str, after: str | None, setup: str = ""
) -> bool:
    """Run a cell among the variables that the cell ``after`` left. Return whether to go on.

    A chapter reuses names and draws from one generator, so a cell run again among the variables
    of the last cell run would not give the figure that the text describes. ``setup`` runs first.
    """
    variables = page.shell.user_ns
    earlier, generators = page.left[after]
    variables.clear()
    variables.update(earlier)
    for generator, state in generators:
        generator.state = state
    page.cell, page.source, page.widgets[cell] = cell, source, []
    with page.outputs_to(emit):
        exec(setup, variables)
        result = page.shell.run_cell(source)
    used = [
        v.bit_generator
        for v in variables.values()
        if isinstance(v, np.random.Generator)
    ]
    page.left[cell] = (
        dict(variables),
        [(generator, generator.state) for generator in used],
    )
    # An unfinished step of a lab does not bar the way to the next.
    return result.success or isinstance(
        result.error_in_exec, AssertionError | NotImplementedError
    )


def redraw(emit: Emit, widget: list[Any], stops: list[int]) -> str | None:
    """Return a figure for these stops of its sliders."""
    cell, index = widget
    with page.outputs_to(emit):
        return b64encode(page.widgets[cell][index].quickly(stops)).decode()
    return None


def upload(emit: Emit, widget: list[Any], name: str, content: memoryview) -> None:
    """Hand a file to the function behind an upload button."""
    page.cell, index = widget
    with page.outputs_to(emit):
        page.widgets[page.cell][index](name, bytes(content))
