"""Numbers and names, as agencies and spreadsheets spell them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence

from ..errors import EpiError, unknown

MISSING = {"", "na", "n/a", "#n/a", "#nv", "nan", "null", "none", "k.a.", "n.a."}
MISSING |= {".", "..", "...", "-", "--", "–", "—", ":", "?", "x"}
FOOTNOTE = re.compile(r"([*†‡⁰¹²³⁴-⁹ᵃᵇᶜ⁾]{1,4}|\(\w\)|\[\w\]| \w\)|(?<=[\d:]) [bepr])$")
# A whole number, for each decimal mark: bare, in groups of three, or in Indian groups of two.
WHOLE = {
    ".": r"\d+|[1-9]\d{0,2}([, '’]\d{3})+|[1-9]\d?(,\d\d)+,\d{3}",
    ",": r"\d+|[1-9]\d{0,2}([. '’]\d{3})+",
}
NUMBER = {
    mark: re.compile(rf"[-+]?(({whole})([{mark}]\d*)?|[{mark}]\d+)(e[-+]?\d+)?")
    for mark, whole in WHOLE.items()
}


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""


def plain(cell: str) -> str:
    """The cell in lower case, without a footnote mark or typographic spaces and digits."""
    return unicodedata.normalize("NFKC", FOOTNOTE.sub("", cell[:200])).strip().casefold()


def key(name: object) -> str:
    """What two spellings of one name have in common."""
    return re.sub(r"[\s_]", "", plain(str(name).strip()))


def find(name: object, names: Sequence[str], kind: str) -> int:
    """The position of a name: as it is written, or else in any letter case and spacing."""
    found = [i for i, other in enumerate(names) if other == str(name)]
    found = found or [i for i, other in enumerate(names) if key(other) == key(name)]
    if len(found) > 1:
        raise EpiError(f"The {kind} {name!r} may be any of {[names[i] for i in found]}. Name one.")
    if not found:
        raise unknown(name, kind, names)
    return found[0]


def readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that fits it; empty if it is no number."""
    if isinstance(cell, Stored) or cell.isdecimal():
        values = dict.fromkeys(NUMBER, float(cell))
    else:
        text = plain(cell).replace("−", "-")
        values = {
            mark: float(re.sub(rf"[^-+\de{mark}]", "", text).replace(",", "."))
            for mark, pattern in NUMBER.items()
            if pattern.fullmatch(text)
        }
    return {mark: value for mark, value in values.items() if math.isfinite(value)}


def read_numbers(
    cells: Sequence[str], lines: Sequence[int], others: Iterable[str], decimal: str | None
) -> list[float]:
    """The values of cells that are all numbers. Failing these, `others` show the decimal mark."""
    options = [readings(cell) for cell in cells]
    marks = {decimal} if decimal else _shown(options)
    if not marks and any(len(set(option.values())) > 1 for option in options):
        marks = _shown(map(readings, set(others)))
    for cell, line, option in zip(cells, lines, options, strict=True):
        if decimal and decimal not in option:
            raise EpiError(f"{cell!r} in row {line} is no number with decimal={decimal!r}.")
        if len(marks) != 1 and len(set(option.values())) > 1:
            raise EpiError(
                f"{cell!r} in row {line} is {option['.']:g} with a decimal point and "
                f"{option[',']:g} with a decimal comma, and the file does not show which it "
                "uses. Pass decimal='.' or decimal=','."
            )
        if len(marks) > 1 and "." not in option and len(_shown(options)) > 1:
            raise EpiError(
                f"{cell!r} in row {line} is written for a decimal comma, and other numbers of "
                "the series for a decimal point. Write them alike."
            )
    mark = min(marks, default=".")
    return [option.get(mark, next(iter(option.values()))) for option in options]


def _shown(options: Iterable[dict[str, float]]) -> set[str]:
    """The decimal marks of the numbers that can be read in one way only."""
    return {mark for option in options if len(option) == 1 for mark in option}
