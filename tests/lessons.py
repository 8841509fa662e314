"""Run a notebook's cells in this process, so that tests can reach its explorers and values."""

import contextlib
import io
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import nbformat

from epi_core.view import Explorer

FOLDER = Path(__file__).resolve().parents[1] / "notebooks"
NAMES = sorted(path.stem for path in FOLDER.glob("*.ipynb"))


def cells(name):
    return nbformat.read(FOLDER / f"{name}.ipynb", 4).cells


def execute(sources):
    """The names that the cells define, and under `explorers` all those with sliders."""
    made, original = [], Explorer.__init__

    def record(self, *arguments, **options):
        original(self, *arguments, **options)
        made.append(self)

    names = {}
    with patch.object(Explorer, "__init__", record), contextlib.redirect_stdout(io.StringIO()):
        for source in sources:
            exec(source, names)
    return SimpleNamespace(**names, explorers=[explorer for explorer in made if explorer.sliders])


@cache
def lesson(name):
    return execute(cell.source for cell in cells(name) if cell.cell_type == "code")
