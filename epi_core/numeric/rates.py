"""A model's formulas as arrays of numbers, for many states at a time: one state in each row."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from scipy.linalg import null_space, qr

from ..model import Model
from ..symbolic.formula import symbol
from .compiled import compile_formulas

NOISE = 1e-12  # what is left, relative to their size, of terms that cancel


def stacked(parts: Sequence[Any], size: int, dtype: type = float) -> np.ndarray:
    """One column for each part. Compiled formulas give a plain number where they are constant."""
    table: np.ndarray = np.empty((size, len(parts)), dtype)
    for column, part in enumerate(parts):
        table[:, column] = part
    return table


def _terms(formula: sp.Expr, states: list[sp.Symbol]) -> list[sp.Expr]:
    """Multiply out the brackets with compartments. One like 1 - exp(-I) is a single quantity."""
    found = []
    for term in sp.Add.make_args(formula):
        factors = sp.Mul.make_args(term)
        sums = [f for f in factors if f.is_Add and f.has(*states) and not f.has(sp.Function)]
        others = sp.Mul(*[f for f in factors if f not in sums[:1]])
        found += [x for a in sums[0].args for x in _terms(others * a, states)] if sums else [term]
    return found


def _by_monomial(formula: sp.Expr, states: list[sp.Symbol]) -> list[list[sp.Expr]]:
    groups = defaultdict(list)
    for term in _terms(formula, states):
        groups[term.as_independent(*states, as_Add=False)[1]].append(term)
    return list(groups.values())


class Compiled:
    """Formulas in a model's compartments and parameters, compiled term by term.

    The terms tell what "small" means: a sum is 0 if it is tiny beside what was added up.
    """

    def __init__(self, model: Model, formulas: Iterable[sp.Expr]) -> None:
        arguments = [[*map(symbol, model.equations)], [*map(symbol, model.parameters)]]
        sums = [_by_monomial(formula, arguments[0]) for formula in formulas]
        groups = [group for part in sums for group in part]
        self._terms = compile_formulas(arguments, [t for group in groups for t in group], "numpy")
        self._groups = np.cumsum([0, *map(len, groups)])[:-1]
        self._firsts = np.cumsum([0, *map(len, sums)])[:-1]

    def terms(self, states: np.ndarray, values: Any) -> np.ndarray:
        """The terms of all formulas, in columns. Like terms, such as b*S and -mu*S, are one."""
        with np.errstate(all="ignore"):
            terms = stacked(self._terms(states.T, np.asarray(values, dtype=float)), len(states))
            net = np.add.reduceat(terms, self._groups, axis=1)
            gross = np.add.reduceat(np.abs(terms), self._groups, axis=1)
            return np.where(np.abs(net) < NOISE * gross, 0, net)

    def parts(self, states: np.ndarray, values: Any) -> tuple[np.ndarray, np.ndarray]:
        """The sum of the positive terms, and that of the negative ones: inflow and outflow."""
        terms = self.terms(states, values)
        inflow = np.add.reduceat(np.maximum(terms, 0), self._firsts, axis=1)
        return inflow, np.add.reduceat(np.maximum(-terms, 0), self._firsts, axis=1)

    def __call__(self, states: np.ndarray, values: Any, noise: float = NOISE) -> np.ndarray:
        inflow, outflow = self.parts(states, values)
        with np.errstate(all="ignore"):
            net = inflow - outflow
            return np.where(np.abs(net) < noise * (inflow + outflow), 0, net)


@lru_cache(maxsize=64)
def rates_of(model: Model) -> Compiled:
    """The right-hand sides of the equations."""
    return Compiled(model, model.equations.values())


def is_active(model: Model) -> np.ndarray:
    """Which compartments can come to rest, in the model's order."""
    return np.array([name in model.structure.active for name in model.equations])


def is_infected(model: Model) -> np.ndarray:
    """Which compartments are infected, in the model's order."""
    return np.array([name in model.infected for name in model.equations])


def is_at_rest(model: Model, states: np.ndarray, values: Any) -> Any:
    """Put each state into the full equations: no entry is negative, and only counters change."""
    change = rates_of(model)(states, values, noise=1e-8)
    resting = np.where(is_active(model), change == 0, change >= 0)
    return (resting & (states >= 0)).all(axis=1)


class Totals(NamedTuple):
    """The sums that stay constant. Each has one compartment of its own, which it determines."""

    weights: np.ndarray  # a row for each total, a column for each compartment
    determined: list[int]


@lru_cache(maxsize=64)
def _coefficients(model: Model) -> Compiled:
    table: dict[sp.Expr, list[sp.Expr]] = defaultdict(lambda: [sp.S.Zero] * len(model.equations))
    for equation, coefficient, monomial in model.structure.terms:
        table[monomial][equation] += coefficient
    return Compiled(model, [entry for row in table.values() for entry in row])


def conserved_totals(model: Model, values: Any) -> Totals:
    """The totals for these values; some hold only where births equal deaths, or the like.

    Of a table with a column for each set of values, the middle one is taken.
    """
    numbers = np.asarray(values, dtype=float)
    return _conserved_totals(
        model, tuple(numbers.T[numbers.shape[1] // 2] if numbers.ndim > 1 else numbers)
    )


@lru_cache(maxsize=64)
def _conserved_totals(model: Model, values: tuple[float, ...]) -> Totals:
    size, active = len(model.equations), is_active(model)
    table = _coefficients(model)(np.ones((1, size)), values).reshape(-1, size)[:, active]
    table[~np.isfinite(table)] = 0
    table /= np.maximum(np.abs(table).max(axis=1, keepdims=True), 1e-300)
    return _totals_of(model, tuple(map(tuple, table.tolist())))


@lru_cache(maxsize=64)  # scaled to 1, the rows are often the same whatever the values
def _totals_of(model: Model, rows: tuple[tuple[float, ...], ...]) -> Totals:
    size, active = len(model.equations), is_active(model)
    basis = null_space(np.reshape(rows, (len(rows), active.sum())), rcond=NOISE).T
    weights: np.ndarray = np.zeros((len(basis), size))
    if not len(basis):
        return Totals(weights, [])
    weights[:, active] = basis
    # The uninfected are the ones to give way, as S does in S = 1 - I.
    preferred = weights * np.where(is_infected(model), 1e-3, 1)
    determined = qr(preferred, pivoting=True)[2][: len(basis)].tolist()
    weights = np.linalg.solve(weights[:, determined], weights)
    return Totals(np.where(np.abs(weights) < 1e-9, 0, weights), determined)


def within_totals(
    model: Model, jacobians: np.ndarray, totals: Totals, among: Any = True
) -> np.ndarray:
    """Jacobians without the counters, and without the compartment that each total determines."""
    kept = is_active(model) & among
    kept[totals.determined] = False
    with np.errstate(invalid="ignore"):
        reduced = jacobians - jacobians[:, :, totals.determined] @ totals.weights
        reduced[np.abs(reduced) < NOISE * np.abs(jacobians)] = 0
    return reduced[:, kept][:, :, kept]


def without_rounding(roots: np.ndarray, matrices: np.ndarray) -> np.ndarray:
    """Rows of eigenvalues, with each part that is only rounding error set to exactly 0."""
    roots = roots.copy()
    # The diagonal holds rates too, whatever the compartments' units, and they may cancel.
    rates = np.abs(np.hstack((roots, matrices.diagonal(axis1=1, axis2=2))))
    roots.real[np.abs(roots.real) <= NOISE * rates.max(axis=1, initial=0)[:, None]] = 0
    roots.imag[np.abs(roots.imag) <= 1e-5 * np.abs(roots)] = 0  # a double root splits by rounding
    return roots
