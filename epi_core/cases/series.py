"""One count for each time: the public call, and the checks that the result is one series."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from ..errors import EpiError
from .cells import MISSING, plain, read_numbers, readings
from .entries import Entry, long_entries, wide_entries
from .grid import Row, Source, read_sheets
from .table import Table, find_table
from .times import elapsed, read_times, stamp, unit_of

PERIODS = ("day", "week", "month", "quarter", "year", "number")


def read_cases(
    path: Source,
    column: str | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | int | None = None,
    *,
    time: str | Sequence[str] | None = None,
    period: str | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Collection[str] = (),
    skip: Collection[int] = (),
) -> pd.Series:
    """Read a series of counts from a CSV, TSV or xlsx file: floats, oldest first.

    An empty cell is NaN, and the series ends with its last count. What the file leaves open
    raises an EpiError that names the argument which settles it.

    path      a path, the file's bytes, or a file opened in binary mode
    column    the column of counts or, where times run across the table, the row's label
    where     the rows to keep, as in {"Region": "Bayern"}
    sheet     a sheet's name, or its position from 0
    time      the column of times, or several, as in ["Year", "Week"]
    period    "day", "week", "month", "quarter", "year" or "number": what the times are
    dayfirst  whether 01/02/2024 is in February
    decimal   the decimal mark, "." or ","
    encoding  of a text file that is not in UTF-8, UTF-16 or Windows-1252
    missing   further marks for a missing count, as in ["<5"]
    skip      the numbers of rows to leave out, from 1
    """
    where = {} if where is None else where
    for name, valid, example in [
        ("where", isinstance(where, Mapping), "{'Region': 'Bayern'}"),
        ("period", period in (None, *PERIODS), " or ".join(map(repr, PERIODS))),
        ("dayfirst", dayfirst in (None, True, False), "True or False"),
        ("decimal", decimal in (None, ".", ","), "'.' or ','"),
        ("encoding", isinstance(encoding, str | None), "'cp1250'"),
        ("skip", all(isinstance(line, int) for line in _several(skip)), "[2, 30]"),
    ]:
        if not valid:
            raise EpiError(f"The argument {name} cannot be used. Write it as {name}={example}.")
    time_names = _several(time)
    asked = [*where, *time_names, *([] if column is None else [column])]
    sheets = read_sheets(path, sheet, encoding)
    table = _one_table(sheets, asked, set(_several(skip)))
    rows = table.select(where)
    if "" in sheets:
        table.check_widths(rows)
    blank = MISSING | {plain(str(mark)) for mark in _several(missing)}
    if table.across:
        label, options = wide_entries(table, rows, column)
    else:
        label, options = long_entries(table, rows, column, time_names, where)
    read = partial(_series, table, blank, period=period, dayfirst=dayfirst, decimal=decimal)
    (name, entries), *rivals = options.items()
    series = read(name, entries)
    table.check_regions([entry.row for entry in entries], where)
    for other, entries in rivals:
        same = True
        with suppress(EpiError):  # a column that cannot be read is no rival
            rival = read(other, entries)
            same = np.array_equal(elapsed(rival)[0], elapsed(series)[0]) and np.array_equal(
                rival, series, equal_nan=True
            )
        if not same:
            raise EpiError(
                f"The columns {name!r} and {other!r} hold different times, such as "
                f"{entries[-1].time!r} in row {entries[-1].row.line}. "
                f"Pass time={name!r} or time={other!r}."
            )
    return series.rename(label)


def _several(value: object) -> list:
    """An argument that may be none, one or several, as a list."""
    if isinstance(value, Collection) and not isinstance(value, str):
        return list(value)
    return [] if value is None else [value]


def _one_table(sheets: dict[str, list[Row]], asked: list[object], skip: set[int]) -> Table:
    tables = {
        name: table
        for name, rows in sheets.items()
        if (table := find_table([row for row in rows if row.line not in skip], asked))
    }
    if not tables:
        raise EpiError(
            "The file holds no table: no row has both a time and a count. Put them in two "
            "columns, separated by commas, semicolons or tabs, with times such as 2024-01-31. "
            "Formulas count once a spreadsheet program has saved their results."
        )
    names = list(tables)
    if len(names) > 1:
        names = [name for name in names if all(map(tables[name].has, asked))] or names
    if len(names) > 1:
        raise EpiError(f"The sheets {names[:40]} all hold tables. Pass one, as sheet={names[0]!r}.")
    return tables[names[0]]


def _series(
    table: Table,
    blank: set[str],
    name: str,
    entries: list[Entry],
    *,
    period: str | None,
    dayfirst: bool | None,
    decimal: str | None,
) -> pd.Series:
    def others() -> Iterator[str]:
        """The cells that may show how the file writes numbers and dates."""
        return (cell for row in table.body for cell in row.cells)

    if not entries:
        raise EpiError("The chosen rows hold no times. Check where= and time=.")
    lines = [table.header.line if table.across else entry.row.line for entry in entries]
    cells = [entry.time for entry in entries]
    times = read_times(
        cells, lines, name, others(), period=period, dayfirst=dayfirst, decimal=decimal
    )
    entries = [entries[i] for i in times.index]
    _check_times(table, times, entries, period)
    filled = [i for i, entry in enumerate(entries) if plain(entry.value) not in blank]
    if not filled:
        raise EpiError("All the chosen counts are empty. Check column= and where=.")
    for _, count, row in (entries[i] for i in filled):
        if not readings(count):
            raise EpiError(
                f"The formula {count!r} in row {row.line} has no saved result. Open the file in a "
                "spreadsheet program and save it."
                if count.startswith("=")
                else f"{count[:80]!r} in row {row.line} is no number. Correct it, or pass "
                f"missing=[{count[:80]!r}] if it marks a missing count."
            )
    values = np.full(len(entries), np.nan)
    values[filled] = read_numbers(
        [entries[i].value for i in filled],
        [entries[i].row.line for i in filled],
        (cell for cell in others() if not (time := stamp(cell)) or time.kind == "number"),
        decimal,
    )
    series = pd.Series(values, index=pd.Index(times, name=times.name)).sort_index()
    # Agencies lay out the whole year in advance: what follows the last count is not yet data.
    return series.loc[: series.last_valid_index()]


def _check_times(table: Table, times: pd.Series, entries: list[Entry], period: str | None) -> None:
    repeated = np.flatnonzero(times.duplicated())
    if repeated.size:
        twins = [entries[i] for i in np.flatnonzero(times == times.iloc[repeated[0]])]
        cause = f"The time {twins[0].time!r} occurs more than once"
        if table.across:
            raise EpiError(f"{cause} in row {table.header.line}. Keep one column for each time.")
        labels = [i for i, cell in enumerate(twins[0].row.cells) if cell != twins[0].value]
        raise table.mixed([entry.row for entry in twins], labels, cause)
    # Sorting weeks 51, 52, 1, 2 would put the new year first.
    in_order = times.is_monotonic_increasing or times.is_monotonic_decreasing
    cyclic = times.dtype.kind != "M" and unit_of(times.name) in ("week", "month", "date")
    if cyclic and not in_order and period != "number":
        raise EpiError(
            f"The times from {entries[0].time!r} to {entries[-1].time!r} are not in order and "
            "have no year. Add a column of years, or pass period='number' to sort them."
        )
