"""Frames that are drawn ahead of the hand, with a clock and a browser of our own."""

import re
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from epi_core import EpiError, models, view
from epi_core.view.drags import MOST_FRAMES, PAUSE, PERIOD, Drag
from epi_core.view.picture import Look

TAG = r'<div data-drag="(\d+) (\d+) ([^"]+)"'
WIDE, NARROW = Look(["wide"], []), Look(["narrow"], [])


@pytest.fixture(autouse=True)
def no_hub(monkeypatch):
    for name in ("JUPYTERHUB_USER", "EPI_FRAMES_AHEAD"):
        monkeypatch.delenv(name, raising=False)


class Hand:
    """Moves an explorer's sliders as a browser would, and keeps the frames that it is sent."""

    def __init__(self, explorer, monkeypatch, loaded=True):
        self.explorer, self.loaded, self.now, self.frames = explorer, loaded, 0.0, {}
        assert explorer.widget
        self.interface, self.request = explorer._interface, {}
        shell = SimpleNamespace(kernel=SimpleNamespace(get_parent=lambda: self.request))
        monkeypatch.setattr(view.messages, "get_ipython", lambda: shell)
        clock = SimpleNamespace(perf_counter=lambda: self.now, sleep=self.wait)
        monkeypatch.setattr(view.prefetch, "time", clock)
        self.interface.screen.foreground.send = self.receive

    def wait(self, seconds):
        self.now += seconds

    def receive(self, message):
        for stop in message.get("drop", ()):
            del self.frames[stop]
        if "stop" in message:
            drag, _, value = re.match(TAG, message["texts"][1]).groups()
            self.frames[message["stop"]] = message | {"drag": int(drag), "value": float(value)}

    def drag(self, name, *values, every=0.1):
        widget = self.interface.inputs[name].widget
        for value in values:
            start, self.request = self.now, {"content": {"comm_id": widget.model_id}}
            widget.value = value
            self.request, self.now = {}, max(self.now, start + every)
            if script := self.interface.prefetcher.script:
                script.loaded = self.loaded

    @property
    def number(self):
        """Of the drag that the explorer's own picture belongs to."""
        found = re.match(TAG, self.interface.screen.foreground.value)
        return found and int(found[1])


def line(height=lambda f: f["a"], **options):
    """A line up to the first slider's value, whose y axis follows it."""
    curve = view.Curve("line", lambda f: ([0, 1], [0, height(f)]))
    sliders = view.Slider("a", 0, 200, 0, step=1), view.Slider("b", 0, 200, 0, step=1)
    rows = {"readout": lambda f: {"Both": f"{f['a']:g} and {f['b']:g}"}}
    return view.Explorer(None, sliders, panels=[view.Plot(curve)], **rows | options)


def epidemic():
    return view.Explorer(
        models.sir,
        [view.Slider("alpha", 1e-5, 1e-3, 2e-4)],
        values={"beta": 0.1, "N": 1000},
        initial={"S": 999, "I": 1},
        until=100,
        panels=[view.TimeSeries(ylim=(0, 1000)), view.PhasePortrait("S", "I", ylim=(0, 1000))],
    )


def test_a_frame_sent_ahead_says_what_a_move_to_its_stop_says(monkeypatch):
    hand, other = Hand(epidemic(), monkeypatch), epidemic()
    step = hand.interface.inputs["alpha"].widget.step
    hand.drag("alpha", *(1e-5 * 10 ** (stop * step) for stop in range(36, 57, 4)))
    assert len(hand.frames) > 15 and max(hand.frames) > 56  # across the threshold, at stop 50
    for stop, frame in hand.frames.items():
        assert frame["value"] == pytest.approx(1e-5 * 10 ** (stop * step), rel=1e-9)
        other.set(alpha=frame["value"])
        assert all(text in frame["texts"][1] for text in other.readout.values())
        assert other.layers().panels[0].curves[:200] in frame["texts"][1]


def test_drawing_ahead_leaves_the_explorer_where_the_hand_is(monkeypatch):
    hand = Hand(line(), monkeypatch)
    hand.drag("a", 3, 8, 13)
    explorer, unseen = hand.explorer, line().set(a=3).set(a=8).set(a=13)
    assert max(hand.frames) > 20  # past the end of the y axis
    assert explorer.settings == unseen.settings and explorer.frame["a"] == 13
    assert explorer.layers() == unseen.layers()


def test_the_axes_do_not_jump_back_when_the_hand_turns(monkeypatch):
    hand = Hand(line(), monkeypatch)
    hand.drag("a", *range(20, 51, 5))
    axes = hand.explorer.layers().background
    assert ">60<" in axes and any(">40<" in f["texts"][0] for f in hand.frames.values())
    hand.drag("a", 45, 40, 35)
    assert hand.explorer.layers().background == axes
    assert {f["texts"][0] for stop, f in hand.frames.items() if 25 < stop < 50} == {axes}


@pytest.mark.parametrize(
    "change",
    [
        lambda hand: hand.explorer.set(b=1),
        lambda hand: hand.explorer.pin(),
        lambda hand: hand.drag("b", 1),
        lambda hand: hand.wait(PAUSE),
        lambda hand: setattr(hand.interface.inputs["a"].widget, "value", 30),
    ],
)
def test_any_other_change_or_a_pause_voids_the_frames(monkeypatch, change):
    hand = Hand(line(), monkeypatch)
    hand.drag("a", 5, 10, 15)
    assert {frame["drag"] for frame in hand.frames.values()} == {first := hand.number}
    change(hand)
    hand.drag("a", 20)
    assert hand.number not in (first, None)


def test_nothing_is_sent_without_the_script(monkeypatch):
    hand = Hand(line(), monkeypatch, loaded=False)
    hand.drag("a", 5, 10, 15, 16)
    assert not hand.frames and hand.explorer.readout == {"Both": "16 and 0"}


@pytest.mark.parametrize(
    ("variables", "sent"),
    [
        ({"JUPYTERHUB_USER": "student"}, False),
        ({"JUPYTERHUB_USER": "student", "EPI_FRAMES_AHEAD": "1"}, True),
        ({"EPI_FRAMES_AHEAD": "0"}, False),
    ],
)
def test_a_hub_sends_frames_ahead_only_if_asked(monkeypatch, variables, sent):
    for name, value in variables.items():
        monkeypatch.setenv(name, value)
    hand = Hand(line(), monkeypatch)
    hand.drag("a", 5, 10, 15)
    assert bool(hand.frames) == sent and hand.explorer.readout == {"Both": "15 and 0"}


def test_a_slow_hand_gets_the_stops_beside_it(monkeypatch):
    hand = Hand(line(lambda f: 1), monkeypatch)
    hand.drag("a", 196, 197, every=0.5)
    assert set(hand.frames) == {196, 198}
    hand.drag("a", 200, every=0.5)
    assert set(hand.frames) == {196, 198, 199}


def test_a_frame_that_fails_is_left_to_its_move(monkeypatch):
    def height(frame):
        if frame["a"] > 17:
            raise EpiError("Too high.")
        return 1

    hand = Hand(line(height), monkeypatch)
    hand.drag("a", 5, 10, 15)
    assert max(hand.frames) == 17 and hand.explorer.error == ""
    hand.drag("a", 20)
    assert max(hand.frames) == 17 and "Too high." in hand.interface.screen.foreground.value


def test_slow_work_is_neither_done_ahead_nor_sent_as_a_stand_in(monkeypatch):
    calls = []
    monkeypatch.setattr(view.explorer, "REST", 60)

    @view.slow
    def height(a):
        calls.append(a)
        return a

    hand = Hand(line(lambda f: height(f["a"])), monkeypatch)
    for a in (5, 10, 15):  # so the moves themselves put nothing off
        height(float(a))
    hand.drag("a", 5, 10, 15, 20)
    assert not hand.frames and calls == [0, 5, 10, 15]
    assert hand.explorer.figure and calls[-1] == 20


def test_costly_frames_are_not_drawn_ahead_until_they_are_cheap_again(monkeypatch):
    def height(frame):
        if 0 < frame["a"] < 50:
            hand.wait(PERIOD)
        return 1

    hand = Hand(line(height), monkeypatch)
    hand.drag("a", *range(5, 50, 5))
    assert not hand.frames
    hand.drag("a", *range(50, 90, 5))
    assert hand.frames


def test_closing_an_explorer_closes_its_script(monkeypatch):
    hand = Hand(line(), monkeypatch)
    hand.drag("a", 5)
    hand.interface.close()
    assert hand.interface.prefetcher.script.comm is None


@settings(derandomize=True, deadline=None, max_examples=200)
@given(
    st.integers(1, 5000),
    st.lists(st.tuples(st.floats(0, 1), st.floats(1e-4, 1)), min_size=1, max_size=12),
    st.floats(0, 0.05),
)
def test_new_stops_lie_on_the_slider_ahead_of_the_hand(last, moves, cost):
    drag = Drag("a", last, 0, 0)
    for fraction, seconds in moves:
        way = round(fraction * last) - drag.place
        drag.move(drag.place + way, drag.time + seconds)
        drag.drop(WIDE)
        assert len(drag.frames) <= MOST_FRAMES
        stops = drag.stops_ahead(cost) if drag.is_fast(cost) else []
        assert all(0 <= stop <= last for stop in drag.neighbours(cost))
        assert len(set(stops) - set(drag.frames)) == len(stops)
        assert all(0 <= stop <= last and (stop - drag.place) * way > 0 for stop in stops)
        drag.frames |= dict.fromkeys(stops, WIDE)


def test_the_furthest_frames_go_when_there_are_too_many():
    drag = Drag("a", 1000, 0, 0)
    drag.frames = dict.fromkeys(range(MOST_FRAMES + 3), WIDE) | {5: NARROW}
    drag.move(2, 0.1)
    assert drag.drop(WIDE) == [MOST_FRAMES, MOST_FRAMES + 1, MOST_FRAMES + 2]
