"""Time a drag, or a key press on a slider, to the painted pictures, inside the browser."""

import random
from typing import NamedTuple

import lab
import numpy as np

# For a step, every change in the cell outside the sliders counts, and the clock stops after the
# last one has been painted. Canvases and images change without touching the page, so they are
# hooked too. For a drag, only the element `picture` counts, so that no picture is counted twice.
INSTALL = """() => {
    if (window.watch) return;
    const watch = window.watch = {pressed: 0, painted: 0, busy: 0, moves: [], pictures: []};
    // An explorer replaces a frame that was sent ahead by its own. If equal, that is no change.
    const differs = () => {
        const parts = document.querySelector('.under-test .epi-picture')
            ?.querySelectorAll('.epi-axes, .epi-curves, .epi-readout');
        const last = watch.seen;
        watch.seen = parts && [...parts].map(part => part.innerHTML).join();
        return !parts || watch.seen !== last;
    };
    const changed = node => {
        const element = node.closest ? node : node.parentElement;
        if (!element?.closest('.under-test .jp-OutputArea-output')) return;
        if (element.closest('.widget-slider')) return;
        if (watch.picture?.contains(element)) {
            watch.counts = true;
            watch.working ||= element.textContent.includes('Still working');
        }
        if (watch.due) return;
        watch.due = true;
        watch.busy++;
        requestAnimationFrame(() => {
            const {counts} = watch, isNew = differs(), afterPaint = new MessageChannel();
            watch.due = watch.counts = false;
            afterPaint.port1.onmessage = () => {
                watch.busy--;
                if (isNew) watch.painted = performance.now();
                if (isNew && counts) watch.pictures.push(watch.painted);
            };
            afterPaint.port2.postMessage(0);
        });
    };
    document.addEventListener('keydown', () => { watch.pressed = performance.now(); }, true);
    document.addEventListener('load', event => {
        if (event.target.src?.startsWith('data:')) changed(event.target);
    }, true);
    const isImage = record => [...record.addedNodes, ...record.removedNodes]
        .some(node => node.matches?.('img, .jp-OutputArea-child, .jp-RenderedImage'));
    new MutationObserver(all => new Set(all.filter(r => !isImage(r)).map(r => r.target))
        .forEach(changed))
        .observe(document.body, {subtree: true, childList: true, attributeFilter: ['d']});
    const drawImage = CanvasRenderingContext2D.prototype.drawImage;
    CanvasRenderingContext2D.prototype.drawImage = function (...all) {
        changed(this.canvas);
        return drawImage.apply(this, all);
    };
}"""
FINISH = """quiet => new Promise((done, failed) => {
    const timer = setInterval(() => {
        const now = performance.now(), {pressed, painted, busy} = watch;
        const over = painted > pressed && !busy && now - painted > quiet;
        if (over || now - pressed > 20000) clearInterval(timer);
        if (over) done(painted - pressed);
        else if (now - pressed > 20000) failed(new Error('the picture did not change'));
    }, 40);
})"""
# Waits until the kernel is idle, nothing has been painted for a while, and no result is owed.
SETTLE = """(cell, quiet) => new Promise(done => {
    const start = performance.now();
    const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    const timer = setInterval(() => {
        const owed = cell.querySelector('.epi-readout')?.textContent.includes('Still working');
        const calm = performance.now() - Math.max(watch.painted, start) > quiet;
        if (owed || !calm || kernel.status === 'busy') return;
        clearInterval(timer);
        done();
    }, 40);
})"""
START = """(slider, picture) => {
    const {noUiSlider} = slider.querySelector('.noUi-target'), {range, step} = noUiSlider.options;
    Object.assign(watch, {moves: [], pictures: [], working: false, picture});
    noUiSlider.off('.watch');
    let last = noUiSlider.get(true);
    noUiSlider.on('slide.watch', () => {
        if (noUiSlider.get(true) !== last) watch.moves.push(performance.now());
        last = noUiSlider.get(true);
    });
    return [performance.now(), Math.round((range.max - range.min) / step)];
}"""
# Where a tenth of a cell is in view, JupyterLab 4.7 may hide and show it in every frame, for ever.
# That takes half a core, whatever else the page holds, so scroll on by a few pixels.
STEADY = """async cell => {
    const watcher = new MutationObserver(() => changes++);
    let changes = 0;
    for (const other of cell.parentElement.children) watcher.observe(other, {attributes: true});
    await new Promise(done => setTimeout(done, 200));
    watcher.disconnect();
    if (changes > 4) cell.closest('.jp-WindowedPanel-outer').scrollBy(0, 20);
}"""
SECONDS = 3
PICTURE = ".widget-html:has(.epi-curves)"  # an explorer's moving layer


class Drag(NamedTuple):
    rate: float  # pictures a second, while the hand moves
    most: float  # the rate at which the slider's stops pass: no more pictures can come
    wait: float  # the longest time from a move to the next picture, in ms
    last: float  # from the last move to the last picture, in ms
    refits: bool


def bring_into_view(page, cell):
    page.evaluate(INSTALL)
    for _ in range(2):  # cells above change their height as they come into view
        cell.evaluate("cell => cell.scrollIntoView({block: 'end'})")
        page.wait_for_timeout(300)
    cell.evaluate(STEADY)
    box = cell.locator(".jp-OutputArea-output").last.bounding_box()
    assert 0 < box["y"] < page.viewport_size["height"] - box["height"], "the picture is cut off"


def drag(page, cell, slider, picture, path=float):
    """Take a slider to its left end, and drag it evenly to the right one in three seconds.

    Or along `path`, from the share of the time that has passed to the share of the slider.
    """
    slider.locator(".noUi-handle").hover()
    track = slider.locator(".noUi-base").bounding_box()
    y = track["y"] + track["height"] / 2
    page.mouse.down()
    page.mouse.move(track["x"] - 3, y)
    cell.evaluate(SETTLE, 200)
    start, stops = slider.evaluate(START, picture.element_handle())
    lab.glide(page, lambda done: (track["x"] + path(done) * track["width"], y), SECONDS)
    end = page.evaluate("performance.now()")
    page.mouse.move(track["x"] + path(1) * track["width"], y)  # or it lets go where it last was
    page.mouse.up()
    cell.evaluate(SETTLE, 200)
    moves, pictures, refits = page.evaluate("[watch.moves, watch.pictures, watch.working]")
    pictures = np.array(pictures)
    waits = [pictures[pictures > t][0] - t for t in moves if (pictures > t).any()]
    seconds = (end - start) / 1000
    return Drag(
        (pictures <= end).sum() / seconds, stops / seconds, max(waits, default=np.inf),
        max(pictures.max(initial=0) - moves[-1], 0), bool(refits),
    )  # fmt: skip


def steps(page, cell, count, quiet=120):
    """The milliseconds of `count` steps of the first slider, to and fro, after two others."""
    handle = cell.locator(".noUi-handle").first
    handle.focus()
    low, now, high = (float(handle.get_attribute(f"aria-value{x}")) for x in ("min", "now", "max"))
    away, back = ("ArrowRight", "ArrowLeft")[:: 1 if now - low <= high - now else -1]
    times, pause = [], random.Random(0)
    for key in [away, back] + [away, away, back, back] * (count // 4):
        page.wait_for_timeout(pause.uniform(0, 17))  # not in step with the screen's frames
        page.keyboard.press(key)
        times.append(page.evaluate(FINISH, quiet))
    return times[2:]  # the first two warm up
