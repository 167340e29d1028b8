"""The ``book-figure`` directive: a numbered figure, with sliders over its frames on the site.

``nlcorr.display.show`` and ``explore`` write the directive; its body is one line of JSON.
"""

import json
import os
import re
import shutil
from base64 import b64decode
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import Any

import tidy
from docutils import nodes
from PIL import Image
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.docutils import SphinxDirective


class BookFigure(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        spec = json.loads("\n".join(self.content))
        if "printed" in spec and self.env.app.builder.format != "html":
            spec["still"] = spec["printed"]["still"]
            for slider, stop in zip(
                spec["sliders"], spec["printed"]["stops"], strict=True
            ):
                slider["start"] = stop
        still = store(Path(self.env.doctreedir, "stills"), spec["still"], ".png")
        uri = "/" + Path(os.path.relpath(still, self.env.srcdir)).as_posix()
        caption = spec["caption"]
        figure = nodes.figure(classes=["book-figure"], markdown=caption)
        if spec.get("frames") and self.env.app.builder.format == "html":
            figure += nodes.raw("", self.controls(spec), format="html")
        elif "sliders" in spec:
            settings = "; ".join(
                f"{s['label']}: {s['texts'][s['start']]}" for s in spec["sliders"]
            )
            caption += f" (A still of an interactive figure. {settings}.)"
        image = nodes.image(uri=uri, alt=spec["alt"])
        if self.env.app.builder.format == "html":
            # With its shape known in advance, the page does not jump as the picture loads.
            with Image.open(still) as picture:
                image["width"], image["height"] = map(str, picture.size)
            image["classes"].append("no-scaled-link")
        figure += image
        figure += nodes.caption(
            "", "", *self.state.inline_text(caption, self.lineno)[0]
        )
        return [figure]

    def controls(self, spec: dict[str, Any]) -> str:
        folder = Path(self.env.doctreedir, "frames")
        up = "../" * self.env.docname.count("/")
        urls = [
            f"{up}_frames/{store(folder, frame, '.webp').name}"
            for frame in spec["frames"]
        ]
        rows = []
        for slider in spec["sliders"]:
            name = f"slider-{self.env.new_serialno('slider')}"
            texts, start = slider["texts"], slider["start"]
            rows.append(
                f'<div class="slider"><label for="{name}">{escape(slider["label"])}</label>'
                f'<output for="{name}" aria-hidden="true">{escape(texts[start])}</output>'
                f'<input type="range" id="{name}" min="0" max="{len(texts) - 1}" value="{start}" '
                f'autocomplete="off" data-texts="{escape(json.dumps(texts))}"></div>'
            )
        frames = escape(json.dumps(urls))
        return (
            f'<div class="sliders" data-frames="{frames}">{"".join(rows)}</div>'
        )


def store(folder: Path, encoded: str, suffix: str) -> Path:
    """Write an image under the hash of its content."""
    content = b64decode(encoded)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / (sha256(content).hexdigest()[:16] + suffix)
    path.write_bytes(content)
    return path


def announce_format(app: Sphinx) -> None:
    """Tell the notebooks' kernels, which inherit the environment, what is being built."""
    os.environ["NLCORR_BOOK_FORMAT"] = app.builder.format


def copy_frames(app: Sphinx, error: Exception | None) -> None:
    frames = Path(app.doctreedir, "frames")
    if app.builder.format == "html" and frames.is_dir():
        shutil.copytree(frames, Path(app.outdir, "_frames"), dirs_exist_ok=True)


def number_by_page(app: Sphinx, env: BuildEnvironment) -> list[str]:
    """Count from 1 on each page that has no chapter number. Sphinx counts on through them all."""
    for page, numbers in env.toc_fignumbers.items():
        if page not in env.toc_secnumbers:
            figures = numbers.get("figure", {})
            numbers["figure"] = {name: (n,) for n, name in enumerate(figures, 1)}
    return []  # No page needs rewriting for this alone.


def mark_slides(app: Sphinx, page: str, source: list[str]) -> None:
    """Wrap each Markdown cell that is tagged ``slide``, so that the lecture finds it."""
    if not str(app.env.doc2path(page)).endswith(".ipynb"):
        return
    notebook = json.loads(source[0])
    for cell in notebook["cells"]:
        if cell["cell_type"] == "markdown" and "slide" in tidy.tags(cell):
            text = tidy.text_of(cell)
            cell["source"] = f'<div class="on-slide">\n\n{text}\n\n</div>'
    source[0] = json.dumps(notebook)


def offer_lecture(
    app: Sphinx, page: str, template: str, context: dict[str, Any], _: Any
) -> None:
    """Give each numbered chapter its "Present" button."""
    if re.fullmatch(r"chapters/\d[^/]*", page):
        app.add_css_file("present.css")
        app.add_js_file("present.js", loading_method="defer")


def setup(app: Sphinx) -> None:
    app.add_directive("book-figure", BookFigure)
    app.add_js_file("sliders.js", loading_method="defer")
    app.add_js_file("enlarge.js", loading_method="defer")
    app.connect("builder-inited", announce_format)
    app.connect("env-get-updated", number_by_page, priority=900)
    app.connect("source-read", mark_slides)
    app.connect("html-page-context", offer_lecture)
    app.connect("build-finished", copy_frames)
