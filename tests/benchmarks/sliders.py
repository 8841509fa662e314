"""Every slider, dragged from end to end in a real JupyterLab, beside the other usual ways.

python tests/benchmarks/sliders.py [PART OF A LESSON'S NAME ...] [--first] [--no-peers] [--plain]
"""

import argparse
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

from epi_core.course.editions import copy_lessons  # noqa: E402

STEPS = 8
TARGET = 0.8  # of the floor's pictures
# Of each peer, the element that holds its picture. bqplot sends each panel by itself.
PEERS = {
    "floor": ".widget-html",
    "baseline": ".widget-output",
    "ipympl": ".jupyter-matplotlib",
    "bqplot": ".bqplot >> nth=1",
}


def code_of(name):
    magic = "%matplotlib widget\n" * (name == "ipympl")
    return f"{magic}import sys\nsys.path.insert(0, {str(HERE)!r})\nimport peers\npeers.{name}()"


def peer(page, name, drags):
    """The middle one of its drags, and its median step, in the notebook that is open."""
    cell = lab.show_cell(page, f"peers.{name}()")
    stopwatch.bring_into_view(page, cell)
    slider, picture = cell.locator(".widget-slider"), cell.locator(PEERS[name]).first
    found = sorted(stopwatch.drag(page, cell, slider, picture) for _ in range(drags))
    return found[drags // 2], np.median(stopwatch.steps(page, cell, STEPS))


def add_peers(path, names):
    """Put them before the lesson's middle explorer, so that they bear the weight of its page."""
    notebook = nbformat.read(path, 4)
    shows = [i for i, c in enumerate(notebook.cells) if "<Explorer" in str(c.get("outputs"))]
    for name in names:
        notebook.cells.insert(shows[len(shows) // 2], nbformat.v4.new_code_cell(code_of(name)))
    nbformat.write(notebook, path)


def start(page, address, name):
    lab.open_notebook(page, address, name)
    assert lab.run_all(page) == []
    page.wait_for_timeout(3000)  # JupyterLab is still setting formulas


def sliders_of(page, cell, only_first):
    """Each slider's label and drag, from the explorer's start; and the first one's median step."""
    if not only_first and (more := cell.get_by_role("button", name="More sliders")).count():
        more.click()
    stopwatch.bring_into_view(page, cell)
    for index, slider in enumerate(
        cell.locator(".widget-slider").all()[: 1 if only_first else None]
    ):
        if not slider.is_visible():
            continue
        step = None if index else np.median(stopwatch.steps(page, cell, STEPS))
        drag = stopwatch.drag(page, cell, slider, cell.locator(stopwatch.PICTURE))
        yield slider.locator(".widget-label").text_content(), drag, step
        cell.get_by_role("button", name="Reset", exact=True).click()
        cell.evaluate(stopwatch.SETTLE, 100)


def share(drag, floor):
    """Of the floor's pictures; a slider with few stops can show no more than one for each."""
    return drag.rate / min(floor.rate, drag.most)


def row(name, drag, step, floor):
    name += f" (refits: done {drag.last:.0f} ms after the last move)" * drag.refits
    figures = f"{drag.rate:.1f} | {share(drag, floor):.2f} | {drag.wait:.0f}"
    print(f"| {name} | {figures} | {f'{step:.0f}' if step else ''} |", flush=True)


def summary(heading, results):
    """How many sliders meet the targets. Each lesson has a list of (drag, step, peers)."""
    titles = "Pictures a second | Of the floor | Worst | Longest wait, ms | Step, ms"
    print(f"\n{heading}\n\n| Lesson | Sliders | {titles} |")
    print("|:--|--:|--:|--:|--:|--:|--:|")
    everything = [result for found in results.values() for result in found]
    for name, found in (results | {"All": everything}).items():
        shares = [share(drag, peers["floor"][0]) for drag, _, peers in found]
        print(
            f"| {name} | {len(found)} | {np.median([drag.rate for drag, *_ in found]):.1f} "
            f"| {np.median(shares):.2f} | {min(shares):.2f} "
            f"| {max(drag.wait for drag, *_ in found):.0f} "
            f"| {np.median([step for _, step, _ in found if step]):.0f} |"
        )
    judged = [(drag, peers) for drag, _, peers in everything if not drag.refits]
    met = sum(share(drag, peers["floor"][0]) >= TARGET for drag, peers in judged)
    print(f"\nOf {len(judged)} sliders that do not refit, {met} show {TARGET} of the floor.")
    for name in list(judged[0][1])[1:]:
        ahead = sum(share(d, p["floor"][0]) > share(p[name][0], p["floor"][0]) for d, p in judged)
        print(f"{ahead} are ahead of {name}.")
    ratio = np.median([step / peers["floor"][1] for _, step, peers in everything if step])
    print(f"The median step takes {ratio:.2f} times the floor's.")
    for name in judged[0][1]:
        rate, step = np.median([(p[name][0].rate, p[name][1]) for *_, p in everything], axis=0)
        print(f"{name}: {rate:.1f} pictures a second, and a step of {step:.0f} ms.")


def peer_alone(page, address, folder, name):
    """A peer's drag and step in a notebook of its own."""
    lab.write_notebook(folder / f"{name}.ipynb", code_of(name))
    start(page, address, f"{name}.ipynb")
    found = peer(page, name, drags=3)
    lab.shut_down_kernel(page)
    return found


def lesson(page, address, path, names, only_first):
    """Each slider's drag and step, with those of the peers in the lesson's middle.

    A shared machine changes its speed, so the peers are timed again before each explorer.
    """
    add_peers(path, names)
    start(page, address, path.name)
    results = []
    for number, index in enumerate(lab.explorer_cells(page), start=1):
        peers = {name: peer(page, name, drags=1) for name in names}
        floor, place = peers["floor"][0], f"{path.name[:2]}.{number}"
        for name, result in peers.items():
            row(f"{name}, before {place}", *result, floor)
        for label, drag, step in sliders_of(page, lab.show_cell(page, index), only_first):
            row(f"{place} {label}", drag, step, floor)
            results.append((drag, step, peers))
    lab.shut_down_kernel(page)
    return results


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lessons", nargs="*", default=[""])
    parser.add_argument("--first", action="store_true", help="only each explorer's first slider")
    parser.add_argument("--no-peers", action="store_true", help="only the floor beside them")
    parser.add_argument("--plain", action="store_true", help="run the lessons in plain JupyterLab")
    options = parser.parse_args()
    names = [name for name in PEERS if name in ("floor", "baseline") or find_spec(name)]
    names = names[: 1 if options.no_peers else None]
    fast = [name for name in names if name in ("floor", "bqplot")]
    with tempfile.TemporaryDirectory() as home, lab.browser() as browser:
        folder = Path(home, "lessons")
        copy_lessons(folder)
        paths = sorted(folder.glob("*.ipynb"))
        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        print("| Slider | Pictures a second | Of the floor | Longest wait, ms | Step, ms |")
        print("|:--|--:|--:|--:|--:|")
        with lab.plain_server(home, folder) as (address, _):
            alone = {name: peer_alone(page, address, folder, name) for name in names}
        for name, result in alone.items():
            row(f"{name}, alone", *result, alone["floor"][0])
        with (lab.plain_server if options.plain else lab.server)(home, folder) as (address, _):
            results = {
                path.stem: lesson(page, address, path, fast, options.first)
                for path in paths
                if any(part in path.name for part in options.lessons)
            }
    summary("Against peers in the same lesson", results)
    results = {name: [(*r[:2], alone) for r in found] for name, found in results.items()}
    summary("Against peers alone in plain JupyterLab", results)


if __name__ == "__main__":
    main()
