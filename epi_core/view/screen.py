"""The widgets that hold an explorer's picture and its readout."""

import html
from typing import NamedTuple

import ipywidgets as widgets

from .layout import Layout
from .svg import PanelLayer


class Layers(NamedTuple):
    """What an explorer shows: two SVG texts to lay on each other, HTML, and plain text."""

    background: str
    foreground: str
    readout: str
    description: str
    panels: tuple[PanelLayer, ...]


class Screen:
    """Two layers in one cell of `box`, as inline SVG: with no image to load, no frame is blank.

    The curves and the readout travel in one message. The axes travel only when they change.
    """

    def __init__(self, page: Layout, words: str) -> None:
        # The sliders and the readout must fit on the screen too, but the type must stay legible.
        least, most = (round(scale * page.width) for scale in (1.1, 1.6))
        self._width = f"clamp({least}px, {round(50 * page.width / page.height)}vh, {most}px)"
        self.background, self.foreground = _layer("", self._width), _layer("", None)
        # A clear sheet on top takes the clicks, and tells a screen reader what lies beneath.
        shape = f"aspect-ratio:{page.width}/{page.height}"
        sheet = f'<div role="img" aria-label="{html.escape(words)}" style="{shape}"></div>'
        self.cover = _layer(sheet, self._width)
        self.box = widgets.GridBox([self.background, self.foreground, self.cover])
        self.box.layout.grid_template_columns = "minmax(0, 1fr)"
        self.box.add_class("epi-picture")

    def as_html(self, layers: Layers, tag: str = "") -> str:
        """The foreground's text: the curves, then the readout. `tag` is its first attribute."""
        look = f'aria-hidden="true" style="max-width:{self._width}"'
        return f"<div {tag}{look}>{layers.foreground}</div>{layers.readout}"


def _layer(text: str, max_width: str | None) -> widgets.HTML:
    cell = {"grid_area": "1 / 1", "width": "100%", "margin": "0", "align_self": "flex-start"}
    return widgets.HTML(text, layout=widgets.Layout(**cell, max_width=max_width))
