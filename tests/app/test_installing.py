"""What the source needs is declared, and the launcher knows where it cannot be had."""

import ast
import re
import signal
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

import run
from tests.app.helpers import ROOT

OURS = ("analytics", "tailsight", "pages")


def normalised(requirement):
    return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


def test_every_import_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = project["dependencies"] + project["optional-dependencies"]["cluster"]
    declared, providers = set(map(normalised, wanted)), packages_distributions()
    paths = [ROOT / "app.py", *(path for name in OURS for path in (ROOT / name).rglob("*.py"))]
    modules = {module for path in paths for module in imports_of(path)}
    foreign = modules - {*OURS, *sys.stdlib_module_names}
    assert {"sklearn", "llvmlite", "threadpoolctl"} <= foreign
    provided = {name for name in foreign if declared & {*map(normalised, providers.get(name, ()))}}
    assert foreign - provided == set()


@pytest.mark.parametrize(
    ("system", "machine", "build", "bits", "message"),
    [
        ("darwin", "x86_64", "macosx-10.9-universal2", 64, "numba, which has no build for Intel"),
        ("win32", "ARM64", "win-arm64", 64, "clarabel, which has no build for Windows on ARM"),
        ("win32", "AMD64", "win32", 32, "64-bit Python"),
        ("darwin", "arm64", "macosx-10.9-universal2", 64, "begun"),
        ("win32", "ARM64", "win-amd64", 64, "begun"),
        ("linux", "x86_64", "linux-x86_64", 64, "begun"),
        ("linux", "aarch64", "linux-aarch64", 64, "begun"),
    ],
)
def test_a_platform_without_wheels_is_refused_at_once(
    tmp_path, monkeypatch, system, machine, build, bits, message
):
    (tmp_path / "requirements.txt").touch()
    with monkeypatch.context() as patch:
        patch.setattr(run, "works", lambda python: sys.exit("begun"))
        patch.setattr(run.platform, "machine", lambda: machine)
        patch.setattr(run.sysconfig, "get_platform", lambda: build)
        patch.setattr(sys, "platform", system)
        patch.setattr(sys, "maxsize", 2 ** (bits - 1) - 1)
        with pytest.raises(SystemExit) as stop:
            run.prepare(tmp_path)
    assert message in str(stop.value)


@pytest.mark.skipif(sys.platform == "win32", reason="It sends POSIX signals.")
def test_after_ctrl_c_the_launcher_waits_for_the_last_checkpoint():
    child = (
        "import os, signal, sys, time; time.sleep(0.1); os.kill(os.getppid(), signal.SIGINT); "
        "time.sleep(0.5); sys.exit(130)"
    )
    former = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        assert run.wait_for([sys.executable, "-c", child]) == 130
    except KeyboardInterrupt:
        pytest.fail("The launcher gave up on its child.")
    finally:
        signal.signal(signal.SIGINT, former)
