"""The panels of one picture: their marks for the present frame, and the limits of their axes."""

from collections.abc import Sequence
from copy import copy
from functools import partial
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from ..errors import EpiError
from .figure import as_figure
from .frame import Frame
from .layout import GRIDS, Content, Layout, Placed
from .limits import steady
from .panels import Axis, Mark, Panel, joined
from .style import Chart
from .ticks import edges, in_usual_unit


class Look(NamedTuple):
    """What a frame hands on to the next: each panel's axes, and the places of its names."""

    axes: list[tuple[Axis, Axis]]
    trials: list[dict[str, int]]


class Picture:
    """One to four panels."""

    def __init__(self, panels: Sequence[Panel]) -> None:
        is_list = isinstance(panels, Sequence) and len(panels) in GRIDS
        if not is_list or not all(isinstance(panel, Panel) for panel in panels):
            raise EpiError("Give a list of one to four panels, such as [TimeSeries()].")
        self.panels = panels
        self.contents: list[Content] = []
        self._layouts: dict[bool, Layout] = {}
        self._pages: dict[bool, list[Placed]] = {}

    def update(self, frame: Frame, refit: bool = False, look: Look | None = None) -> None:
        """Ask each panel for its marks. If one fails, the picture stays as it was.

        The axes keep their limits, or those of `look`, as long as the marks suit them, unless
        `refit` is set.
        """
        olds = self.contents
        if look:
            olds = [old._replace(x=x, y=y) for old, (x, y) in zip(olds, look.axes, strict=True)]
        self.contents = [
            self._content(panel, frame, old, refit) for panel, old in zip_longest(self.panels, olds)
        ]
        self._pages = {}
        if not self._layouts:
            self._layouts = {narrow: Layout(self.contents, narrow) for narrow in (False, True)}
        if look:
            self._layouts[False].trials = list(look.trials)

    @property
    def look(self) -> Look:
        """That of the present frame."""
        return Look([(c.x, c.y) for c in self.contents], list(self._layouts[False].trials))

    def copy(self) -> "Picture":
        """One to update with a look, while this one stays as it is."""
        other = copy(self)
        other._layouts = {narrow: copy(layout) for narrow, layout in self._layouts.items()}
        return other

    def _content(self, panel: Panel, frame: Frame, old: Content | None, refit: bool) -> Content:
        scales: list[Axis] = []
        ghosts = old.ghosts if old else ()
        marks = panel.marks(frame, partial(_settle, scales, ghosts, None if refit else old))
        x, y = scales
        if x.time and frame.scenario.intervention:
            marks = [*_interventions(frame, x, y), *marks]
        title = panel.title(frame) if callable(panel.title) else panel.title
        return Content(str(title or panel.default_title(frame)).strip(), x, y, marks, ghosts)

    def pin(self, keep: bool = True) -> None:
        """Keep the present curves, pale, under the frames to come; or keep none."""
        for index, content in enumerate(self.contents):
            ghosts = [
                Mark(f"{mark.label}, pinned", mark.x, mark.y, "ghost", mark.colour, False)
                for mark in content.marks
                if keep and mark.pinnable
            ]
            self.contents[index] = content._replace(ghosts=ghosts)
        self._pages = {}

    def page(self, narrow: bool = False) -> tuple[Layout, list[Placed]]:
        """Everything at its place. `narrow` is for a phone."""
        if narrow not in self._pages:
            self._pages[narrow] = self._layouts[narrow].place(self.contents)
        return self._layouts[narrow], self._pages[narrow]

    def figure(self) -> Chart:
        """A new, complete figure, which the caller may change."""
        return as_figure(*self.page())

    def in_words(self, titles: bool = True) -> str:
        """What each panel shows, for those who cannot see it."""
        sentences = []
        for title, x, y, marks, _ in self.contents:
            names = dict.fromkeys(mark.name for mark in marks if mark.name and len(mark.x))
            axes = f"{y.label or 'y'} against {in_usual_unit(x)[0] or 'x'}"
            sentences += [
                title.rstrip(".") * titles,
                f"Drawn: {axes}" + f" ({', '.join(names)})" * bool(names),
            ]
        return " ".join(f"{sentence}." for sentence in sentences if sentence)

    def locate(self, right: float, down: float) -> tuple[Panel, float, float] | None:
        """The panel and the point under a position given in widths of the picture."""
        layout, page = self.page()
        x, y = layout.width * right, layout.width * down
        for panel, placed in zip(self.panels, page, strict=True):
            across, up, box = placed.axes[:3]
            if box.holds(np.array([x, y])):
                first = _value(across, (x - box.left) / box.width)
                return panel, first, _value(up, (box.bottom - y) / box.height)
        return None


def _settle(
    scales: list[Axis],
    ghosts: Sequence[Mark],
    old: Content | None,
    x: Axis,
    y: Axis,
    marks: Sequence[Mark],
) -> tuple[Axis, Axis]:
    shown = [mark for mark in (*marks, *ghosts) if not mark.guide]
    xs, ys = (np.concatenate([[], *[mark[i] for mark in shown]]) for i in (1, 2))
    x = steady(x, xs, old.x if old else None)
    low, high = x.ends
    seen = abs(xs - (low + high) / 2) <= 0.5001 * (high - low)  # an end may have been rounded
    y = steady(y, ys[seen], old.y if old else None)
    scales[:] = x, y
    return x, y


def _interventions(frame: Frame, x: Axis, y: Axis) -> list[Mark]:
    """An upright line wherever a schedule breaks, and a band while one changes gradually."""
    (start, end), (low, high) = x.ends, y.ends
    times = [t for t in reversed(frame.breaks) if start <= t <= end]  # the last gets the name
    if not times:
        return []
    ramps = {slope for schedule in frame.schedules for slope in schedule.slopes}
    band = joined([a, b, b, a] for a, b in ramps), joined([low, low, high, high] for _ in ramps)
    lines = joined([t, t] for t in times), joined([low, high] for _ in times)
    return [
        *[Mark("", *band, "band", "grey", False, True)] * bool(ramps),
        Mark(frame.scenario.intervention, *lines, "event", "#555555", guide=True),
    ]


def _value(scale: Axis, share: float) -> float:
    low, high = edges(scale)
    value = low + share * (high - low)
    return 10**value if scale.log else max(value, 0)
