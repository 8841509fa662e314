"""Colours, type and wording shared by all pictures."""

import io
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any

import matplotlib.style
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from ..model import Model
from ..symbolic.notation import label

# Okabe and Ito's palette, which stays distinct under the common kinds of colour-blindness.
COLOURS = {
    "red": "#D55E00", "blue": "#0072B2", "green": "#009E73", "orange": "#E69F00",
    "purple": "#CC79A7", "sky": "#56B4E9", "black": "#000000", "grey": "#8A8A8A",
}  # fmt: skip
# How a mark is drawn, in matplotlib's words. Lengths are in points.
STYLES: dict[str, dict[str, Any]] = {
    "line": {"linewidth": 2.6},
    "thin": {"linewidth": 1.1},
    "dashed": {"linewidth": 2.0, "linestyle": (0, (3, 1.5))},
    "dotted": {"linewidth": 2.0, "linestyle": (0, (1, 1.5))},
    "points": {"linestyle": "", "marker": "o", "markersize": 7},
    "rings": {"linestyle": "", "marker": "o", "markersize": 7, "markerfacecolor": "white"},
    "crosses": {"linestyle": "", "marker": "X", "markersize": 11, "markeredgewidth": 0},
    "area": {"fill": True, "alpha": 0.2, "linewidth": 0},
    "band": {"fill": True, "alpha": 0.12, "linewidth": 0},
    "fill": {"fill": True, "linewidth": 0},
    "backing": {"fill": True, "alpha": 0.75, "linewidth": 0},
    "run": {"linewidth": 1.1},  # looks thin, but is named in the legend, and names keep off it
    "faint": {"linewidth": 0.9, "alpha": 0.35},
    "arrows": {"linewidth": 0.9, "alpha": 0.75},
    "head": {"linewidth": 2.6},
    "event": {"linewidth": 1.2, "linestyle": (0, (5, 2.5))},
    "axis": {"linewidth": 0.8},
    "start": {"linestyle": "", "marker": "s", "markersize": 6},
    "change": {"linestyle": "", "marker": "D", "markersize": 6, "markerfacecolor": "white"},
    "ghost": {"linewidth": 5.0, "alpha": 0.3},
    "text": {},
}
_DOT = {"linestyle": "", "marker": "o", "markersize": 11, "markeredgewidth": 1.8}
STYLES["stable"] = _DOT
STYLES["unstable"] = _DOT | {"markerfacecolor": "white"}
STYLES["undecided"] = _DOT | {"fillstyle": "left", "markerfacecoloralt": "white"}
STABILITY = {True: "stable", False: "unstable", None: "undecided"}
FONT_SIZE, LINE_SPACING, TICK = 13, 1.2, 3.5
# The colours that a compartment's first letter asks for, in the order in which they are given out.
USUAL = {"S": ("blue", "sky"), "E": ("orange",), "R": ("green",), "V": ("purple",)}


@lru_cache(maxsize=64)
def _colours(model: Model) -> dict[str, str]:
    # The infectious come first, so a model and its reduction to them agree.
    infectious = [name for name in model.infected if not name.upper().startswith("E")]
    infectious.sort(key=lambda name: not name.startswith("I"))
    colours = dict(zip(infectious, ("red", "purple"), strict=False))
    for usual_only in (True, False):
        for name in model.equations:
            wanted = USUAL.get(name[0].upper(), ()) if usual_only else COLOURS
            free = [colour for colour in wanted if colour not in colours.values()]
            if name not in colours and (free or not usual_only):
                colours[name] = free[0] if free else nth_colour(len(colours))
    return colours


def colour_of(model: Model, compartment: str) -> str:
    """The same colour in every panel and model: S is blue, the infectious are red, R is green."""
    return _colours(model)[compartment]


@lru_cache(maxsize=512)
def hex_of(colour: str) -> str:
    """One of the COLOURS, or any that matplotlib knows, as #rrggbb."""
    return to_hex(COLOURS.get(colour, colour))


@lru_cache(maxsize=512)
def ink(colour: str) -> str:
    """The colour, dark enough for text on white."""
    red, green, blue = to_rgb(hex_of(colour))
    shade = min(1, 0.4 / max(0.3 * red + 0.59 * green + 0.11 * blue, 1e-9))
    return to_hex((red * shade, green * shade, blue * shade))


def dot_look(style: str, size: float) -> dict[str, Any]:
    """A style of dots, at its own size or at `size`."""
    look = {"markeredgewidth": 1.0} | STYLES[style]
    scale = size / look["markersize"] or 1
    return look | {name: scale * look[name] for name in ("markersize", "markeredgewidth")}


def own_settings() -> AbstractContextManager[None]:
    """matplotlib's defaults, so that a user's settings cannot part a figure from its layers."""
    return matplotlib.style.context(["default", {"text.hinting": "no_hinting"}])  # as a browser


def nth_colour(index: int) -> str:
    """The colours in turn."""
    return list(COLOURS)[index % len(COLOURS)]


def caption(model: Model, name: str, with_unit: bool = True) -> str:
    """A symbol with its meaning and unit: "I₁, infected women (fraction)"."""
    usual = "time" if name == "t" else "infected" if model.infected == (name,) else ""
    meaning, unit = model.meanings.get(name, (usual, ""))
    return f"{meaning} {label(name)}".strip() + (f" ({unit})" if unit and with_unit else "")


def png(figure: Figure, dpi: float) -> bytes:
    """The figure in 128 colours, which keeps a stored notebook small."""
    from PIL import Image  # comes with matplotlib

    raw, small = io.BytesIO(), io.BytesIO()
    with own_settings():
        figure.savefig(raw, format="tiff", dpi=dpi, facecolor="white")
    image = Image.open(raw).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    image.save(small, format="png")
    return small.getvalue()


class Chart(Figure):
    """A matplotlib Figure that shows itself in a notebook without pyplot."""

    def __repr__(self) -> str:
        return "<Figure>"

    def draw(self, renderer: Any) -> None:
        """As for any Figure. Ticks are made only now, so they need the defaults too."""
        with own_settings():
            super().draw(renderer)

    def _repr_html_(self) -> None:
        return None

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return png(self, 120), {"width": round(80 * self.get_figwidth())}
