"""The widget of each control, kept in step with the explorer in both directions."""

import math
from collections.abc import Callable
from typing import Any

import ipywidgets as widgets

from .controls import Choice, Control, Seed, Slider
from .style import COLOURS


class Input:
    """A control on the screen. It calls `changed` with each value that the user gives it."""

    widget: widgets.Widget

    def __init__(self, control: Any, label: str, changed: Callable[[Any], None]) -> None:
        self.control, self._changed, self._value = control, changed, control.value
        self.widget = self._make()
        # ipywidgets would read $ and \ in a label as LaTeX, so look-alikes stand in.
        self.widget.description = label.replace("$", "＄").replace("\\", "＼")
        self.widget.layout.width = "auto"
        self.widget.observe(self._observe, "value")

    def show(self, value: Any) -> None:
        """Stand for this value, which came from the explorer and needs no redraw."""
        self._value = value
        if not self._shows(value):
            self._place(value)

    def _observe(self, change: Any) -> None:
        if not self._shows(self._value):
            self._changed(change.new)

    def _make(self) -> widgets.Widget:
        if all(isinstance(option, bool) for option in self.control.options):
            return widgets.Checkbox(self.control.value)
        return widgets.Dropdown(options=[(str(option), option) for option in self.control.options])

    def _shows(self, value: Any) -> bool:
        return bool(self.widget.value == value)

    def _place(self, value: Any) -> None:
        self.widget.value = value


class _SeedInput(Input):
    def _make(self) -> widgets.Widget:
        button = widgets.Button(icon="random", tooltip="Draw the random numbers anew")
        button.on_click(lambda _: self._changed(self._value + 1))
        return button

    def _shows(self, value: Any) -> bool:
        return True


class SliderInput(Input):
    """A slider. Its stops are counted from 0 at the left end."""

    control: Slider

    def place_of(self, value: float) -> float:
        """How many stops along the slider a value lies."""
        scale = math.log10 if self.control.logarithmic else float
        return (scale(value) - scale(self.control.low)) / self.widget.step

    @property
    def last_stop(self) -> int:
        """The one at the right end, or just before it."""
        return int(self.place_of(self.control.high) + 1e-6)

    def value_at(self, stop: int) -> float:
        """The value of a stop."""
        low, way = self.control.low, stop * self.widget.step
        return self.control.rounded(low * 10**way if self.control.logarithmic else low + way)

    def _make(self) -> widgets.Widget:
        low, high, value = self.control.low, self.control.high, self.control.value
        style = {"handle_color": COLOURS["blue"]}  # white is lost on a projector
        if self.control.logarithmic:
            shown = ",.0f" if low >= 100 else ".3g" if high < 1000 else ",.3r"
            # The ends give way by a hair, or rounding would push a value at the end off it.
            return widgets.FloatLogSlider(
                value, min=math.log10(low) - 1e-14, max=math.log10(high) + 1e-14,
                step=self._log_step(value), readout_format=shown, style=style,
            )  # fmt: skip
        step = self.control.step or 10.0 ** math.floor(math.log10((high - low) / 40))
        digits = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        shown = f"{',' if high >= 1e4 else ''}.{digits}f"
        return widgets.FloatSlider(
            value, min=low, max=high, step=step, readout_format=shown, style=style
        )

    def _observe(self, change: Any) -> None:
        if not self._shows(self._value):
            self._changed(self.control.rounded(change.new))

    def _log_step(self, value: float) -> float:
        """A step in decades that puts a stop at exactly 1, and one as near as can be to `value`."""
        low, high = self.control.low, self.control.high
        step, way = self.control.step or 0.02, math.log10(value / low)
        anchor = -math.log10(low) if low < 0.9 and high > 1 else way
        if anchor < step / 2:
            return step
        usual = round(anchor / step)
        steps = [anchor / count for count in range(usual, 3 * usual)]
        return min(steps, key=lambda step: max(abs(math.remainder(way, step)), 1e-4))

    def _shows(self, value: float) -> bool:
        """A browser moves the value to the nearest stop, and reports that back, perhaps late."""
        exact = self.control.rounded(self.widget.value) == self.control.rounded(value)
        return exact or abs(self.place_of(self.widget.value) - round(self.place_of(value))) < 1e-4

    def _place(self, value: float) -> None:
        with self.widget.hold_sync():
            if self.control.logarithmic:
                self.widget.step = self._log_step(value)
            self.widget.value = value
            # In this order, or the browser rounds the new value to the old step.
            self.widget.send_state(["step", "value"])


def input_for(control: Control, label: str, changed: Callable[[Any], None]) -> Input:
    """The input that suits a control."""
    kinds = {Slider: SliderInput, Choice: Input, Seed: _SeedInput}
    made = next(made for kind, made in kinds.items() if isinstance(control, kind))
    return made(control, label, changed)
