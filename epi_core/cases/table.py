"""The table among a sheet's rows: its header, its body, and which way time runs."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, pairwise

from ..errors import EpiError, unknown
from .cells import find, key, readings
from .grid import MAX_CELLS, Row, check_size
from .times import stamp, unit_of

MAX_TITLE_ROWS = 1000
TOTAL = re.compile(
    r"\b(totals?|totale|subtotal|sum|summe|\w*gesamt\w*|zusammen|all|alle|overall|mean|average"
    r"|mittelwert|durchschnitt)\b",
    re.IGNORECASE,
)
REGION = re.compile(r"region|country|state|province|county|(bundes)?land|(land)?kreis|location")


@dataclass
class Table:
    header: Row  # as it is written; without cells if the file has none
    names: list[str]  # one for each column, all different
    body: list[Row]  # footers included; none is shorter than `names`
    across: list[int]  # the columns of a wide table whose headings are times
    title: str  # what stands above the first of these, such as "Week"

    def position(self, name: object) -> int:
        twins = [other for other in self.names if key(other).startswith(f"{key(name)}#")]
        if twins:
            raise EpiError(f"Several columns are called {name!r}. Name one of {twins}.")
        return find(name, self.names, "column")

    def has(self, name: object) -> bool:
        """Whether the name is that of a column or, in a wide table, of a row."""
        labels = {cell for row in self.body for cell in row.cells} if self.across else set()
        return key(name) in map(key, [*self.names, *self.header.cells, *labels])

    def select(self, where: Mapping[str, object]) -> list[Row]:
        rows = self.body
        for name, wanted in where.items():
            i = self.position(name)
            values = wanted if isinstance(wanted, list | tuple | set) else [wanted]
            if not self.across and all(values):
                self.fill_down(i)
            present = dict.fromkeys(row.cells[i] for row in rows)
            chosen = {cell for cell in present for value in values if _same(cell, value)}
            if not chosen:
                raise unknown(wanted, self.names[i], present)
            rows = [row for row in rows if row.cells[i] in chosen]
        return rows

    def fill_down(self, i: int) -> None:
        """Repeat labels that stand once above their group of rows, as merged cells do."""
        labels = [row.cells[i] for row in self.body]
        grouped = labels[0] and 3 * labels.count("") >= len(labels)
        if grouped and not any(a and a == b for a, b in pairwise(labels)):
            for above, row in pairwise(self.body):
                row.cells[i] = row.cells[i] or above.cells[i]

    def check_widths(self, rows: list[Row]) -> None:
        """Refuse a line that an unquoted 1,234 has split into more cells than the header has."""
        width = len(self.header.cells or self.body[0].cells)
        for row in rows:
            if any(row.cells[width:]) and sum(1 for cell in row.cells if stamp(cell)) > 1:
                raise EpiError(
                    f"Row {row.line} has more cells than the header: {row.cells[:20]}. Put numbers "
                    f"that hold the separator in quotation marks, or pass skip=[{row.line}]."
                )

    def check_regions(self, rows: list[Row], where: Iterable[str]) -> None:
        """Refuse to join regions into one series, even if their times do not overlap."""
        for i in set(range(len(self.names))) - set(map(self.position, where)):
            if REGION.fullmatch(key(self.names[i])):
                regions = {row.cells[i].casefold(): row for row in rows if row.cells[i]}
                if len(regions) > 1:
                    raise self.mixed(list(regions.values()), [i], "Regions are mixed")

    def mixed(self, rows: list[Row], labels: list[int], cause: str) -> EpiError:
        """The error for rows of different series, with a column that tells them apart."""
        one, other = rows[:2]
        cause = f"{cause} (rows {one.line} and {other.line})."
        differing = [i for i in labels if one.cells[i] != other.cells[i]]
        if not differing:
            return EpiError(f"{cause} Add them up, or leave one out with skip=[{other.line}].")
        i = min(differing, key=lambda i: bool(readings(one.cells[i])))
        values = list(dict.fromkeys(row.cells[i] for row in rows))
        return EpiError(
            f"{cause} They differ in {self.names[i]!r}, which holds {values[:40]}. "
            f"Choose one, as in where={{{self.names[i]!r}: {values[0]!r}}}."
        )


def _same(cell: str, value: object) -> bool:
    if isinstance(value, int | float) and readings(cell):
        return value in readings(cell).values()
    return key(cell) == key("" if value is None else value)


def find_table(rows: list[Row], asked: list[object]) -> Table | None:
    """The table that starts where rows begin to hold figures. `asked` are names in its header."""
    start = next((i for i in range(min(len(rows), MAX_TITLE_ROWS)) if _starts(rows, i)), None)
    if start is None:
        return None
    wanted = set(map(key, asked))
    across = _across(rows, start)
    if across:
        head, start = start, start + 1
        if wanted & {key(rows[head].cells[i]) for i in across}:
            across = []  # one column for each year, and the user names one
    else:
        head, start = _long_header(rows, start, wanted)
    header = rows[head] if head >= 0 else Row(0, [])
    above = rows[head - 1].cells if head > 0 and rows[head - 1].line == header.line - 1 else []
    body = rows[start:]
    width = max(len(row.cells) for row in [header, *body[:20]])
    check_size(width * len(body), MAX_CELLS, "cells")
    for row in body:
        row.cells.extend([""] * (width - len(row.cells)))
    title = above[across[0]] if across and across[0] < len(above) else ""
    return Table(header, _names(header.cells, above, width), body, across, title) if body else None


def _figures(row: Row) -> list[int]:
    return [i for i, cell in enumerate(row.cells) if cell and stamp(cell)]


def _starts(rows: list[Row], i: int) -> bool:
    """Whether a row has two figures, and is no lone line of details above the header."""
    if len(list(islice(filter(stamp, rows[i].cells[:1000]), 2))) < 2:
        return False
    columns = set(_figures(rows[i]))
    for row in rows[i + 1 : i + 4]:
        if columns & set(_figures(row)):
            return True
        if sum(map(bool, row.cells)) > 1 and any(unit_of(cell) for cell in row.cells):
            return False  # the header is still to come
    return True


def _long_header(rows: list[Row], start: int, wanted: set[str]) -> tuple[int, int]:
    """The position of the header, -1 if there is none, and that of the body's first row."""
    columns, width = _figures(rows[start]), len(rows[start].cells)

    def fitness(i: int) -> tuple[int, bool, bool]:
        """How much a row looks like the header, rather than a title or a row of units."""
        cells = rows[i].cells
        words = [cells[j] for j in columns if j < len(cells) and not stamp(cells[j])]
        found = wanted & {key(word.removeprefix("# ")) for word in words}
        return len(found), len(cells) == width, any(unit_of(w) and w[0] not in "([" for w in words)

    def has_figure(i: int) -> bool:
        return bool(set(_figures(rows[i])) & set(columns))

    # A row whose count is missing or mistyped holds one figure only, and belongs to the body.
    while start and has_figure(start - 1) and not any(fitness(start - 1)[::2]):
        start -= 1
    nearby = range(start - 1, max(start - 5, -1), -1)
    headers = [i for i in nearby if any(rows[i].cells[1:])]
    head = max(headers, key=fitness, default=-1)
    return head, next((i for i in range(head + 1, start) if has_figure(i)), start)


def _across(rows: list[Row], start: int) -> list[int]:
    """The columns in which this row has times, if it is the header of a wide table."""
    cells, columns = rows[start].cells, _figures(rows[start])
    if any(cells[i].isdecimal() or readings(cells[i]) for i in columns):
        # Years, or days 1, 2, 3, could be counts as well: they have to run in order, unnamed.
        values = [readings(cells[i]).get(".", 0) for i in columns]
        steps = [b - a for a, b in pairwise(values)]
        dated = all(1500 <= v < 2200 or 180000 < v < 210000 or 18e6 < v < 21e6 for v in values)
        ordered = min(steps) > 0 or max(steps) < 0 if dated else set(steps) == {1}
        above = rows[start - 1].cells if start else []
        named = len({above[i] for i in columns if i < len(above)} - {""}) == len(columns)
        if named or not ordered or len(columns) < 3 and not (dated and columns[0]):
            return []
        if not dated and not columns[0]:
            return []
    else:
        below = [cell for row in rows[start + 1 : start + 2] for cell in row.cells[columns[0] :]]
        if sum(1 for cell in below if stamp(cell) and not readings(cell)) > 1:
            return []  # the start and the end of a week, in a row without a count
    last = columns[-1]
    while last + 1 < len(cells) and re.match(r"\d[^a-z]*$|\d{4}", cells[last + 1]):
        last += 1  # a mistyped time, which must not be dropped in silence
    return [i for i in range(columns[0], last + 1) if not TOTAL.search(cells[i])]


def _names(header: list[str], above: list[str], width: int) -> list[str]:
    names = []
    for i in range(width):
        name = "".join(header[i : i + 1]) or "".join(above[i : i + 1])
        names.append(" ".join(name.removeprefix("# ").split()) or f"column {i + 1}")
    total, seen = Counter(names), Counter[str]()
    for i, name in enumerate(names):
        if total[name] > 1:
            seen[name] += 1
            names[i] = f"{name} #{seen[name]}"
    return names
