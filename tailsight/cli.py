"""The `tailsight` command, which starts the dashboard."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from tailsight import warm_up


def app_script() -> Path:
    """`app.py`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="tailsight", description="Start the Tailsight dashboard, for this computer only."
    )
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    options = parser.parse_args(arguments)

    # Flags outrank both the environment and any Streamlit configuration in the user's folders.
    flags = ["--server.address=127.0.0.1", "--browser.gatherUsageStats=false"]
    if options.port is not None:
        flags.append(f"--server.port={options.port}")
    if options.no_browser:
        flags.append("--server.headless=true")

    # Sessions and jobs have threads of their own; BLAS threads beneath them only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

    warm_up.start()

    from streamlit.web.cli import main as streamlit

    streamlit(["run", str(app_script()), *flags], prog_name="streamlit")
