"""Slider speed in a real JupyterLab: `python tests/benchmarks/sliders.py [PART OF A NAME]`."""

import re
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import nbformat
import numpy as np

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))

import lab  # noqa: E402
import stopwatch  # noqa: E402

STEPS = 22
# Sliders that are timed besides each explorer's first: (explorer, position of the slider).
FURTHER = {"first": [2], "intervention": [2], "forecasts": [1], "world": [3]}


def peer(page, address, folder, name):
    magic = "%matplotlib widget\n" * (name == "ipympl")
    code = f"{magic}import sys\nsys.path.insert(0, {str(HERE)!r})\nimport peers\npeers.{name}()"
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, folder / f"{name}.ipynb")
    lab.open_notebook(page, address, f"{name}.ipynb")
    assert lab.run_all(page) == []
    page.wait_for_timeout(2000)
    return stopwatch.steps(page, lab.show_cell(page, "peers"), STEPS)


def explorers(notebook):
    """The line that makes each explorer, and its name."""
    for cell in nbformat.read(notebook, 4).cells:
        found = re.search(r"^(?:(\w+) = )?view\.(?:Explorer|explore)\((\w*)", cell.source, re.M)
        if found and cell.cell_type == "code":
            yield found[0], found[1] or found[2] or "first steps"


def main(only=""):
    with tempfile.TemporaryDirectory() as home:
        folder = Path(home, "lessons")
        with lab.server(home, folder) as (address, _), lab.browser() as browser:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            lessons = sorted(path for path in folder.glob("*.ipynb") if only in path.name)
            baseline = peer(page, address, folder, "baseline")

            def report(name, times):
                median, slow = np.percentile(times, [50, 90])
                ratio = np.median(baseline) / median
                print(f"| {name} | {median:.0f} | {slow:.0f} | {ratio:.1f} |", flush=True)

            print(
                "| Slider | Median, ms | 90th percentile, ms | Times as fast |\n|:--|--:|--:|--:|"
            )
            report("baseline", baseline)
            for name in ("ipympl", "bqplot", "floor"):
                if name == "floor" or find_spec(name):
                    report(name, peer(page, address, folder, name))
            for notebook in lessons:
                lab.open_notebook(page, address, notebook.name)
                assert lab.run_all(page) == []
                page.wait_for_timeout(3000)  # JupyterLab is still setting formulas
                for line, name in explorers(notebook):
                    cell = lab.show_cell(page, line)
                    for index in [0, *FURTHER.get(name, [])]:
                        label = (
                            cell.locator(".widget-slider .widget-label").nth(index).text_content()
                        )
                        times = stopwatch.steps(page, cell, STEPS, index)
                        report(f"{notebook.name[:2]} `{name}`: {label}", times)


if __name__ == "__main__":
    main(*sys.argv[1:])
