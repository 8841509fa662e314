"""Time a key press on a slider to the painted picture, inside the browser."""

import random

# Every change in the cell outside the sliders counts, and the clock stops after the last one
# has been painted. Canvases and images change without touching the page, so they are hooked too.
INSTALL = """() => {
    if (window.watch) return;
    const watch = window.watch = {pressed: 0, painted: 0, busy: 0};
    const changed = node => {
        const element = node.closest ? node : node.parentElement;
        if (!element?.closest('.under-test .jp-OutputArea-output')) return;
        if (element.closest('.widget-slider')) return;
        watch.busy++;
        requestAnimationFrame(() => {
            const afterPaint = new MessageChannel();
            afterPaint.port1.onmessage = () => { watch.painted = performance.now(); watch.busy--; };
            afterPaint.port2.postMessage(0);
        });
    };
    document.addEventListener('keydown', () => { watch.pressed = performance.now(); }, true);
    document.addEventListener('load', event => changed(event.target), true);
    new MutationObserver(records => new Set(records.map(r => r.target)).forEach(changed))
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


def steps(page, cell, count, slider=0, quiet=120):
    """The milliseconds of `count` steps: half to the right, and the same way back."""
    page.evaluate(INSTALL)
    cell.locator(".noUi-handle").nth(slider).focus()
    for _ in range(2):  # cells above change their height as they come into view
        cell.evaluate("cell => cell.scrollIntoView({block: 'end'})")
        page.wait_for_timeout(300)
    box = cell.locator(".jp-OutputArea-output").last.bounding_box()
    assert 0 < box["y"] < page.viewport_size["height"] - box["height"], "the picture is cut off"
    times, pause = [], random.Random(0)
    for key in (
        ["ArrowRight", "ArrowLeft"] + ["ArrowRight"] * (count // 2) + ["ArrowLeft"] * (count // 2)
    ):
        page.wait_for_timeout(pause.uniform(0, 17))  # not in step with the screen's frames
        page.keyboard.press(key)
        times.append(page.evaluate(FINISH, quiet))
    return times[2:]  # the first two warm up
