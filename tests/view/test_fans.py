"""The panels of random runs."""

import re

import numpy as np
import pytest

from epi_core import EpiError, Model, models, sample, view

SIR = Model.from_flows({"S -> I": "beta*S*I/N", "I -> R": "gamma*I"}, ["I"], {"S": "N"})
VALUES, START = {"gamma": 1, "N": 200}, {"S": 198, "I": 2}


def explorer(*panels, until=60):
    sliders = [view.Slider("beta", 0, 4, 2), view.Seed()]
    return view.Explorer(SIR, sliders, values=VALUES, initial=START, until=until, panels=panels)


def marks(panel, frame):
    return panel.marks(frame, lambda x, y, marks: (x, y._replace(high=100)))


def test_the_fan_draws_the_runs_that_sample_gives():
    fan = view.Fan("100*I/N", runs=20, drawn=5)
    frame = explorer(fan).frame
    runs = sample(SIR, VALUES | {"beta": 2}, START, frame.t, 20, seed=1)
    lines, _, curve = marks(fan, frame)
    ends = np.flatnonzero(np.isnan(lines.x)) + 1
    assert len(ends) == 5
    for t, y, run in zip(
        np.split(lines.x, ends[:-1]), np.split(lines.y, ends[:-1]), runs["I"], strict=False
    ):
        assert np.interp(frame.t, t[:-1], y[:-1]) == pytest.approx(run / 2)
    assert curve.y == pytest.approx(frame.run["I"] / 2)


@pytest.mark.parametrize("drawn", [5, 50])
def test_the_legend_shows_the_runs_as_they_are_drawn(drawn):
    layers = explorer(view.Fan("I", runs=50, drawn=drawn)).layers()
    assert f"{drawn} random runs" in layers.background
    runs = max(re.findall(r'<path d="([^"]*)" ([^>]*)', layers.foreground), key=lambda p: len(p[0]))
    assert runs[1] in layers.background


def test_the_seed_holds_while_a_slider_moves_and_the_button_changes_it():
    live = explorer(view.Fan(logy=True), view.FinalSizes())
    first = live.layers().foreground
    assert live.set(beta=0).error == "" and live.layers().foreground != first
    assert live.set(beta=2).layers().foreground == first
    assert live.set(seed=2).layers().foreground != first


def test_the_bars_hold_every_run_and_set_apart_those_that_are_not_over():
    panel = view.FinalSizes(runs=50)
    frame = explorer(panel, until=6).frame
    runs = sample(SIR, VALUES | {"beta": 2}, START, frame.t, 50, seed=1)
    assert (panel.sizes(frame)[0] == 200 - runs["S"][:, -1]).all()
    ended, running = (np.sum(m.y[1::5] - m.y[::5]) for m in marks(panel, frame)[:2])
    assert 0 < running == pytest.approx(100 * np.mean(runs["I"][:, -1] > 0))
    assert ended + running == pytest.approx(100)


def test_panels_share_their_runs_and_say_when_they_are_approximate():
    fan, bars = view.Fan(approximate=True), view.FinalSizes(approximate=True)
    frame = explorer(fan, bars).frame
    assert fan.runs(frame) is bars.runs(frame)
    assert all("approximate" in marks(panel, frame)[0].label for panel in (fan, bars))


def test_a_still_chart_needs_no_seed_and_shares_are_refused():
    given = {"values": VALUES | {"beta": 2}, "initial": START, "until": 9}
    assert len(view.chart(view.Fan(), view.FinalSizes(), model=SIR, **given).axes) >= 2
    values = {"alpha": 1, "beta": 1, "r": 1, "mu": 1}
    with pytest.raises(EpiError, match="from_flows"):
        view.chart(view.Fan(), model=models.malaria, values=values, initial={"x": 1}, until=9)
