"""A page as two layers of SVG: the axes, which seldom change, and the curves on top of them."""

import html
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from .layout import Layout, Placed, PlacedAxes
from .shapes import Box, Outline, Text, kind
from .style import FONT_SIZE, LINE_SPACING, STYLES, TICK, dot_look, hex_of
from .ticks import edges, share, tick_text

# Verdana, which Windows and macOS have, is as wide as the DejaVu Sans that the layout measures.
FONTS = "'DejaVu Sans',Verdana,sans-serif"
COMMANDS = {Path.MOVETO: "M%.1f %.1f", Path.LINETO: " %.1f %.1f", Path.CLOSEPOLY: "Z%.0s%.0s"}
ANCHORS = {"left": "start", "center": "middle", "right": "end"}


class PanelLayer(NamedTuple):
    """What a page needs to pin one panel's curves by itself.

    `box` holds the axes, `limits` the values at its left, right, bottom and top edge (logarithms
    on such an axis), `axes` says what they measure, and `curves` is the SVG of the lines to pin.
    """

    box: Box
    limits: tuple[float, ...]
    axes: str
    curves: str


def background(layout: Layout, panels: Sequence[Placed]) -> str:
    """White paper with each panel's title, axes and legend."""
    paper = '<rect width="100%" height="100%" rx="4" fill="#fff"/>'
    legends = [_svg(shape) for panel in panels for shape in panel.legend]
    return _page(layout, "epi-axes", [paper, *(_axes(panel.axes) for panel in panels), *legends])


def foreground(layout: Layout, panels: Sequence[Placed]) -> tuple[str, list[PanelLayer]]:
    """The marks and their names on a clear sheet, and each panel's part in it."""
    parts, layers = [], []
    for panel in panels:
        drawn = [_svg(outline) for outline in panel.outlines]
        parts += [*drawn, *map(_svg, panel.labels)]
        curves = "".join(text for text, m in zip(drawn, panel.marks, strict=True) if m.pinnable)
        x, y, box = panel.axes[:3]
        meaning = repr([(scale.label, scale.log) for scale in (x, y)])
        layers.append(PanelLayer(box, (*edges(x), *edges(y)), meaning, curves))
    return _page(layout, "epi-curves", parts), layers


def _page(layout: Layout, name: str, parts: Iterable[str]) -> str:
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" class="{name}" '
        f'viewBox="0 0 {layout.width} {layout.height}" font-family="{FONTS}" '
        f'stroke-linejoin="round" style="display:block;width:100%">{"".join(parts)}</svg>'
    )


@lru_cache(maxsize=64)
def _axes(panel: PlacedAxes) -> str:
    box, size = panel.box, FONT_SIZE - 1
    lines = [(box.left, box.top), (box.left, box.bottom), (box.left, box.bottom), box.corners()[2]]
    texts = [panel.title, panel.xlabel, panel.ylabel]
    for value in panel.ticks(0, *panel.limits(0)):
        x = box.left + box.width * float(share(panel.x, value))
        lines += [(x, box.bottom), (x, box.bottom + TICK)]
        texts.append(Text(tick_text(panel.x, value), x, box.bottom + 2 * TICK + 0.76 * size, size))
    for value in panel.ticks(1, *panel.limits(1)):
        y = box.bottom - box.height * float(share(panel.y, value))
        lines += [(box.left, y), (box.left - TICK, y)]
        number = tick_text(panel.y, value)
        texts.append(Text(number, box.left - 2 * TICK, y + 0.38 * size, size, "right"))
    path = Path(np.array(lines), [Path.MOVETO, Path.LINETO] * (len(lines) // 2))
    return _svg(Outline(path, "axis", "black")) + "".join(map(_text, texts))


def _svg(shape: Outline | Text) -> str:
    if isinstance(shape, Text):
        return _text(shape)
    points = np.asarray(shape.path.vertices)
    if not len(points) or kind(shape.style) == "text":
        return ""
    numbers = tuple(points.ravel().tolist())
    if kind(shape.style) == "dots":
        return "".join(
            f'<path d="{f"M%.1f %.1f{steps}" * len(points) % numbers}" {paint}/>'
            for steps, paint in _dot(shape.style, shape.colour, shape.size)
        )
    codes = shape.path.codes
    if codes is None:
        codes = [Path.MOVETO] + [Path.LINETO] * (len(points) - 1)
    steps = "".join([COMMANDS[code] for code in np.asarray(codes).tolist()]) % numbers
    return f'<path d="{steps}" {_paint(shape.style, shape.colour)}/>'


def _text(text: Text) -> str:
    look = f'font-size="{text.size:g}" text-anchor="{ANCHORS[text.align]}"'
    look += f' fill="{hex_of(text.colour)}"' + ' font-weight="bold"' * text.bold
    look += f' transform="rotate(-90 {text.x:.1f} {text.y:.1f})"' * text.upright
    lines = re.sub(r"[\x00-\x09\x0b-\x1f]", " ", text.text).splitlines()  # XML forbids these
    return "".join(
        f'<text x="{text.x:.1f}" y="{text.y + LINE_SPACING * text.size * row:.1f}" {look}>'
        f"{html.escape(line)}</text>"
        for row, line in enumerate(lines, start=1 - len(lines))
    )


@lru_cache(maxsize=512)
def _paint(style: str, colour: str) -> str:
    look = STYLES[style]
    alpha = look.get("alpha", 1)
    if kind(style) == "area":
        return f'fill="{hex_of(colour)}" fill-opacity="{alpha}"'
    paint = f'fill="none" stroke="{hex_of(colour)}" stroke-width="{look["linewidth"]:g}"'
    if look["linewidth"] < 1.5:  # nobody sees the difference, and a ragged line paints far faster
        paint += ' stroke-linejoin="bevel"'
    if "linestyle" in look:
        dashes = " ".join(f"{look['linewidth'] * length:g}" for length in look["linestyle"][1])
        paint += f' stroke-dasharray="{dashes}"'
    return paint + f' stroke-opacity="{alpha}"' * (alpha < 1)


@lru_cache(maxsize=512)
def _dot(style: str, colour: str, size: float) -> list[tuple[str, str]]:
    """matplotlib's marker as steps from its centre, with their paint; two if it is half full."""
    look = dot_look(style, size)
    marker = MarkerStyle(look["marker"], look.get("fillstyle", "full"))
    parts = [(marker.get_path(), marker.get_transform(), look.get("markerfacecolor", colour))]
    if (other := marker.get_alt_path()) is not None:
        parts.append((other, marker.get_alt_transform(), look["markerfacecoloralt"]))
    edge = f'stroke="{hex_of(colour)}" stroke-width="{look["markeredgewidth"]:g}"'
    edge += f' opacity="{look["alpha"]}"' if "alpha" in look else ""
    letters, found = {Path.MOVETO: "m", Path.LINETO: "l", Path.CURVE4: "c"}, []
    for path, transform, face in parts:
        steps, here = "", np.zeros(2)
        scaled = transform + Affine2D().scale(look["markersize"], -look["markersize"])
        for points, code in path.iter_segments(scaled, simplify=False):
            points = points.reshape(-1, 2).round(2)
            moves = " ".join(f"{number:.3g}" for number in (points - here).round(2).flat)
            steps += letters[code] + moves if code in letters else "z"
            here = points[-1]
        if look["marker"] == "o" and other is None:  # two arcs say the same in far fewer letters
            r = look["markersize"] / 2
            steps = f"m{-r:g} 0" + "".join(f"a{r:g} {r:g} 0 1 0 {d:g} 0" for d in (2 * r, -2 * r))
        found.append((steps, f'fill="{hex_of(face)}" {edge}'))
    return found
