"""Set up Tailsight in .venv and run it.

    python run.py             open the dashboard (--port N, --no-browser)
    python run.py list        list the analyses; also inspect, run, review, rerun and saved
    python run.py test        run the quick tests (--all for every one; the rest goes to pytest)
    python run.py validate    check the methods against their papers
    python run.py benchmark   measure speed and memory
    python run.py docs        write the generated pages of the manual

This file uses the standard library only, and stays readable to old versions of Python so that
they can say what is wrong.
"""

from __future__ import annotations

import hashlib
import os
import platform
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
COMMANDS = ("list", "inspect", "run", "review", "rerun", "saved")
PARALLEL = ("--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal")


def interpreter(environment: Path, windows: bool = os.name == "nt") -> Path:
    return environment / "Scripts" / "python.exe" if windows else environment / "bin" / "python"


def works(python: Path) -> bool:
    """False if the environment is absent, half made, or has lost the Python it was made from."""
    probe = "import importlib.util, sys; sys.exit(not importlib.util.find_spec('pip'))"
    try:
        return subprocess.run([str(python), "-c", probe], capture_output=True).returncode == 0
    except OSError:
        return False


def obstacle() -> str | None:
    """Why the requirements cannot be installed for this Python, if that is known beforehand."""
    if sys.platform == "darwin" and platform.machine() == "x86_64":
        return (
            "Tailsight needs numba, which has no build for Intel Macs. If this Mac has Apple "
            "silicon, run this with a Python made for it, such as python.org's. If not, use "
            "another computer, or a Tailsight that your team serves."
        )
    if sysconfig.get_platform() == "win-arm64":  # Python's own kind, whatever the processor's.
        return (
            "Tailsight needs clarabel, which has no build for Windows on ARM. Install Python for "
            "x64, which Windows 11 can run too, delete any .venv, and run this with that Python."
        )
    if sys.maxsize < 2**32:
        return "Tailsight needs numba, which has no 32-bit build. Run this with a 64-bit Python."
    return None


def prepare(root: Path) -> Path:
    """Create and fill `.venv` unless it already holds these requirements; return its Python."""
    environment, requirements = root / ".venv", root / "requirements.txt"
    python, stamp = interpreter(environment), environment / "requirements.sha256"
    wanted = hashlib.sha256(requirements.read_bytes()).hexdigest()
    reason = obstacle()
    if reason and not stamp.exists():
        sys.exit(reason)
    if not works(python):
        print("Creating .venv ...", file=sys.stderr)
        try:
            venv.create(environment, clear=True, symlinks=os.name != "nt", with_pip=True)
        except (OSError, subprocess.CalledProcessError) as error:
            sys.exit(
                f"Could not create {environment}: {error}\nCheck that the folder is writable. On "
                "Debian or Ubuntu, install the python3-venv package."
            )
    if not stamp.exists() or stamp.read_text() != wanted:
        print("Installing the requirements, as happens only when they change ...", file=sys.stderr)
        stamp.unlink(missing_ok=True)
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r"]
        if subprocess.call([str(python), *install, str(requirements)]):
            sys.exit("The installation failed. Check the messages above and run this again.")
        stamp.write_text(wanted)
    return python


def command(arguments: list[str]) -> list[str] | None:
    """What to pass to the environment's Python, or None for an unknown command."""
    if not arguments or arguments[0].startswith("-") or arguments[0] in COMMANDS:
        return ["-m", "tailsight", *arguments]
    commands = {
        "test": ["-m", "pytest", "--ignore=tests/validation", *PARALLEL],
        "validate": ["-m", "pytest", "tests/validation", *PARALLEL],
        "benchmark": ["-m", "benchmarks"],
        "docs": ["-m", "tools"],
    }
    return commands[arguments[0]] + arguments[1:] if arguments[0] in commands else None


def wait_for(line: list[str]) -> int:
    """Run it to its end. Ctrl-C reaches both processes, and the child needs time to save its work.

    Python's own handler would have `subprocess` kill the child a quarter of a second later.
    """
    for name in ("SIGINT", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda number, frame: None)
    return subprocess.call(line)


def main(arguments: list[str]) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"Tailsight needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    chosen, asked = command(arguments), arguments[:1] in (["-h"], ["--help"])
    if chosen is None or asked:
        print(__doc__.split("\n\nThis file")[0])
        return 0 if asked else 2
    line = [str(prepare(ROOT)), *chosen]
    if arguments and arguments[0] in COMMANDS:  # Their files are named from the user's folder.
        line[1:1] = ["-P"]
        os.environ["PYTHONPATH"] = str(ROOT)
    else:
        os.chdir(ROOT)
    if os.name != "nt":
        os.execv(line[0], line)  # Stopping this process then stops the server too.
    return wait_for(line)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
