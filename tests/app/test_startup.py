"""`run.py`, the command and the server's configuration."""

import ast
import re
import sys
import tomllib
from pathlib import Path, PureWindowsPath

import pytest

import run
from tests.app.helpers import ROOT


def test_the_server_is_private_and_quiet():
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["maxUploadSize"] == 150
    assert config["browser"]["gatherUsageStats"] is False
    assert config["client"]["showErrorDetails"] == "none"


def test_run_py_needs_only_the_standard_library():
    nodes = list(ast.walk(ast.parse((ROOT / "run.py").read_text(), feature_version=(3, 7))))
    modules = {name.name for node in nodes if isinstance(node, ast.Import) for name in node.names}
    modules |= {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    assert modules <= sys.stdlib_module_names


def test_every_dependency_is_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    lines = (ROOT / "requirements.txt").read_text().splitlines()[1:]
    assert all(re.match(r"[a-z0-9-]+==\d", line) for line in lines)
    wanted = project["dependencies"] + project["optional-dependencies"]["test"]
    names = {re.match(r"[\w-]+", name)[0].lower() for name in wanted}
    assert names <= {line.split("==")[0] for line in lines}


def test_the_interpreter_is_found_on_each_system():
    folder = PureWindowsPath(r"C:\My Files\.venv")
    assert str(run.interpreter(folder, windows=True)) == r"C:\My Files\.venv\Scripts\python.exe"
    assert run.interpreter(Path(".venv"), windows=False) == Path(".venv", "bin", "python")


def test_commands(capsys):
    assert run.command(["--port", "1"]) == ["-m", "tailsight", "--port", "1"]
    validation = ["-m", "pytest", "tests/validation", *run.PARALLEL, "-q"]
    assert run.command(["validate", "-q"]) == validation
    assert run.main(["tset"]) == 2
    assert "python run.py test" in capsys.readouterr().out


@pytest.mark.exhaustive
def test_requirements_are_installed_only_when_they_change(tmp_path, monkeypatch):
    root = tmp_path / "a folder é"
    root.mkdir()
    installs, codes = [], [0, 1, 0]

    def pip(line):
        installs.append(line)
        return codes.pop(0)

    monkeypatch.setattr(run.subprocess, "call", pip)
    (root / "requirements.txt").write_text("first==1")
    python = run.prepare(root)
    assert run.works(python)
    assert run.prepare(root) == python
    assert [line[-1] for line in installs] == [str(root / "requirements.txt")]

    (root / "requirements.txt").write_text("second==1")
    with pytest.raises(SystemExit, match="installation failed"):
        run.prepare(root)
    run.prepare(root)
    run.prepare(root)
    assert len(installs) == 3
