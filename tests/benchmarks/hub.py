"""A class on a real JupyterHub on loopback: `python tests/benchmarks/hub.py [STUDENTS]`.

Needs the `hub` extra, and configurable-http-proxy on the PATH. One student uses Chromium. The
others send what a browser would send, so that their screens do not compete with the server.
"""

import itertools
import json
import secrets
import sys
import tempfile
import threading
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import nbformat
import psutil
import requests
import websocket

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import lab  # noqa: E402
import stopwatch  # noqa: E402

from epi_core import cli  # noqa: E402

USERS = [f"student{number}" for number in range(int(sys.argv[1]) if sys.argv[1:] else 10)]
TOKEN = secrets.token_hex(16)
HEADERS = {"Authorization": f"token {TOKEN}"}


def settings(home, port):
    own = {"name": "benchmark", "api_token": TOKEN}
    rights = {
        "name": "all",
        "services": ["benchmark"],
        "scopes": ["admin:users", "admin:servers", "access:servers"],
    }
    return {
        "JupyterHub": {
            "bind_url": f"http://127.0.0.1:{port}",
            "hub_bind_url": f"http://127.0.0.1:{lab.free_port()}",
            "authenticator_class": "dummy", "spawner_class": "simple",
            "services": [own], "load_roles": [rights],
        },
        "ConfigurableHTTPProxy": {"api_url": f"http://127.0.0.1:{lab.free_port()}"},
        "Authenticator": {"allowed_users": USERS},
        "DummyAuthenticator": {"password": TOKEN},
        "SimpleLocalProcessSpawner": {"home_dir_template": f"{home}/{{username}}"},
        "Spawner": {
            "args": ["--allow-root"],
            "cmd": [str(Path(sys.executable).with_name("jupyterhub-singleuser"))],
            "http_timeout": 300, "start_timeout": 300,
            "env_keep": [
                "PATH", "PYTHONPATH", "JUPYTER_CONFIG_DIR", "JUPYTERLAB_SETTINGS_DIR",
                "EPI_FRAMES_AHEAD",
            ],
        },
    }  # fmt: skip


class Student:
    """Runs a lesson, and drags its first slider to and fro."""

    def __init__(self, address, name, lesson):
        self.pictures = 0
        server = f"{address}/user/{name}/api/kernels"
        kernel = requests.post(server, headers=HEADERS, json={}).json()["id"]
        channels = f"ws{server[4:]}/{kernel}/channels"
        self.socket = websocket.create_connection(
            channels, header=HEADERS, timeout=600, skip_utf8_validation=True
        )
        code = [cell.source for cell in nbformat.read(lesson, 4).cells if cell.cell_type == "code"]
        replies = [m for cell in code for m in self.ask("execute_request", code=cell, silent=False)]
        assert not [m for m in replies if m["msg_type"] == "error"]
        opened = [m["content"] for m in replies if m["msg_type"] == "comm_open"]
        self.slider = next(
            c for c in opened if c["data"]["state"]["_model_name"].endswith("SliderModel")
        )

    def ask(self, kind, **content):
        header = {"msg_id": uuid.uuid4().hex, "msg_type": kind, "session": "s", "version": "5.3"}
        message = {"header": header, "parent_header": {}, "metadata": {}, "content": content}
        self.socket.send(json.dumps(message | {"channel": "shell"}))
        replies = []
        while not replies or replies[-1]["content"].get("execution_state") != "idle":
            code, data = self.socket.recv_data()
            if code == websocket.ABNF.OPCODE_TEXT:
                reply = json.loads(data)
                self.pictures += kind == "comm_msg" and b"epi-curves" in data  # of the last move
                replies += [reply] * (reply["parent_header"].get("msg_id") == header["msg_id"])
        return replies

    def update(self, widget, **state):
        data = {"method": "update", "state": state, "buffer_paths": []}
        return self.ask("comm_msg", comm_id=widget["comm_id"], data=data)

    def move(self, fraction):
        state = self.slider["data"]["state"]
        stop = int(fraction * (state["max"] - state["min"]) / state["step"])
        value = state["min"] + stop * state["step"]
        replies = self.update(
            self.slider, value=state["base"] ** value if "base" in state else value
        )
        for opened in (reply["content"] for reply in replies if reply["msg_type"] == "comm_open"):
            if "loaded" in opened["data"]["state"]:  # the script that shows frames sent ahead
                self.update(opened, loaded=True)

    def drag(self, stop, seconds, pace):
        """From end to end in `seconds`, with a move for each answer, and `pace` between two."""
        start, last, self.pictures = time.perf_counter(), 0, 0
        while not stop.wait(max(last + pace - time.perf_counter(), 0)):
            last = time.perf_counter()
            self.move(abs(((last - start) / seconds + 1) % 2 - 1))
        assert self.pictures, "the slider drew nothing"
        return self.pictures / (last - start)


def measure(home, address, hub):
    for name in USERS:
        cli.main([str(home / name), "--copy-only"])
        requests.post(f"{address}/hub/api/users/{name}/server", headers=HEADERS).raise_for_status()
    for name in USERS:
        requests.get(f"{address}/hub/api/users/{name}/server/progress", headers=HEADERS)
    lessons = sorted((home / USERS[0]).glob("0[1-4]*.ipynb"))
    with ThreadPoolExecutor(len(USERS)) as pool, lab.browser() as browser:
        start = time.perf_counter()
        others = list(
            pool.map(Student, itertools.repeat(address), USERS[1:], itertools.cycle(lessons))
        )
        print(f"{len(others)} students press Run All together: {time.perf_counter() - start:.0f} s")

        page = browser.new_page(viewport={"width": 1280, "height": 1000})
        page.goto(f"{address}/hub/login")
        page.fill("#username_input", USERS[0])
        page.fill("#password_input", TOKEN)
        page.click("#login_submit")
        page.wait_for_url("**/lab*")
        lab.open_notebook(page, f"{address}/user/{USERS[0]}/lab", lessons[0].name)
        assert lab.run_all(page) == []
        cell = lab.show_cell(page, lab.explorer_cells(page)[0])
        page.wait_for_timeout(3000)
        stopwatch.bring_into_view(page, cell)

        def report(situation):
            step = median(stopwatch.steps(page, cell, 8))
            slider, picture = cell.locator(".widget-slider").first, cell.locator(stopwatch.PICTURE)
            drag = stopwatch.drag(page, cell, slider, picture)
            cell.get_by_role("button", name="Reset", exact=True).click()
            cell.evaluate(stopwatch.SETTLE, 300)
            print(
                f"{situation}: {drag.rate:.1f} pictures a second, "
                f"longest wait {drag.wait:.0f} ms, a step {step:.0f} ms"
            )

        report("Alone")
        for pace, words in (((8, 0.2), "five steps a second"), ((3, 1 / 60), "end to end in 3 s")):
            stop = threading.Event()
            drags = [pool.submit(student.drag, stop, *pace) for student in others]
            try:
                report(f"While {len(others)} others drag, {words}")
            finally:
                stop.set()
            print(f"Each of them got {median(d.result() for d in drags):.1f} pictures a second.")

        family = psutil.Process(hub.pid).children()
        servers = [p for p in family if "singleuser" in " ".join(p.cmdline())]
        memory = [
            sum(p.memory_full_info().pss for p in [s, *s.children(True)]) / 1e6 for s in servers
        ]
        print(f"Server and kernel of a student: {median(memory):.0f} MB, at most {max(memory):.0f}")


def main():
    with tempfile.TemporaryDirectory() as folder:
        home, port = Path(folder), lab.free_port()
        (home / "hub.json").write_text(json.dumps(settings(home, port)))
        command = [sys.executable, "-m", "jupyterhub", "-f", "hub.json"]
        ready = r"(?<=JupyterHub is now running at )http://127\.0\.0\.1:\d+"
        with lab.running(command, home, lab.private_settings(home), ready) as (address, hub):
            measure(home, address, hub)


if __name__ == "__main__":
    main()
