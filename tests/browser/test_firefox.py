"""An explorer in the system's own Firefox. Playwright cannot drive that, so this speaks BiDi."""

import itertools
import json
import shutil
import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import lab
import websocket

FIREFOX = shutil.which("firefox-esr") or shutil.which("firefox")
# A window without a screen has no focus, and so JupyterLab has no current notebook.
NOTEBOOK = "window.jupyterapp?.shell.widgets('main').next().value"
READOUT = "document.querySelector('.epi-readout')?.textContent"


class Window:
    """Firefox's one tab, through the W3C's WebDriver BiDi."""

    def __init__(self, address):
        self.socket = websocket.create_connection(f"{address}/session", 180, suppress_origin=True)
        self.numbers = itertools.count()
        self.ask("session.new", capabilities={})
        self.tab = {"context": self.ask("browsingContext.getTree")["contexts"][0]["context"]}

    def ask(self, method, **params):
        self.socket.send(json.dumps({"id": next(self.numbers), "method": method, "params": params}))
        reply = json.loads(self.socket.recv())
        assert reply["type"] == "success", reply
        return reply["result"]

    def value(self, script):
        script = f"(async () => JSON.stringify(await ({script}) ?? null))()"
        reply = self.ask("script.evaluate", expression=script, target=self.tab, awaitPromise=True)
        assert reply["type"] == "success", reply
        return json.loads(reply["result"]["value"])

    def wait_for(self, script):
        deadline = time.monotonic() + 120
        while not self.value(script):
            assert time.monotonic() < deadline, script
            time.sleep(0.2)

    def box(self, selector):
        return self.value(f"document.querySelector({selector!r}).getBoundingClientRect()")

    def press(self, selector, *fractions):
        """Press the mouse at the first fraction of an element's width, and let go at the last."""
        box = self.box(selector)
        y = round(box["y"] + 0.4 * box["height"])
        first, *rest = (
            {"type": "pointerMove", "x": round(box["x"] + x * box["width"]), "y": y, "duration": 50}
            for x in fractions
        )
        down, up = ({"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp"))
        mouse = {"type": "pointer", "id": "mouse", "actions": [first, down, *rest, up]}
        self.ask("input.performActions", actions=[mouse], **self.tab)


@contextmanager
def firefox(home):
    home.mkdir()
    (home / "user.js").write_text('user_pref("network.dns.disabled", true);')  # no network
    command = [FIREFOX, "--headless", "--no-remote", "--profile", str(home)]
    command += [f"--remote-debugging-port={lab.free_port()}"]
    environment = lab.private_settings(home) | {"HOME": str(home)}
    with lab.running(command, home, environment, r"ws://127\.0\.0\.1:\d+(?=\s)") as (address, _):
        yield Window(address)


def test_a_drag_and_a_click_in_firefox(sample, tmp_path, require):
    require(FIREFOX, "No Firefox on the PATH.")
    with lab.server(tmp_path, sample) as (address, _), firefox(tmp_path / "firefox") as window:
        parts = urlsplit(address)
        url = f"http://{parts.netloc}/lab/tree/sample.ipynb?{parts.query}"
        window.ask(
            "browsingContext.setViewport", viewport={"width": 1280, "height": 720}, **window.tab
        )
        window.ask("browsingContext.navigate", url=url, wait="complete", **window.tab)
        window.wait_for(f"{NOTEBOOK}?.sessionContext?.session?.kernel?.status === 'idle'")
        window.value("jupyterapp.restored.then(() => jupyterapp.shell.collapseLeft())")
        time.sleep(1)
        window.press(".jp-Cell .jp-InputPrompt", 0.5)
        window.press("[data-command='notebook:run-cell-and-select-next']", 0.5)
        window.wait_for(f"{READOUT}?.includes('The infection persists')")
        window.value("document.querySelector('.epi-explorer').scrollIntoView({block: 'center'})")
        time.sleep(1)
        assert window.box(".epi-axes") == window.box(".epi-curves")
        assert window.box(".epi-curves")["height"] > 250 and window.box(".epi-still")["height"] == 0

        window.press(".noUi-base", 0.383, 0.3, 0.2, 0.1)  # from the handle, at κ = 2
        window.wait_for(f"{READOUT}.includes('The infection dies out')")
        window.press(".epi-curves", 0.6)
        purple = '.epi-curves [stroke="#cc79a7"][stroke-width="2.6"]'  # the men, and a click
        window.wait_for(f"document.querySelectorAll({purple!r}).length === 2")

        window.value(f"({lab.WATCH_FOR_EARLY_FRAME})(document.querySelector('.epi-picture'))")
        for _ in range(20):
            window.press(".noUi-base", *(0.1 + step / 50 for step in range(30)), 0.1)
            if window.value("window.sentAhead"):
                break
        assert window.value("window.sentAhead")
        window.wait_for(f"{READOUT}.includes('The infection dies out')")
