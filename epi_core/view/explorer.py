"""The one explorer, which every lesson configures."""

import base64
import numbers
import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from functools import partial
from pathlib import Path
from typing import Any, Self

import ipywidgets as widgets

from ..errors import EpiError, by_name, expect, finite, pair, unknown
from ..model import Model
from ..symbolic.formula import Formula
from ..symbolic.notation import number
from . import svg
from .captions import Caption
from .controls import Choice, Control, Slider
from .frame import Frame, Recipe, Scenario
from .panels import Panel, TimeSeries
from .phase import PhasePortrait
from .picture import Look, Picture
from .prefetch import Prefetcher
from .readout import VERDICT
from .readout import summary as default_rows
from .saving import as_file
from .screen import Layers
from .stills import display_bundle
from .style import Chart, png
from .waiting import dragging
from .widgets import Interface

MAX_CLICKS = 6
MAX_POINTS = 20_000
REST = 0.25  # seconds without a move, after which slow functions run
_NO_MODEL = Model.from_equations({"x": 0})


class Explorer:
    """Sliders that redraw a model's panels. Put it last in a cell to show it.

    A slider that is named after a parameter sets it. `values` and `initial` give the rest, each
    as a number, a schedule or a formula in the sliders, or all at once as a function of the
    sliders' positions. `readout` turns a frame into further rows under the picture; the row
    "Verdict" is the headline. `summary=False` leaves out the standard rows. With the model
    None, the panels are Plots of whatever the sliders determine. `description` says in words
    what the picture shows, for those who cannot see it. `together` names two sliders that the web
    edition moves on a grid. `intervention` is the name of the mark where a schedule changes.
    """

    def __init__(
        self,
        model: Model | None,
        sliders: Sequence[Control] = (),
        *,
        initial: Recipe | None = None,
        until: Formula | None = None,
        values: Recipe | None = None,
        panels: Sequence[Panel] | None = None,
        presets: Mapping[str, Mapping[str, Any]] | None = None,
        readout: Callable[[Frame], Mapping[str, Any]] | None = None,
        summary: bool = True,
        start: Formula = 0,
        points: int = 300,
        description: str = "",
        together: tuple[str, str] | None = None,
        intervention: str = "intervention",
    ) -> None:
        if model is None:
            model, initial, until, summary = _NO_MODEL, {}, 1, False
        if initial is None or until is None:
            raise EpiError('A model needs a start and an end, as in initial={"I": 1}, until=100.')
        expect(model, Model, "a Model")
        expect(sliders, Sequence, "a list of sliders")
        for slider in sliders:
            expect(slider, Control, "a Slider, a Choice or a Seed")
        self.sliders = {slider.name: slider for slider in sliders}
        if len(self.sliders) < len(sliders):
            raise EpiError("Two sliders have the same name. Rename one.")
        if not 10 <= points <= MAX_POINTS:
            raise EpiError(f"A curve has 10 to {MAX_POINTS:,} points, not {points}.")
        self.model, self.description = model, str(description)
        self.together = None if together is None else tuple(pair(together, "together"))
        for name in self.together or ():
            if name not in self.sliders:
                raise unknown(name, "slider", self.sliders)
        if self.together and self.together[0] == self.together[1]:
            raise EpiError(f"together names {self.together[0]} twice. Name two sliders.")
        self.presets = {name: self._checked(preset) for name, preset in (presets or {}).items()}
        self.settings = self._defaults()
        self.readout: dict[str, str] = {}
        self.error = ""
        self._scenario = Scenario(
            model, values or {}, initial, start, until, points, str(intervention)
        )
        self._picture = Picture(panels or [TimeSeries()])
        self._rows = ([default_rows] if summary else []) + ([readout] if readout else [])
        self._clicks: list[dict[str, float]] = []
        self._caption = Caption(model)
        self._timer: threading.Timer | None = None  # runs while slow functions are put off
        self._interface: Interface | None = None
        self._lock = threading.RLock()  # a slider's callback and a cell may run at once
        self._compute(refit=True)  # a mistake in the set-up raises here, in the cell
        self._refuse_unused_sliders()

    def set(self, **settings: Any) -> Self:
        """Move sliders, with one redraw. If the frame fails, `error` says why."""
        return self._redraw(self._checked(settings))

    def preset(self, name: str) -> Self:
        """Go to a preset. The sliders that it does not name return to their start."""
        if name not in self.presets:
            raise unknown(name, "preset", self.presets)
        return self._redraw(self._defaults() | self.presets[name], refit=True)

    def reset(self) -> Self:
        """Return to the start, without pinned curves or clicked trajectories."""
        self._forget()
        return self._redraw(self._defaults(), refit=True)

    def pin(self) -> Self:
        """Keep the present curves as pale ghosts, to compare others with."""
        if self._timer:
            self._redraw({})
        self._picture.pin()
        return self._redraw({})

    def clear(self) -> Self:
        """Remove the ghosts and the clicked trajectories."""
        self._forget()
        return self._redraw({})

    def click(self, x: float, y: float) -> Self:
        """Start a trajectory at this point of the phase portrait, as a click there does."""
        for panel in self._picture.panels:
            if isinstance(panel, PhasePortrait):
                return self._click(panel, finite(x, "x"), finite(y, "y"))
        raise EpiError("This explorer has no phase portrait to click in. Add one to its panels.")

    def layers(self, narrow: bool = False) -> Layers:
        """The present picture and its readout as text, with no widget. `narrow` suits a phone."""
        with self._lock:
            page = self._picture.page(narrow)
            curves, panels = svg.foreground(*page)
            readout = self._caption.as_html(self.readout, self.error, self._timer is not None)
            verdict = self.error or self.readout.get(VERDICT, "")
            words = f"{self.description or self._picture.in_words()} {verdict}".strip()
            return Layers(svg.background(*page), curves, readout, words, tuple(panels))

    @property
    def figure(self) -> Chart:
        """The present picture as a new matplotlib Figure."""
        return self._sound_picture().figure()

    def save(self, path: str | Path) -> None:
        """Write the picture (.svg, .png, .pdf) or its curves (.csv) to a new file."""
        content = as_file(self._sound_picture(), Path(path).suffix.lower().lstrip("."))
        try:
            with open(path, "xb") as file:
                file.write(content)
        except OSError as error:
            raise EpiError(f"Cannot write {path}: {error.strerror}. Choose another name.") from None

    @property
    def widget(self) -> widgets.Widget:
        """The sliders and the live picture, for use in a layout of one's own."""
        if self._interface is None or self._interface.closed:
            self._interface = Interface(self, self._picture, self._drag, self._click)
        self._interface.claim_cell()
        return self._interface.root

    def _refuse_unused_sliders(self) -> None:
        """A function may read a slider only in some positions of the others: try those too."""
        start, read = self.settings, self._scenario.read
        trials = [*self.presets.values()]
        for name, control in self.sliders.items():
            if isinstance(control, Slider):
                trials += [{name: control.low}, {name: control.high}]
            elif isinstance(control, Choice):
                trials += [{name: option} for option in control.options[1:]]
        if read >= set(start):
            return
        for trial in trials:
            self.settings = start | trial
            with suppress(Exception):  # the slider will report it when it gets there
                self._compute(refit=True)
            if read >= set(start):
                self.settings = start
                return self._compute(refit=True)
        unused = ", ".join(name for name in start if name not in read)
        parameters = "" if self.model is _NO_MODEL else ", ".join(self.model.parameters)
        raise EpiError(
            f"Nothing uses the slider {unused}. Use it in a formula or a function, remove it, "
            f"or name it after a parameter{f' ({parameters})' * bool(parameters)}."
        )

    def _defaults(self) -> dict[str, Any]:
        return {name: slider.value for name, slider in self.sliders.items()}

    def _checked(self, settings: Mapping[str, Any]) -> dict[str, Any]:
        for name in settings:
            if name not in self.sliders:
                raise unknown(name, "slider", self.sliders)
        return {name: self.sliders[name].checked(value) for name, value in settings.items()}

    def _sound_picture(self) -> Picture:
        if self._timer:
            self._redraw({})
        if self.error:
            raise EpiError(self.error)
        return self._picture

    def _forget(self) -> None:
        self._clicks = []
        self._picture.pin(keep=False)

    def _click(self, panel: PhasePortrait, x: float, y: float) -> Self:
        if state := panel.state_at(self.frame, x, y):
            self._clicks = [*self._clicks, state][-MAX_CLICKS:]
            return self._redraw({})
        self.error = "No population fits that point. Click where the arrows or curves are."
        self._show()
        return self

    def _compute(self, refit: bool, look: Look | None = None) -> None:
        frame = Frame(self._scenario, self.settings, self._clicks)
        rows: dict[str, Any] = {}
        for readout in self._rows:
            rows |= by_name(readout(frame), "the readout", '{"Peak": 0.3}')
        self._picture.update(frame, refit, look)
        self.frame, self.error = frame, ""
        self.readout = {
            str(name): number(float(value)) if isinstance(value, numbers.Real) else str(value)
            for name, value in rows.items()
            if value is not None
        }

    def _drag(self, name: str, value: float, prefetcher: Prefetcher | None) -> None:
        """A slider has moved: by hand if there is a prefetcher, or else by code."""
        move = partial(self._update, {name: value}, moving=True)
        with self._lock:
            if prefetcher:
                show, draw = partial(self._show, by_hand=True), partial(self._draw_ahead, name)
                prefetcher.answer(name, value, move, show, draw)
            else:
                move()
                self._show()

    def _draw_ahead(self, name: str, value: float, look: Look) -> tuple[Layers, Look] | None:
        """The picture after a move, drawn on a copy. None if it fails or needs slow work."""
        with self._lock:
            if self.error or self._timer:
                return None
            other = copy(self)
            other.settings, other._picture = self.settings | {name: value}, self._picture.copy()
            with suppress(Exception), dragging() as put_off:  # the move itself will report it
                other._compute(refit=False, look=look)
                if not put_off:
                    return other.layers(), other._picture.look
        return None

    def _redraw(self, changes: Mapping[str, Any], refit: bool = False) -> Self:
        with self._lock:
            self._update(changes, refit)
            self._show()
        return self

    def _update(
        self,
        changes: Mapping[str, Any],
        refit: bool = False,
        moving: bool = False,
        look: Look | None = None,
    ) -> None:
        with self._lock:
            self.settings = self.settings | dict(changes)
            if self._timer:
                self._timer.cancel()
            with dragging(moving) as put_off:
                try:
                    self._compute(refit, look)
                except EpiError as error:
                    self.error = str(error)
                except Exception as error:  # in a callback, it would vanish into the browser's log
                    self.error = f"{type(error).__name__}: {error}. Move the slider back."
            self._timer = None
            if put_off:
                self.error, self._timer = "", threading.Timer(REST, self._finish)
                self._timer.start()

    def _show(self, by_hand: bool = False) -> None:
        with self._lock:
            if self._interface and not self._interface.closed:
                self._interface.show(by_hand)

    def _finish(self) -> None:
        with self._lock:
            if self._timer is threading.current_thread():  # or the hand has moved on meanwhile
                self._redraw({})

    def __repr__(self) -> str:
        return f"<Explorer with the sliders {', '.join(self.sliders)}: run the cell to move them>"

    def _repr_mimebundle_(self, **_: Any) -> dict[str, Any]:
        """The live widget, and a still picture for pages that cannot run it."""
        page = self._picture.page()[0]
        live = display_bundle(self.widget, repr(self), self.layers()[:2], (page.width, page.height))
        if "VOILA_KERNEL_ID" in os.environ:  # its page is never saved, and the class is waiting
            return live
        return live | {"image/png": base64.b64encode(png(self._picture.figure(), 90)).decode()}


def chart(
    *panels: Panel,
    model: Model | None = None,
    values: Recipe | None = None,
    initial: Recipe | None = None,
    until: Formula | None = None,
    start: Formula = 0,
    points: int = 300,
    intervention: str = "intervention",
) -> Chart:
    """A still figure of the same panels. A Plot of given numbers needs no model."""
    return Explorer(
        model, values=values, initial=initial, until=until, panels=panels,
        summary=False, start=start, points=points, intervention=intervention,
    ).figure  # fmt: skip
