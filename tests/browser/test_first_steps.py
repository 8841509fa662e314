"""From the command to a moving slider, and what a presented lesson gives away."""

import lab
import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect

SLIDER = """from epi_core import models, view
view.Explorer(models.sis, [view.Slider("alpha", 0.1, 1, 0.5)], until=10,
    values={"gamma": 0.2, "mu": 0, "N": 1}, initial={"S": 0.9, "I": 0.1})"""


def assert_the_first_slider_moves_the_picture(page):
    explorer = page.locator(".epi-explorer").first
    slider = explorer.locator(".widget-slider").first
    expect(slider).to_be_in_viewport(timeout=120_000)
    shown = "() => [...document.querySelectorAll('.epi-explorer .widget-html-content')]"
    shown += ".map(layer => layer.innerHTML).join()"
    page.wait_for_function(f"({shown})().includes('<svg')")
    before = page.evaluate(shown)
    lab.drag(page, slider, [0.05])
    page.wait_for_function(f"before => ({shown})() !== before", arg=before)


def test_one_click_leads_to_a_moving_slider(page, tmp_path):
    with lab.server(tmp_path, tmp_path / "mine") as (address, _):
        page.goto(address)
        page.get_by_text("| Idle").first.wait_for()  # while the newcomer reads which click it is
        page.get_by_title("Restart the kernel and run all cells").first.click()
        assert_the_first_slider_moves_the_picture(page)


def present(folder, *cells):
    kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    nbformat.write(new_notebook(cells=list(cells), metadata=kernel), folder / "own.ipynb")
    return lab.server(folder, "--present", folder / "own.ipynb")


def test_a_presented_explorer_shows_before_the_last_cell_has_run(page, tmp_path):
    waits = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.05)\nprint('last cell')"
    answer = new_code_cell("print('Put your answer')", metadata={"tags": ["answer"]})
    with present(tmp_path, new_code_cell(SLIDER), answer, new_code_cell(waits)) as (address, _):
        page.goto(address)
        expect(page.locator(".widget-slider")).to_be_visible(timeout=120_000)
        assert "last cell" not in page.inner_text("body")
        (tmp_path / "go").touch()
        expect(page.locator("body")).to_contain_text("last cell", timeout=120_000)
        assert "Put your answer" not in page.inner_text("body")
        assert "import" not in page.inner_text("body")
        assert_the_first_slider_moves_the_picture(page)


# Runs inside the server, and notes for each websocket that it writes to whether it sends at once.
NOTE_DELAY = """import socket, tornado.websocket
write = tornado.websocket.WebSocketHandler.write_message
def noting(self, *arguments, **options):
    if "/channels" in self.request.path and self.ws_connection:
        on = self.ws_connection.stream.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        open({folder!r} + "/nodelay=%d" % bool(on), "w").close()
    return write(self, *arguments, **options)
tornado.websocket.WebSocketHandler.write_message = noting
"""


@pytest.mark.parametrize("presented", [False, True])
def test_the_kernels_messages_are_not_held_back(page, tmp_path, monkeypatch, presented):
    (tmp_path / "sitecustomize.py").write_text(NOTE_DELAY.format(folder=str(tmp_path)))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    cell = new_code_cell("print('Done')")
    with present(tmp_path, cell) if presented else lab.server(tmp_path, "mine") as (address, _):
        page.goto(address)
        page.get_by_text("Done" if presented else "| Idle").first.wait_for()
    assert [note.name for note in tmp_path.glob("nodelay=*")] == ["nodelay=1"]


def test_only_the_status_bar_follows_a_busy_kernel(page, tmp_path):
    with lab.server(tmp_path, "mine") as (address, _):
        lab.write_notebook(tmp_path / "mine" / "slow.ipynb", "import time; time.sleep(100)")
        lab.open_notebook(page, address, "slow.ipynb")
        icon = page.locator("link[rel=icon]").get_attribute("href")
        page.evaluate("() => { window.jupyterapp.commands.execute('notebook:run-all-cells') }")
        page.get_by_text("| Busy").first.wait_for()
        assert page.locator("link[rel=icon]").get_attribute("href") == icon
        expect(page.locator(".jp-Toolbar .jp-Notebook-ExecutionIndicator")).to_have_count(0)


def test_only_the_lessons_own_pictures_are_served_and_only_with_the_token(page, tmp_path):
    (tmp_path / "figures").mkdir()
    for name in ("figures/my map.png", "map.png", "private.png", "private.jpg"):
        Image.new("RGB", (7, 7)).save(tmp_path / name)
    (tmp_path / "marks.csv").write_text("marks")
    text = "![a map](figures/my%20map.png) and [a table](marks.csv)"
    with present(tmp_path, new_markdown_cell(text)) as (address, _):
        files = address.partition("?")[0] + "voila/files/"

        def served(name):
            return page.request.get(files + name, max_redirects=0).ok

        assert not served("figures/my%20map.png")
        page.goto(address)
        page.wait_for_function("document.querySelector('img[alt=\"a map\"]')?.naturalWidth === 7")
        token = "?" + address.partition("?")[2]
        assert served("figures/my%20map.png" + token)
        for name in ("map.png", "private.png", "private.jpg", "marks.csv", "own.ipynb"):
            assert not served(name + token), name
