"""Case counts from CSV, TSV and xlsx files.

A file passes through `grid` (bytes to rows), `table` (header and body), `entries` (the cells that
are meant) and `series` (one count for each time). `cells` and `times` know how numbers, names and
times are spelled.
"""

from .series import read_cases
from .times import elapsed, window

__all__ = ["elapsed", "read_cases", "window"]
