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


def peer(page, name):
    """The middle one of its drags, and its median step, in the notebook that is open."""
    cell = lab.show_cell(page, f"peers.{name}()")
    stopwatch.bring_into_view(page, cell)
    slider, picture = cell.locator(".widget-slider"), cell.locator(PEERS[name]).first
    drags = sorted(stopwatch.drag(page, cell, slider, picture) for _ in range(3))
    return drags[1], np.median(stopwatch.steps(page, cell, 3 * STEPS if name == "floor" else STEPS))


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


def summary(heading, results, peers_of):
    """Each lesson's sliders against `peers_of[lesson]`, and how many meet the targets."""
    titles = "Pictures a second | Of the floor | Worst | Longest wait, ms | Step, ms"
    print(f"\n{heading}\n\n| Lesson | Sliders | {titles} |")
    print("|:--|--:|--:|--:|--:|--:|--:|")
    rows = {name: [(*r, peers_of[name]) for r in found] for name, found in results.items()}
    rows["All"] = [result for found in rows.values() for result in found]
    for name, found in rows.items():
        shares = [share(drag, peers["floor"][0]) for drag, _, peers in found]
        print(
            f"| {name} | {len(found)} | {np.median([drag.rate for drag, *_ in found]):.1f} "
            f"| {np.median(shares):.2f} | {min(shares):.2f} "
            f"| {max(drag.wait for drag, *_ in found):.0f} "
            f"| {np.median([step for _, step, _ in found if step]):.0f} |"
        )
    plain = [(drag, peers) for drag, _, peers in rows["All"] if not drag.refits]
    met = sum(share(drag, peers["floor"][0]) >= TARGET for drag, peers in plain)
    print(f"\nOf {len(plain)} sliders that do not refit, {met} show {TARGET} of the floor.")
    for name in list(plain[0][1])[1:]:
        ahead = sum(share(d, p["floor"][0]) > share(p[name][0], p["floor"][0]) for d, p in plain)
        print(f"{ahead} are ahead of {name}.")
    ratio = np.median([step / peers["floor"][1] for _, step, peers in rows["All"] if step])
    print(f"The median step takes {ratio:.2f} times the floor's.")


def peers_alone(page, address, folder, names, where):
    """Each peer's drag and step in a notebook of its own."""
    found = {}
    for name in names:
        lab.write_notebook(folder / f"{name}.ipynb", code_of(name))
        start(page, address, f"{name}.ipynb")
        found[name] = peer(page, name)
        row(f"{name}, alone in {where}", *found[name], found["floor"][0])
        lab.shut_down_kernel(page)
    return found


def lesson(page, address, path, peers, floor, only_first):
    """The results of a lesson's sliders, and those of the peers in its middle."""
    add_peers(path, peers)
    start(page, address, path.name)
    results = []
    for number, index in enumerate(lab.explorer_cells(page), start=1):
        for label, *result in sliders_of(page, lab.show_cell(page, index), only_first):
            row(f"{path.name[:2]}.{number} {label}", *result, floor)
            results.append(result)
    beside = {name: peer(page, name) for name in peers}
    for name, result in beside.items():
        row(f"{name}, in {path.name[:2]}", *result, floor)
    lab.shut_down_kernel(page)
    return results, beside


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lessons", nargs="*", default=[""])
    parser.add_argument("--first", action="store_true", help="only each explorer's first slider")
    parser.add_argument("--no-peers", action="store_true", help="only the floor beside them")
    parser.add_argument("--plain", action="store_true", help="the lessons in plain JupyterLab too")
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
            alone = {"plain JupyterLab": peers_alone(page, address, folder, names, "plain")}
            floor = alone["plain JupyterLab"]["floor"][0]
        results, beside = {}, {}
        with (lab.plain_server if options.plain else lab.server)(home, folder) as (address, _):
            if not options.plain:
                alone["our JupyterLab"] = peers_alone(page, address, folder, fast, "ours")
            for path in (p for p in paths if any(part in p.name for part in options.lessons)):
                found = lesson(page, address, path, fast, floor, options.first)
                results[path.stem], beside[path.stem] = found
    for where, peers in alone.items():
        summary(f"Against peers alone in {where}", results, dict.fromkeys(results, peers))
    summary("Against peers in the same lesson", results, beside)


if __name__ == "__main__":
    main()
