"""Which cells of a table are the times, and which the counts."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import pandas as pd

from ..errors import EpiError, unknown
from .cells import MISSING, key, plain, readings
from .grid import Row
from .table import TOTAL, Table
from .times import MONTHS, stamp, unit_of


class Entry(NamedTuple):
    time: str
    value: str
    row: Row


# The name of the counts, and their entries under each column that may be their time.
Choice = tuple[str, dict[str, list[Entry]]]


def wide_entries(table: Table, rows: list[Row], column: str | None) -> Choice:
    """The one row that is meant, in a table whose times run across."""
    labels = sorted(set(range(len(table.names))) - set(table.across))
    if column is not None:
        named = [row for row in rows if key(column) in (key(row.cells[i]) for i in labels)]
        if not named:
            known = (row.cells[i] for row in rows for i in labels if not readings(row.cells[i]))
            raise unknown(column, "row", dict.fromkeys(filter(None, known)))
        rows = named
    rows = [row for row in rows if any(readings(row.cells[i]) for i in table.across)] or rows[:1]
    if len(rows) > 1:
        raise table.mixed(rows, labels, "Several rows hold a series")
    row = rows[0]
    entries = [Entry(table.header.cells[i], row.cells[i], row) for i in table.across]
    entries = [entry for entry in entries if entry.time or entry.value]
    for entry in entries:
        if not stamp(entry.time):
            raise EpiError(
                f"The heading {entry.time!r} in row {table.header.line} stands among times, "
                "but is none. Correct it, or remove its column."
            )
    words = [row.cells[i] for i in labels if row.cells[i] and not readings(row.cells[i])]
    return ", ".join(words) or "cases", {table.title or "time": entries}


def long_entries(
    table: Table, rows: list[Row], column: str | None, time: list[str], where: Iterable[str]
) -> Choice:
    """The column that is meant, in a table whose times run down."""
    count = None if column is None else table.position(column)
    others = [i for i in range(len(table.names)) if i != count]
    figures = [i for i in others if _mostly(rows, i, stamp)]
    choices = [[table.position(name) for name in time]]
    if not time:
        choices = _time_columns(table, rows, figures, others)
    if count is None:
        used = {i for choice in choices for i in choice} | set(map(table.position, where))
        free = [i for i in figures if i not in used and _mostly(rows, i, readings)]
        names = [table.names[i] for i in free if not unit_of(table.names[i])]
        if len(names) != 1:
            raise EpiError(
                f"The counts may be in any of {names[:40]}. Pass one, as column={names[0]!r}."
                if names
                else f"None of {table.names[:40]} clearly holds counts. Name one with column=."
            )
        count = table.position(names[0])
    for year, *parts in choices:
        if parts:
            table.fill_down(year)
    options = {
        " ".join(table.names[i] for i in choice): [
            Entry(" ".join(row.cells[i] for i in choice).strip(), row.cells[count], row)
            for row in rows
        ]
        for choice in choices[:8]
    }
    # Of a month and a date the date is the time. Columns as fine as it are kept to compare.
    timed = {name: set(filter(stamp, {e.time for e in options[name]})) for name in options}
    finest = max(map(len, timed.values()))
    best, *rivals = [name for name in options if len(timed[name]) == finest]
    return table.names[count], {
        best: list(_without_notes(table, options[best], timed[best])),
        **{name: [e for e in options[name] if e.time in timed[name]] for name in rivals},
    }


def _mostly(rows: list[Row], i: int, test: Callable[[str], object]) -> bool:
    """Whether a column's cells pass a test. In a short table footers may outnumber them."""
    filled = (row.cells[i] for row in rows if plain(row.cells[i]) not in MISSING)
    passed = [bool(test(cell)) for cell in islice(filled, 50)]
    return any(passed[:2]) or 2 * sum(passed) > len(passed)


def _time_columns(
    table: Table, rows: list[Row], figures: list[int], others: list[int]
) -> list[list[int]]:
    """The columns, alone or together, that may hold the times."""
    units = {i: unit_of(table.names[i]) for i in figures}
    units |= {i: "month" for i in figures if _mostly(rows, i, lambda cell: plain(cell) in MONTHS)}
    spelled = [i for i in figures if not _mostly(rows, i, readings)]
    named = sorted((i for i in figures if units[i]), key=lambda i: len(table.names[i]))
    timely = list(dict.fromkeys(spelled + named))
    dated = [i for i in timely if _mostly(rows, i, lambda cell: (t := stamp(cell)) and t.year)]
    part = {units[i]: i for i in reversed(timely) if i not in dated}
    calendar = [[i] for i in dated] + [
        [part[unit] for unit in ("year", *parts)]
        for parts in [("month", "day"), ("week",), ("month",), ("quarter",)]
        if part.keys() >= {"year", *parts}
    ]

    def changes(choice: list[int]) -> bool:  # the date of an export is the same in every row
        return len(list(islice(filter(stamp, {r.cells[choice[0]] for r in rows}), 2))) > 1

    if any(len(choice) > 1 or changes(choice) for choice in calendar):
        return calendar
    if timely:
        return [next(([i] for i in timely if changes([i])), timely[:1])]
    if unread := [i for i in others if unit_of(table.names[i])]:
        return [unread[:1]]  # its first cell will be named in the error
    if figures and (len(figures) == 1 or figures[0] == 0):
        # Nothing speaks of time, so numbers that run in one direction have to.
        values = pd.Series([readings(row.cells[figures[0]]).get(".") for row in rows]).dropna()
        if values.is_monotonic_increasing or figures[0] == 0 and values.is_monotonic_decreasing:
            return [figures[:1]]
    raise EpiError(
        f"None of the columns {table.names[:40]} is clearly the time (row {rows[0].line} reads "
        f"{rows[0].cells[:40]}). Pass it as time=, and write dates as 2024-01-31."
    )


def _without_notes(table: Table, entries: list[Entry], timed: set[str]) -> Iterator[Entry]:
    """Leave out totals, notes and footers. Any other row without a time is an error."""
    last = max((e.row for e in entries if e.time in timed), default=Row(0, []))
    header = list(filter(None, table.header.cells))
    for entry in entries:
        time, value, row = entry
        if time in timed:
            yield entry
            continue
        below = row.line > last.line > 0
        if readings(value):
            note = below and time.endswith(":")
        else:
            wordy = re.search(r"[^\W\d]{3}|^[#*]|^\W*$", time)
            note = bool(wordy) and (below or plain(value) in MISSING)
        total = TOTAL.search(time or " ".join(set(row.cells) - set(last.cells)))
        if not (note or total or list(filter(None, row.cells)) == header):
            raise EpiError(
                f"Row {row.line} has {time[:80]!r} where a time should be. Correct it, name "
                f"another column with time=, or leave the row out with skip=[{row.line}]."
            )
