"""Frames that are sent to the browser before the hand gets to them.

A move's way to the kernel and back takes longer than its picture, so a drag skips stops however
fast the picture is. prefetch.js fills the gaps with frames that are already in the browser.
"""

import math
import os
import time
from collections import deque
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from .drags import PERIOD, Drag
from .inputs import Input, SliderInput
from .messages import after, answer_early, let_messages_out
from .picture import Look, Picture
from .screen import Layers, Screen

# From a slider's value and the look to go on from, to a frame's layers and its own look, or None.
Draw = Callable[[float, Look], tuple[Layers, Look] | None]


def is_wanted() -> bool:
    """Whether to send frames ahead. On a hub, they would take the cores from other students."""
    if int(widgets.__version__.split(".")[0]) < 8:
        return False  # as on Colab, where anywidget would change how every widget is shown
    usual = "0" if "JUPYTERHUB_USER" in os.environ else "1"
    return os.environ.get("EPI_FRAMES_AHEAD", usual) != "0"


class Script(anywidget.AnyWidget):
    """Runs prefetch.js. It is no child of a box: where anywidget does not load, all else works."""

    _esm = Path(__file__).with_suffix(".js").read_text("utf-8")
    layers = traitlets.List(traitlets.Unicode()).tag(sync=True)  # the ids of widgets
    sliders = traitlets.List(traitlets.Unicode()).tag(sync=True)
    loaded = traitlets.Bool(False).tag(sync=True)


class Prefetcher:
    """Follows the hand, and sends the frames that it is about to need."""

    def __init__(self, screen: Screen, picture: Picture, inputs: Mapping[str, Input]) -> None:
        self._screen, self._picture = screen, picture
        self._sliders = {n: field for n, field in inputs.items() if isinstance(field, SliderInput)}
        self._costs: deque[float] = deque(maxlen=7)  # of the last frames, in seconds
        self.drag: Drag | None = None
        self.script: Script | None = None

    def answer(
        self, name: str, value: float, move: Callable[..., Any], show: Callable[[], Any], draw: Draw
    ) -> None:
        """Answer a move by hand with `move(look=...)` and `show()`. Work ahead if that helps."""
        if not self.script and is_wanted():  # not before: Run All has enough to do
            self.script = Script(
                layers=[self._screen.background.model_id, self._screen.foreground.model_id],
                sliders=[field.widget.model_id for field in self._sliders.values()],
            )
        drag, look = self._follow(name, value)

        def timed_move() -> None:
            move(look=look)
            self._costs.append(time.perf_counter() - drag.time)

        def at_rest(moved: float) -> None:
            if self.drag is drag and drag.time == moved:
                self._send(drag, drag.neighbours(self._cost), draw)

        if not (self.script and self.script.loaded):
            return answer_early(timed_move, show)
        if drag.is_fast(self._cost):
            let_messages_out()
            timed_move()
            show()
            end = drag.time + drag.period
            if self._send(drag, drag.stops_ahead(self._cost), draw, end):
                # The browser has what it needs. An earlier answer would only bring more moves.
                time.sleep(max(end - time.perf_counter(), 0))
        else:
            answer_early(timed_move, show)
        after(PERIOD / 2, partial(at_rest, drag.time))

    def tag(self, settings: Mapping[str, Any]) -> str:
        """That of the explorer's own picture. Without one, prefetch.js forgets its frames."""
        return self._tag(self.drag, settings[self.drag.slider]) if self.drag else ""

    def _tag(self, drag: Drag, value: float) -> str:
        """What tells prefetch.js a frame's drag, its slider and its value."""
        return f'data-drag="{drag.number} {[*self._sliders].index(drag.slider)} {value}" '

    def _follow(self, name: str, value: float) -> tuple[Drag, Look | None]:
        """The drag, one move on, and the look of the frame that the browser shows for the move."""
        field, now = self._sliders[name], time.perf_counter()
        place = field.place_of(value)
        if not (self.drag and self.drag.goes_on(name, now)):
            self.drag = Drag(name, field.last_stop, place, now)
            return self.drag, None
        look = self.drag.look_at(place, self._picture.look)
        self.drag.move(place, now)
        if stops := self.drag.drop(look):
            self._screen.foreground.send({"drop": stops})
        return self.drag, look

    @property
    def _cost(self) -> float:
        return median(self._costs or [0])

    def _send(self, drag: Drag, stops: list[int], draw: Draw, end: float = math.inf) -> bool:
        """Send a frame for each stop, until the time `end`. Gives whether all were sent."""
        for stop in stops:
            let_messages_out()
            start, value = time.perf_counter(), self._sliders[drag.slider].value_at(stop)
            if start > end or not (drawn := draw(value, drag.look_at(stop, self._picture.look))):
                return False
            layers, drag.frames[stop] = drawn
            texts = layers.background, self._screen.as_html(layers, self._tag(drag, value))
            self._screen.foreground.send({"stop": stop, "texts": texts})
            self._costs.append(time.perf_counter() - start)
        return True
