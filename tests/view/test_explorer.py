import csv
import gc
import io
import math
from collections import Counter
from types import SimpleNamespace
from xml.etree import ElementTree

import ipywidgets as widgets
import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

from epi_core import EpiError, Model, models, view
from epi_core.view import messages

HOSTILE = '=<img src=x onerror="alert(1)"> $\\frac{$ &'


def make(**options):
    sliders = [
        view.Slider("d1", 0, 10, 3), view.Slider("d2", 1, 10, 3),
        view.Slider("lambda12", 0.01, 10, 0.4), view.Slider("lambda21", 0, 1, 0.6),
        view.Slider("women", 0, 1, 0.2),
    ]  # fmt: skip
    plane = view.PhasePortrait("I1", "I2", xlim=(0, 1), ylim=(0, 1), starts=[(0.9, 0.1), (0, 1)])
    usual = {
        "panels": [view.TimeSeries(ylim=(0, 1)), plane],
        "presets": {"all": {"d1": 1, "d2": 2, "lambda12": 0.7, "lambda21": 0.123, "women": 0.5}},
    }
    return view.Explorer(
        models.gonorrhoea, sliders, initial={"I1": "women"}, until=50, **usual | options
    )


def controls(explorer):
    assert explorer.widget
    return {name: field.widget for name, field in explorer._interface.inputs.items()}


def curves(explorer, panel):
    return {line.get_label(): line.get_data() for line in explorer.figure.axes[panel].lines}


def test_a_script_sets_values_and_gets_the_figure():
    explorer = make().set(d1=10, d2=2)
    assert isinstance(explorer.figure, Figure)
    assert curves(explorer, 0)["infected women I₁"][1][-1] == approx(3.8 / 6, rel=1e-3)
    assert np.ravel(curves(explorer, 1)["stable"]) == approx([3.8 / 6, 3.8 / 8.8])
    assert explorer.readout["Threshold κ"] == "4.8"


def test_nullclines_and_arrows_follow_the_equations():
    explorer = make()
    x, y = curves(explorer, 1)["I₁′ = 0"]
    drawn = np.isfinite(x)
    assert drawn.sum() > 20 and (0.4 * (1 - x) * y)[drawn] == approx(x[drawn] / 3, abs=1e-3)
    arrows = explorer.figure.axes[1].lines[0].get_xydata().reshape(-1, 7, 2)
    (x, y), heading = arrows[:, :2].mean(axis=1).T, arrows[:, 1] - arrows[:, 0]
    wanted = np.arctan2(0.6 * (1 - y) * x - y / 3, 0.4 * (1 - x) * y - x / 3)
    assert len(arrows) >= 220 and np.arctan2(*heading.T[::-1]) == approx(wanted, abs=1e-4)


def test_other_starts_end_at_the_endemic_point():
    x, y = curves(make().set(d1=10, d2=2), 1)["other starts"]
    assert (x[-2], y[-2]) == approx((3.8 / 6, 3.8 / 8.8), abs=1e-3)


def test_a_preset_is_one_redraw_even_when_the_browser_rounds_it():
    frames = []
    explorer = make(readout=lambda frame: frames.append(frame) or {})
    sliders = controls(explorer)
    frames.clear()
    explorer.preset("all")
    log = sliders["lambda12"]
    sliders["lambda21"].value = 0.12
    log.value = 10 ** (-2 + round((math.log10(0.7) + 2) / log.step) * log.step)
    assert len(frames) == 1 and explorer.settings == explorer.presets["all"]
    assert f"{log.value:.3g}" == "0.7"
    sliders["lambda21"].value = 0.13
    assert explorer.settings["lambda21"] == 0.13


def test_a_failure_is_shown_beside_the_picture_and_passes():
    explorer = make()
    controls(explorer)["d1"].value = 0
    assert (
        "divides by zero" in explorer.error
        and "divides by zero" in explorer._interface.screen.foreground.value
    )
    assert "<path" in explorer._interface.screen.foreground.value
    with pytest.raises(EpiError):
        _ = explorer.figure
    controls(explorer)["d1"].value = 2
    assert explorer.error == "" and "divides" not in explorer._interface.screen.foreground.value


def test_a_grid_point_where_the_field_is_zero():
    model = Model.from_equations({"x": "0.5 - x", "y": "0.5 - y"})
    plane = view.PhasePortrait("x", "y", xlim=(0, 1), ylim=(0, 1))
    figure = view.chart(plane, model=model, initial={"x": 1}, until=1)
    shafts = figure.axes[0].lines[0].get_xydata().reshape(-1, 7, 2)[:, :2]
    assert np.isfinite(shafts).all() and 200 < len(shafts) <= 224


def test_moves_and_reruns_leave_nothing_behind(monkeypatch):
    def run_cell(number):
        request = {"header": {"msg_id": str(number)}, "metadata": {"cellId": "cell"}}
        monkeypatch.setattr(messages, "get_ipython", lambda: SimpleNamespace(parent_header=request))
        slider = controls(make())["d2"]
        for value in np.linspace(1, 10, 50):
            slider.value = value
        gc.collect()
        kept = Counter(map(type, gc.get_objects()))
        return [
            sum(n for k, n in kept.items() if issubclass(k, x)) for x in (widgets.Widget, Figure)
        ]

    first, *later = map(run_cell, range(4))
    assert later == [first] * 3


def test_click_pin_and_clear():
    explorer = make().click(0.8, 0.3)
    assert [values[0] for values in curves(explorer, 1)["click 1"]] == approx([0.8, 0.3])
    assert curves(explorer, 0)["infected men I₂, click 1"][1][0] == approx(0.3)
    before = curves(explorer, 0)["infected women I₁"][1]
    assert curves(explorer.pin().set(d1=9), 0)["infected women I₁, pinned"][1] == approx(before)
    assert len(curves(explorer.clear(), 0)) == 2


def test_play_runs_a_slider_from_end_to_end():
    explorer = make()
    controls(explorer)
    explorer._interface.played.index = 1
    explorer._interface.play.value = explorer._interface.play.max
    assert explorer.settings["d2"] == 10


@pytest.mark.parametrize("kind, start", [("svg", b"<?xml"), ("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_saving_never_replaces_a_file(tmp_path, kind, start):
    path = tmp_path / f"picture.{kind}"
    make().save(path)
    content = path.read_bytes()
    with pytest.raises(EpiError, match="another name"):
        make().set(d1=1).save(path)
    assert content.startswith(start) and path.read_bytes() == content


def test_names_stay_text_on_the_screen_and_in_files(tmp_path):
    panels = [view.Plot(view.Curve(HOSTILE, ([0, 1], [2, 3])), xlabel=HOSTILE, ylabel=HOSTILE)]
    explorer = make(panels=panels, readout=lambda frame: {HOSTILE: HOSTILE, "Verdict": HOSTILE})
    controls(explorer)
    assert "<img" not in explorer._interface.screen.foreground.value
    tags = {
        node.tag
        for node in ElementTree.fromstring(explorer._interface.screen.background.value).iter()
    }
    assert not any(tag.endswith("img") for tag in tags)
    explorer.save(tmp_path / "curves.csv")
    rows = list(csv.reader(io.StringIO((tmp_path / "curves.csv").read_text("utf-8-sig"))))
    assert rows[1] == ["1", *["'" + HOSTILE] * 3, "0", "2"]
    assert "<img" not in view.table([HOSTILE], [[HOSTILE]])._repr_markdown_()


def test_mistakes_in_a_script_are_named():
    for mistake, message in [({"d3": 1}, "no slider 'd3'"), ({"d1": 11}, "0 to 10")]:
        with pytest.raises(EpiError, match=message):
            make().set(**mistake)
    with pytest.raises(EpiError, match="no compartment 'J'"):
        make(panels=[view.PhasePortrait("I1", "J")])


def test_explore_holds_the_population_and_takes_any_plane():
    values = {"alpha": 3e-4, "beta": 0.1, "omega": 0.01, "N": 1000}
    explorer = view.explore(models.sirs, values, {"S": 999, "I": 1}, 100, plane=("R", "I"))
    assert list(explorer.sliders) == ["alpha", "beta", "omega", "T"]
    assert explorer.figure.axes[-1].get_xlabel() == "removed R (people)"
    assert explorer.readout["Equilibrium"].startswith("S = 333")


def test_an_upload_stays_in_its_folder_and_replaces_nothing(tmp_path):
    button, note = view.upload(tmp_path / "uploads").children
    for content in (b"first", b"second"):
        file = {"name": '../<b>"x.csv', "type": "text/csv", "size": 5, "last_modified": 0}
        if button.has_trait("metadata"):  # ipywidgets 7
            button.set_trait("value", {file["name"]: {"content": content}})
        else:
            button.set_state({"value": [file | {"content": memoryview(content)}]})
    stored = sorted(tmp_path.rglob("*.csv"))
    assert [(p.parent.name, p.read_bytes()) for p in stored] == [
        ("uploads", b"first"),
        ("uploads", b"second"),
    ]
    assert "<b>" not in note.value and stored[1].name in note.value
