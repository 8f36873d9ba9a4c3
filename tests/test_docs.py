import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
PAGES = {path: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
EXAMPLES = [
    pytest.param(code, id=path.name)
    for path, text in sorted(PAGES.items())
    for code in re.findall(r"```python\n(.*?)```", text, re.DOTALL)
]


@pytest.mark.parametrize("code", EXAMPLES)
def test_examples_run(code, capsys):
    exec(code, {})
    assert capsys.readouterr().out


def test_links_lead_somewhere():
    links = [
        path.parent / (to.partition("#")[0] or path.name)
        for path, text in PAGES.items()
        for to in re.findall(r"\]\((.+?)\)", text)
    ]
    assert [link for link in links if not link.exists()] == []
    assert {*ROOT.glob("docs/*")} <= {*links}
