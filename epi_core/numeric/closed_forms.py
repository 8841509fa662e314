"""Formulas for a model's equilibria: found by elimination, checked by numbers, and evaluated."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..model import Model
from ..symbolic.elimination import solve
from ..symbolic.formula import names_in, symbol
from ..symbolic.polynomials import cancels
from ..symbolic.time_limit import within_limit
from .compiled import compile_formulas
from .rates import conserved_totals, is_active, is_at_rest, is_infected, rates_of, stacked
from .roots import distinct, find_roots
from .values import number_at, sampled_values

MAX_OPERATIONS = 6000  # in all formulas together
MAX_BRANCHES = 8
State = dict[str, sp.Expr]


def disease_free_sums(model: Model) -> tuple[sp.Expr, ...]:
    """The size of each conserved total, as `disease_free` gives it. Nothing if it is not given."""
    rest = [model.disease_free.get(name, sp.S.Zero) for name in model.equations]
    totals = model.structure.totals if model.disease_free else []
    return tuple(sp.Matrix(weights).dot(rest) for weights in totals)


def total_equations(model: Model, sums: Sequence[sp.Expr]) -> list[sp.Expr]:
    """Each conserved total minus its size: these vanish at an equilibrium, as the rates do."""
    states = [symbol(name) for name in model.equations]
    pairs = zip(model.structure.totals, sums, strict=False)
    return [sp.Matrix(weights).dot(states) - size for weights, size in pairs]


@lru_cache(maxsize=64)
def formulas(model: Model, sums: tuple[sp.Expr, ...]) -> list[State] | None:
    """Every equilibrium with these totals, or None. A counter that keeps growing is ∞."""
    active = model.structure.active
    # This order leaves R, rather than I or S, as the coordinate along a line.
    order = dict.fromkeys([*model.infected, *model.disease_free, *active])
    unknowns = [symbol(name) for name in order if name in active]
    rates = [model.equations[name] for name in active] + total_equations(model, sums)

    def work() -> list[State] | None:
        solutions = solve(rates, unknowns)
        if sum(sp.count_ops(list(s.values())) for s in solutions) > MAX_OPERATIONS:
            return None
        found = []
        for solution in solutions:
            state = {name: solution.get(symbol(name)) for name in model.equations}
            for name in model.structure.counters:
                rests = cancels(model.equations[name].xreplace(solution))
                state[name] = model.disease_free.get(name, sp.S.Zero) if rests else sp.oo
            found.append(state)
        return found

    found = within_limit(work)
    return found if found is not None and _confirmed(model, found, sums) else None


def _confirmed(model: Model, found: list[State], sums: tuple[sp.Expr, ...]) -> bool:
    """At sampled values, each formula makes the rates vanish, and a search finds nothing more."""
    active, size = model.structure.active, len(model.equations)
    weights = np.array(model.structure.totals[: len(sums)], dtype=float).reshape(-1, size)
    names = sorted({*model.parameters, *model.equations, *names_in(*sums)})
    # Ever more contacts, so that some of the samples lie above the threshold.
    tops = [
        sp.fraction(term)[0]
        for new in model.new_infections.values()
        for term in sp.Add.make_args(new)
    ]
    contacts = names_in(*tops) & set(model.parameters) - set(model.structure.shares)
    for boost, point in zip((1, 6, 40), sampled_values(model, names, 3), strict=True):
        point |= {name: boost * point[name] for name in contacts}

        def evaluated(state: State, at: dict[str, Any]) -> dict[str, complex]:
            return {name: number_at(state[name], at) for name in active}

        for state in found:
            there = point | evaluated(state, point)
            for name in active:
                terms = sp.Add.make_args(sp.expand_mul(model.equations[name]))
                sizes = [number_at(term, there) for term in terms]
                if not abs(sum(sizes)) <= 1e-6 * sum(map(abs, sizes)):
                    return False
        values = [point[name] for name in model.parameters]
        totals = np.array([number_at(total, point).real for total in sums])
        for root in find_roots(model, values, weights, totals):
            there = point | dict(zip(model.equations, root.tolist(), strict=True))
            wanted, floor = root[is_active(model)], 1e-7 * root.max()
            guesses = ([*evaluated(state, there).values()] for state in found)
            if not any(np.allclose(guess, wanted, 1e-5, floor) for guess in guesses):
                return False
    return True


@lru_cache(maxsize=64)
def _compiled(model: Model) -> Callable[..., list[Any]] | None:
    """All formulas as a function of the values, a state (the place on a line) and the totals."""
    if (found := formulas(model, sums := _open_sums(model))) is None:
        return None
    entries = [
        state[name] if name in model.structure.active else symbol(name)
        for state in found
        for name in model.equations
    ]
    arguments = [[*map(symbol, model.parameters)], [*map(symbol, model.equations)], [*sums]]
    return compile_formulas(arguments, entries, "numpy")


def _open_sums(model: Model) -> tuple[sp.Expr, ...]:
    return tuple(symbol(f"total_{index}_") for index in range(len(model.structure.totals)))


@lru_cache(maxsize=64)
def _holds_a_line(model: Model) -> bool:
    found = formulas(model, _open_sums(model)) or []
    return any(value == symbol(name) for state in found for name, value in state.items())


def evaluate_formulas(
    model: Model, values: np.ndarray, references: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The equilibria for each row of values: [row, branch, compartment], and which rows failed.

    Each row's totals are those of its reference state. NaN fills what is complex or negative.
    """
    rows, size = references.shape
    if (compiled := _compiled(model)) is None:
        return np.empty((rows, 0, size)), np.ones(rows, dtype=bool)
    sums = np.array(model.structure.totals, dtype=float).reshape(-1, size) @ references.T
    with np.errstate(all="ignore"):
        entries = compiled(values.T.astype(complex), references.T.astype(complex), sums)
        exact = stacked(entries, rows, complex).reshape(rows, -1, size)
        noise = 1e-13 * np.maximum(np.abs(exact).max(axis=2, keepdims=True), 1e-2)
        states = np.where(np.abs(exact) < noise, 0, exact.real)
        real = ((np.abs(exact.imag) < noise) & (states >= 0)).all(axis=2)
    each = np.repeat(values, states.shape[1], axis=0).T
    resting = is_at_rest(model, states.reshape(-1, size), each).reshape(rows, -1)
    states[~(real & resting)] = np.nan
    # A value of 0 can break a formula, and rounding can spoil one.
    return states, (~np.isfinite(exact).all(axis=2) | (real & ~resting)).any(axis=1)


def is_special(model: Model, values: Sequence[float]) -> bool:
    """Whether a value is not positive, or rates balance exactly, as births and deaths may."""
    usual = _balances(model, None)
    return min(values, default=1) <= 0 or _balances(model, tuple(values)) > usual


@lru_cache(maxsize=128)
def _balances(model: Model, values: tuple[float, ...] | None) -> int:
    """How many terms vanish and totals are conserved, for these values or for unrelated ones."""
    numbers = values or [*next(sampled_values(model, model.parameters, 1)).values()]
    terms = rates_of(model).terms(np.linspace(0.11, 0.17, len(model.equations))[None], numbers)
    return int((terms == 0).sum()) + len(conserved_totals(model, numbers).weights)


def resting_states(
    model: Model, values: Sequence[float], reference: np.ndarray, search: bool = False
) -> tuple[list[np.ndarray], bool]:
    """The equilibria with the totals of the state `reference`, and whether formulas gave them all.

    A search checks and completes the formulas if it is asked for, or if they may fall short.
    """
    states, failed = evaluate_formulas(model, np.array([values], dtype=float), reference[None])
    weights = conserved_totals(model, values).weights
    sums, on_a_line = weights @ reference, _holds_a_line(model)
    found = [x for x in states[0] if np.isfinite(x).all()]
    if len(weights) > len(model.structure.totals):
        found = [x for x in found if np.allclose(weights @ x, sums, atol=0)]
    found = distinct(sorted(found, key=np.count_nonzero))
    special = is_special(model, values) or min(sums, default=1) <= 0
    if not (search or special or on_a_line or failed[0]):
        return found, True
    effort = 4 if search else 1  # a slider cannot wait for more
    roots = sorted(find_roots(model, values, weights, sums, effort), key=np.count_nonzero)
    roots = [np.where(is_active(model), x, reference) for x in roots]
    if reference.any() and is_at_rest(model, reference[None], values)[0]:
        roots.insert(0, reference)  # it is the one to stand for its line
    everything = distinct([*found, *roots])
    nothing_new = len(everything) == len(found) or (on_a_line and not special)
    return everything, nothing_new and not failed[0]


def sweep_formulas(
    model: Model, values: np.ndarray, references: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """As `evaluate_formulas`, and which rows need a search, which is far slower."""
    states, failed = evaluate_formulas(model, values, references)
    usable = np.isfinite(values).all(axis=1)
    if usable.any():
        totals = conserved_totals(model, values[usable].T).weights
        failed |= len(totals) > len(model.structure.totals)
    return states, failed & usable


@lru_cache(maxsize=512)
def _searched(model: Model, values: tuple[float, ...], reference: tuple[float, ...]) -> list[Any]:
    """Remembered, since a sweep is repeated with more rows where a branch ends."""
    return resting_states(model, values, np.array(reference))[0][:MAX_BRANCHES]


def branches(model: Model, values: np.ndarray, references: np.ndarray) -> np.ndarray:
    """As `evaluate_formulas`, with a search in the rows where they fail: for a whole sweep."""
    states, failed = sweep_formulas(model, values, references)
    for row in np.flatnonzero(failed):
        roots = _searched(model, tuple(values[row].tolist()), tuple(references[row]))
        lacking = max(len(roots) - states.shape[1], 0)
        states = np.pad(states, ((0, 0), (0, lacking), (0, 0)), constant_values=np.nan)
        states[row] = np.nan
        for branch, root in enumerate(sorted(roots, key=lambda x: x[is_infected(model)].sum())):
            states[row, branch] = root
    return states


def with_counters(model: Model, state: np.ndarray, values: Sequence[float]) -> dict[str, float]:
    """The state by names, with ∞ for each counter that keeps growing there."""
    if model.structure.counters:
        growing = ~is_active(model) & (rates_of(model)(state[None], values)[0] > 0)
        state = np.where(growing, math.inf, state)
    return dict(zip(model.equations, state.tolist(), strict=True))
