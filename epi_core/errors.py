"""The one exception that a user's mistake raises."""

import reprlib
from collections.abc import Iterable
from contextlib import suppress
from difflib import get_close_matches
from types import UnionType
from typing import Any


class EpiError(ValueError):
    """A mistake in a model, a value or a file. The message names the cause and the mend."""


def unknown(name: object, kind: str, known: Iterable[str]) -> EpiError:
    """The error for a name that is none of the known ones, with the likeliest meant."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return EpiError(f"There is no {kind} {name!r}.{guess} Choose from: {listed or '(none)'}.")


def expect(value: object, kind: type | UnionType, wanted: str) -> None:
    """Refuse an argument of the wrong kind. Often two arguments have been swapped."""
    if not isinstance(value, kind):
        raise EpiError(
            f"Expected {wanted}, and got the {type(value).__name__} {reprlib.repr(value)}. "
            "Check the arguments and their order."
        )


def pair(value: Any, what: str) -> tuple[Any, Any]:
    with suppress(TypeError, ValueError):
        first, second = [value] if isinstance(value, str) else value
        return first, second
    raise EpiError(f"Give {what} as a pair in brackets, and not as {reprlib.repr(value)}.")
