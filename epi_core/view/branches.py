"""Panels about the equilibria: the bifurcation diagram, and eigenvalues in the complex plane."""

from typing import Any

import numpy as np

from ..errors import EpiError, unknown
from ..numeric.closed_forms import branches, sweep_formulas
from ..numeric.rates import conserved_totals
from ..numeric.schedules import value_at
from ..numeric.values import in_order, require_autonomous
from ..stability import eigenvalues
from ..symbolic.notation import label
from .frame import Frame
from .panels import Axis, Limits, Mark, Panel, Settle, Title, axis, joined
from .style import STABILITY, caption, colour_of
from .ticks import along
from .waiting import puts_off

SWEEP = 50


class Bifurcation(Panel):
    """One compartment's equilibria as a slider runs over `xlim`, with the others held."""

    def __init__(
        self,
        slider: str,
        compartment: str,
        *,
        xlim: tuple[float, float],
        ylim: Limits = (0, None),
        logx: bool = False,
        xlabel: str = "",
        title: Title = "",
    ) -> None:
        self.title = title
        self._slider, self._compartment, self._ylim = slider, compartment, ylim
        self._across = Axis(xlabel, *xlim, logx)
        self._cache: tuple[Any, list[Mark]] = (None, [])

    def default_title(self, frame: Frame) -> str:
        """What the diagram is for."""
        return f"Where {label(self._compartment)} can rest, for each {label(self._slider)}"

    def marks(self, frame: Frame, settle: Settle) -> list[Mark]:
        """The stable and the unstable branches, and a dot on each at the slider's position."""
        model, name = frame.model, self._compartment
        require_autonomous(model)
        if self._slider not in frame.settings:
            raise unknown(self._slider, "slider", frame.settings)
        if name not in model.equations:
            raise unknown(name, "compartment", model.equations)
        # The branches stay as they are unless another slider changes the parameters.
        values, starts = np.hsplit(
            self._table(frame, np.array([0.03, 0.5, 0.97])), [len(model.parameters)]
        )
        probe = np.hstack((values, starts @ conserved_totals(model, values.T).weights.T))
        key = (frame.scenario, [f"{value:.11g}" for value in probe.flat])
        # Without formulas, each point of a branch is a search. A drag goes without them then.
        if self._cache[0] != key and not (
            sweep_formulas(model, values, starts)[1].any() and puts_off("the branches")
        ):
            self._cache = key, self._sweep(frame)
        marks = list(self._cache[1]) if self._cache[0] == key else []
        now = frame.settings[self._slider]
        for stable, word in STABILITY.items():
            heights = [e.state[name] for e in frame.equilibria if e.stable is stable]
            marks.append(Mark(f"{word} now", [now] * len(heights), heights, word, legend=False))
        across = self._across._replace(label=self._across.label or caption(model, self._slider))
        _, up = settle(
            across, axis(frame, f"{caption(model, name, False)} at rest", self._ylim, False), marks
        )
        return [Mark("", [now, now], [up.low, up.high], "dotted", "grey", False, True), *marks]

    def _table(self, frame: Frame, fractions: np.ndarray) -> np.ndarray:
        """For each place along the axis, the values and then the population."""
        model, rows = frame.model, []
        conserves = len(conserved_totals(model, in_order(model, frame.values_at(frame.t[-1])))[0])
        for position in along(self._across, fractions).tolist():
            settings = frame.settings | {self._slider: position}
            try:
                other = Frame(frame.scenario, settings) if conserves else None
                known = other.known if other else frame.scenario.resolve(settings)
                values = [value_at(known.get(x, 1.0), frame.t[-1]) for x in model.parameters]
                rows.append(
                    [*values, *(other.first_state if other else [0] * len(model.equations))]
                )
            except EpiError:
                rows.append([np.nan] * (len(model.parameters) + len(model.equations)))
        return np.array(rows)

    def _sweep(self, frame: Frame) -> list[Mark]:
        model = frame.model
        fractions = np.linspace(0, 1, SWEEP)
        table = self._table(frame, fractions)
        states = branches(model, *np.hsplit(table, [len(model.parameters)]))
        # Look closer where a branch begins or ends, so that no gap shows at a fold.
        for _ in range(3):
            changes = np.flatnonzero(np.diff(np.isfinite(states[:, :, 0]).sum(axis=1)))[:4]
            if not len(changes):
                break
            closer = np.concatenate(
                [np.linspace(fractions[i], fractions[i + 1], 9)[1:-1] for i in changes]
            )
            order = np.argsort(np.concatenate((fractions, closer)))
            fractions = np.concatenate((fractions, closer))[order]
            table = np.concatenate((table, self._table(frame, closer)))[order]
            states = branches(model, *np.hsplit(table, [len(model.parameters)]))
        rows, columns = np.nonzero(np.isfinite(states[:, :, 0]))
        growth = np.full(states.shape[:2], np.nan)
        values = table[rows, : len(model.parameters)].T
        growth[rows, columns] = eigenvalues(model, states[rows, columns], values)[:, 0].real
        x = joined([along(self._across, fractions)] * states.shape[1])
        heights = states[:, :, model.compartments.index(self._compartment)]
        colour = colour_of(model, self._compartment)
        return [
            Mark("stable", x, joined(np.where(growth <= 0, heights, np.nan).T), "line", colour),
            Mark("unstable", x, joined(np.where(growth >= 0, heights, np.nan).T), "dashed", colour),
        ]


class Eigenvalues(Panel):
    """The eigenvalues of each equilibrium. Stable means: all to the left of the vertical axis."""

    def __init__(
        self, *, xlim: Limits = (None, None), ylim: Limits = (None, None), title: Title = ""
    ) -> None:
        self.title = title
        self._xlim, self._ylim = xlim, ylim

    def default_title(self, frame: Frame) -> str:
        """The rule to read the picture by."""
        return "Stable if all lie left of 0"

    def marks(self, frame: Frame, settle: Settle) -> list[Mark]:
        """The eigenvalues of the disease-free and of the endemic equilibria."""
        marks = []
        for endemic, text, style, colour in (
            (False, "disease-free" if frame.model.infected else "equilibria", "points", "blue"),
            (True, "endemic", "crosses", "red"),
        ):
            roots = np.array(
                [z for e in frame.equilibria if e.endemic == endemic for z in e.eigenvalues]
            )
            marks.append(Mark(text, roots.real, roots.imag, style, colour))
        reach = max((abs(v) for mark in marks for v in (*mark.x, *mark.y)), default=1)
        # A fast eigenvalue elsewhere must not squeeze those of the attractor into one dot.
        near = [abs(z) for e in frame.equilibria if e.stable for z in e.eigenvalues]
        reach = min(reach, 3 * max(near, default=reach))
        square = Mark("", [-reach, reach], [-reach, reach])  # keeps the origin in the middle
        x, y = settle(
            axis(frame, "real part of the eigenvalue", self._xlim, False),
            axis(frame, "imaginary part", self._ylim, False),
            [square],
        )
        beyond = [re for mark in marks for re in mark.x if not x.ends[0] <= re <= x.ends[1]]
        edge = np.clip(beyond, *x.ends)
        marks.append(Mark("further out", edge, 0 * edge, "rings", "blue", guide=True))
        cross = [x.low, x.high, np.nan, 0, 0], [0, 0, np.nan, y.low, y.high]
        unstable = [0, x.high, x.high, 0], [y.low, y.low, y.high, y.high]
        return [
            Mark("unstable side", *unstable, "area", "grey", guide=True),
            Mark("", *cross, "thin", "black", False, True),
            *marks,
        ]
