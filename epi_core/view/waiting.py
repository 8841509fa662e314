"""Slow work, such as a fit, that waits until the hand rests."""

from collections import OrderedDict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

from ..errors import EpiError

Result = TypeVar("Result")
KEPT_RESULTS = 256
_put_off: ContextVar[list[str] | None] = ContextVar("put_off", default=None)


def slow(function: Callable[..., Result]) -> Callable[..., Result]:
    """Mark a function that is too slow for a drag, and remember its last 256 results.

    While a slider moves, new arguments get the latest result, and the explorer says that it is
    still working. The function runs when the hand rests. Anywhere else it runs at once.
    """
    results: OrderedDict[Any, Result] = OrderedDict()

    @wraps(function)
    def remembered(*arguments: Any, **options: Any) -> Result:
        key = arguments, tuple(sorted(options.items()))
        try:
            is_known = key in results
        except TypeError:
            raise EpiError(
                f"{function.__name__} is marked as slow, so its arguments must be numbers, texts "
                "or tuples. Pass it the sliders' values one by one."
            ) from None
        if not is_known:
            if results and puts_off(function.__name__):
                return next(reversed(results.values()))
            with dragging(False):  # what is remembered must not rest on a stand-in
                results[key] = function(*arguments, **options)
            if len(results) > KEPT_RESULTS:
                results.popitem(last=False)
        results.move_to_end(key)
        return results[key]

    return remembered


def puts_off(work: str) -> bool:
    """Whether a slider is moving. If so, the frame is drawn again when the hand rests."""
    if (put_off := _put_off.get()) is not None:
        put_off.append(work)
    return put_off is not None


@contextmanager
def dragging(moving: bool = True) -> Iterator[list[str]]:
    """While `moving`, slow functions are put off. Gives the list of those that were."""
    put_off: list[str] = []
    token = _put_off.set(put_off if moving else None)
    try:
        yield put_off
    finally:
        _put_off.reset(token)
