"""Set up .venv, and open the lessons.

python start.py            open the lessons; further arguments go to epi-notebooks
python start.py test       run the tests; further arguments go to pytest
python start.py refresh    run the notebooks and store their outputs
"""

import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
BIN = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(BIN / "python")


def install(extras: str) -> None:
    """Install once. Only a changed pyproject.toml or a moved folder needs the network again."""
    stamp = VENV / f"installed{extras}.txt"
    wanted = os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", str(VENV)]):
        sys.exit("Cannot make .venv. On Debian or Ubuntu, install python3-venv and try again.")
    if subprocess.call([PYTHON, "-m", "pip", "install", "-q", "-e", f".{extras}"], cwd=ROOT):
        sys.exit("The installation failed; see above. Check the network, and try again.")
    stamp.write_bytes(wanted)
    (VENV / "installed.txt").write_bytes(wanted)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("The lessons need Python 3.11 or newer. Get it from python.org.")
    install("[test]" if arguments[:1] == ["test"] else "")
    os.environ["PATH"] = f"{BIN}{os.pathsep}{os.environ.get('PATH', '')}"
    if arguments[:1] == ["test"]:
        return subprocess.call([PYTHON, "-m", "pytest", *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["refresh"]:
        os.environ["TQDM_DISABLE"] = "1"  # a progress bar is no result
        lessons = arguments[1:] or sorted(map(str, ROOT.glob("notebooks/*.ipynb")))
        unstored = ("store_widget_state", "record_timing")
        options = [f"--ExecutePreprocessor.{name}=False" for name in unstored]
        options += ["--to=notebook", "--execute", "--inplace"]
        return subprocess.call([PYTHON, "-m", "nbconvert", *options, *lessons])
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is for JupyterLab to answer
    return subprocess.call([PYTHON, "-m", "epi_core.cli", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
