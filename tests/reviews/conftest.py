from pathlib import Path

import pytest

from tailsight import cli
from tests.data import as_csv, stock_prices


@pytest.fixture
def tailsight(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with prices.csv; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    Path("prices.csv").write_bytes(as_csv(stock_prices(rows=700, stocks=4)[:600]))

    def call(line, *more):
        with pytest.raises(SystemExit) as stop:
            cli.main([*line.split(), *more])
        return stop.value.code, *capsys.readouterr()

    return call
