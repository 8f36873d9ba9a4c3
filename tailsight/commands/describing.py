"""`tailsight list` and `tailsight inspect`."""

import math
import textwrap
from argparse import Namespace
from dataclasses import fields

from tailsight import api
from tailsight.analyses import ANALYSES, analysis_named
from tailsight.commands.arguments import sources_of
from tailsight.commands.terminal import show
from tailsight.data.account import questions_about
from tailsight.data.deriving.recipe import Recipe
from tailsight.data.workspace import Preparation
from tailsight.framework import inspection
from tailsight.framework.settings import Settings


def _wrapped(text: str, indent: int) -> str:
    return textwrap.fill(text, 96, initial_indent=" " * indent, subsequent_indent=" " * indent)


def _typed(value: object) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_typed, value)) or "auto"
    if value is None:
        return "auto"
    if isinstance(value, bool):
        return str(value).lower()
    return str(value)


def settings_help(settings: type[Settings]) -> str:
    lines = []
    for item in fields(settings):
        spec, takes = settings.spec(item.name), settings.kind(item.name)
        if spec.choices:
            takes = " | ".join(map(_typed, spec.choices))
        elif math.isfinite(spec.low):
            takes += f" from {spec.low:g}"
            if math.isfinite(spec.high):
                takes += f" to {spec.high:.10g}"
        lines += [f"  {item.name}={_typed(item.default)}  ({takes})"]
        lines += [_wrapped(f"{spec.label}. {spec.help.replace('**', '')}", 6)]
    return "\n".join(lines)


def analysis_help(key: str) -> str:
    analysis = analysis_named(key)
    intro = _wrapped(f"{key}: {analysis.question} {analysis.module.NEEDS}", 0)
    return (
        f"{intro}\n\nSettings for --set, with their "
        f"defaults:\n{settings_help(analysis.settings_type)}"
    )


def list_analyses(options: Namespace) -> int:
    if options.analysis:
        show(analysis_help(options.analysis))
        return 0
    for key, analysis in ANALYSES.items():
        show(f"{key:<14}{analysis.question}")
    show(f"\nSettings for --prepare, with their defaults:\n{settings_help(Preparation)}")
    show(f"\nSettings for --derive, between semicolons:\n{settings_help(Recipe)}")
    show("\n`tailsight list ANALYSIS` gives that one's settings.")
    return 0


def inspect(options: Namespace) -> int:
    for source in sources_of(options):
        show(f"{source.name}: {inspection.summary(source)} Shape: {source.shape}.")
        notes = (
            *(question.warning for question in questions_about(source, source.meanings)),
            *source.notes,
            *api.workspace(source).prepared(source).notes,
        )
        for note in notes:
            show(f"- {note}")
        if text := [name for name in source.frame if name not in source.kinds]:
            show(f"- Not numbers: {', '.join(text)}.")
        if source.kinds:
            report = inspection.column_report(source).replace("", None).dropna(axis=1, how="all")
            show(f"\n{report.astype(object).fillna('').to_string(index=False)}")
        show(f"\n{source.frame.head(5).to_string(max_cols=10)}\n")
    return 0
