"""An explorer's widgets: what is on the screen, and what each button does."""

import base64
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import ipywidgets as widgets
from ipyevents import Event
from ipywidgets import Layout

from .controls import Seed, Slider
from .inputs import input_for
from .messages import is_moved_by_hand, running_cell
from .phase import PhasePortrait
from .picture import Picture
from .prefetch import Prefetcher
from .saving import FORMATS, as_file
from .screen import Screen

PLAY_STEPS = 60
# The interfaces that each notebook cell showed when it last ran, and which run that was.
_by_cell: dict[str, tuple[str, list["Interface"]]] = {}


class Interface:
    """Presets, sliders, the picture and the tools, from top to bottom, in the box `root`.

    It calls `drag(name, value, prefetcher)` when a slider moves, with None for the prefetcher if
    code moved it, and `click(panel, x, y)` for a click in a phase portrait. All else goes
    through the explorer's public methods.
    """

    def __init__(
        self, explorer: Any, picture: Picture, drag: Callable[..., Any], click: Callable[..., Any]
    ) -> None:
        self._explorer, self._picture, self._drag, self._click = explorer, picture, drag, click
        self.closed = False
        labels = {name: c.label(explorer.model) for name, c in explorer.sliders.items()}
        self.inputs = {
            name: input_for(control, labels[name], partial(self._moved, name))
            for name, control in explorer.sliders.items()
        }
        presets = [_button(name, partial(explorer.preset, name)) for name in explorer.presets]
        presets += [i.widget for i in self.inputs.values() if _is_button(i.control)]
        main, self.further = self._grids(labels)
        words = explorer.description or picture.in_words(titles=False)
        self.screen = Screen(picture.page()[0], words)
        self.prefetcher = Prefetcher(self.screen, picture, self.inputs)
        tools = _row(self._tools(labels))
        self.root = widgets.VBox([_row(presets), main, self.further, self.screen.box, tools])
        self.root.add_class("epi-explorer")
        # The listener is no child of the box: where ipyevents does not load, all else works.
        self.pointer = Event(source=self.screen.cover, watched_events=["click"])
        self.pointer.on_dom_event(self._clicked)
        self.show()

    def _grids(self, labels: dict[str, str]) -> list[widgets.GridBox]:
        """The main controls, and those that are one click away."""
        grids = []
        for main in (True, False):
            names = [n for n, i in self.inputs.items() if bool(i.control.main) == main]
            names = [name for name in names if not _is_button(self.inputs[name].control)]
            width = round(24 + 6.5 * max((len(labels[name]) for name in names), default=0))
            for style in (self.inputs[name].widget.style for name in names):
                if style.has_trait("description_width"):
                    style.description_width = f"{width}px"
            columns = f"repeat(auto-fit, minmax(min(100%, {max(width + 225, 400)}px), 1fr))"
            layout = Layout(grid_template_columns=columns, display=None if main else "none")
            grids.append(widgets.GridBox([self.inputs[n].widget for n in names], layout=layout))
        return grids

    def _tools(self, labels: dict[str, str]) -> list[widgets.Widget]:
        explorer = self._explorer
        self.more = _button("More sliders", self._toggle, "Show or hide the other controls")
        tools = [self.more] if self.further.children else []
        tools += [
            _button("Reset", explorer.reset, "Return to the start"),
            _button("Pin", explorer.pin, "Keep these curves as ghosts to compare with"),
            _button("Clear", explorer.clear, "Remove ghosts and clicked trajectories"),
        ]
        movable = [(labels[n], n) for n, c in explorer.sliders.items() if isinstance(c, Slider)]
        self.played = widgets.Dropdown(options=movable, layout=Layout(width="190px"))
        self.play = widgets.Play(max=PLAY_STEPS, interval=120, show_repeat=False)
        self.play.layout.width = "90px"
        self.play.observe(self._play_step, "value")
        tools += [self.play, self.played] if movable else []
        kinds = [("Save as…", ""), *[(kind.upper(), kind) for kind in FORMATS]]
        self.kind = widgets.Dropdown(options=kinds, layout=Layout(width="95px"))
        self.kind.observe(self._offer, "value")
        self.link = widgets.HTML()
        return [*tools, self.kind, self.link]

    def show(self, by_hand: bool = False) -> None:
        """Bring the screen up to date. All but a move by hand voids the frames sent ahead."""
        if not by_hand:
            self.prefetcher.drag = None
        for name, field in self.inputs.items():
            field.show(self._explorer.settings[name])
        layers, tag = self._explorer.layers(), self.prefetcher.tag(self._explorer.settings)
        self.screen.background.value = layers.background
        self.screen.foreground.value = self.screen.as_html(layers, tag)
        if self.link.value:
            self.kind.value = ""  # the file on offer is out of date

    def _toggle(self) -> None:
        hidden = self.further.layout.display == "none"
        self.further.layout.display = "grid" if hidden else "none"
        self.more.description = "Fewer sliders" if hidden else "More sliders"

    @property
    def _playing(self) -> bool:
        # ipywidgets 7 has this trait under another name.
        return getattr(self.play, "playing" if self.play.has_trait("playing") else "_playing")

    def _moved(self, name: str, value: Any) -> None:
        if not isinstance(self.inputs[name].control, Slider):
            self._explorer.set(**{name: value})
        elif not (self._playing and self.played.value == name):  # or it is the echo of a step
            by_hand = is_moved_by_hand(self.inputs[name].widget)
            self._drag(name, value, self.prefetcher if by_hand else None)

    def _play_step(self, change: Any) -> None:
        if change.new or self._playing:  # the stop button rewinds: leave the picture as it is
            slider = self._explorer.sliders[self.played.value]
            self._explorer.set(**{slider.name: slider.at(change.new / PLAY_STEPS)})

    def _clicked(self, event: dict[str, Any]) -> None:
        width = event["boundingRectWidth"]
        hit = self._picture.locate(event["relativeX"] / width, event["relativeY"] / width)
        if hit and isinstance(hit[0], PhasePortrait):
            self._click(*hit)

    def _offer(self, change: Any) -> None:
        """A link, rather than a file on the server, works on Binder and in Voilà too."""
        self.link.value = ""
        if kind := change.new:
            content = base64.b64encode(as_file(self._picture, kind)).decode()
            self.link.value = (
                f'<a download="explorer.{kind}" href="data:{FORMATS[kind]};base64,{content}" '
                f'style="text-decoration:underline">Download explorer.{kind}</a>'
            )

    def claim_cell(self) -> None:
        """Close what the running cell showed on its last run, or the kernel keeps it for ever."""
        if not (running := running_cell()):
            return
        cell, this_run = running
        for _, interfaces in _by_cell.values():
            interfaces[:] = [interface for interface in interfaces if interface is not self]
        run, interfaces = _by_cell.get(cell, ("", []))
        if run != this_run:
            while interfaces:
                interfaces.pop().close()
        _by_cell[cell] = (this_run, [*interfaces, self])

    def close(self) -> None:
        """Free every widget, in the kernel and in the browser."""
        self.closed = True
        tops = (self.pointer, self.more, self.play, self.played, self.prefetcher.script, self.root)
        for widget in [part for top in tops if top for part in _parts(top)]:
            widget.close()


def _is_button(control: Any) -> bool:
    """A main seed stands beside the presets."""
    return isinstance(control, Seed) and control.main


def _parts(widget: widgets.Widget) -> Iterator[widgets.Widget]:
    yield widget
    for part in (
        *getattr(widget, "children", ()),
        *(getattr(widget, n, None) for n in ("layout", "style")),
    ):
        if isinstance(part, widgets.Widget):
            yield from _parts(part)


def _button(text: str, action: Callable[[], Any], tooltip: str = "") -> widgets.Button:
    button = widgets.Button(description=text, tooltip=tooltip, layout=Layout(width="auto"))
    button.on_click(lambda _: action())
    return button


def _row(children: list[widgets.Widget]) -> widgets.Widget:
    return widgets.HBox(children, layout=Layout(flex_flow="row wrap"))
