"""Voilà for one lesson: python -P presenting.py LESSON.ipynb.

Voilà would give every picture in the lesson's folder to anybody who asks. Here a picture needs the
token, and the lesson must name it.
"""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from uuid import uuid4

import nbformat
from jupyter_server.base.handlers import AuthenticatedFileHandler
from tornado.web import HTTPError
from traitlets.config.loader import PyFileConfigLoader
from voila.app import Voila
from voila.static_file_handler import AllowListFileHandler
from voila.tornado.handler import TornadoVoilaHandler

PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".svg", ".webp")


class LessonPictures(AuthenticatedFileHandler):
    """Serves the pictures that the lesson's cells name, to those who have the token."""

    def initialize(self, path: str, lesson: str) -> None:  # type: ignore[override]
        """`path` is the lesson's folder."""
        super().initialize(path)
        self.lesson = lesson

    def validate_absolute_path(self, root: str, absolute_path: str) -> str:
        """Refuse a file that is no picture of the lesson's, whether it exists or not."""
        name = Path(self.path).as_posix()
        text = unquote("\n".join(cell.source for cell in nbformat.read(self.lesson, 4).cells))
        named = rf"""(?:[("'<=]|\]:)\s*(?:\./)?{re.escape(name)}(?![\w.])"""
        if not (name.lower().endswith(PICTURES) and re.search(named, text)):
            raise HTTPError(404)
        return super().validate_absolute_path(root, absolute_path)


class LessonPage(TornadoVoilaHandler):
    """The lesson's page. Its kernel imports the package while the browser loads its scripts."""

    def on_finish(self) -> None:
        """Voilà runs the first cell only when the browser is ready, seconds later."""
        if self.get_status() == 200 and (kernels := self.kernel_manager.list_kernel_ids()):
            client = self.kernel_manager.get_kernel(kernels[-1]).client()
            client.session.session = uuid4().hex  # or it would take the place of Voilà's client
            client.execute("__import__('epi_core.view')", silent=True, stop_on_error=False)
            client.shell_channel.socket.close(linger=5000)  # in ms, to let the request get out


def for_the_lecture(request: Any, notebook: Any, cwd: str) -> Any:
    """The lesson without the cells into which nobody can type here, and with a picture to wait by.

    Voilà's own removal by tag drops them from the page but not from the run, which would put each
    later output into the wrong cell.
    """
    notebook.cells = [c for c in notebook.cells if "answer" not in c.metadata.get("tags", ())]
    shown = [output.get("data", {}) for c in notebook.cells for output in c.get("outputs", ())]
    stills = (d.get("image/png", "") for d in shown if d.get("text/plain", "")[:9] == "<Explorer")
    notebook.metadata["first_still"] = re.sub(r"[^\w+/=]", "", next(stills, ""))  # only base64
    return notebook


class Lecture(Voila):
    """Voilà, with these two handlers in place of its own, and no answer cells."""

    def init_handlers(self) -> list[Any]:
        """The address patterns, each with its handler and the handler's arguments."""
        self.voila_configuration.prelaunch_hook = for_the_lecture
        routes = []
        for pattern, handler, *arguments in super().init_handlers():
            if handler is AllowListFileHandler:
                handler = LessonPictures
                arguments = [{"path": self.root_dir, "lesson": self.notebook_path}]
            elif handler is TornadoVoilaHandler:
                handler = LessonPage
            routes.append((pattern, handler, *arguments))
        return routes


if __name__ == "__main__":
    settings = PyFileConfigLoader("jupyter_server_config.py", str(Path(__file__).with_name("lab")))
    Lecture.launch_instance(config=settings.load_config())
