"""The one exception that a user's mistake raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class EpiError(ValueError):
    """A mistake in a model, a value or a file. The message names the cause and the mend."""


def unknown(name: object, kind: str, known: Iterable[str]) -> EpiError:
    """The error for a name that is none of the known ones, with the likeliest meant."""
    names = list(known)
    close = get_close_matches(str(name), names, n=1)
    guess = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return EpiError(f"There is no {kind} {name!r}.{guess} Choose from: {listed or '(none)'}.")
