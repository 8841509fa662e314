"""A real JupyterLab on loopback and a headless Chromium, for the browser tests and benchmarks."""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
import psutil
import websocket
from playwright.sync_api import sync_playwright

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
READY = r"http://127\.0\.0\.1:\d+/\S*token=\w+(?=\s)"
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",  # a lecture hall without network
]
# A frame that was sent ahead ends in a comment.
WATCH_FOR_EARLY_FRAME = """explorer => void new MutationObserver(all => {
    window.sentAhead ||= all.some(record => [...record.addedNodes].some(n => n instanceof Comment));
}).observe(explorer, {subtree: true, childList: true})"""
DEBUGGING = {}  # each Chromium's port


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def private_settings(home, *, dark=False, subshells=None):
    """An environment in which Jupyter neither reads nor writes the user's own settings."""
    settings = {
        "apputils-extension/themes": {"theme": f"JupyterLab {'Dark' if dark else 'Light'}"},
        "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
        "docmanager-extension/plugin": {"autosave": False},
    }
    if subshells:
        settings["apputils-extension/kernels-settings"] = {"commsOverSubshells": subshells}
    for name, content in settings.items():
        file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(content))
    config = home / "config"
    config.mkdir(exist_ok=True)
    lab = {"expose_app_in_browser": True, "extension_manager": "readonly", "news_url": None}
    own = {"JupyterNotebookApp": {"expose_app_in_browser": True}}
    (config / "jupyter_notebook_config.json").write_text(json.dumps(own))
    (config / "jupyter_lab_config.json").write_text(json.dumps({"LabApp": lab}))
    folders = {
        "JUPYTER_CONFIG_DIR": "config", "JUPYTER_DATA_DIR": "data", "IPYTHONDIR": "ipython",
        "JUPYTERLAB_SETTINGS_DIR": "settings", "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
    }  # fmt: skip
    return os.environ | {name: str(home / folder) for name, folder in folders.items()}


@contextmanager
def running(command, home, environment, ready):
    """Start a server, wait until its log matches `ready`, and stop it with all its kernels."""
    log = home / "server.log"
    with open(log, "w") as output:
        process = subprocess.Popen(
            command,
            env=environment,
            cwd=home,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
    try:
        deadline = time.monotonic() + 120
        while not (found := re.search(ready, log.read_text())):
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        while not listening(urlsplit(found[0]).port):  # the address is printed a little early
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.1)
        yield found[0], process
    finally:
        with suppress(psutil.NoSuchProcess):
            for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        process.wait()


@contextmanager
def server(home, *arguments, **settings):
    """Run `epi-notebooks` as a user would. Gives the address with its token, and the process."""
    home = Path(home)
    command = [sys.executable, "-m", "epi_core.cli", *map(str, arguments)]
    command += ["--no-browser", f"--port={free_port()}"]
    with running(command, home, private_settings(home, **settings), READY) as started:
        yield started


@contextmanager
def plain_server(home, folder, program="jupyterlab"):
    """Jupyter as it comes, as on a hub or Binder: without the settings of `epi-notebooks`."""
    home = Path(home)
    command = [sys.executable, "-m", program, str(folder), "--ip=127.0.0.1", "--allow-root"]
    command += ["--no-browser", f"--port={free_port()}"]
    with running(command, home, private_settings(home), READY) as started:
        yield started


@contextmanager
def browser():
    with sync_playwright() as playwright:
        port = free_port()
        flags = [*FLAGS, f"--remote-debugging-port={port}"]
        chromium = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        DEBUGGING[chromium] = port
        yield chromium
        chromium.close()


def command(page, name):
    page.evaluate("name => window.jupyterapp.commands.execute(name).then(() => {})", name)


def open_notebook(page, address, name, route="lab/tree"):
    """Open a notebook alone in the window, and wait for its kernel."""
    parts = urlsplit(address)
    base = re.split("/lab|/tree", parts.path)[0].rstrip("/")
    page.set_default_timeout(180_000)
    page.goto(f"http://{parts.netloc}{base}/{route}/{name}?{parts.query}&reset")
    page.wait_for_function(
        """() => {
            const session = window.jupyterapp?.shell.currentWidget?.sessionContext?.session;
            const kernel = session?.kernel;
            return kernel?.status === 'idle' && kernel.connectionStatus === 'connected';
        }"""
    )
    page.evaluate("window.jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")


def run_all(page):
    """Run every cell. Gives the errors that they raised."""
    command(page, "notebook:run-all-cells")
    return page.evaluate(
        """() => window.jupyterapp.shell.currentWidget.model.toJSON().cells
            .flatMap(cell => cell.outputs ?? [])
            .filter(output => output.output_type === 'error').map(output => output.evalue)"""
    )


def shut_down_kernel(page):
    page.evaluate("window.jupyterapp.shell.currentWidget.sessionContext.shutdown()")


def explorer_cells(page):
    """The numbers of the cells that show an explorer."""
    return page.evaluate(
        """() => window.jupyterapp.shell.currentWidget.model.toJSON().cells.flatMap((cell, index) =>
            cell.outputs?.some(o => /^<Explorer/.test(o.data?.['text/plain'])) ? index : [])"""
    )


def show_cell(page, text):
    """Scroll to the first code cell with this text, or of this number, and give its locator."""
    page.evaluate(
        """async text => {
            document.querySelector('.under-test')?.classList.remove('under-test');
            const notebook = window.jupyterapp.shell.currentWidget.content;
            const index = typeof text === 'number' ? text : notebook.widgets.findIndex(cell =>
                cell.model.type === 'code' && cell.model.sharedModel.getSource().includes(text));
            notebook.activeCellIndex = index;
            await notebook.scrollToItem(index, 'start');
            notebook.widgets[index].addClass('under-test');
        }""",
        text,
    )
    return page.locator(".under-test")


def drag(page, slider, fractions):
    """Take a slider's handle and move it to each fraction of its track, without letting go."""
    handle = slider.locator(".noUi-handle, .ui-slider-handle")  # ipywidgets 8, and 7
    handle.hover()
    track = slider.locator(".noUi-base, .ui-slider").bounding_box()
    page.mouse.down()
    for fraction in fractions:
        page.mouse.move(track["x"] + fraction * track["width"], track["y"] + track["height"] / 2)


def glide(page, path, seconds):
    """Move the held mouse along `path`, from 0 to 1 to (x, y), with 60 reports a second.

    A mouse does not wait for the page, but Playwright does, and then manages only 20 or 30. So the
    reports go straight to the debugging port of the Chromium that `browser` started.
    """
    session = page.context.new_cdp_session(page)
    target = session.send("Target.getTargetInfo")["targetInfo"]["targetId"]
    session.detach()
    address = f"ws://127.0.0.1:{DEBUGGING[page.context.browser]}/devtools/page/{target}"
    count = round(60 * seconds)
    with closing(websocket.create_connection(address, suppress_origin=True)) as chromium:
        start = time.perf_counter()
        for index in range(1, count + 1):
            time.sleep(max(start + index / 60 - time.perf_counter(), 0))
            x, y = path(index / count)
            move = {"type": "mouseMoved", "x": x, "y": y, "button": "left", "buttons": 1}
            chromium.send(
                json.dumps({"id": index, "method": "Input.dispatchMouseEvent", "params": move})
            )
        for _ in range(count):
            chromium.recv()


def drag_until_sent_ahead(page, explorer):
    """Drag the first slider again and again, until a frame that was sent ahead has been shown."""
    explorer.evaluate(WATCH_FOR_EARLY_FRAME)
    for _ in range(20):
        drag(page, explorer.locator(".widget-slider").first, [x / 50 for x in range(10, 40)])
        page.mouse.up()
        if page.evaluate("window.sentAhead"):
            return
    raise AssertionError("no frame was sent ahead")


def write_notebook(path, *sources):
    """A notebook of these code cells."""
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(s) for s in sources])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
