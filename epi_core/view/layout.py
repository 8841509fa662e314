"""Where everything goes on the page. The live picture and the still figure both follow this.

Laying out text is most of what a matplotlib figure costs. Here the axes have fixed places, and a
text's width is the sum of its letters' widths, so a whole page takes a few milliseconds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.path import Path

from . import labels
from .panels import Axis, Mark
from .shapes import Box, Outline, Text, fitted, kind, outline, text_width
from .style import FONT_SIZE, LINE_SPACING, ink
from .ticks import edges, in_usual_unit, share, tick_values

# For one to four panels: the columns, and a panel's width and the height of its axes, in points.
GRIDS = {1: (1, 540, 196), 2: (2, 360, 190), 3: (3, 282, 182), 4: (2, 380, 128)}
NARROW = 360  # a lone panel on a phone
LEFT, RIGHT, TOP, BOTTOM = 66, 12, 8, 42
ROW = LINE_SPACING * FONT_SIZE
SAMPLE, SPACE = 22, 12  # in a legend: the width of an entry's sample, and the gap after its text
LABELLED = ("line", "dashed", "dotted", "thin")  # the styles that are named where they run
MOST_LABELS, MOST_LEGEND_ROWS = 9, 4


class Content(NamedTuple):
    """What one panel has to show. The ghosts are curves that were pinned."""

    title: str
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    ghosts: Sequence[Mark] = ()


class PlacedAxes(NamedTuple):
    """A panel's axes on the page, with their texts."""

    x: Axis
    y: Axis
    box: Box
    title: Text
    xlabel: Text
    ylabel: Text

    def ticks(self, side: int, low: float, high: float) -> list[float]:
        """The ticks between two values, on the x axis (side 0) or the y axis (side 1)."""
        scale = (self.x, self.y)[side]
        unit, count = in_usual_unit(scale)[1], round(self.box[2 + side] / (44, 29)[side])
        return [unit * value for value in tick_values(low / unit, high / unit, scale.log, count)]

    def limits(self, side: int) -> tuple[float, float]:
        """The values at the two edges of the box."""
        scale = (self.x, self.y)[side]
        low, high = edges(scale)
        return (10**low, 10**high) if scale.log else (low, high)


class Placed(NamedTuple):
    """One panel on the page. `outlines` has an entry for each of the `marks`."""

    axes: PlacedAxes
    marks: list[Mark]
    outlines: list[Outline]
    labels: list[Outline | Text]
    legend: list[Outline | Text]


class Layout:
    """A page of one to four panels. The first frame fixes its size, so that it never jumps."""

    def __init__(self, first: Sequence[Content], narrow: bool = False) -> None:
        self._columns, self._cell_width, height = GRIDS[len(first)]
        if narrow:
            self._cell_width = min(self._cell_width, NARROW)
        # Marks that are empty now, such as an equilibrium yet to appear, get their room too.
        rows = [self._legend_rows(self._listed(content.marks)) for content in first]
        self._legend_lines = min(max(map(len, rows)), 1)
        self._legend_lines = max(self._legend_lines, *(len(self._drawn_rows(c)) for c in first))
        self._title_lines = max(_lines(self._title(content.title, 3)[0]) for content in first)
        self._cell_height = TOP + height + BOTTOM + ROW * (self._title_lines + self._legend_lines)
        self.width = self._columns * self._cell_width
        self.height = round(-(-len(first) // self._columns) * self._cell_height + 2)
        self.trials: list[dict[str, int]] = [{} for _ in first]  # where each name last stood

    def place(self, contents: Sequence[Content]) -> list[Placed]:
        """Each panel's shapes for one frame."""
        return [self._panel(index, content) for index, content in enumerate(contents)]

    def _panel(self, index: int, content: Content) -> Placed:
        row, column = divmod(index, self._columns)
        cell = Box(
            column * self._cell_width, row * self._cell_height, self._cell_width, self._cell_height
        )
        # A title or a legend that outgrows its room takes more from the axes.
        title, title_size = self._title(content.title, max(self._title_lines, 1))
        if title.endswith("…"):
            title, title_size = self._title(content.title, 3)
        rows = self._drawn_rows(content)
        above = TOP + ROW * max(self._title_lines, _lines(title))
        below = BOTTOM + ROW * max(self._legend_lines, len(rows))
        height = cell.height - above - below
        ylabel, ysize = fitted(content.y.label, FONT_SIZE, height + 24, 1)
        if ysize < FONT_SIZE - 1.5:
            ylabel, ysize = fitted(content.y.label, FONT_SIZE - 1, height + 24, 2)
        left = LEFT + LINE_SPACING * ysize * max(_lines(ylabel) - 1, 0)
        box = Box(cell.left + left, cell.top + above, cell.width - left - RIGHT, height)

        def centred(text: str, size: float, y: float, bold: bool = False) -> Text:
            half = max(text_width(line, size, bold) for line in text.split("\n")) / 2
            x = min(box.left + box.width / 2, cell.right - 3 - half)
            return Text(text, x, y, size, bold=bold)

        xlabel = fitted(in_usual_unit(content.x)[0], FONT_SIZE, cell.width - 12, 1)
        marks = [*content.ghosts, *content.marks]
        outlines = [outline(on_page(mark, content, box), *mark[3:5], box) for mark in marks]
        names, self.trials[index] = labels.place_labels(
            outlines, self._wanted(marks), box, self.trials[index]
        )
        axes = PlacedAxes(
            content.x, content.y, box,
            title=centred(title, title_size, box.top - 8, bold=True),
            xlabel=centred(*xlabel, box.bottom + 35),
            ylabel=Text(ylabel, box.left - 51, box.top + height / 2, ysize, upright=True),
        )  # fmt: skip
        names = [*_texts(marks, outlines), *names]
        return Placed(axes, marks, outlines, names, _legend(rows, cell, box))

    def _title(self, title: str, lines: int) -> tuple[str, float]:
        """On one line if slightly smaller type allows it."""
        line, size = fitted(title, FONT_SIZE, self._cell_width - 14, 1, True)
        if size >= FONT_SIZE - 1:
            return line, size
        return fitted(title, FONT_SIZE, self._cell_width - 14, lines, True)

    def _fitting(self, marks: Sequence[Mark]) -> list[str]:
        """The names that can stand at their curves: a few, and none too long."""
        room = self._cell_width - LEFT - RIGHT
        curves = [mark for mark in marks if mark.name and mark.style in LABELLED]
        widths = {mark.name: text_width(mark.name, labels.SIZE) for mark in curves}
        short = [name for name, width in widths.items() if width <= 0.75 * room]
        crowded = len(short) > MOST_LABELS or sum(widths[name] for name in short) > 2.6 * room
        return [] if crowded else short

    def _wanted(self, marks: Sequence[Mark]) -> list[labels.Wanted]:
        """A curve whose name is in the legend still carries its symbol, if it has one."""
        fitting, wanted = self._fitting(marks), {}
        for index, mark in enumerate(marks):
            text = mark.name if mark.name in fitting and mark.style in LABELLED else mark.symbol
            if mark.style == "event":
                text = fitted(mark.name, labels.SIZE, 0.6 * self._cell_width, 1)[0]
            if text and text not in wanted and len(mark.x):
                wanted[text] = labels.Wanted(
                    text, index, *(1, 30) * (mark.style == "event")
                )  # on top
        return list(wanted.values())[: MOST_LABELS + 4]

    def _listed(self, marks: Sequence[Mark]) -> list[Mark]:
        fitting = self._fitting(marks)
        return [
            mark
            for mark in marks
            if mark.name
            and mark.style not in ("text", "event")
            and not (mark.name in fitting and mark.style in LABELLED)
        ]

    def _drawn_rows(self, content: Content) -> list[list[Mark]]:
        """The legend: of the marks that are not named where they run, those that can be seen."""
        listed = [mark for mark in self._listed(content.marks) if _in_view(mark, content)]
        rows = self._legend_rows(listed)
        if content.ghosts:  # they are named only if the axes need not give way for it
            longer = self._legend_rows([*listed, Mark("pinned", [], [], "ghost", "grey")])
            return longer if len(longer) <= self._legend_lines else rows
        return rows

    def _legend_rows(self, marks: Sequence[Mark]) -> list[list[Mark]]:
        room = self._cell_width - 8
        rows: list[list[Mark]] = []
        for mark in {mark.name: mark for mark in marks}.values():
            mark = mark._replace(legend=fitted(mark.name, labels.SIZE, room - SAMPLE, 1)[0])
            if not rows or _row_width([*rows[-1], mark]) > room:
                rows.append([])
            rows[-1].append(mark)
        if len(rows) > MOST_LEGEND_ROWS:
            more = sum(map(len, rows[MOST_LEGEND_ROWS - 1 :]))
            rows[MOST_LEGEND_ROWS - 1 :] = [[Mark(f"and {more} more", [], [], "thin", "grey")]]
        return rows


def on_page(mark: Mark, content: Content, box: Box) -> np.ndarray:
    """A mark's points as rows (x, y) on the page."""
    points = np.empty((len(mark.x), 2))
    points[:, 0] = box.left + box.width * share(content.x, mark.x)
    points[:, 1] = box.bottom - box.height * share(content.y, mark.y)
    return points


def _in_view(mark: Mark, content: Content) -> bool:
    """Whether a dot lies within the axes, or a line or an area reaches across them."""
    if not len(mark.x):
        return False
    x, y = share(content.x, mark.x), share(content.y, mark.y)
    sides = np.array([x >= 0, x <= 1, y >= 0, y <= 1])
    return bool(sides.all(axis=0).any() if kind(mark.style) == "dots" else sides.any(axis=1).all())


def _lines(text: str) -> int:
    return len(text.splitlines())


def _texts(marks: Sequence[Mark], outlines: Sequence[Outline]) -> list[Text]:
    return [
        Text(mark.label, x, y + 0.35 * labels.SIZE, labels.SIZE, colour=ink(mark.colour))
        for mark, placed in zip(marks, outlines, strict=True)
        if mark.style == "text"
        for x, y in np.asarray(placed.path.vertices)
    ]


def _row_width(row: Sequence[Mark]) -> float:
    return sum(SAMPLE + text_width(mark.name, labels.SIZE) + SPACE for mark in row) - SPACE


def _legend(rows: Sequence[Sequence[Mark]], cell: Box, box: Box) -> list[Outline | Text]:
    """Rows of samples and names, under the label of the x axis."""
    shapes: list[Outline | Text] = []
    for number, row in enumerate(rows):
        width, y = _row_width(row), box.bottom + BOTTOM + ROW * (number + 0.45)
        x = max(min(box.left + (box.width - width) / 2, cell.right - 4 - width), cell.left)
        for mark in row:
            sample = {
                "dots": np.array([(x + 11, y)]),
                "area": Box(x + 3, y - 5, 15, 10).corners(),
                "line": np.array([(x, y), (x + 18, y)]),
            }[kind(mark.style)]
            if mark.style == "arrows":
                sample = (x + 18, y) + np.array([(-15, 0), (0, 0), (-5, -3), (0, 0), (-5, 3)])
            shapes.append(Outline(Path(sample), mark.style, mark.colour))
            text, size = fitted(mark.name, labels.SIZE, cell.width, 1)
            shapes.append(Text(text, x + SAMPLE, y + 0.35 * size, size, "left"))
            x += _row_width([mark]) + SPACE
    return shapes
