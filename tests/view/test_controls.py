"""Controls: unused ones, further ones, seeds, and slow work behind them."""

import asyncio
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

from epi_core import EpiError, Model, models, view

VALUES = {"alpha": 3e-4, "beta": 0.1, "N": 1000}


def make(*controls, **options):
    usual = {"values": VALUES, "initial": {"S": 999, "I": 1}, "until": 50, "summary": False}
    return view.Explorer(models.sir, controls, **usual | options)


def widget_of(explorer, name):
    assert explorer.widget
    return explorer._interface.inputs[name].widget


@pytest.mark.parametrize("values", [VALUES, lambda s: VALUES | {"beta": s["beta"]}])
def test_a_slider_that_nothing_uses_is_refused_by_name(values):
    sliders = view.Slider("beta", 0.1, 1, 0.3), view.Slider("bta", 0.1, 1, 0.3)
    panels = [view.TimeSeries({"share": "I/N"}), view.PhasePortrait("S", "I")]
    with pytest.raises(EpiError, match="Nothing uses the slider bta\\."):
        make(*sliders, values=values, panels=panels, summary=True)


@pytest.mark.parametrize(
    "use",
    [
        {"until": "50*k"},
        {"initial": lambda s: {"S": 999, "I": s.get("k")}},
        {"values": lambda s: (lambda k: VALUES | {"beta": k})(**s)},
        {"values": lambda s: VALUES | {"beta": sum(s.values())}},
        {"readout": lambda frame: {"k": frame.settings["k"]}},
        {"panels": [view.TimeSeries({"seen": "k*I"})]},
        {"panels": [view.PhasePortrait("S", "I", levels={"level": "k*S + I"})]},
        {"panels": [view.TimeSeries(title=lambda frame: str(frame["k"]))]},
    ],
)
def test_a_slider_may_be_used_anywhere(use):
    assert make(view.Slider("k", 0.1, 1, 0.3), **use).error == ""


def test_a_slider_may_be_used_only_under_another_choice():
    explorer = make(
        view.Slider("k", 0.1, 1, 0.3),
        view.Choice("own", [False, True]),
        values=lambda s: VALUES | ({"beta": s["k"]} if s["own"] else {}),
    )
    assert explorer.settings == {"k": 0.3, "own": False} and explorer.frame["beta"] == 0.1


def test_stops_and_together_are_checked():
    beta = view.Slider("beta", 0.1, 1, 0.3, stops=[0.5])
    assert beta.stops == (0.5,)
    with pytest.raises(EpiError, match="off its slider"):
        view.Slider("beta", 0.1, 1, 0.3, stops=[2])
    with pytest.raises(EpiError, match="no slider 'day'"):
        make(beta, together=("beta", "day"))


def test_further_controls_are_one_click_away():
    explorer = make(view.Slider("beta", 0.1, 1, 0.3), view.Slider("alpha", 0, 1, 0, main=False))
    alpha, interface = widget_of(explorer, "alpha"), explorer._interface
    assert interface.further.children == (alpha,) and interface.further.layout.display == "none"
    interface.more.click()
    assert interface.further.layout.display != "none"


def test_a_seed_holds_while_sliders_move():
    explorer = make(
        view.Slider("beta", 0.1, 1, 0.3), view.Seed(), readout=lambda f: {"Seed": str(f["seed"])}
    )
    widget_of(explorer, "seed").click()
    widget_of(explorer, "beta").value = 0.5
    assert explorer.readout["Seed"] == "2" and explorer.reset().readout["Seed"] == "1"
    with pytest.raises(EpiError, match="whole number"):
        explorer.set(seed=0.5)


@pytest.fixture
def refitting(monkeypatch):
    """An explorer with a slow function, and that function's calls. The hand never rests."""
    monkeypatch.setattr(view.explorer, "REST", 600)
    calls = []
    inverse = view.slow(lambda beta: calls.append(beta) or 1 / beta)
    explorer = make(view.Slider("beta", 0, 1, 0.1), readout=lambda f: {"Days": inverse(f["beta"])})
    yield explorer, calls
    explorer.reset()


def test_slow_work_is_put_off_in_a_drag_and_the_picture_moves(refitting):
    explorer, calls = refitting
    pictures = set()
    for beta in (0.2, 0.3, 0.5):
        widget_of(explorer, "beta").value = beta
        pictures.add(explorer.layers().foreground)
    assert len(pictures) == 3 and calls == [0.1] and "Still working" in explorer.layers().readout
    assert explorer.figure and calls == [0.1, 0.5]  # a figure never shows a stand-in
    assert explorer.readout["Days"] == "2" and "Still working" not in explorer.layers().readout
    widget_of(explorer, "beta").value = 0.1
    assert explorer.readout["Days"] == "10" and calls == [0.1, 0.5]


@pytest.mark.parametrize("beta, shown", [(0.5, "<b>2</b>"), (0, "ZeroDivisionError")])
def test_slow_work_is_done_when_the_hand_rests(refitting, monkeypatch, beta, shown):
    explorer, _ = refitting
    monkeypatch.setattr(view.explorer, "REST", 0.01)
    widget_of(explorer, "beta").value = beta
    for timer in [t for t in threading.enumerate() if isinstance(t, threading.Timer)]:
        timer.join(60)
    assert shown in explorer._interface.screen.foreground.value


def test_a_drag_goes_without_branches_that_need_a_search(monkeypatch):
    monkeypatch.setattr(view.explorer, "REST", 600)
    # I' = 0 is transcendental here, so no formula gives the endemic level.
    model = Model.from_equations({"I": "beta*(exp(-I) - I)*I - gamma*I"}, infected=["I"])
    sliders = [view.Slider("beta", 0.5, 4, 2), view.Slider("gamma", 0.5, 2, 1)]
    panel = view.Bifurcation("beta", "I", xlim=(0.5, 4))
    explorer = view.Explorer(model, sliders, initial={"I": 0.1}, until=9, panels=[panel])

    def branches():
        return [m for m in explorer._picture.contents[0].marks if m.label == "stable"]

    widget_of(explorer, "beta").value = 3  # along the axis, the branches stay as they are
    assert branches() and "Still working" not in explorer.layers().readout
    widget_of(explorer, "gamma").value = 1.5
    assert not branches() and "Still working" in explorer.layers().readout
    assert explorer.figure  # which finishes the work
    _, beta, I, *_ = branches()[0]
    assert (I > 0).sum() > 20
    assert (beta * (np.exp(-I) - I))[I > 0] == pytest.approx(1.5)


@pytest.mark.parametrize("by_hand", [True, False])
def test_a_move_by_hand_is_shown_after_the_answer_and_one_by_code_at_once(monkeypatch, by_hand):
    explorer = make(view.Slider("beta", 0, 1, 0.1), readout=lambda f: {"Rate": f["beta"]})
    slider, picture = widget_of(explorer, "beta"), explorer._interface.screen.foreground
    request = {"content": {"comm_id": slider.model_id} if by_hand else {"code": "…"}}
    shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: request))
    monkeypatch.setattr(view.messages, "get_ipython", lambda: shell)

    async def answer():
        slider.value = 0.75
        assert explorer.readout["Rate"] == "0.75"
        assert ("<b>0.75</b>" in picture.value) != by_hand
        await asyncio.sleep(0)
        assert "<b>0.75</b>" in picture.value

    with ThreadPoolExecutor() as thread:  # the browser tests leave a loop running in this one
        thread.submit(asyncio.run, answer()).result()
    slider.value = 0.25  # with no event loop
    assert "<b>0.25</b>" in picture.value


def test_the_time_shown_can_have_a_range():
    values, ranges = {"alpha": 0.001, "beta": 0.2, "N": 1000}, {"T": (20, 70)}
    time = view.explore(models.sir, values, {"S": 999, "I": 1}, 50, ranges=ranges).sliders["T"]
    assert (time.low, time.value, time.high) == (20, 50, 70) and ranges == {"T": (20, 70)}


def test_a_slow_function_needs_arguments_that_it_can_remember():
    with pytest.raises(EpiError, match="one by one"):
        view.slow(len)({"beta": 1})


def test_a_logarithmic_sliders_new_step_reaches_the_browser_before_its_value(monkeypatch):
    explorer, sent = make(view.Slider("beta", 0.01, 250, 2)), []
    widget = widget_of(explorer, "beta")
    monkeypatch.setattr(widget, "_send", lambda message, **_: sent.append([*message["state"]]))
    explorer.set(beta=0.7)
    assert sent[0] == ["step", "value"]
