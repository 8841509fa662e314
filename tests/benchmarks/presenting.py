"""How long a presented lesson takes to show its first explorer, beside Voilà's usual way.

python tests/benchmarks/presenting.py [LESSON.ipynb ...]
"""

import sys
import tempfile
import time
from pathlib import Path

import psutil

sys.path.insert(0, str(Path(__file__).parents[1]))
import lab
from lessons import FOLDER


def first_explorer(browser, address, server):
    """Seconds from opening the page to a slider, and the kernel's CPU seconds until then."""
    page, start = browser.new_page(), time.perf_counter()
    page.goto(address, wait_until="commit")
    page.locator("#loading").wait_for(timeout=120_000)  # Voilà's spinner, or our saved picture
    shown = time.perf_counter() - start
    page.locator(".epi-explorer .widget-slider").first.wait_for(timeout=120_000)
    waited = time.perf_counter() - start
    family = psutil.Process(server.pid).children(recursive=True)
    worked = sum(sum(p.cpu_times()[:2]) for p in family if "ipykernel" in " ".join(p.cmdline()))
    page.close()
    return f"page {shown:.1f} s, slider {waited:.1f} s (kernel's CPU {worked:.1f} s)", waited


def main(lessons):
    with lab.browser() as browser, tempfile.TemporaryDirectory() as folder:
        home = Path(folder)
        for lesson in lessons:
            with lab.server(home, "--present", lesson) as started:
                ours, short = first_explorer(browser, *started)
            command = [sys.executable, "-m", "voila", str(lesson), "--Voila.ip=127.0.0.1"]
            command += ["--token", "--no-browser", f"--port={lab.free_port()}"]
            ready = r"http://127\.0\.0\.1:\d+/\S*token=\w+(?=\s)"
            with lab.running(command, home, lab.private_settings(home), ready) as started:
                usual, long = first_explorer(browser, *started)
            print(f"{lesson.stem}: {ours}; whole lesson first: {usual}; ratio {short / long:.2f}")


if __name__ == "__main__":
    main([Path(name).resolve() for name in sys.argv[1:]] or sorted(FOLDER.glob("0[1-4]*.ipynb")))
