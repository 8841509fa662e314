"""The threshold of the population that is drawn, which need not be the one that was stated."""

from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..errors import EpiError
from ..model import Model
from ..numeric.compiled import evaluate
from ..numeric.disease_free import disease_free_for, rests_on_a_line, stated_numbers
from ..numeric.rates import is_infected
from ..numeric.values import in_order
from ..threshold import r0_at

ALIKE = 0.02  # a start often adds its first cases to N


class Threshold(NamedTuple):
    """`at_first` is the value at the start, where its size or its immunity makes a difference."""

    name: str
    value: float
    at_first: float | None = None


def threshold_for(model: Model, values: Mapping[str, float], start: np.ndarray) -> Threshold | None:
    """The model's own threshold where it fits the population in `start`, or else that one's R₀."""
    return _threshold(model, tuple(values.items()), tuple(start))


@lru_cache(maxsize=16)  # a title and a readout often ask alike, and so do the frames of a drag
def _threshold(model: Model, items: tuple[Any, ...], first: tuple[float, ...]) -> Threshold | None:
    values, start = dict(items), np.array(first)
    numbers, own = in_order(model, values), None
    with suppress(EpiError):
        for name, formula in model.threshold.items():
            own = Threshold(name, float(evaluate(formula, values)))
    try:
        resting, sized = disease_free_for(model, numbers, start)
        value = r0_at(model, resting, numbers)
    except EpiError:
        return own

    if rests_on_a_line(model):  # any mix of the uninfected is at rest, so the start's own counts
        sized = np.where(is_infected(model), 0, start)

    def differs_in(state: np.ndarray | None, share: float = ALIKE) -> float | None:
        """R₀ in another state, if that is not much the same."""
        if state is None or np.allclose(state, resting, ALIKE, 0):
            return None
        other = r0_at(model, state, numbers)
        return None if np.isclose(other, value, share) else other

    try:
        same_side = own and (own.value - 1) * (value - 1) > -(ALIKE**2)
        if same_side and differs_in(stated_numbers(model, numbers)) is None:
            return own
        return Threshold("R0", value, differs_in(sized, 0.1))
    except EpiError:
        return Threshold("R0", value)
