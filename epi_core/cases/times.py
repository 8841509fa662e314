"""Times: their spellings, their order, and the time that has passed since the first.

The spellings are matched here because pandas would guess the order of day and month.
"""

import numbers
import re
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..errors import EpiError
from .cells import plain, read_numbers, readings

UNITS = {
    "week": "weeks?|wk|wochen?|kw|cw|semaine|semana|vecka",
    "month": "months?|monate?|mois",
    "quarter": "quarter|quartal",
    "year": "years?|jahre?|année|annee|año|år",
    "date": r"\bdate|datum|fecha",
    "day": r"\bdays?|tag|\btage|jour",
    "step": "time|zeit|zeitraum|period|step|^t",
}
MONTH_NAMES = (
    "january januar jänner|february februar|march märz maerz mrz|april|may mai|june juni|"
    "july juli|august|september sept|october oktober|november|december dezember"
)
MONTHS = {
    spelling: number
    for number, names in enumerate(MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for spelling in (name, name[:3])
}
WORDS = {"w": "week", "m": "month", "q": "quarter"}
# The time of day, the day of the week and the "th" of "4th" say nothing that is needed.
NOISE = re.compile(
    r"[t ]\d\d?:\d\d[\d:.]* ?([ap]m)? ?(z|utc|[-+][\d:]+)?$|(?<=\d)(st|nd|rd|th)\b"
    r"|^(mon|tue|wed|thu|fri|sat|sun|mo|di|mi|do|fr|sa|so|[a-z]{3,7}(day|tag)|mittwoch)\b"
)


class Stamp(NamedTuple):
    """One cell's time. Some kinds are settled only by the other cells of its column."""

    kind: str  # day, week, month, quarter, number; unsettled: 1/2/2020, 2020/01, Jan 20
    year: int = 0
    first: int = 0
    second: int = 1


def unit_of(name: object) -> str | None:
    """The unit of time that a column's name speaks of, as "Meldewoche" does of weeks."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", str(name)))
    if re.search(r"\b(per|pro|je)\b|cases|deaths|fälle|\d.?(day|tag)|weekday|wochentag", text):
        return None
    return next((unit for unit, words in UNITS.items() if re.search(rf"({words})\b", text)), None)


def stamp(cell: str) -> Stamp | None:
    """The time that a cell spells, or None."""
    text = NOISE.sub("", plain(cell))
    if packed := re.fullmatch(r"(1[89]\d\d|20\d\d)([0-5]\d)([0-3]\d)?", text):
        text = " ".join(filter(None, packed.groups()))
    tokens = re.findall(r"\d+|[^\W\d_]+|[^-–/.,_'\s]", text)
    shape = "".join(map(_letter, tokens))
    if not re.fullmatch("[YnMU]{1,3}", shape) or shape in ("Y", "n", "nn"):
        return Stamp("number") if readings(cell) else None
    found = dict(zip(shape, tokens, strict=True))
    n = [int(token) for token, letter in zip(tokens, shape, strict=True) if letter == "n"]
    year = int(found["Y"]) if "Y" in found else _century(n[-1]) if n else 0
    month = MONTHS.get(found.get("M", ""), 0)
    unit = WORDS.get(found.get("U", "")) or unit_of(found.get("U", ""))
    match shape:
        case "Ynn":
            return Stamp("day", year, *n)
        case "nMY" | "MnY" | "YMn" | "nMn" | "Mnn":
            return Stamp("day", year, month, n[0])
        case "nnY" | "nnn":
            return Stamp("1/2/2020", year, n[0], n[1])
        case "MY" | "YM":
            return Stamp("month", year, month)
        case "Mn":
            return Stamp("Jan 20", year, month)
        case "YUn" | "UnY" | "nUY" if unit in ("week", "month", "quarter"):
            return Stamp(unit, year, n[0])
        case "Yn" | "nY" if not re.fullmatch(r"\d+(,\d+|\.\d|\.00|\.[6-9]\d)", text):
            return Stamp("2020/01", year, n[0])
        case "M" | "Un" | "nU":
            return Stamp("number", 0, month or n[0], 0)
    return Stamp("number") if readings(cell) else None


def _letter(token: str) -> str:
    """Y for a year, n for a small number, M for a month's name, U for a unit's."""
    if token.isdecimal():
        return "Y" if 1500 <= int(token) < 2200 else "n" if len(token) < 3 else "?"
    if token in MONTHS:
        return "M"
    return "U" if token in WORDS or re.fullmatch("|".join(UNITS.values()), token) else "?"


def _century(year: int) -> int:
    return year + (2000 if year < 50 else 1900)


def read_times(
    cells: Sequence[str],
    lines: Sequence[int],
    name: str,
    others: Iterable[str],
    *,
    period: str | None,
    dayfirst: bool | None,
    decimal: str | None,
) -> pd.Series:
    """The times of cells that all have a stamp, by position, less those not of the `period`."""
    stamps = {cell: time for cell in dict.fromkeys(cells) if (time := stamp(cell))}
    line = dict(zip(cells, lines, strict=True))
    place = {cell: f"{cell!r} in row {line[cell]}" for cell in stamps}
    unit = period or unit_of(name)
    if period == "number" or unit not in ("week", "month") and _decimals(stamps):
        stamps |= {cell: Stamp("number") for cell in stamps if readings(cell)}
    stamps |= _day_or_month(stamps, place, others, dayfirst)
    stamps |= _week_or_month(stamps, place, unit)
    kinds = {time.kind: cell for cell, time in reversed(stamps.items())}
    kind = "number" if period == "year" else period
    if len(kinds) > 1 and kind not in kinds:
        (one, a), (other, b) = list(kinds.items())[:2]
        one, other = (k.replace("number", "year") for k in (one, other))
        raise EpiError(
            f"The times are of several kinds, such as {place[a]} and {place[b]}. "
            f"Keep one kind with period={one!r} or period={other!r}."
        )
    kind = kind if kind in kinds else next(iter(kinds))
    kept = [cell for cell, time in stamps.items() if time.kind == kind]
    if kind == "number":
        bare = [cell for cell in kept if stamps[cell] == Stamp("number")]
        numbers = read_numbers(bare, [line[cell] for cell in bare], others, decimal)
        value = {cell: stamps[cell].first for cell in kept} | dict(zip(bare, numbers, strict=True))
        times = pd.Series({i: value[cell] for i, cell in enumerate(cells) if cell in value})
        if unit_of(name) == "date" and period != "number" and times.between(1e4, 8e4).all():
            days = pd.to_datetime(times // 1, unit="D", origin="1899-12-30")  # Excel's day numbers
            return days.astype("datetime64[s]").rename(name)
        if period not in (None, "number"):
            name = str(period)
        elif kept[0] not in bare:  # "March", "Day 3" and "W03" bring their own unit
            word = re.sub(r"[\W\d]", "", plain(kept[0]))
            name = "month" if word in MONTHS else WORDS.get(word) or unit_of(word) or name
        whole = (times % 1 == 0).all() and times.abs().max() < 2**53
        return (times.astype(int) if whole else times).rename(name)
    first = _first_days({cell: stamps[cell] for cell in kept}, place)
    found = {i: first[cell] for i, cell in enumerate(cells) if cell in first}
    return pd.Series(found, dtype="datetime64[s]", name=name)


def _decimals(stamps: dict[str, Stamp]) -> bool:
    """Whether 2020.25 stands among other decimals, and so is no week."""
    loose = [cell for cell, time in stamps.items() if time.kind != "number"]
    return len(loose) < len(stamps) and all(re.fullmatch(r"\d+\.\d+", cell) for cell in loose)


def _day_or_month(
    stamps: dict[str, Stamp], place: dict[str, str], others: Iterable[str], dayfirst: bool | None
) -> dict[str, Stamp]:
    """Settle dates such as 1/2/2020: a 13th day shows the order, and dots follow a day."""
    loose = {cell: time for cell, time in stamps.items() if time.kind == "1/2/2020"}
    unclear = [cell for cell, time in loose.items() if time.first != time.second]
    if unclear and dayfirst is None:
        orders = _orders(loose.values()) or _orders(map(stamp, set(others)))
        if not orders and all(re.search(r"\d\. ?\d+\.", cell) for cell in loose):
            orders = {True}
        if len(orders) != 1:
            raise EpiError(
                f"{place[unclear[0]]} may have the day or the month first, and the file shows "
                f"{'both orders' if orders else 'no 13th day'}. "
                "Pass dayfirst=True or dayfirst=False."
            )
        dayfirst = orders.pop()
    return {
        cell: Stamp("day", year, *((b, a) if dayfirst else (a, b)))
        for cell, (_, year, a, b) in loose.items()
    }


def _orders(stamps: Iterable[Stamp | None]) -> set[bool]:
    dates = (time for time in stamps if time and time.kind == "1/2/2020")
    return {a > 12 for _, _, a, b in dates if (a > 12) != (b > 12)}


def _week_or_month(
    stamps: dict[str, Stamp], place: dict[str, str], unit: str | None
) -> dict[str, Stamp]:
    """Settle times such as 202001, the season 2019/20, and Jan 20."""
    loose = {cell: time for cell, time in stamps.items() if time.kind in ("2020/01", "Jan 20")}
    if not loose:
        return {}
    cell, times = next(iter(loose)), list(loose.values())
    if times[0].kind == "Jan 20":
        if unit != "month" and any(a.first == b.first for a, b in pairwise(times)):
            raise EpiError(
                f"{place[cell]} may be a day without its year, or a month. "
                "Add the year, or pass period='month'."
            )
        unit = "month"
    elif unit not in ("week", "month", "quarter"):
        if len(times) > 1 and all(time.first == (time.year + 1) % 100 for time in times):
            return {cell: Stamp("number", 0, time.year, 0) for cell, time in loose.items()}
        late = {time.first for time in times if time.first > 12}
        turns = {(t.year + 1, 1) for t in times if t.first == 12} & {t[1:3] for t in times}
        if len(late) > 1 or late and not turns:
            unit = "week"
        elif turns or re.fullmatch(r"\d{4}-\d\d", cell):
            unit = "month"  # a year ends after 12, or ISO 8601 spells a month so
        else:
            raise EpiError(
                f"{place[cell]} may be a week or a month. Pass period='week' or period='month'."
            )
    return {cell: time._replace(kind=unit) for cell, time in loose.items()}


def _first_days(stamps: dict[str, Stamp], place: dict[str, str]) -> dict[str, date]:
    """The day on which each period begins."""
    # Weeks are ISO weeks, unless a week 53 exists only in the US calendar, which starts on Sunday.
    long_years = {time.year for time in stamps.values() if time[::2] == ("week", 53)}
    sunday = any(_week(year, 53, False) is None and _week(year, 53, True) for year in long_years)
    days = {}
    for cell, (kind, year, first, second) in stamps.items():
        try:
            month = 3 * first - 2 if kind == "quarter" else first
            day = _week(year, first, sunday) if kind == "week" else date(year, month, second)
        except ValueError:
            day = None
        if day is None:
            raise EpiError(
                f"{place[cell]} is no {kind} of the calendar. Correct it, or leave its row out "
                "with skip=."
            )
        days[cell] = day
    return days


def _week(year: int, week: int, sunday: bool) -> date | None:
    """Week 1 holds 4 January, and a week belongs to the year of its fourth day."""
    fourth = date(year, 1, 4)
    start = fourth + timedelta(7 * (week - 1) - (fourth.weekday() + sunday) % 7)
    return start if (start + timedelta(3)).year == year else None


def elapsed(series: pd.Series) -> tuple[np.ndarray, str]:
    """The times of a series as floats since its first entry, and their unit. Gaps are kept.

    Dates count in the longest of "year", "month", "week" and "day" that divides every gap.
    Numbers count in the unit that their column names, or else in "step"s.
    """
    index = getattr(series, "index", None)
    if not isinstance(index, pd.Index) or index.empty or index.dtype.kind not in "Miuf":
        raise EpiError("elapsed needs a series with at least one entry, as read_cases returns it.")
    if isinstance(index, pd.DatetimeIndex):
        months = np.asarray(12 * index.year + index.month, dtype=float)
        months -= months[0]
        days = np.asarray((index - index[0]) / pd.Timedelta(days=1))
        if days.any() and (index.day.nunique() == 1 or index.is_month_end.all()):
            return (months, "month") if (months % 12).any() else (months / 12, "year")
        return (days / 7, "week") if days.any() and not (days % 7).any() else (days, "day")
    times = index.to_numpy(dtype=float)
    unit = unit_of(index.name)
    if unit not in ("day", "week", "month", "year"):
        unit = "year" if times.min() >= 1500 and times.max() < 2200 else "step"
    return times - times[0], unit


def window(series: pd.Series, first: object = None, last: object = None) -> pd.Series:
    """The entries from `first` to `last`, both included: numbers, or dates like "2018-01-31"."""
    elapsed(series)  # refuses what is no series of counts
    dated = isinstance(series.index, pd.DatetimeIndex)
    ends = [f'"{end:%Y-%m-%d}"' if dated else f"{end:g}" for end in series.index[[0, -1]]]
    try:
        suits = all(end is None or isinstance(end, numbers.Real) != dated for end in (first, last))
        part = series.loc[first:last] if suits else series.iloc[:0]
    except (TypeError, ValueError, KeyError):
        part = series.iloc[:0]
    if len(part) < 2:
        raise EpiError(
            f"The window from {first!r} to {last!r} does not cut out two or more entries. "
            f"The series runs from {ends[0]} to {ends[1]}: "
            "give both ends in that form, or None for no limit."
        )
    return part
