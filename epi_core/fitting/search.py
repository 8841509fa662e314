"""Find the least sum of squares, with SciPy, from several starts that are the same each time."""

import numbers
import sys
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.optimize import least_squares
from tqdm import tqdm

from ..errors import EpiError
from .problem import Problem

MAX_STARTS = 1000
MAX_STEPS = 200
SCREENED = 16  # random points that are looked at for each further start
T = TypeVar("T")


class Found(NamedTuple):
    u: np.ndarray
    sse: float
    converged: bool


def progress(items: Iterable[T], what: str) -> Iterable[T]:
    """A progress bar that appears only once the work has taken two seconds."""
    return tqdm(items, desc=what, delay=2, leave=False, file=sys.stdout)


def slopes(problem: Problem, u: np.ndarray, moving: np.ndarray, scale: str = "") -> np.ndarray:
    """The residuals' derivatives by central differences, with a step above the solver's noise."""
    columns = []
    for step in 1e-5 * np.eye(len(u))[moving]:
        up, down = np.minimum(u + step, problem.high), np.maximum(u - step, problem.low)
        change = problem.residuals(up, scale) - problem.residuals(down, scale)
        columns.append(change / (up - down).sum())
    return np.transpose(columns)


def descend(
    problem: Problem,
    u: np.ndarray,
    *,
    hold: int | None = None,
    scale: str = "",
    tolerance: float = 1e-11,
    steps: int = MAX_STEPS,
) -> Found:
    """Go downhill from `u`. The value with the index `hold` stays where it is."""
    u = np.clip(u, problem.low, problem.high)
    moving = np.arange(len(u)) != hold
    if not moving.any():
        return Found(u, problem.sse(u, scale), True)
    size = max(abs(problem.data(scale)))

    # SciPy's first step is as long as its start vector, so each search starts from ones.
    def whole(x: np.ndarray) -> np.ndarray:
        point = u.copy()
        point[moving] += x - 1
        return point

    with np.errstate(all="ignore"):
        found = least_squares(
            lambda x: problem.residuals(whole(x), scale) / size,
            np.ones(moving.sum()),
            lambda x: slopes(problem, whole(x), moving, scale) / size,
            bounds=((problem.low - u + 1)[moving], (problem.high - u + 1)[moving]),
            ftol=tolerance, xtol=1e-10, gtol=1e-15, max_nfev=steps,
        )  # fmt: skip
    return Found(whole(found.x), float(2 * found.cost * size**2), bool(found.success))


def best_of(problem: Problem, starts: int) -> Found:
    """Search from the user's start values, and from the most promising of many random points."""
    if not isinstance(starts, numbers.Integral) or not 1 <= starts <= MAX_STARTS:
        raise EpiError(f"starts is {starts!r}. Give a whole number from 1 to {MAX_STARTS}.")
    first = problem.point(problem.start)

    def most_promising(moves: np.ndarray, count: int) -> list[np.ndarray]:
        points = np.clip(first + moves, problem.low, problem.high)
        return sorted(points, key=lambda u: problem.sse(u, "log"))[:count]

    # Random points within a factor of 20, and long sweeps for a start value in the wrong units.
    draws = np.random.default_rng(0).uniform(-3, 3, (SCREENED * (starts - 1), len(first)))
    guesses = [first, *most_promising(draws, starts - 1)]
    for way in np.eye(len(first)) if starts > 1 else ():
        guesses += most_promising(np.outer(np.arange(-22, 23), way), 1)

    found = []
    for guess in progress(guesses, "Fitting"):
        # An epidemic that is missed altogether leaves plain squares flat; logarithms still slope.
        rough = descend(problem, guess, scale="log", tolerance=1e-3, steps=30)
        found.append(descend(problem, rough.u, tolerance=1e-4, steps=30))
    found.append(descend(problem, first, tolerance=1e-4, steps=30))
    return descend(problem, min(found, key=lambda result: result.sse).u)
