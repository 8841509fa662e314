"""Run All against importing the scientific stack, and a kernel's memory over 1,000 moves.

python tests/benchmarks/kernel.py
"""

import time
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import nbformat
import psutil
from jupyter_client.manager import start_new_kernel

FOLDER = Path(__file__).resolve().parents[2] / "notebooks"
STACK = "import numpy, scipy.integrate, scipy.optimize, sympy, matplotlib.pyplot, ipywidgets"
# Moves the first slider of the first explorer up and down, as a browser's message would.
MOVES = """
from ipywidgets.widgets.widget import _instances
slider = next(w for w in _instances.values() if type(w).__name__.endswith("Slider"))
for step in range({count}):
    position = slider.min + (slider.max - slider.min) * (0.01 + 0.98 * abs(step % 100 - 50) / 50)
    slider.value = slider.base**position if hasattr(slider, "base") else position
"""


@contextmanager
def kernel():
    manager, client = start_new_kernel(cwd=str(FOLDER))

    def seconds(*cells):
        start = time.perf_counter()
        for cell in cells:
            reply = client.execute_interactive(cell, output_hook=lambda message: None)
            assert reply["content"]["status"] == "ok", reply["content"]
        return time.perf_counter() - start

    try:
        yield seconds, lambda: psutil.Process(manager.provisioner.pid).memory_info().rss / 1e6
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def main():
    print(
        "| Notebook | Run All, s | Times the import | MB after it | after 200 moves | after 1,200 |"
    )
    print("|:--|--:|--:|--:|--:|--:|")
    for path in sorted(FOLDER.glob("*.ipynb")):
        cells = [cell.source for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        imports, runs = [], []
        for last in (False, False, True):
            with kernel() as (seconds, _):
                imports.append(seconds(STACK))
            with kernel() as (seconds, megabytes):
                runs.append(seconds(*cells))
                memory = [megabytes()]
                for count in (200, 1000) if last else ():
                    seconds(MOVES.format(count=count))
                    memory.append(megabytes())
        figures = [f"{median(runs):.1f}", f"{median(runs) / median(imports):.1f}"]
        print(
            "|", " | ".join([path.stem, *figures, *[f"{m:.0f}" for m in memory]]), "|", flush=True
        )


if __name__ == "__main__":
    main()
