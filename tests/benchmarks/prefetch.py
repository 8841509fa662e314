"""The same drags with and without frames sent ahead, in turn.

python tests/benchmarks/prefetch.py [--plain] [--far]
"""

import asyncio
import math
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lab  # noqa: E402
import stopwatch  # noqa: E402

from epi_core.course.editions import copy_lessons  # noqa: E402

LESSONS = ("01", "02", "03", "04")
DELAY = 0.05  # seconds each way, with --far
DRAGS = {
    "From end to end": float,
    "To and fro, once": lambda t: 0.4 - 0.4 * math.cos(2 * math.pi * t),
    "To and fro, three times": lambda t: 0.4 - 0.4 * math.cos(6 * math.pi * t),
}
RUN = """code => window.jupyterapp.shell.currentWidget.sessionContext.session.kernel
    .requestExecute({code}).done.then(reply => reply.content.status)"""
SWITCH = """
import gc
from epi_core.view.prefetch import Script
(script,) = [thing for thing in gc.get_objects() if issubclass(type(thing), Script)]
script.loaded = {}
"""
# Until `pairs` is taken away: the picture's value and the handle's place, at each painting.
FOLLOW = """slider => {
    const {noUiSlider} = slider.querySelector('.noUi-target'), pairs = window.pairs = [];
    const picture = slider.closest('.epi-explorer').querySelector('.epi-picture');
    (function note() {
        const value = picture.querySelector('[data-drag]')?.dataset.drag.split(' ')[2];
        if (value && watch.moves.length) pairs.push([Number(value), noUiSlider.get(true)]);
        if (window.pairs === pairs) requestAnimationFrame(note);
    })();
    watch.moves = [];
    return noUiSlider.options.range.max - noUiSlider.options.range.min;
}"""


def delayed(address):
    """The address of a relay on loopback, which passes all bytes on to the server after DELAY."""
    loop, own, port = asyncio.new_event_loop(), lab.free_port(), urlsplit(address).port

    async def forward(reader, writer):
        with suppress(ConnectionError):
            while data := await reader.read(1 << 20):
                loop.call_later(DELAY, writer.write, data)
        loop.call_later(DELAY, writer.close)

    async def relay(from_browser, to_browser):
        with suppress(ConnectionError):  # the page still asks when the server has stopped
            from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
            await asyncio.gather(forward(from_browser, to_server), forward(from_server, to_browser))

    threading.Thread(target=loop.run_forever, daemon=True).start()
    asyncio.run_coroutine_threadsafe(asyncio.start_server(relay, "127.0.0.1", own), loop).result()
    return address.replace(f":{port}/", f":{own}/")


def measure(page, cell, path, ahead):
    """The first slider's pictures a second, their distance from it, the wait and the step."""
    assert page.evaluate(RUN, SWITCH.format(ahead)) == "ok"
    cell.get_by_role("button", name="Reset", exact=True).click()  # which voids any frames
    cell.evaluate(stopwatch.SETTLE, 300)
    slider, picture = cell.locator(".widget-slider").first, cell.locator(stopwatch.PICTURE)
    step = np.median(stopwatch.steps(page, cell, 4, quiet=250))
    length = slider.evaluate(FOLLOW)
    found = stopwatch.drag(page, cell, slider, picture, path)
    pairs = np.array(page.evaluate("() => { const all = pairs; pairs = null; return all; }"))
    values, handles = pairs[np.diff(pairs[:, 1], prepend=pairs[0, 1]) != 0].T  # while it moves
    if not np.isclose(*pairs[-1]):  # a logarithmic slider's handle counts decades
        values = np.log10(values)
    return found.rate, 100 * np.mean(abs(values - handles)) / length, found.wait, step


def main():
    results = {(name, ahead): [] for name in DRAGS for ahead in (False, True)}
    server = lab.plain_server if "--plain" in sys.argv else lab.server
    with tempfile.TemporaryDirectory() as home, lab.browser() as browser:
        folder = Path(home, "lessons")
        copy_lessons(folder)
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        with server(home, folder) as (address, _):
            address = delayed(address) if "--far" in sys.argv else address
            for lesson in LESSONS:
                lab.open_notebook(page, address, next(folder.glob(f"{lesson}*.ipynb")).name)
                assert lab.run_all(page) == []
                cell = lab.show_cell(page, lab.explorer_cells(page)[0])
                page.wait_for_timeout(3000)  # JupyterLab is still setting formulas
                stopwatch.bring_into_view(page, cell)
                stopwatch.steps(page, cell, 4)  # the first move loads the script
                for name, ahead in results:
                    results[name, ahead].append(measure(page, cell, DRAGS[name], ahead))
                lab.shut_down_kernel(page)
    print("Medians, without and with frames sent ahead.\n")
    print("| Drag | Pictures a second | Off the handle, % | Longest wait, ms | Step, ms |")
    print("|:--|--:|--:|--:|--:|")
    for name in DRAGS:
        pairs = np.median([results[name, ahead] for ahead in (False, True)], axis=1).T
        print(f"| {name} |", *(f"{without:.1f} → {ahead:.1f} |" for without, ahead in pairs))


if __name__ == "__main__":
    main()
