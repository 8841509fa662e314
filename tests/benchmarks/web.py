"""The web edition's speed: `python tests/benchmarks/web.py [FOLDER]`.

It exports the course and times that, then times each explorer's first slider in the pages beside
the baseline in JupyterLab. A new FOLDER keeps the export. Given the FOLDER of an earlier export,
it times only the sliders.
"""

import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lab  # noqa: E402
import lessons  # noqa: E402
import sliders  # noqa: E402

STEPS, MOVES = 22, 120
TARGET = 20  # times as fast as the baseline
# As in stopwatch.py: from the key press until the browser has painted the change.
WATCH = """() => {
    window.watch = {pressed: 0, times: [], painted: []};
    document.addEventListener('keydown', () => { watch.pressed = performance.now(); }, true);
    let waiting = false;
    const observer = new MutationObserver(() => {
        if (waiting) return;
        waiting = true;
        requestAnimationFrame(() => {
            waiting = false;
            const afterPaint = new MessageChannel();
            afterPaint.port1.onmessage = () => {
                watch.painted.push(performance.now());
                watch.times.push(performance.now() - watch.pressed);
            };
            afterPaint.port2.postMessage(0);
        });
    });
    for (const part of document.querySelectorAll('.picture, .readout')) {
        observer.observe(part, {subtree: true, childList: true});
    }
}"""
FLOOR = """<div class="explorer"><input type="range" max="20" style="width: 400px"
    oninput="this.nextElementSibling.textContent = this.value"><p class="readout"></p></div>"""


def seconds(*arguments):
    begun = time.perf_counter()
    subprocess.run([sys.executable, "-m", *map(str, arguments)], check=True, capture_output=True)
    return time.perf_counter() - begun


def time_export(site):
    notebooks = sorted(lessons.FOLDER.glob("*.ipynb"))
    once = seconds("nbconvert", "--execute", "--to=notebook", "--stdout", *notebooks)
    first, again = (seconds("epi_core.cli", lessons.FOLDER, "--export", site) for _ in range(2))
    print(f"Running the notebooks once: {once:.0f} s")
    print(
        f"Export: {first:.0f} s, {first / once:.1f} times as long. Again, unchanged: {again:.0f} s"
    )


def steps(page, slider):
    """The milliseconds of each step, to and fro over the slider's stops."""
    last, pause = int(slider.get_attribute("max")), random.Random(0)
    slider.press("Home")
    page.wait_for_timeout(300)
    page.evaluate("watch.times = []")
    for step in range(STEPS):
        page.keyboard.press("ArrowLeft" if step // last % 2 else "ArrowRight")
        page.wait_for_timeout(pause.uniform(80, 97))  # not in step with the screen's frames
    return page.evaluate("watch.times")


def drag(page, slider):
    """Pictures a second while the mouse sweeps to and fro, one stop at each move."""
    last, box = int(slider.get_attribute("max")), slider.bounding_box()
    ends, y = [box["x"] + box["width"] - 8, box["x"] + 8], box["y"] + box["height"] / 2
    page.mouse.move(ends[1], y)
    page.mouse.down()
    page.evaluate("watch.painted = []")
    for sweep in range(MOVES // last):
        page.mouse.move(ends[sweep % 2], y, steps=last)
    page.mouse.up()
    painted = page.evaluate("watch.painted")
    return 1000 * (len(painted) - 1) / (painted[-1] - painted[0])


def time_page(page, name, baseline):
    """Print a row for each explorer's first slider, and give its median step and its drag."""
    page.evaluate(WATCH)
    for number, explorer in enumerate(page.locator(".explorer:has([type=range])").all(), 1):
        slider = explorer.locator("[type=range]").first
        explorer.evaluate("figure => figure.scrollIntoView({block: 'center'})")
        if slider.is_visible():
            median, slow = np.percentile(steps(page, slider), [50, 90])
            rate = drag(page, slider)
            figures = f"{median:.1f} | {slow:.1f} | {baseline / median:.0f} | {rate:.0f}"
            print(f"| {name}, explorer {number} | {figures} |", flush=True)
            yield median, rate


def summary(results, floor, baseline):
    medians, rates = np.transpose(results)
    gains = baseline / medians
    print(
        f"\nOf {len(results)} explorers, {sum(gains >= TARGET)} step at least {TARGET} times as "
        f"fast as the baseline: median {np.median(gains):.0f}, least {min(gains):.0f}, "
        f"the floor {baseline / floor[0]:.0f}.\nA drag shows {np.median(rates):.0f} pictures a "
        f"second: least {min(rates):.0f}, the floor {floor[1]:.0f}."
    )


def main(site=None):
    with tempfile.TemporaryDirectory() as home:
        site = Path(site or Path(home, "site")).resolve()
        if not (site / "index.html").exists():
            time_export(site)
        pages = [site / f"{name}.html" for name in lessons.NAMES]
        pages = [path for path in pages if path.exists()]
        print("Pages, MB:", *(f"{path.stat().st_size / 1e6:.1f}" for path in pages))
        with lab.browser() as browser:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            with lab.server(home, Path(home, "lessons")) as (address, _):
                _, baseline = sliders.peer_alone(page, address, Path(home, "lessons"), "baseline")
                page.goto("about:blank")
            print(f"Baseline in JupyterLab: {baseline:.0f} ms a step\n")
            print("| Slider | Median, ms | 90th percentile, ms | Times as fast | Drag, a second |")
            print("|:--|--:|--:|--:|--:|")
            page.set_content(FLOOR)
            (floor,), results = time_page(page, "only a text (the floor)", baseline), []
            for path in pages:
                page.goto(path.as_uri())
                page.wait_for_function("!document.querySelector('.control :disabled')")
                results += time_page(page, path.stem, baseline)
            summary(results, floor, baseline)


if __name__ == "__main__":
    main(*sys.argv[1:])
