"""Frames that are sent ahead of the hand: they are true while it moves, and gone when it rests."""

import math
import re

import lab
import pytest
from playwright.sync_api import expect

expect.set_options(timeout=60_000)
NOTEBOOK = """
from epi_core import view

line = view.Curve("line", lambda f: ([0, 1], [0, f["a"] * f["b"]]))
view.Explorer(
    None,
    [view.Slider("a", 0, 200, 0, step=1), view.Slider("b", 1, 9, 2, step=1)],
    panels=[view.Plot(line)],
    readout=lambda f: {"Sum": f"{f['a']:.0f} times {f['b']:.0f} is {f['a'] * f['b']:.0f}"},
    presets={"Other": {"a": 100, "b": 7}},
)
"""
# Before each painting: the handle, the readout, whether it was sent ahead, and the layers.
RECORD = """cell => {
    window.seen = [];
    (function note() {
        const layer = cell.querySelector('.epi-readout').parentElement;
        seen.push([
            cell.querySelector('.widget-readout').textContent, layer.textContent,
            layer.lastChild.nodeType === Node.COMMENT_NODE,
            cell.querySelectorAll('.epi-curves, .epi-axes').length,
        ]);
        requestAnimationFrame(note);
    })();
}"""


def glide(page, cell, fraction, seconds):
    """Drag the first slider along fraction(0) to fraction(1), and give what was seen meanwhile."""
    slider = cell.locator(".widget-slider").first
    track = slider.locator(".noUi-base").bounding_box()
    lab.drag(page, slider, [fraction(0)])
    page.evaluate("seen.length = 0")
    lab.glide(page, lambda t: (track["x"] + fraction(t) * track["width"], track["y"]), seconds)
    lab.drag(page, slider, [fraction(1)])
    page.mouse.up()
    return [
        (int(handle), *map(int, re.search(r"(\d+) times (\d+) is (\d+)", text).groups()), early, n)
        for handle, text, early, n in page.evaluate("seen")
    ]


def expect_rest(cell, b):
    """The explorer's own picture, for the value beside the handle."""
    a = int(cell.locator(".widget-readout").first.text_content())
    expect(cell.locator(".epi-readout")).to_contain_text(f"Sum: {a} times {b} is {a * b}")
    cell.page.wait_for_function("!seen.at(-1)[2]")


@pytest.mark.parametrize("loads", [True, False])
def test_frames_follow_the_hand_and_the_explorers_own_stays(page, tmp_path, loads):
    if not loads:
        page.route("**/extensions/anywidget/**", lambda route: route.abort())
    lab.write_notebook(tmp_path / "lessons" / "product.ipynb", NOTEBOOK)
    with lab.plain_server(tmp_path, tmp_path / "lessons") as (address, _):
        lab.open_notebook(page, address, "product.ipynb")
        assert lab.run_all(page) == []
        cell = lab.show_cell(page, "line = ")
        expect(cell.locator(".epi-readout")).to_contain_text("0 times 2 is 0")
        cell.evaluate(RECORD)

        for b, path, seconds in [
            (2, lambda t: 0.9 * t, 4),
            (7, lambda t: 0.5 + 0.4 * math.sin(11 * t), 4),  # over the frames of the first drag
        ]:
            seen = glide(page, cell, path, seconds)
            assert any(early for *_, early, _ in seen) == loads
            assert {(shown_b, layers) for _, _, shown_b, _, _, layers in seen} == {(b, 2)}
            assert all(product == a * b for _, a, _, product, _, _ in seen)
            expect_rest(cell, b)
            cell.get_by_role("button", name="Other").click()
            expect(cell.locator(".widget-readout").first).to_have_text("100")
            expect_rest(cell, 7)
