"""Panels of random runs: a fan around the equations' curve, and a histogram of final sizes."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from ..chance import sample
from ..errors import EpiError
from ..numeric.compiled import compiled, evaluate
from ..numeric.runs import Runs
from ..numeric.schedules import Schedule
from ..numeric.solver import NEW_INFECTIONS
from ..symbolic.formula import Formula
from .frame import Frame
from .panels import Axis, Curve, Limits, Mark, Panel, Settle, Title, axis, marks_of, time_axis
from .style import caption, colour_of

_SAMPLES: WeakKeyDictionary[Frame, dict[Any, Runs]] = WeakKeyDictionary()


class Sampled(Panel):
    """A panel of random runs. `seed` is a number, or the name of a `Seed` button."""

    def __init__(self, runs: Formula, seed: int | str, approximate: bool, title: Title) -> None:
        self._runs, self._seed, self._approximate, self.title = runs, seed, approximate, title

    def runs(self, frame: Frame) -> Runs:
        """The runs behind the picture, for a readout. Panels that ask alike share them."""
        seed = 1 if self._seed == "seed" and "seed" not in frame.settings else self._seed
        asked: Any = frame.number(self._runs), frame.number(seed), self._approximate
        made = _SAMPLES.setdefault(frame, {})
        if asked not in made:
            count = [NEW_INFECTIONS] if frame.model.infected else []
            made[asked] = sample(
                frame.model, frame.values, frame.initial, frame.t, *asked[:2],
                count=count, approximate=self._approximate,
            )  # fmt: skip
        return made[asked]

    def _kind(self) -> str:
        return "approximate runs" if self._approximate else "runs"


class Fan(Sampled):
    """The first `drawn` of the random runs as thin lines, under the solution of the equations.

    `show` is a compartment or a formula; by default, all the infected. The start must be whole
    people: a function as the explorer's `initial` can round them.
    """

    def __init__(
        self,
        show: Formula | None = None,
        *,
        runs: Formula = 100,
        drawn: int = 30,
        seed: int | str = "seed",
        approximate: bool = False,
        curves: Sequence[Curve] = (),
        xlabel: str = "",
        ylabel: str = "",
        ylim: Limits = (0, None),
        logy: bool | str = False,
        title: Title = "",
    ) -> None:
        super().__init__(runs, seed, approximate, title)
        if not isinstance(drawn, int) or drawn < 1:
            raise EpiError(f"drawn is {drawn!r}. Give a whole number of runs, 1 or more.")
        self._show, self._drawn, self._curves = show, drawn, curves
        self._xlabel, self._ylabel, self._ylim, self._logy = xlabel, ylabel, ylim, logy

    def default_title(self, frame: Frame) -> str:
        """What is drawn."""
        return "Same rates, different luck"

    def marks(self, frame: Frame, settle: Settle) -> list[Mark]:
        """The runs as one mark, then the equations' curve."""
        model, runs = frame.model, self.runs(frame)
        show = self._show or " + ".join(model.infected or model.compartments[:1])
        y = _series(frame, runs, show)[: self._drawn]
        is_compartment = show in model.equations
        colour = colour_of(model, str(show)) if is_compartment else "red"
        name = caption(model, str(show)) if is_compartment else str(show)
        yaxis = axis(frame, self._ylabel or name, self._ylim, self._logy)
        if yaxis.log:  # a run that dies out is seen to drop off the axis
            yaxis = yaxis._replace(low=yaxis.low or min(1.0, y[y > 0].min(initial=1)))
            y = np.where(y > 0, y, (yaxis.low or 1) / 100)

        # Points within a level stretch add nothing but weight to the picture.
        level = np.pad((y[:, :-2] == y[:, 1:-1]) & (y[:, 1:-1] == y[:, 2:]), ((0, 0), (1, 2)))
        t, y = (
            np.pad(np.broadcast_to(z, y.shape), ((0, 0), (0, 1)), constant_values=np.nan)[~level]
            for z in (runs.t, y)
        )
        drawn = np.count_nonzero(np.isnan(t))
        text, style = f"{drawn} random {self._kind()}", "faint" if drawn > 30 else "run"
        marks = [
            Mark(text, t, y, style, colour, legend=False),
            # The name goes in the legend: beside one line, it would seem to mean only that run.
            Mark(text, t[:1], y[:1], style, colour, guide=True),
            Mark("the equations", frame.run.t, frame.series(show), "line", "black"),
            *marks_of(self._curves, frame, 1),
        ]
        settle(time_axis(frame, self._xlabel), yaxis, marks)
        return marks


class FinalSizes(Sampled):
    """A histogram of how many cases each random run has had, the first ones included.

    Runs that still have cases at the end are not over, and get a colour of their own.
    """

    def __init__(
        self,
        *,
        runs: Formula = 100,
        bins: int = 25,
        seed: int | str = "seed",
        approximate: bool = False,
        xlabel: str = "",
        xlim: Limits = (0, None),
        ylim: Limits = (0, None),
        title: Title = "",
    ) -> None:
        super().__init__(runs, seed, approximate, title)
        if not isinstance(bins, int) or not 2 <= bins <= 200:
            raise EpiError(f"bins is {bins!r}. Give a whole number from 2 to 200.")
        self._bins, self._xlabel, self._xlim, self._ylim = bins, xlabel, xlim, ylim

    def default_title(self, frame: Frame) -> str:
        """What is drawn."""
        return "How large the outbreaks became"

    def sizes(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """For each run, its cases in all, and whether it is over."""
        if not frame.model.infected:
            raise EpiError('Final sizes count the infected. Give the model infected=["I"].')
        runs = self.runs(frame)
        ill = np.sum([runs[name][:, [0, -1]] for name in frame.model.infected], axis=0)
        return ill[:, 0] + runs[NEW_INFECTIONS][:, -1], ill[:, 1] == 0

    def marks(self, frame: Frame, settle: Settle) -> list[Mark]:
        """The bars, and a line where the equations end."""
        sizes, over = self.sizes(frame)
        first = sum(frame.initial.get(name, 0) for name in frame.model.infected)
        smooth = first + frame.series(NEW_INFECTIONS)[-1]
        x = axis(frame, self._xlabel or "cases in all", self._xlim, False)
        # Up to the population, so that the bars keep their places while a slider moves.
        top = max(x.high or sum(frame.initial.values()), sizes.max(), 1)
        width = np.ceil(top / self._bins)  # each bar holds equally many whole numbers
        edges = 0.5 + width * np.arange(np.ceil(top / width) + 1)
        ended, everyone = (
            100 * np.histogram(np.maximum(part, 1), edges)[0] / len(sizes)
            for part in (sizes[over], sizes)
        )
        marks = [
            _bars(f"{self._kind()} that ended", edges, 0 * ended, ended, "blue"),
            _bars("still running", edges, ended, everyone, "orange"),
        ]
        x = x._replace(high=max(edges[-1], smooth))
        _, y = settle(x, axis(frame, f"% of {len(sizes):,} runs", self._ylim, False), marks)
        return [*marks, _upright("the equations", smooth, y)]


def _upright(text: str, x: float, y: Axis) -> Mark:
    return Mark(text, np.array([x, x]), np.array([y.low, y.high]), "dotted", "black")


def _bars(text: str, edges: np.ndarray, low: np.ndarray, high: np.ndarray, colour: str) -> Mark:
    """Rectangles with small gaps between them, as one mark."""
    gap, apart = 0.06 * np.diff(edges), np.full(len(low), np.nan)
    left, right = edges[:-1] + gap, edges[1:] - gap
    x = np.column_stack((left, left, right, right, apart))[high > low]
    y = np.column_stack((low, high, high, low, apart))[high > low]
    return Mark(text, x.ravel(), y.ravel(), "fill", colour)


def _series(frame: Frame, runs: Runs, formula: Formula) -> np.ndarray:
    """A formula in the compartments, values, sliders and t: a row for each run."""
    if formula in runs.series:
        return runs[str(formula)].astype(float)
    known: dict[str, Any] = {}
    for name in compiled(formula, "numpy")[0]:
        value = runs[name] * 1.0 if name in runs.series else runs.t if name == "t" else frame[name]
        known[name] = np.vectorize(value)(runs.t) if isinstance(value, Schedule) else value
    with np.errstate(all="ignore"):
        shape = runs[frame.model.compartments[0]].shape
        return np.broadcast_to(evaluate(formula, known, "numpy"), shape).astype(float)
