import json
from base64 import b64decode
from io import BytesIO
from types import SimpleNamespace

import IPython.display
import ipywidgets
import numpy as np
import pytest
from PIL import Image

from nlcorr import InputError
from nlcorr.display import Claim, Slider, explore, subplots, upload


@pytest.fixture
def shown(monkeypatch):
    bundles = []
    monkeypatch.setattr(IPython.display, "display", lambda bundle, **_: bundles.append(bundle))
    return bundles


def colour_widget(printed=None):
    @explore(
        red=Slider("Red", [0, 1], printed=printed),
        blue=Slider("Blue", [0, 0.5, 1], start=0.5),
        caption="A colour.",
        alt="A patch.",
    )
    def draw(red, blue):
        fig, ax = subplots()
        ax.set_facecolor((red, 0, blue))
        return ax


def red_and_blue(image):
    with Image.open(BytesIO(image)) as picture:
        red, _, blue = picture.getpixel((picture.width // 2, picture.height // 2))
    return round(red / 255, 1), round(blue / 255, 1)


def test_static_frames_come_with_the_last_slider_fastest(shown, monkeypatch):
    monkeypatch.setenv("NLCORR_BOOK_FORMAT", "html")
    colour_widget()
    spec = json.loads(shown[0]["text/markdown"].splitlines()[1])
    assert red_and_blue(b64decode(spec["still"])) == (0, 0.5)
    found = [red_and_blue(b64decode(frame)) for frame in spec["frames"]]
    assert found == [(red, blue) for red in (0, 1) for blue in (0, 0.5, 1)]


def test_the_sites_output_holds_the_frame_chosen_for_print(shown, monkeypatch):
    monkeypatch.setenv("NLCORR_BOOK_FORMAT", "html")
    colour_widget(printed=1)
    spec = json.loads(shown[0]["text/markdown"].splitlines()[1])
    assert red_and_blue(b64decode(spec["still"])) == (0, 0.5)
    assert red_and_blue(b64decode(spec["printed"]["still"])) == (1, 0.5)
    with pytest.raises(InputError, match="is printed at 2"):
        colour_widget(printed=2)


def test_a_live_slider_redraws_with_its_value(shown, monkeypatch):
    boxes, make_box = [], ipywidgets.VBox
    monkeypatch.setattr(ipywidgets, "VBox", lambda kids: boxes.append(kids) or make_box(kids))
    colour_widget()
    red, blue, image = boxes[0]
    red.index, blue.index = 1, 0
    assert red_and_blue(image.value) == (1, 0)


def test_a_slider_finds_its_start_despite_rounding():
    assert Slider("H", np.arange(0, 1, 0.1), start=0.3).start == 3


def test_even_floats_gain_the_values_between_them_and_keep_their_own():
    slider = Slider("H", np.arange(-0.3, 0.35, 0.1), start=0.1, text="{:z.1f} s")
    fine = slider.refined()
    assert fine.values[::10] == slider.values
    np.testing.assert_allclose(fine.values, np.linspace(-0.3, 0.3, 61), atol=1e-12)
    assert (fine.texts[1], fine.texts[fine.start]) == ("−0.29 s", "0.10 s")


@pytest.mark.parametrize(
    ("values", "fixed"),
    [([0.1, 0.2], True), ([1, 2, 3], False), ([0.1, 0.2, 0.4], False), (["a", "b"], False)],
)
def test_other_sliders_keep_to_their_stops(values, fixed):
    assert Slider("H", values, fixed=fixed).refined().values == values


@pytest.mark.parametrize(
    "value",
    [
        ({"name": "../a.txt", "content": memoryview(b"800")},),
        {"../a.txt": {"metadata": {"name": "../a.txt"}, "content": b"800"}},
    ],
    ids=["ipywidgets 8", "ipywidgets 7"],
)
def test_an_upload_reaches_its_function_as_a_file(shown, monkeypatch, value):
    listeners, seen = [], []
    button = SimpleNamespace(value=value, observe=lambda call, names: listeners.append(call))
    monkeypatch.setattr(ipywidgets, "FileUpload", lambda **_: button)
    monkeypatch.setattr(ipywidgets, "VBox", lambda _: SimpleNamespace(model_id="box"))
    upload("Choose", static="")(lambda path: seen.append((path.name, path.read_text())))
    listeners[0](None)
    assert seen == [("a.txt", "800")]
    assert shown[0]["application/vnd.jupyter.widget-view+json"]["model_id"] == "box"


@pytest.mark.parametrize(
    ("options", "message"),
    [({"start": 5}, "starts at 5"), ({"text": "{:.0f}"}, "distinct stops")],
)
def test_impossible_sliders_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        Slider("H", [0.1, 0.2], **options)


@pytest.mark.parametrize(
    ("outcomes", "verdict"),
    [
        ([True, np.True_], "replicated"),
        ([True, False], "partly"),
        ([False], "not replicated"),
        ([], "not testable"),
    ],
)
def test_verdicts_follow_from_the_criteria(outcomes, verdict):
    text = dict.fromkeys(("item", "statement", "printed", "ours", "data", "section"), "")
    assert Claim(paper="yao", criteria=dict(enumerate(outcomes)), **text).verdict == verdict
