"""The `tailsight` command: the dashboard, or one of the commands that need none."""

import argparse
import importlib
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from tailsight import __version__, serving, warm_up
from tailsight.commands import terminal

_STOPPED = 130
"""The status that shells give to a command ended by Ctrl-C."""
_READ_HELP = (
    "a reading option such as day_first=true or part=Sheet2, or what the data mean: shape=events, "
    "meaning.COLUMN=loss, unit.COLUMN=percent, bad.COLUMN=high, level.COLUMN=0.99, "
    "currency.COLUMN=EUR or kind.COLUMN=price. Without .COLUMN, it applies to all the series"
)
_DERIVE_HELP = (
    'a derived column, as in "name=Spread; operation=spread; of=BAA,AAA"; see `tailsight list`'
)
_LIMIT_HELP = (
    'levels for a key figure, as in "finding=2; figure=99%% VaR; warning=2; limit=2.5". Add '
    "side=below for a floor, or side=size for either sign; limit=none removes them"
)


def app_script() -> Path:
    """`app.py`: inside the package once installed, beside it in a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "dashboard" / "app.py"
    return installed if installed.exists() else package.parent / "app.py"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"tailsight: {message}. See `{self.prog} --help`.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tailsight",
        description="A workbench for tail risk. With no command, it starts the dashboard.",
        epilog="`tailsight run ANALYSIS --help` lists that analysis's settings.",
    )
    parser.add_argument("--version", action="version", version=__version__)
    parser.add_argument("--port", type=int, help="default: the first free one from 8501")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    parser.add_argument("--scheduler", metavar="ADDRESS", help="send rolling work to Dask")
    parser.add_argument(
        "--host",
        default=serving.LOOPBACK,
        metavar="ADDRESS",
        help="listen here; by default only this computer can connect",
    )
    parser.add_argument(
        "--allow-name",
        action="append",
        default=[],
        metavar="NAME",
        help="a name under which browsers reach the server",
    )
    parser.add_argument("--sign-in", action="store_true", help="require OpenID Connect sign-in")
    parser.add_argument(
        "--autosave",
        metavar="FOLDER",
        help="save work here as it changes; default: your data folder, or on a team server nowhere",
    )
    parser.add_argument(
        "--no-autosave",
        dest="autosave",
        action="store_const",
        const="off",
        help="write nothing to disk",
    )
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", dest="command")

    def command(name: str, handler: str, help: str) -> argparse.ArgumentParser:
        description = help[0].upper() + help[1:] + "."
        subparser = commands.add_parser(name, help=help, description=description)
        subparser.set_defaults(handler=handler)
        return subparser

    def repeated(subparser: argparse.ArgumentParser, flag: str, metavar: str, help: str) -> None:
        subparser.add_argument(flag, action="append", default=[], metavar=metavar, help=help)

    listing = command("list", "describing.list_analyses", "list the analyses, or one's settings")
    listing.add_argument("analysis", nargs="?", metavar="ANALYSIS")
    inspect = command("inspect", "describing.inspect", "show what a file is read as, and how")
    inspect.add_argument("files", nargs="+", metavar="FILE")
    run = command("run", "running.run", "run one analysis")
    run.add_argument("analysis", metavar="ANALYSIS", help="see `tailsight list`")
    repeated(run, "--set", "KEY=VALUE", "a setting; write a list as A,B")
    run.add_argument("--comment", default="", help="a comment for the report")
    run.add_argument(
        "--approve",
        action="store_const",
        const=["1"],
        default=[],
        help="freeze the result, so that `rerun` tests it on new rows",
    )
    review = command("review", "running.review", "run the one-click review")
    rerun = command("rerun", "running.rerun", "repeat a saved review, on newer data if given")
    rerun.add_argument("review", metavar="REVIEW", help="a .tailsight file")
    repeated(rerun, "--data", "[OLD=]FILE", "a newer file for one of its tables")
    repeated(rerun, "--approve", "NUMBER", "freeze that finding's fit to these data; or `all`")
    repeated(rerun, "--withdraw", "NUMBER", "take that finding's approval away; or `all`")
    for subparser in (run, rerun):
        repeated(subparser, "--limit", "SETTINGS", _LIMIT_HELP)
        subparser.add_argument(
            "--fail-on-breach",
            action="store_true",
            help="exit with status 3 if a limit is breached or an approved result fails, or if "
            "either cannot be checked",
        )
    saved = command("saved", "recovering.saved", "list, recover or delete the automatic saves")
    saved.add_argument("name", nargs="?", metavar="NAME", help="one of them, as the list names it")
    saved.add_argument(
        "--autosave",
        metavar="FOLDER",
        default=argparse.SUPPRESS,
        help="where they are; default: your data folder",
    )
    action = saved.add_mutually_exclusive_group()
    action.add_argument("--out", metavar="FILE", help="write it as a .tailsight file")
    action.add_argument("--delete", action="store_true", help="delete it for good")
    action.add_argument("--delete-all", action="store_true", help="delete all of them for good")
    for subparser in (run, review):
        subparser.add_argument("files", nargs="*", metavar="FILE", help="default: an example")
        repeated(
            subparser, "--prepare", "KEY=VALUE", "a setting of the Data page; see `tailsight list`"
        )
        repeated(subparser, "--derive", "SETTINGS", _DERIVE_HELP)
    for subparser in (inspect, run, review, rerun):
        repeated(subparser, "--read", "KEY=VALUE", _READ_HELP)
    for subparser in (run, review, rerun):
        repeated(subparser, "--out", "FILE", "write an .html, .xlsx, .json or .tailsight file")
        subparser.add_argument("--title", help="the report's title")
        subparser.add_argument("--foreword", help="your summary, for the report's first page")
        subparser.add_argument(
            "--scheduler",
            metavar="ADDRESS",
            default=argparse.SUPPRESS,
            help="send rolling work to Dask",
        )
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    # Sessions, jobs and helpers run side by side; BLAS threads beneath them only compete.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Arrow's own allocator keeps what a finished thread has freed, so a server would only grow.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    terminal.use_unicode()
    words = list(sys.argv[1:] if arguments is None else arguments)
    if (
        words[:1] == ["run"]
        and words[1:2] != []
        and words[1][:1] != "-"
        and {"-h", "--help"} & {*words}
    ):
        words = ["list", words[1]]
    parser = _parser()
    options, rest = parser.parse_known_args(words)
    if hasattr(options, "files") and not any(word.startswith("-") for word in rest):
        options.files += rest  # argparse gives up on files that follow an option.
    elif rest:
        parser.error(f"unrecognised arguments: {' '.join(rest)}")
    if options.command or options.scheduler:
        try:
            with terminal.printing_aside():
                status = _guarded(options)
        except KeyboardInterrupt:  # The libraries were still loading.
            status = _STOPPED
        sys.exit(status)
    _dashboard(options)


def _guarded(options: argparse.Namespace) -> int:
    """Bad input ends in one line. A request to stop is treated as Ctrl-C, so that work is kept."""
    from analytics import InputError
    from tailsight.commands.cluster import on_cluster
    from tailsight.commands.stopping import OUT_OF_MEMORY, stoppable

    try:
        with stoppable(), on_cluster(options.scheduler):
            if not options.command:
                _dashboard(options)
                return 0
            module, name = options.handler.split(".")
            status = getattr(importlib.import_module(f"tailsight.commands.{module}"), name)(options)
            if fault := terminal.printing_fault():
                raise InputError(f"Cannot print the results: {fault}. Send them to another place.")
            return status
    except InputError as error:
        terminal.say(f"tailsight: {error}")
        return 1
    except MemoryError:
        terminal.say(f"tailsight: {OUT_OF_MEMORY}")
        return 1
    except KeyboardInterrupt:
        terminal.say("tailsight: Stopped. The same command resumes from any finished windows.")
        return _STOPPED
    except BrokenPipeError:  # As under `| head`, which has had what it wanted.
        return 0 if terminal.reader_has_left() else 1


def _dashboard(options: argparse.Namespace) -> None:
    try:
        flags = serving.flags_for(options.host, options.allow_name)
    except ValueError as error:
        _parser().error(str(error))
    if options.sign_in:
        os.environ[serving.SIGN_IN] = "1"
    if options.autosave:
        os.environ[serving.AUTOSAVE] = options.autosave
    elif options.allow_name and not os.environ.get(serving.AUTOSAVE):
        os.environ[serving.AUTOSAVE] = "off"  # Others reach it, whatever the name.
    if warning := serving.warning_for(options.host, options.sign_in):
        print(warning, file=sys.stderr, flush=True)
    if options.port is not None:
        flags.append(f"--server.port={options.port}")
    if options.no_browser:
        flags.append("--server.headless=true")

    warm_up.start()

    from tailsight.ui.launching import serve

    serve(app_script(), flags, options.host, options.allow_name)
