"""Time and peak memory of read_cases at a usual size and at ten times that, as ratios.

Run it with `python tests/benchmarks/reader.py`. The files are synthetic.
"""

import io
import time
import tracemalloc
from datetime import date, timedelta

from openpyxl import Workbook

from epi_core.cases import read_cases

DAYS, REGIONS = 1000, 5


def long_table(days):
    yield ["date", "region", "cases", "incidence"]
    for day in range(days):
        for region in range(REGIONS):
            yield [date(1990, 1, 1) + timedelta(day), f"R{region}", day + region, day / 4]


def wide_table(days):
    yield ["region", *(date(1990, 1, 1) + timedelta(day) for day in range(days))]
    for region in range(REGIONS):
        yield [f"R{region}", *range(region, days + region)]


def as_csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def as_xlsx(rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


def measure(data, column, days):
    """The least processor time of five readings, and the peak memory of one more."""
    seconds = []
    for _ in range(5):
        start = time.process_time()
        series = read_cases(data, column, {"region": "R0"})
        seconds.append(time.process_time() - start)
    assert series.tolist() == list(range(days))
    tracemalloc.start()
    read_cases(data, column, {"region": "R0"})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return min(seconds), peak / 1e6


if __name__ == "__main__":
    for table, column in [(long_table, "cases"), (wide_table, None)]:
        for save in (as_csv, as_xlsx):
            usual, large = (measure(save(table(n)), column, n) for n in (DAYS, 10 * DAYS))
            print(
                f"{table.__name__} {save.__name__}: {usual[0]:.3f} s and {usual[1]:.1f} MB; "
                f"tenfold size: time x{large[0] / usual[0]:.1f}, memory x{large[1] / usual[1]:.1f}"
            )
