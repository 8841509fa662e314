"""The command epi-notebooks: copy the lessons and open them, present one, or export the site."""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ..errors import EpiError, unknown
from .editions import IN_CHECKOUT, PACKAGE, SHIPPED, copy_lessons

FIRST_LESSON = "00_start_here.ipynb"
SETTINGS = PACKAGE / "course" / "lab"


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and give its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if options.solutions and not options.export:
        parser.error("--solutions belongs to --export FOLDER")
    folder = options.folder or (SHIPPED if IN_CHECKOUT else Path("epi-lessons"))
    try:
        if options.export or options.present:
            # These only read, so the shipped lessons serve where there is no copy yet.
            folder = folder if options.folder or folder.is_dir() else SHIPPED
            if options.present:
                return _present(_find(options.present, folder), options)
            from .web.site import export  # it takes a second or two to import

            front = export(_lessons(folder), options.export, options.solutions)
            print(f"Open {front} in a browser, or publish the folder.")
            return 0
        if folder.resolve() != SHIPPED:
            print(copy_lessons(folder), flush=True)
        return 0 if options.copy_only else _open(folder, options)
    except EpiError as error:
        print(f"epi-notebooks: {error}", file=sys.stderr)
    except OSError as error:
        problem = f"cannot use {error.filename}: {error.strerror}"
        print(f"epi-notebooks: {problem}. Choose another folder.", file=sys.stderr)
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "epi-notebooks",
        description="Copy the lessons on epidemic models to a folder, and open them in JupyterLab. "
        "A file that is there already is never replaced.",
    )
    parser.add_argument(
        "folder", nargs="?", type=Path, metavar="FOLDER",
        help="your copy of the lessons (default: epi-lessons; in a checkout, its notebooks)",
    )  # fmt: skip
    job = parser.add_mutually_exclusive_group()
    job.add_argument("--copy-only", action="store_true", help="copy, and do not open JupyterLab")
    job.add_argument(
        "--present", metavar="LESSON", help="serve a lesson without code: a number, name or path"
    )
    job.add_argument("--export", type=Path, metavar="FOLDER", help="write the web edition there")
    parser.add_argument("--solutions", action="store_true", help="put solutions in its pages")
    parser.add_argument("--port", type=int, help="the port to serve on")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    return parser


def _lessons(folder: Path) -> list[Path]:
    if lessons := sorted(folder.glob("*.ipynb")):
        return lessons
    raise EpiError(f"There is no notebook in {folder}. Name the folder that holds the lessons.")


def _find(name: str, folder: Path) -> Path:
    """A lesson by its path, its number, or a part of its name."""
    if name.endswith(".ipynb") and Path(name).is_file():
        return Path(name)
    lessons = _lessons(folder)
    found = [p for p in lessons if name in (p.name, p.stem)]
    found = found or [p for p in lessons if p.name.startswith(f"{name:0>2}_")]
    found = found or [p for p in lessons if name.lower() in p.stem.lower()]
    if len(found) > 1:
        raise EpiError(f"{name!r} fits {', '.join(p.stem for p in found)}. Give a whole name.")
    if not found:
        raise unknown(name, "lesson", [p.stem for p in lessons])
    return found[0]


def _open(folder: Path, options: argparse.Namespace) -> int:
    command = ["-m", "jupyterlab", "--ip=127.0.0.1"]
    command.append(f"--LabApp.default_url=/lab/tree/{FIRST_LESSON}")
    # With these defaults, the toolbar's ▸▸ runs a lesson without first asking a question.
    # And only the status bar shows a busy kernel: the toolbar and the tab's icon slow a drag.
    command.append(f"--LabApp.app_settings_dir={SETTINGS}")
    _search_first("JUPYTER_CONFIG_PATH", SETTINGS)
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        command.append("--allow-root")  # in a container there is often no other user
    return _serve(command, folder, options)


def _present(lesson: Path, options: argparse.Namespace) -> int:
    # By its path, since `-m` would first import the package, which the server does not need.
    command = [
        "-P", str(PACKAGE / "course" / "presenting.py"), str(lesson.resolve()),
        "--Voila.ip=127.0.0.1", "--Voila.auto_token=True", "--template=lecture",
        "--progressive_rendering=True",  # each cell shows as soon as it has run
    ]  # fmt: skip
    _search_first("JUPYTER_PATH", PACKAGE / "course" / "lecture")  # for the template
    return _serve(command, lesson.parent, options)


def _search_first(variable: str, folder: Path) -> None:
    os.environ[variable] = os.pathsep.join(filter(None, [str(folder), os.environ.get(variable)]))


def _serve(command: list[str], folder: Path, options: argparse.Namespace) -> int:
    command += [f"--port={options.port}"] * bool(options.port)
    command += ["--no-browser"] * options.no_browser
    with subprocess.Popen([sys.executable, *command], cwd=folder) as server:
        signal.signal(signal.SIGTERM, lambda *_: server.terminate())
        while True:
            # Ctrl-C reaches the server too, and JupyterLab asks before it stops.
            with contextlib.suppress(KeyboardInterrupt):
                return server.wait()
