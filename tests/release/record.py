"""Record what a release offers: `python -m tests.release.record`, on the released commit.

It writes `files/<commit>/`, to which the tests then hold every later commit. Those files are never
written again.
"""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import analytics
from analytics.tables.meaning import FREQUENCIES, KINDS
from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.data.reading_options import READING_OPTIONS
from tailsight.examples import EXAMPLES
from tests.release import interface, saved_review

ROOT = Path(__file__).resolve().parents[2]


def public_paths():
    """Every exported name, and whatever the docs import. Pages' scripts import `api` only."""
    paths = {f"{module.__name__}:{name}" for module in (analytics, api) for name in module.__all__}
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]:
        imports = r"(?m)^from ((?:analytics|tailsight)\S*) import (.+)$"
        for module, names in re.findall(imports, page.read_text("utf-8")):
            paths |= {f"{module}:{name}" for name in names.split(", ")}
    return sorted(paths)


def offered():
    objects = {path: interface.imported(path) for path in public_paths()}
    commands = re.findall(r"(?m)^    (\w+)", interface.help_of("").partition("\ncommands:")[2])
    exported = {path.split(":")[1] for path in objects}
    classes = interface.handed_out(objects.values())
    return {
        "exported": {module.__name__: sorted(module.__all__) for module in (analytics, api)},
        "objects": {path: interface.describe(value) for path, value in objects.items()},
        "handed out": {name: members for name, members in classes.items() if name not in exported},
        "settings": {page: interface.settings_of(page) for page in ("data", *ANALYSES)},
        "commands": {command: interface.flags_of(command) for command in ("", *commands)},
        "reading options": list(READING_OPTIONS),
        "kinds": list(KINDS),
        "frequencies": list(FREQUENCIES),
        "examples": list(EXAMPLES),
        "suffixes": list(api.SUFFIXES),
        "routes": interface.routes(),
    }


def git(*words):
    return subprocess.check_output(["git", *words], cwd=ROOT, text=True).strip()


def write_json(path, value):
    path.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", "utf-8")


def main():
    if git("status", "--porcelain", "analytics", "tailsight", "pages", "docs", "app.py"):
        sys.exit("The product differs from its last commit. Commit or undo the changes first.")
    folder = Path(__file__).parent / "files" / git("rev-parse", "--short=7", "HEAD")
    if folder.exists():
        sys.exit(f"{folder.name} is recorded already, and a record is never written again.")
    with tempfile.TemporaryDirectory() as scratch:
        review, figures = saved_review.build(Path(scratch))
    offer, contents = offered(), saved_review.contents(review)
    folder.mkdir(parents=True)
    write_json(folder / "interface.json", offer)
    write_json(folder / "review.json", {"contents": contents, "key figures": figures})
    api.write(review, folder / "review.tailsight")


if __name__ == "__main__":
    main()
