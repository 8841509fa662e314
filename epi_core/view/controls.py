"""Sliders and choices, declared as data."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import ipywidgets as widgets

from ..errors import EpiError, unknown
from ..model import Model
from ..notation import label
from ..schedules import finite


@dataclass(frozen=True)
class Slider:
    """Its label is the symbol, `meaning` and `unit`; the model supplies what is left out.

    It is logarithmic if it spans a factor of 100 or more; `step` is then in decades.
    """

    name: str
    low: float
    high: float
    value: float
    meaning: str = ""
    unit: str = ""
    _: KW_ONLY
    step: float | None = None
    log: bool | None = None
    symbol: str | None = None

    def __post_init__(self) -> None:
        low, high = (
            finite(end, f"An end of the slider {self.name}") for end in (self.low, self.high)
        )
        if low >= high or (self.log and low <= 0):
            raise EpiError(f"The slider {self.name} needs low < high, and 0 < low if logarithmic.")
        self._checked(self.value)

    @property
    def _logarithmic(self) -> bool:
        return 0 < 100 * self.low <= self.high if self.log is None else self.log

    def _checked(self, value: Any) -> float:
        if not self.low <= finite(value, self.name) <= self.high:
            raise EpiError(
                f"{self.name} = {value:g} is off its slider. Use {self.low:g} to {self.high:g}."
            )
        return float(value)

    def _at(self, fraction: float) -> float:
        """The position this fraction of the way along, on a step if the lesson gave one."""
        if self._logarithmic:
            return self._clean(self.low * (self.high / self.low) ** fraction)
        distance = (self.high - self.low) * fraction
        return self._clean(
            self.low + (round(distance / self.step) * self.step if self.step else distance)
        )

    def _clean(self, value: float) -> float:
        """The browser's 0.9999999999999999 means 1, which matters at a threshold."""
        return min(max(float(f"{value:.12g}"), self.low), self.high)

    def _label(self, model: Model) -> str:
        meaning, unit = model.meanings.get(self.name, ("", ""))
        meaning, unit = self.meaning or meaning, self.unit or unit
        symbol = label(self.name) if self.symbol is None else self.symbol
        return f"{meaning} {symbol}".strip() + (f" ({unit})" if unit else "")

    def _widget(self) -> widgets.Widget:
        if self._logarithmic:
            low, high = math.log10(self.low), math.log10(self.high)
            step = self.step or 0.02
            if low < -step and high > 0:
                step = -low / round(-low / step)  # a stop at exactly 1
            shown = ",.0f" if self.low >= 100 else ".3g" if self.high < 1000 else ",.3r"
            # The ends give way by a hair, or rounding would push a value at the end off it.
            return widgets.FloatLogSlider(
                self.value, min=low - 1e-14, max=high + 1e-14, step=step, readout_format=shown
            )
        step = self.step or 10.0 ** math.floor(math.log10((self.high - self.low) / 40))
        digits = len(f"{step:.10f}".rstrip("0").partition(".")[2])
        shown = f"{',' if self.high >= 1e4 else ''}.{digits}f"
        return widgets.FloatSlider(
            self.value, min=self.low, max=self.high, step=step, readout_format=shown
        )


@dataclass(frozen=True)
class Choice:
    """One of a few options, the first at the start. [False, True] makes a tick box."""

    name: str
    options: Sequence[Any]
    meaning: str = ""

    @property
    def value(self) -> Any:
        return self.options[0]

    def _checked(self, value: Any) -> Any:
        if value not in self.options:
            raise unknown(value, f"option for {self.name}", map(str, self.options))
        return value

    def _clean(self, value: Any) -> Any:
        return value

    def _label(self, model: Model) -> str:
        return self.meaning or self.name

    def _widget(self) -> widgets.Widget:
        if all(isinstance(option, bool) for option in self.options):
            return widgets.Checkbox(self.value)
        return widgets.Dropdown(options=self.options)


Control = Slider | Choice
