"""One definition of an explorer, live and as the site's data. tests/browser plays the data back."""

import base64
import gzip
import json
import re
import warnings

import pytest

from book._tools import playback
from debipm import ModelWarning, display
from debipm.display import output
from tests.book import live_explorers

STOPS = display.Control("Stops", range(15), 3)


def draw(a, b):
    (ax,) = display.charts()
    ax.axhline(7)
    ax.plot(a, 1, "o")
    ax.plot(a, b, "o")
    ax.set(xlim=(0, 14), ylim=(0, 14), title=f"b = {b:g}")
    return ax


@pytest.fixture
def site(monkeypatch, shown):
    def stored(draw, **controls):
        monkeypatch.setenv(output.STATIC_SWITCH, "1")
        monkeypatch.setenv(output.ADD_ON, playback.__file__)
        display.explore(draw, caption="", alt="", **controls)
        packed = re.search(r'gzip">(.*)</script>', shown[-1]["text/html"])[1]
        return json.loads(gzip.decompress(base64.b64decode(packed)))

    return stored


@pytest.fixture
def live(shown):
    def widgets(draw, **controls):
        display.explore(draw, caption="", alt="", **controls)
        name = shown[-1]["application/vnd.jupyter.widget-view+json"]["model_id"]
        return next(box for box in live_explorers() if box.model_id == name).children[:-1]

    return widgets


def test_the_standard_sliders_are_fine_and_their_values_exact():
    assert display.temperature_control().values == [285 + half / 2 for half in range(17)]
    assert display.kappa0_control(low=0.7).values == [share / 100 for share in range(70, 101)]


def test_a_layer_is_stored_for_only_the_controls_that_change_it(site):
    (panel,) = site(draw, a=STOPS, b=STOPS)["panels"]
    assert [layer["by"] for layer in panel["layers"]] == [[1], [], [0], [0, 1]]
    assert [len(layer["steps"]) for layer in panel["layers"]] == [15, 1, 15, 225]


def test_each_function_is_called_for_only_its_own_controls(site):
    calls = []

    def second(c):
        calls.append(c)
        return draw(c, 0)

    panels = site([draw, second], a=STOPS, b=STOPS, c=STOPS)["panels"]
    assert len(calls) < 20
    assert panels[1]["layers"][-1]["by"] == [2]


def test_only_what_stands_at_a_sliders_value_can_be_dragged(site):
    def marks(name, a, b):
        (ax,) = display.charts()
        ax.plot(b, a + 273.15, "o")
        ax.axvline(a)
        ax.plot(a, a * b or float("nan"), "o")
        ax.plot(a**2, a + b, "o")  # a result
        ax.plot([a, b], [1, 2], "o")
        ax.plot(3, 280, "o")
        ax.set(xlim=(0, 14), ylim=(270, 290))
        return ax

    (panel,) = site(marks, name=display.Control("Name", ["x", "y"]), a=STOPS, b=STOPS)["panels"]
    assert [grip["sliders"] for grip in panel["grips"]] == [[2, 1], [1, None], [1, None]]


def moving_axes(a):
    ax = draw(1, 1)
    ax.set_ylim(0, 1 + a)
    return ax


@pytest.mark.parametrize(
    ("function", "controls", "message"),
    [
        (moving_axes, {"a": STOPS}, "Stops moves them"),
        (draw, {"a": STOPS, "b": display.Control("Few", range(14))}, "Few has 14 stops"),
        (draw, {"a": STOPS, "b": STOPS, "c": STOPS}, "takes the control c"),
        (lambda a: display.panels(), {"a": STOPS}, "display.charts"),
    ],
)
def test_the_site_refuses_a_poor_explorer(site, function, controls, message):
    with pytest.raises((TypeError, ValueError), match=message):
        site(function, **controls)


def test_a_live_explorer_follows_the_drag(live):
    _, slider, picture = live(draw, a=STOPS, b=STOPS)
    assert slider.continuous_update
    assert "b = 3" in picture.value
    slider.value = 9
    assert re.search('<div role="alert"[^>]*>b = 9</div>', picture.value)


def test_a_report_gets_the_opening_frame_and_no_dead_sliders(monkeypatch, shown):
    monkeypatch.setenv(output.STATIC_SWITCH, "1")
    display.explore(draw, caption="Dots", alt="", number="1.1", a=STOPS, b=STOPS)
    (forms,) = shown
    assert "Stops: 3" in forms["text/html"]
    assert "b = 3" in forms["text/html"]
    assert "<input" not in forms["text/html"]
    assert forms["text/plain"] == "[Explorer 1.1] Dots"


def test_a_live_setting_that_warns_or_fails_says_so(live):
    def fragile(a):
        if a == 5:
            warnings.warn("a <doubt>", ModelWarning, stacklevel=1)
        return draw(a, 1 / a)

    slider, picture = live(fragile, a=STOPS)
    slider.value = 5
    assert "a &lt;doubt&gt;" in picture.value
    with pytest.raises(ZeroDivisionError):
        slider.value = 0
    assert "could not be drawn" in picture.value
    assert "<svg" not in picture.value
    slider.value = 1
    assert "b = 1" in picture.value


def test_matplotlib_panels_still_run_live_with_their_finer_steps(live):
    def released(temperature):
        (ax,) = display.panels()
        with display.warnings_on(ax):
            ax.plot([280, temperature], label="Line")
        display.legend(ax)
        return ax

    slider, picture = live(released, temperature=display.temperature_control(step=2))
    before, slider.value = picture.value, 287.25
    assert picture.value != before
    assert "image/svg+xml" in picture.value
