"""The Python reference, made from the docstrings of everything that is public."""

import ast
import inspect
import re
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path
from typing import Any

from docstring_parser import DocstringStyle, parse
from docstring_parser.common import DocstringMeta

import analytics
from tailsight import api

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
_NOTICE = "<!-- Written by `python run.py docs`. Edit the docstrings, not this page. -->"
_INTRODUCTION = """\
Every public name, by subject. Each is imported from `analytics` itself, as in
`analytics.value_at_risk`, except those of `tailsight.api`. [Python](../python.md) has the
conventions that they share. The examples assume these imports:

```python
import numpy as np
import pandas as pd

import analytics
from tailsight import api
```"""
_SECTIONS = {"param": "Parameters", "attribute": "Attributes"}


def pages() -> dict[Path, str]:
    """The text of the index and of each subject's page, by where it belongs."""
    subjects: dict[str, dict[str, Any]] = {}
    for name in dir(analytics):
        value = getattr(analytics, name)
        subject = value.__module__.split(".")[1]
        subjects.setdefault(f"analytics.{subject}", {})[name] = value
    subjects = dict(sorted(subjects.items()))
    subjects[api.__name__] = {name: getattr(api, name) for name in api.__all__}

    index = ["# Python reference", _NOTICE, _INTRODUCTION]
    found = {}
    for package, public in subjects.items():
        subject = package.rpartition(".")[2]
        title = package if package == api.__name__ else subject.replace("_", " ").capitalize()
        about = _first_paragraph(import_module(package))
        # Functions come first, since they are where a reader starts.
        names = sorted(public, key=lambda name: (inspect.isclass(public[name]), name))
        entries = [_entry(name, public[name]) for name in names]
        found[FOLDER / f"{subject}.md"] = _page([f"# {title}", _NOTICE, about, *entries])
        rows = [
            f"| [`{name}`]({subject}.md#{_anchor(name, names)}) "
            f"| {_first_paragraph(public[name])} |"
            for name in names
        ]
        index += [f"## {title}", about, "\n".join(["| Name | What it is |", "|---|---|", *rows])]
    return {FOLDER / "README.md": _page(index)} | found


def members_of(cls: type) -> Iterator[tuple[str, Callable[..., Any], bool]]:
    """Each public method or property that we wrote: its name, its function, and if it is called."""
    fields = getattr(cls, "__dataclass_fields__", {})
    for name in dir(cls):
        if name.startswith("_") or name in fields:
            continue
        member = inspect.getattr_static(cls, name)
        if isinstance(member, property):
            function, is_called = member.fget, False
        elif isinstance(member, cached_property):
            function, is_called = member.func, False
        else:
            function, is_called = getattr(member, "__func__", member), True
        if inspect.isfunction(function) and is_ours(function):
            yield name, function, is_called


def is_ours(value: object) -> bool:
    return (getattr(value, "__module__", None) or "").startswith(("analytics.", "tailsight."))


def definition_of(function: Callable[..., Any]) -> ast.FunctionDef:
    """The function as its source writes it, with the annotations' short names."""
    definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    assert isinstance(definition, ast.FunctionDef)
    return definition


def _entry(name: str, value: Any) -> str:
    blocks = [f"## {name}"]
    if inspect.isfunction(value):
        blocks.append(_signature(name, value))
    elif is_ours(value.__init__) and not hasattr(value, "__dataclass_fields__"):
        blocks.append(_signature(name, value.__init__))
    blocks += _described(value)
    if inspect.isclass(value):
        for member, function, is_called in members_of(value):
            if function.__doc__ and (member != "summary" or not _inherits_summary(value)):
                call = f"({_arguments(function)})" if is_called else ""
                blocks += [f"**`{name}.{member}{call}`**", *_described(function)]
    return "\n\n".join(blocks)


def _inherits_summary(cls: type) -> bool:
    """Every result has that method, so it is described once."""
    summary = inspect.getattr_static(cls, "summary")
    return cls is not analytics.Result and summary is analytics.Result.summary


def _signature(name: str, function: Callable[..., Any]) -> str:
    call = textwrap.fill(f"{name}({_arguments(function)})", 96, subsequent_indent="    ")
    return f"```text\n{call}\n```"


def _arguments(function: Callable[..., Any]) -> str:
    """Their names and defaults. The docstring gives the types."""
    arguments = definition_of(function).args
    for node in ast.walk(arguments):
        if isinstance(node, ast.arg):
            node.annotation = None
    return re.sub(r"^(self|cls)(, |$)", "", ast.unparse(arguments))


def _described(value: object) -> list[str]:
    """A docstring as blocks of Markdown."""
    text = inspect.cleandoc(value.__doc__ or "")
    text, _, examples = text.partition("\nExamples\n--------\n")
    docstring = parse(text, DocstringStyle.NUMPYDOC)
    blocks = [docstring.description.strip()] if docstring.description else []
    sections: dict[str, list[str]] = {}
    for entry in docstring.meta:
        kind = entry.args[0]
        sections.setdefault(_SECTIONS.get(kind, kind.capitalize()), []).append(_line(entry))
    for heading, lines in sections.items():
        if lines[0].startswith("- "):
            blocks.append("\n".join([f"*{heading}*", "", *lines]))
        else:
            blocks.append(f"*{heading}:* {' '.join(lines)}")
    for paragraph in filter(None, examples.split("\n\n")):
        is_code = paragraph.startswith(">>>")
        blocks.append(f"```pycon\n{paragraph}\n```" if is_code else paragraph)
    return blocks


def _line(entry: DocstringMeta) -> str:
    description = " ".join((entry.description or "").split())
    kind = getattr(entry, "type_name", None)
    if name := getattr(entry, "arg_name", None):
        return f"- `{name}` ({kind}): {description}" if kind else f"- `{name}`: {description}"
    return f"{kind}. {description}" if kind else description


def _first_paragraph(value: object) -> str:
    paragraph = inspect.cleandoc(value.__doc__ or "").partition("\n\n")[0]
    return " ".join(paragraph.split()).replace("|", r"\|")


def _anchor(name: str, names: list[str]) -> str:
    """Anchors ignore case, so a class named like an earlier function gets a number."""
    earlier = [other.lower() for other in names[: names.index(name)]].count(name.lower())
    return f"{name.lower()}-{earlier}" if earlier else name.lower()


def _page(blocks: list[str]) -> str:
    return "\n\n".join(blocks) + "\n"
