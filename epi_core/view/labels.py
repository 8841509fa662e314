"""Name each curve where it runs: beside it, clear of the other curves and of the other names."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.path import Path

from .shapes import Box, Outline, Text, kind, text_width
from .style import FONT_SIZE, ink

SIZE = FONT_SIZE - 1
SPACING = 4.0  # points between the samples of a curve, of which there are at most 400
NEAR, FAR = 3.0, 20.0
DIRECTIONS = [(0, -1), (-1, -1), (1, -1), (0, 1), (-1, 1), (1, 1), (1, 0), (-1, 0)]
# Where a name is tried: the share of its curve's length, the direction from there, and the gap.
TRIALS = np.array(
    [
        (x, *way, gap)
        for x in np.linspace(0.04, 0.96, 12)
        for gap in (NEAR, FAR)
        for way in DIRECTIONS
    ]
)
PER_POINT = 2 * len(DIRECTIONS)
# What it costs to cover a sample of a thin line, of a curve, a dot, and a sample of a name.
FAINT, CURVE, DOT, NAME = 0.5, 3.0, 14.0, 20.0
CLEAR = 9.0  # up to this cost a name rides along with its curve, with no new search
STAY = 3.0  # by how much a new place must be cheaper than the old one


class Wanted(NamedTuple):
    """A text for an outline, the best share of the way along it, and how much that counts."""

    text: str
    outline: int
    best: float = 0.6
    weight: float = 4


def place_labels(
    outlines: Sequence[Outline], wanted: Sequence[Wanted], box: Box, before: Mapping[str, int]
) -> tuple[list[Outline | Text], dict[str, int]]:
    """The shapes that show the names, and which trial each took. It prefers that of `before`."""
    if not wanted:
        return [], {}
    traces = [_trace(outline) for outline in outlines]
    counts = [len(trace) for trace in traces]
    # All that is drawn, as columns: x, y, the cost of covering it, and whose it is.
    weights, owners = np.repeat([[*map(_weight, outlines)], range(len(traces))], counts, axis=1)
    drawn = np.vstack((np.concatenate(traces).T, weights, owners)).astype(np.float32)
    shapes: list[Outline | Text] = []
    chosen = {}
    for label in wanted:
        if not counts[label.outline]:
            continue
        half = np.array([text_width(label.text, SIZE) / 2 + 1, 0.58 * SIZE])
        trace, old = traces[label.outline], before.get(label.text)
        chosen[label.text], anchor, centre = _best_trial(label, half, trace, drawn, box, old)
        shapes += _shapes(label.text, outlines[label.outline].colour, anchor, centre, half)
        xs = np.arange(centre[0] - half[0], centre[0] + half[0] + SPACING, 2 * SPACING)
        taken = [(x, centre[1] + side * half[1], NAME, -1) for x in xs for side in (-0.8, 0.8)]
        drawn = np.hstack((drawn, np.array(taken, np.float32).T))
    return shapes, chosen


def _best_trial(
    label: Wanted, half: np.ndarray, trace: np.ndarray, drawn: np.ndarray, box: Box, old: int | None
) -> tuple[int, np.ndarray, np.ndarray]:
    """The cheapest trial, its point on the curve, and the centre of the name."""
    along, way, gap = TRIALS[:, 0], TRIALS[:, 1:3], TRIALS[:, 3:]
    anchors = trace[(along * len(trace)).astype(int)]
    centres = np.maximum(anchors + way * (half + gap), half + (box.left + 2, box.top + 2))
    centres = np.minimum(centres, (box.right - 1, box.bottom - 1) - half)
    x, y, weights, owners = drawn
    others = weights * (owners != label.outline)

    def distances(points: np.ndarray, width: float, height: float) -> np.ndarray:
        across, up = points.astype(np.float32).T[:, :, None]
        return np.maximum(abs(x - across) - width, abs(y - up) - height)

    def covering(trials: Any) -> np.ndarray:
        room = distances(centres[trials], *half.tolist())
        # Close to another curve, the name could be taken for that one's.
        return (room < 1.5) @ weights + 0.2 * ((room < 7) @ others)

    # Trials in a row share their point on the curve.
    shared = (distances(anchors[::PER_POINT], 0, 0) < 3.5) @ others
    costs = (
        5 * np.minimum(shared, CURVE).repeat(PER_POINT)  # curves run together
        + 0.4 * np.maximum(np.maximum(*(abs(centres - anchors) - half).T), 0)
        + label.weight * abs(along - label.best)
    )
    best, to_beat = old or 0, np.inf
    if old is not None:
        cost = costs[old] + covering([old])[0]
        to_beat = cost - STAY if cost > CLEAR else 0
    # Covering is slow to judge, and only adds to a cost.
    if len(rivals := np.flatnonzero(costs < to_beat)):
        costs = costs[rivals] + covering(rivals)
        if costs.min() < to_beat:
            best = int(rivals[costs.argmin()])
    return best, anchors[best], centres[best]


def _shapes(
    text: str, colour: str, anchor: np.ndarray, centre: np.ndarray, half: np.ndarray
) -> list[Outline | Text]:
    """The name on a pale ground, with a line to its curve if that is some way off."""
    nearest = np.minimum(np.maximum(anchor, centre - half), centre + half)
    is_far = np.hypot(*nearest - anchor) > 2.5 * NEAR
    return [
        *([Outline(Path([anchor, nearest]), "thin", colour)] if is_far else []),
        Outline(Path(Box(*centre - half, *2 * half).corners()), "backing", "#ffffff"),
        Text(text, centre[0], centre[1] + 0.35 * SIZE, SIZE, colour=ink(colour)),
    ]


def _weight(outline: Outline) -> float:
    if kind(outline.style) != "line":
        return DOT
    return FAINT if outline.style == "thin" else CURVE


def _trace(outline: Outline) -> np.ndarray:
    """Evenly spaced samples of an outline. Areas and arrows may be covered."""
    points, codes = np.asarray(outline.path.vertices), outline.path.codes
    if kind(outline.style) == "area" or outline.style == "arrows":
        return points[:0]
    if kind(outline.style) != "line" or len(points) < 2:
        return points[:: len(points) // 400 + 1]
    steps = np.hypot(*(points[1:] - points[:-1]).T) * (np.asarray(codes)[1:] != Path.MOVETO)
    way = np.concatenate(([0], steps.cumsum()))
    stops = np.arange(0, way[-1] + 1e-9, max(SPACING, way[-1] / 400))
    return np.array([np.interp(stops, way, part) for part in points.T]).T
