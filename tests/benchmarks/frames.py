"""The kernel's work for a frame, over each slider's whole range, against one pyplot frame.

python tests/benchmarks/frames.py [PART OF A LESSON'S NAME ...]
"""

import io
import sys
import time
from pathlib import Path

import matplotlib
import numpy as np

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "notebooks")]
matplotlib.use("agg")

import lessons  # noqa: E402
import peers  # noqa: E402

from epi_core import view  # noqa: E402

POSITIONS = 40
TARGET = 0.1  # of a pyplot frame, for nine frames in ten


def milliseconds(action, *arguments):
    """Processor time, which other programs on the machine hardly disturb."""
    start = time.thread_time()
    action(*arguments)
    return 1000 * (time.thread_time() - start)


def pyplot_frame(kappa):
    """The baseline's frame, saved as Jupyter's inline backend saves it."""
    figure = peers.solved_and_drawn(kappa)
    figure.savefig(io.BytesIO(), format="png", bbox_inches="tight")
    peers.plt.close(figure)


def sweep(explorer, name):
    """The times of a drag from end to end, through the slider's widget."""
    assert explorer.reset().widget
    widget, slider = explorer._interface.inputs[name].widget, explorer.sliders[name]
    positions = dict.fromkeys(slider.at(x) for x in np.linspace(0, 1, POSITIONS))
    positions = [x for x in positions if x != slider.value]
    times = [milliseconds(setattr, widget, "value", x) for x in positions]
    explorer.reset()
    return times


def figures(explorer):
    """For each slider: its median frame, its 90th percentile, and a pyplot frame, in ms.

    A shared machine changes its speed, so the pyplot frame is timed beside each explorer.
    """
    pyplot = np.median([milliseconds(pyplot_frame, kappa) for kappa in (0.5, 2, 50)])
    return {
        name: (*np.percentile(sweep(explorer, name), [50, 90]), pyplot)
        for name, control in explorer.sliders.items()
        if isinstance(control, view.Slider)
    }


def main(*parts):
    titles = "Median frame, ms | Worst 90th percentile, ms | Of a pyplot frame | Pyplot frame, ms"
    print(f"| Lesson | Sliders | {titles} |\n|:--|--:|--:|--:|--:|--:|")
    misses, count = [], 0
    for lesson in lessons.NAMES:
        if parts and not any(part in lesson for part in parts):
            continue
        rows = {
            f"{lesson[:2]}, explorer {number}, `{name}`": found
            for number, explorer in enumerate(lessons.lesson(lesson).explorers, start=1)
            for name, found in figures(explorer).items()
        }
        medians, slow, pyplot = np.transpose(list(rows.values()))
        print(
            f"| {lesson} | {len(rows)} | {np.median(medians):.0f} | {slow.max():.0f} "
            f"| {(slow / pyplot).max():.2f} | {np.median(pyplot):.0f} |",
            flush=True,
        )
        misses += [f"{k}: {v[1] / v[2]:.2f}" for k, v in rows.items() if v[1] > TARGET * v[2]]
        count += len(rows)
    print(
        f"\n{len(misses)} of {count} sliders miss {TARGET:g} of a pyplot frame.", *misses, sep="\n"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
