"""Gillespie's method for a block of events of many runs at once, so that NumPy does the work.

Each event needs the state that the one before it left, which seems to forbid arrays. But draw
the random numbers of a whole block first, and guess the states. The states give the events, and
the events, summed up, give better states. Each round gets at least one more event right, and
when a round changes nothing, the block is exactly what a loop over the same numbers would give.
One event hardly changes the rates, so a few rounds are enough.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..errors import EpiError
from .chain import Chain, is_rate
from .runs import progress_bar

MAX_EVENTS = 250_000_000  # in all runs together
FORECAST_AFTER = 1_000_000, 300  # events or blocks; less work is not worth a forecast
BLOCK = 32_000  # events of all runs; larger arrays fall out of the processor's cache
ROUNDS = 4, 12  # a block that needs fewer may grow, and one that needs more must shrink


class Method(NamedTuple):
    """The two rules of the direct method: when events happen, and which flows they are."""

    times: Callable[..., np.ndarray]
    flows: Callable[..., np.ndarray]


def follow_events(
    method: Method,
    chain: Chain,
    runs: int,
    random: np.random.Generator,
    expected_events: Callable[[], float],
) -> np.ndarray:
    """The table [series, run, time] of exact runs."""
    times = chain.times
    table = np.empty((len(chain.names), runs, len(times)), np.int64)
    # Of the runs that are not yet over: their numbers, states, times and last windows.
    live = np.arange(runs)
    x, t = np.tile(chain.start[:, None], runs), np.full(runs, times[0])
    window = np.full(runs, np.inf)
    # Numbers are drawn for finished runs too. So a run keeps its luck when a slider moves.
    drawn_for = live
    length, events, blocks, forecast = 4, 0, 0, None

    with np.errstate(all="ignore"), progress_bar(chain) as bar:
        while len(live := live[t[live] < times[-1]]):
            if len(drawn_for) > 8 * len(live) + 200:
                drawn_for = live
            uniform = random.random((length, 2, len(drawn_for)))
            V, U = (uniform[:, i].T[np.searchsorted(drawn_for, live)] for i in (0, 1))

            start, end = t[live], chain.next_break(t[live])
            if chain.varies:
                end = _window(chain, x[:, live], start, end, 4 * window[live], 4 * length)
                window[live] = end - start
            states, when, rounds = _block(method, chain, x[:, live], start, end, -np.log(1 - V), U)
            _record(table, times, live, start, when, states)
            x[:, live], t[live] = states[:, :, -1], when[:, -1]

            used = (when < end[:, None]).sum(axis=1)
            events, blocks = events + int(used.sum()), blocks + 1
            if forecast is None and (events > FORECAST_AFTER[0] or blocks > FORECAST_AFTER[1]):
                forecast = expected_events() * np.count_nonzero(t < times[-1])
            if max(events, forecast or 0) > MAX_EVENTS:
                raise _too_many(max(events, forecast or 0))
            if rounds <= ROUNDS[0]:
                length *= 2
            elif rounds > ROUNDS[1]:
                length //= 2
            length = max(min(length, BLOCK // len(live), 2 * used.max()), 4)
            bar.update(t.mean() - times[0] - bar.n)
    table[:, :, -1] = x
    return table


def _block(
    method: Method,
    chain: Chain,
    x: np.ndarray,
    start: np.ndarray,
    end: np.ndarray,
    E: np.ndarray,
    U: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, int]:
    """The states [series, run, k] after k events, the events' times, and the rounds it took."""
    start, end = start[:, None], end[:, None]
    read, changes = x[chain.read], chain.changes[chain.read]

    def flows(before: np.ndarray, r: Any) -> np.ndarray:
        a = chain.highest_rates(before, start[r], end[r])
        a0 = _total(a)
        if chain.varies:
            a = chain.rates(before, np.fmin(method.times(a0, start[r], E[r]), end[r]))
        return method.flows(a, a0, U[r])

    j = flows(read[:, :, None], slice(None))  # the first guess: the state stays as it is
    rounds, open_runs = 0, np.arange(len(U))
    while len(open_runs):
        r = open_runs if len(open_runs) < len(U) else slice(None)  # a slice copies nothing
        before = _summed(read[:, r], changes, j[r, :-1])
        changed = (better := flows(before, r)) != j[r]
        if rounds >= ROUNDS[1]:  # events after the end are dropped, and need not come right
            a0 = _total(chain.highest_rates(before, start[r], end[r]))
            changed &= method.times(a0, start[r], E[r]) < end[r]
        open_runs = open_runs[changed.any(axis=1)]
        j[r], rounds = better, rounds + 1

    states = _summed(x, chain.changes, j)
    a = chain.highest_rates(states[chain.read, :, :-1], start, end)
    t = np.fmin(method.times(_total(a), start, E), end)
    if (late := t >= end).any():  # from the end on, nothing happens
        states = _summed(x, chain.changes, np.where(late, chain.nothing, j))
    if states.min() < 0:
        run, k = np.argwhere((states < 0).any(axis=0))[0]
        raise chain.refuse_emptying(j[run, k - 1], t[run, k - 1])
    if chain.varies or not all(map(is_rate, a)):
        chain.checked_rates(states[:, :, :-1], np.minimum(t, np.nextafter(end, start)))
    return states, t, rounds


def _total(rates: list[np.ndarray]) -> np.ndarray:
    """Their sum. Where that is 0, rounding may leave a minus sign, and a wait of minus infinity."""
    return abs(sum(rates[1:], rates[0]))


def _summed(x: np.ndarray, changes: np.ndarray, j: np.ndarray) -> np.ndarray:
    """The state x, and the state after each of the events j."""
    columns = np.zeros((len(j), j.shape[1] + 1), np.intp)
    columns[:, 1:] = j
    steps = changes.take(columns, axis=1)
    steps[:, :, 0] = x
    return np.cumsum(steps, axis=2, out=steps)


def _window(
    chain: Chain, x: np.ndarray, start: np.ndarray, end: np.ndarray, longest: np.ndarray, most: int
) -> np.ndarray:
    """An end for each run so near that its bound on the rates proposes at most `most` events."""
    end = np.minimum(end, start + longest)
    while True:
        proposed = sum(chain.highest_rates(x[chain.read], start, end)) * (end - start)
        if not (far := ~(proposed <= most)).any():
            return end
        end = halved(chain, x, start, end, far)


def halved(
    chain: Chain, x: np.ndarray, start: np.ndarray, end: np.ndarray, far: np.ndarray
) -> np.ndarray:
    """The ends, with those that are too `far` brought halfway to their start."""
    end = np.where(far, (start + end) / 2, end)
    stuck = far & (end - start < 1e-14 * np.maximum(abs(start), np.ptp(chain.times)))
    if stuck.any():
        chain.checked_rates(x, start)
        raise EpiError(
            f"The rates grow without bound near t = {start[stuck][0]:.4g}. "
            "Look for a division by 0, or let the run end before then."
        )
    return end


def _record(
    table: np.ndarray,
    times: np.ndarray,
    live: np.ndarray,
    start: np.ndarray,
    when: np.ndarray,
    states: np.ndarray,
) -> None:
    """Write down the state at each wanted time that the block has passed."""
    first, last = np.searchsorted(times, (start, when[:, -1]))
    passed = last - first
    row = np.repeat(np.arange(len(live)), passed)
    column = np.arange(len(row)) + np.repeat(last - np.cumsum(passed), passed)
    # Count the events before each time by bisection, for all of them at once.
    length, wanted = when.shape[1], times[column]
    found, flat = row * length, when.ravel()
    while length > 1:
        half = length // 2
        found += half * (flat[half - 1 :].take(found) <= wanted)
        length -= half
    # A run has one more state than events. Flat indices are far quicker than pairs.
    source, target = found + row, live[row] * len(times) + column
    for series, values in zip(table, states, strict=True):
        series.put(target, values.take(source))


def _too_many(events: float) -> EpiError:
    return EpiError(
        f"These runs need about {events:.2g} events, and an exact sample has at most "
        f"{MAX_EVENTS:,}. Ask for fewer runs or a shorter time, or pass approximate=True."
    )
