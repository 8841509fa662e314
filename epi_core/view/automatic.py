"""An explorer for any model in one call."""

import math
from collections.abc import Mapping
from dataclasses import replace

from ..errors import EpiError, expect, finite, pair, unknown
from ..model import Model
from ..numeric.flow_checks import SHARE_UNITS
from ..numeric.schedules import Schedule, Value
from ..numeric.values import checked_state, checked_values
from ..symbolic.formula import Formula, names_in
from .controls import Slider
from .explorer import Explorer
from .panels import Panel, TimeSeries
from .phase import PhasePortrait

MAX_SLIDERS = 12
MAIN_SLIDERS = 4


def explore(
    model: Model,
    values: Mapping[str, Value],
    initial: Mapping[str, Formula],
    until: float,
    *,
    plane: tuple[str, str] | None = None,
    ranges: Mapping[str, tuple[float, float]] | None = None,
) -> Explorer:
    """A time series and a phase portrait of the two compartments in `plane`, with sliders.

    The first twelve parameters get a slider around their value, or over its entry in `ranges`.
    So does the time shown, T. A parameter that equals the whole population is held, since the
    initial state must match it.
    """
    expect(model, Model, "a Model")
    until = finite(until, "until")
    given, ranges = checked_values(model, values, model.rate_parameters), dict(ranges or {})
    population = sum(checked_state(model, initial, given))
    horizon = next(name for name in ("T", "T_end", "T_last") if name not in given)
    span = pair(ranges.pop(horizon, (until / 10, until * 10)), f"the range of {horizon}")
    for name in ranges:
        if name not in given:
            raise unknown(name, "parameter", given)
    sliders: list[Slider] = []
    for name, value in sorted(given.items(), key=lambda item: item[0] not in ranges):
        if isinstance(value, Schedule):
            continue
        if name in ranges:
            sliders.append(Slider(name, *pair(ranges[name], f"the range of {name}"), value))
        elif not (name.startswith("N") and math.isclose(value, population, rel_tol=0.01)):
            sliders.append(_around(model, name, value))
    # In view: those with a range of their own, and then the contact rates.
    contacts = names_in(*model.new_infections.values())
    main = sorted(sliders, key=lambda s: (s.name not in ranges, s.name not in contacts))
    main = main[: max(MAIN_SLIDERS, len(ranges))]
    sliders = [replace(slider, main=slider in main) for slider in sliders[:MAX_SLIDERS]]
    held = {name: value for name, value in given.items() if name not in [s.name for s in sliders]}
    unit = model.meanings.get("t", ("", ""))[1]
    if not until > 0:
        raise EpiError(f"until is {until}. Give the length of the run, above 0.")
    is_main = len(sliders) < MAIN_SLIDERS
    sliders.append(Slider(horizon, *span, until, "time shown", unit, log=True, main=is_main))

    sick = model.infected[-1:] or model.compartments[-1:]
    others = [name for name in model.compartments if name not in sick]
    # The infected are often too few to see beside the others, so they get a panel of their own.
    panels: list[Panel] = [TimeSeries(model.compartments[:8])]
    if 0 < len(model.infected) < len(model.compartments):
        panels[0].title = "The compartments together"
        panels.append(TimeSeries(model.infected[:8]))
    if plane or others:
        panels.append(PhasePortrait(*pair(plane or (others[0], sick[0]), "the plane")))
    return Explorer(
        model, sliders, values=held, initial=initial, until=horizon, panels=panels, points=600
    )


def _around(model: Model, name: str, value: float) -> Slider:
    """A share runs from 0 to 1; a rate from a tenth of its value to ten times it."""
    is_share = model.meanings.get(name, ("", ""))[1] in SHARE_UNITS
    is_share |= name in model.structure.shares
    if 0 <= value <= 1 and (is_share or value == 0):
        return Slider(name, 0, 1, value)
    if value > 0:
        return Slider(name, value / 10, value * 10, value, log=True)
    return Slider(name, 3 * value, -3 * value, value)
