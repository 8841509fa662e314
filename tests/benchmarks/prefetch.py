"""The same drags with and without frames sent ahead, in turn.

python tests/benchmarks/prefetch.py [--plain]
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lab  # noqa: E402
import stopwatch  # noqa: E402

from epi_core.course.editions import copy_lessons  # noqa: E402

LESSONS = ("01", "02", "03", "04")
# The hand's path, and the network's round trip in ms.
DRAGS = {
    "From end to end": (float, 0),
    "To and fro, once": (lambda t: 0.4 - 0.4 * math.cos(2 * math.pi * t), 0),
    "To and fro, three times": (lambda t: 0.4 - 0.4 * math.cos(6 * math.pi * t), 0),
    "From end to end, over a slow network": (float, 100),
}
RUN = """code => window.jupyterapp.shell.currentWidget.sessionContext.session.kernel
    .requestExecute({code}).done.then(reply => reply.content.status)"""
SWITCH = """
import gc
from epi_core.view.prefetch import Script
(script,) = [thing for thing in gc.get_objects() if issubclass(type(thing), Script)]
script.loaded = {}
"""


def measure(page, cell, path, ahead):
    """The first slider's pictures a second, its longest wait and its median step."""
    assert page.evaluate(RUN, SWITCH.format(ahead)) == "ok"
    slider, picture = cell.locator(".widget-slider").first, cell.locator(stopwatch.PICTURE)
    step = np.median(stopwatch.steps(page, cell, 4, quiet=250))
    found = stopwatch.drag(page, cell, slider, picture, path)
    cell.get_by_role("button", name="Reset", exact=True).click()
    cell.evaluate(stopwatch.SETTLE, 300)
    return found.rate, found.wait, step


def main():
    results = {(name, ahead): [] for name in DRAGS for ahead in (False, True)}
    server = lab.plain_server if "--plain" in sys.argv else lab.server
    with tempfile.TemporaryDirectory() as home, lab.browser() as browser:
        folder = Path(home, "lessons")
        copy_lessons(folder)
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        network = page.context.new_cdp_session(page)
        network.send("Network.enable")
        with server(home, folder) as (address, _):
            for lesson in LESSONS:
                lab.open_notebook(page, address, next(folder.glob(f"{lesson}*.ipynb")).name)
                assert lab.run_all(page) == []
                cell = lab.show_cell(page, lab.explorer_cells(page)[0])
                page.wait_for_timeout(3000)  # JupyterLab is still setting formulas
                stopwatch.bring_into_view(page, cell)
                stopwatch.steps(page, cell, 4)  # the first move loads the script
                for name, ahead in results:
                    path, latency = DRAGS[name]
                    free = {"offline": False, "downloadThroughput": -1, "uploadThroughput": -1}
                    network.send("Network.emulateNetworkConditions", free | {"latency": latency})
                    results[name, ahead].append(measure(page, cell, path, ahead))
                lab.shut_down_kernel(page)
    print("Medians, without and with frames sent ahead.\n")
    print("| Drag | Pictures a second | Longest wait, ms | Step, ms |\n|:--|--:|--:|--:|")
    for name in DRAGS:
        pairs = np.median([results[name, ahead] for ahead in (False, True)], axis=1).T
        print(f"| {name} |", *(f"{without:.0f} → {ahead:.0f} |" for without, ahead in pairs))


if __name__ == "__main__":
    main()
