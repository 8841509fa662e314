"""The same explorer in each front end that docs/teaching.md lists as tried."""

import os
import sys
from importlib.util import find_spec
from pathlib import Path

import lab
from playwright.sync_api import expect

expect.set_options(timeout=120_000)
# Where .ci/run puts ipywidgets 7.7.1, which Colab has, and the browser's half of that version.
OLD_WIDGETS = Path(os.environ.get("EPI_OLD_WIDGETS") or Path(sys.prefix, "ipywidgets7"))


def use_everything(page, folder):
    """Drag, choose a preset, show the further sliders, click in the plane, play, and upload."""
    assert lab.run_all(page) == []
    cell = lab.show_cell(page, "first = ")
    readout = cell.locator(".epi-readout")
    expect(readout).to_contain_text("The infection persists")
    curve = cell.locator(".epi-curves path").first.get_attribute("d")
    lab.drag(page, cell.locator(".widget-slider").first, [0.3, 0.1])
    expect(readout).to_contain_text("The infection dies out")
    page.mouse.up()
    assert cell.locator(".epi-curves path").first.get_attribute("d") != curve
    axes, curves = cell.evaluate(  # in one step, since a late frame may replace either layer
        """cell => ['.epi-axes', '.epi-curves']
            .map(name => cell.querySelector(name).getBoundingClientRect().toJSON())"""
    )
    assert axes == curves and axes["height"] > 250
    expect(cell.locator(".epi-still")).to_be_hidden()

    cell.get_by_role("button", name="κ = 0.7").click()
    expect(cell.locator(".widget-readout").first).to_have_text("0.700")
    cell.get_by_role("button", name="More sliders").click()
    expect(cell.locator(".widget-slider", has_text="λ₂₁")).to_be_visible()
    cell.locator("[role=img]").click(position={"x": 0.6 * axes["width"], "y": 0.4 * axes["height"]})
    expect(cell.locator('.epi-curves path[stroke="#cc79a7"][stroke-width="2.6"]')).to_have_count(2)
    cell.locator(".widget-play button").first.click()
    expect(readout).to_contain_text("Threshold κ: 250")

    (folder.parent / "my cases.csv").write_text("week,cases\n1,5\n")
    cell = lab.show_cell(page, "view.upload")
    with page.expect_file_chooser() as chooser:
        cell.get_by_role("button", name="Upload").click()
    chooser.value.set_files(folder.parent / "my cases.csv")
    expect(cell).to_contain_text('path = "uploads/my_cases.csv"')
    assert (folder / "uploads/my_cases.csv").read_text() == "week,cases\n1,5\n"


def test_notebook_7(page, sample, require):
    require(find_spec("notebook"), "Notebook 7 is missing. Install the test extra.")
    with lab.plain_server(sample.parent, sample, "notebook") as (address, _):
        lab.open_notebook(page, address, "sample.ipynb", route="notebooks")
        assert page.evaluate("jupyterapp.name") == "Jupyter Notebook"
        use_everything(page, sample)
        lab.drag_until_sent_ahead(page, lab.show_cell(page, "first = "))


def test_ipywidgets_7(page, sample, require, monkeypatch):
    require(OLD_WIDGETS.exists(), f"No ipywidgets 7.7.1 in {OLD_WIDGETS}. See .ci/run.")
    monkeypatch.setenv("PYTHONPATH", str(OLD_WIDGETS), prepend=os.pathsep)
    monkeypatch.setenv("JUPYTER_PATH", str(OLD_WIDGETS / "share" / "jupyter"))
    check = sample / "sample.ipynb"
    version = "import ipywidgets; assert ipywidgets.__version__ == '7.7.1'; import time"
    check.write_text(check.read_text("utf-8").replace("import time", version), "utf-8")
    with lab.server(sample.parent, sample) as (address, _):
        lab.open_notebook(page, address, "sample.ipynb")
        use_everything(page, sample)
