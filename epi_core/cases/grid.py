"""From a file's bytes to rows of text, within limits of size."""

import codecs
import csv
import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from itertools import islice
from typing import Any, BinaryIO, NamedTuple

from ..errors import EpiError
from .cells import Stored, find
from .times import stamp

MAX_BYTES = 50_000_000
MAX_UNPACKED = 100_000_000
MAX_CELLS = 5_000_000
MAX_ROWS = 1_048_576  # as in Excel

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO


class Row(NamedTuple):
    line: int  # counted from 1, as an editor or a spreadsheet shows it
    cells: list[str]


def read_sheets(
    source: Source, sheet: str | int | None, encoding: str | None
) -> dict[str, list[Row]]:
    """The rows that are not empty, for each sheet in question. A text file is one sheet, ""."""
    data = _load(source)
    if not data.startswith(b"PK\x03\x04"):
        rows = _split(_decode(data, encoding))
        if sheet is not None:
            raise EpiError(f"The file is text, so it has no sheet {sheet!r}. Leave sheet= out.")
        return {"": rows}
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            return _workbook(data, sheet)
    except EpiError:
        raise
    except Exception as error:  # a damaged archive fails in many ways, in several libraries
        raise EpiError(
            "The file is a damaged workbook or another kind of archive (.ods, .zip). "
            "Unpack it, or save it as .xlsx or .csv."
        ) from error


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise EpiError(
            f"The file has more than {limit:,} {what}, which is the limit. "
            "Save the rows and columns that you need as a smaller file."
        )


def _load(source: Source) -> bytes:
    data: Any = source
    try:
        if isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                data = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            if isinstance(source, io.IOBase) and source.seekable():
                source.seek(0)  # a cell that is run again finds the file at its end
            data = source.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise EpiError(f"The file cannot be opened ({error}). Check its path.") from error
    if not isinstance(data, bytes | bytearray | memoryview):
        raise EpiError("Give the file as a path, as bytes, or opened in binary mode ('rb').")
    check_size(len(data), MAX_BYTES, "bytes")
    return bytes(data)


def _decode(data: bytes, encoding: str | None) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        likely = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        likely = ["utf-16"]
    elif 4 * data[:200].count(0) > len(data[:200]):  # UTF-16 without its mark
        likely = ["utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"]
    else:
        likely = ["utf-8", "cp1252", "latin-1"]
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise EpiError("The file is an old .xls workbook or has a password. Save it as .xlsx.")
    for name in [encoding] if encoding else likely:
        try:
            text = data.decode(name).replace("\ufeff", "").rstrip("\x1a")
        except (UnicodeError, LookupError):
            continue
        if not re.search(r"^%PDF|[\x00-\x08]", text):
            return text
    raise EpiError(
        f"The file is neither an .xlsx workbook nor text in {encoding or likely[0]}. "
        "Save it as .xlsx or .csv, or pass its encoding, as in encoding='cp1250'."
    )


def _split(text: str) -> list[Row]:
    def figures(separator: str) -> int:
        """How many of the first rows have a time and a count under this separator."""
        lines = islice(io.StringIO(text[:100_000], newline=None), 200)
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        return sum(len(list(islice(filter(stamp, row), 2))) == 2 for row in rows)

    declared = re.match(r'"?sep=([^\w"\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else max("\t;|,", key=figures)
    check_size(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    check_size(text.count(separator), MAX_CELLS, "cells")
    # The last line is a probe: a quotation mark that is never closed swallows it.
    lines = io.StringIO(text + "\n\nend", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for cells in reader:
            cells = [cell.strip() for cell in cells]
            if any(cells):
                rows.append(Row(line, cells))
            line = reader.line_num + 1
        if rows[-1].cells == ["end"]:
            return rows[:-1]
        line = rows[-1].line
    except csv.Error:
        pass
    raise EpiError(f"A cell in row {line} does not end. Close or remove its quotation mark.")


def _workbook(data: bytes, sheet: str | int | None) -> dict[str, list[Row]]:
    from openpyxl import load_workbook  # slow to import, and most files are text

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(part.file_size for part in archive.infolist())
    check_size(unpacked, MAX_UNPACKED, "bytes when unpacked")
    book = load_workbook(io.BytesIO(data), read_only=True, keep_links=False)
    names = [page.title for page in book.worksheets]
    if sheet is None:
        names = [name for name in names if book[name].sheet_state == "visible"]
    elif isinstance(sheet, int) and str(sheet) not in names and 0 <= sheet < len(names):
        names = [names[sheet]]
    else:
        names = [names[find(sheet, names, "sheet")]]
    sheets: dict[str, list[Row]] = {name: [] for name in names}
    results, size = None, 0
    for name, rows in sheets.items():
        formulas = set()
        for line, cells in _cells(book[name]):
            size += len(cells)
            check_size(size, MAX_CELLS, "cells")
            if any(cell.value is not None for cell in cells):
                rows.append(Row(line, [_text(cell) for cell in cells]))
                if any(cell.data_type == "f" for cell in cells):
                    formulas.add(line)
        if formulas:  # openpyxl gives formulas or their saved results, never both at once
            results = results or load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            saved = (cells for line, cells in _cells(results[name]) if line in formulas)
            for row, cells in zip((r for r in rows if r.line in formulas), saved, strict=True):
                for i, cell in enumerate(cells):
                    if cell.value is not None or cell.data_type == "str":
                        row.cells[i] = _text(cell)
    return {name: [row for row in rows if any(row.cells)] for name, rows in sheets.items()}


def _cells(page: Any) -> Iterator[tuple[int, Any]]:
    page.reset_dimensions()  # the size that a sheet declares may be far too large or too small
    for line, cells in enumerate(page.iter_rows(), 1):
        check_size(line, MAX_ROWS, "rows")
        yield line, cells


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, float):
        return Stored(repr(value).removesuffix(".0"))
    return "" if value is None else str(value).strip()
