"""The book's widgets: live under a kernel or in the page, and drawn in advance for the site."""

import gc
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise, product
from pathlib import Path
from tempfile import TemporaryDirectory
from types import FunctionType
from typing import Any, TypeVar

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from nlcorr.display.output import book_format, encode, publish, publish_directive, publish_markdown
from nlcorr.display.style import figure_of, render
from nlcorr.errors import InputError

Draw = TypeVar("Draw", bound=Callable[..., Figure | Axes])
Handler = TypeVar("Handler", bound=Callable[[Path], Any])

front_end: Any = None
"""What shows ``sliders`` and an ``upload`` button in place of ipywidgets. The site sets it."""


class Slider:
    """One slider of :func:`explore`: a plain-text label, its stops, and where it starts.

    ``text`` is a format string for the value shown beside it. When Python runs in the book's
    pages, a slider whose stops are evenly spaced floats also takes the values between them.
    ``fixed=True`` keeps it to its stops, for a function that looks them up. ``printed`` is the stop
    that the PDF shows, if the first one would keep the result from its readers.

    Examples
    --------
    >>> from nlcorr.display import Slider
    >>> Slider("Hurst exponent H", [0.5, 0.7, 0.9], start=0.7, text="{:.2f}").texts
    ['0.50', '0.70', '0.90']
    """

    def __init__(
        self,
        label: str,
        values: Iterable[Any],
        *,
        start: Any = None,
        text: str | None = None,
        fixed: bool = False,
        printed: Any = None,
    ) -> None:
        self.label, self.text, self.fixed = label, text, fixed
        self.values = [value.item() if hasattr(value, "item") else value for value in values]
        self.texts = [_text(value, text) for value in self.values]
        if len(self.texts) < 2 or len(set(self.texts)) < len(self.texts):
            raise InputError(f"Slider {label!r} reads {self.texts}; it needs distinct stops.")
        for use, stop in {"starts": start, "is printed": printed}.items():
            if stop is not None and _text(stop, text) not in self.texts:
                raise InputError(f"Slider {label!r} {use} at {stop}; its stops are {self.texts}.")
        self.start = 0 if start is None else self.texts.index(_text(start, text))
        self.printed = self.start if printed is None else self.texts.index(_text(printed, text))

    def refined(self) -> "Slider":
        """Return the slider with the values between its stops, or itself if it may take none.

        Examples
        --------
        >>> from nlcorr.display import Slider
        >>> Slider("H", [0.5, 0.7, 0.9], text="{:.1f}").refined().texts[:3]
        ['0.50', '0.51', '0.52']
        """
        if self.fixed or {type(value) for value in self.values} - {int} != {float}:
            return self
        steps = np.diff(self.values)
        if not np.isfinite(steps).all() or not np.allclose(steps, steps[0], rtol=1e-6, atol=0):
            return self
        parts = 20 if len(self.values) < 6 else 10
        decimals = 9 - int(np.log10(abs(steps[0])))
        values = []
        for low, high in pairwise(self.values):
            values += [low, *np.linspace(low, high, parts + 1)[1:-1].round(decimals)]
        values.append(self.values[-1])
        for extra in range(4):  # The label gains the decimals that tell the new stops apart.
            text = self.text and _more_decimals(self.text, extra)
            if len({_text(value, text) for value in values}) == len(values):
                start = values[parts * self.start]
                return Slider(self.label, values, start=start, text=text, fixed=True)
        return self


def _more_decimals(template: str, extra: int) -> str:
    return re.sub(r"(?<=\.)\d+(?=[efg%]})", lambda digits: str(int(digits[0]) + extra), template)


def _text(value: Any, template: str | None) -> str:
    if isinstance(value, str):
        return value
    if template is None:
        template = "{:zg}" if isinstance(value, float) else "{:,}"
    return template.format(value).replace("-", "−")


def _with_present_globals(draw: Any) -> Any:
    """Copy ``draw``, and the functions beside it, so that they keep the variables they see now.

    A slider is moved long after its cell ran, and by then a later cell may have reused a name.
    """
    if not isinstance(draw, FunctionType):
        return draw
    snapshot = dict(draw.__globals__)

    def copy(function: FunctionType) -> FunctionType:
        twin = FunctionType(
            function.__code__, snapshot, None, function.__defaults__, function.__closure__
        )
        twin.__kwdefaults__ = function.__kwdefaults__
        return twin

    for name, value in draw.__globals__.items():
        if isinstance(value, FunctionType) and value.__globals__ is draw.__globals__:
            snapshot[name] = copy(value)
    return copy(draw)


@contextmanager
def _collection_put_off() -> Iterator[None]:
    """Make the garbage collector, whose sweep can take longer than a redraw, wait its turn."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Frames:
    """Draws the figure for given slider stops, keeping the first frame's layout.

    The axes then stand still as a slider moves, and a frame takes half the time.
    """

    def __init__(self, draw: Callable[..., Any], sliders: dict[str, Slider]) -> None:
        self.draw, self.sliders = _with_present_globals(draw), sliders
        self.first = self.figure([slider.start for slider in sliders.values()])
        self.still = render(self.first)

    def figure(self, stops: Iterable[int]) -> Figure:
        pairs = zip(self.sliders.items(), stops, strict=True)
        return figure_of(self.draw(**{name: s.values[stop] for (name, s), stop in pairs}))

    def image(self, stops: Iterable[int], **options: Any) -> bytes:
        figure = self.figure(stops)
        if len(figure.axes) == len(self.first.axes) and not figure.texts:
            figure.set_layout_engine("none")
            for ax, model in zip(figure.axes, self.first.axes, strict=True):
                ax.set_position(model.get_position(original=True))
        return render(figure, **options)

    def quickly(self, stops: Iterable[int]) -> bytes:
        """The frame as a PNG, for a reader who is waiting."""
        with _collection_put_off():
            return self.image(stops, compress_level=1)


def explore(*, caption: str, alt: str, **sliders: Slider) -> Callable[[Draw], Draw]:
    """Decorate a function that returns a figure or its axes, to display it under sliders.

    Each further keyword names an argument of the function and gives its :class:`Slider`. Under a
    kernel the figure is redrawn as they move. For the site, a frame is drawn for every combination
    of stops, so keep their product small; print gets a single frame. Fix the axis limits: all
    frames share one layout. The function keeps seeing the notebook's variables as they were when
    its cell ran.

    Examples
    --------
    >>> from nlcorr.display import Slider, explore, subplots
    >>> @explore(slope=Slider("Slope", [1, 2]), caption="A line.", alt="A rising line.")
    ... def line(slope):
    ...     fig, ax = subplots()
    ...     ax.plot([0, 1], [0, slope])
    ...     return fig
    {...'application/vnd.jupyter.widget-view+json': ...}
    {'text/markdown': 'A line.', ...}
    """

    def decorate(draw: Draw) -> Draw:
        if front_end:
            refined = {name: slider.refined() for name, slider in sliders.items()}
            front_end.sliders(Frames(draw, refined), caption, alt)
        elif book_format():
            _publish_static(Frames(draw, sliders), caption, alt)
        else:
            _publish_live(Frames(draw, sliders), caption, alt)
        return draw

    return decorate


def _publish_static(frames: Frames, caption: str, alt: str) -> None:
    sliders = frames.sliders.values()
    every_stop = product(*(range(len(slider.values)) for slider in sliders))
    printed = {}  # The PDF is made from the site's outputs, so they must hold its frame too.
    if any(s.printed != s.start for s in sliders):
        stops = [s.printed for s in sliders]
        printed = {"printed": {"stops": stops, "still": encode(frames.image(stops))}}
    publish_directive(
        "book-figure",
        {
            **printed,
            "still": encode(frames.still),
            "caption": caption,
            "alt": alt,
            "sliders": [{"label": s.label, "texts": s.texts, "start": s.start} for s in sliders],
            "frames": [
                encode(frames.image(stops, kind="webp", quality=82, method=2))
                for stops in (every_stop if book_format() == "html" else ())
            ],
        },
    )


def _publish_live(frames: Frames, caption: str, alt: str) -> None:
    import ipywidgets

    image = ipywidgets.Image(value=frames.still, layout={"width": "700px", "max_width": "100%"})
    controls = [
        ipywidgets.SelectionSlider(
            options=slider.texts,
            index=slider.start,
            description=slider.label,
            continuous_update=False,
            style={"description_width": "initial"},
            layout={"width": "600px", "max_width": "95%"},
        )
        for slider in frames.sliders.values()
    ]

    def redraw(_: Any) -> None:
        image.value = frames.quickly([control.index for control in controls])

    for control in controls:
        control.observe(redraw, names="index")
    box = ipywidgets.VBox([*controls, image])
    publish({**_view(box), "image/png": encode(frames.still), "text/plain": alt})
    publish_markdown(caption)


def _view(widget: Any) -> dict[str, Any]:
    """The output that shows a widget. In ipywidgets 7, which Colab has, none offers its own."""
    view = {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}
    return {"application/vnd.jupyter.widget-view+json": view}


def upload(label: str, *, static: str) -> Callable[[Handler], Handler]:
    """Decorate a function of a file's path, to display an upload button that calls it.

    What the function prints or shows appears under the button, as does the message of an
    :class:`~nlcorr.InputError`. The site shows the Markdown ``static`` until the cell is run.

    Examples
    --------
    >>> from nlcorr.display import upload
    >>> @upload("Choose a file", static="Open this page in Jupyter to try your own file.")
    ... def size(path):
    ...     print(path.stat().st_size)
    {...'text/plain': 'Choose a file'}
    """

    def decorate(handle: Handler) -> Handler:
        def receive(name: str, content: bytes) -> None:
            with TemporaryDirectory() as folder:
                path = Path(folder, Path(name).name)
                path.write_bytes(content)
                try:
                    handle(path)
                except InputError as error:
                    print(error)

        if front_end:
            front_end.upload(label, receive)
        elif book_format():
            publish_markdown(f"```{{note}}\n{static}\n```")
        else:
            _publish_button(label, receive)
        return handle

    return decorate


def _publish_button(label: str, receive: Callable[[str, bytes], None]) -> None:
    import ipywidgets

    button = ipywidgets.FileUpload(description=label, layout={"width": "auto"})
    output = ipywidgets.Output()

    def chosen(_: Any) -> None:
        files = button.value
        if isinstance(files, dict):  # ipywidgets 7
            files = [{**file, "name": name} for name, file in files.items()]
        output.clear_output()
        for file in files:
            with output:
                receive(file["name"], file["content"])

    button.observe(chosen, names="value")
    publish({**_view(ipywidgets.VBox([button, output])), "text/plain": label})
