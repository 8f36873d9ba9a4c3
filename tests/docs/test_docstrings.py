"""Every public name documents its arguments, result and source, and has an example that runs."""

import ast
import dataclasses
import doctest
import inspect
import re
from functools import cache

import numpy as np
import pandas as pd
import pytest
from docstring_parser import DocstringStyle, parse
from plotly.graph_objects import Figure

import analytics
from tailsight import api
from tools.reference import definition_of, is_ours, members_of

PUBLIC = {name: getattr(analytics, name) for name in analytics.__all__}
WITHOUT_A_SOURCE = ("core", "tables")
"""Subjects that hold no statistical method."""
PLOTTED = (
    "Backtest",
    "BookRisk",
    "CapitalShortfall",
    "CoVaR",
    "Spillovers",
    "Comparison",
    "CreditLosses",
    "Curves",
    "FactorFit",
    "Garch",
    "GoodnessResult",
    "HedgeResult",
    "Inference",
    "LassoPath",
    "LevelFits",
    "MarketIndex",
    "MatchResult",
    "MixtureFit",
    "OptionDensity",
    "Outlook",
    "PenaltyChoice",
    "PenaltyPath",
    "QuantileProcess",
    "Rating",
    "RegressionFit",
    "Shock",
    "SingleIndexFit",
    "TailNetwork",
    "TrackingResult",
)


def subject_of(value):
    return value.__module__.split(".")[1]


def cases(is_wanted):
    return [
        pytest.param(value, id=f"{subject_of(value)}.{name}")
        for name, value in PUBLIC.items()
        if is_wanted(value)
    ]


def is_result(value):
    return inspect.isclass(value) and issubclass(value, analytics.Result)


def parsed(value):
    return parse(inspect.cleandoc(value.__doc__ or ""), DocstringStyle.NUMPYDOC)


def described(value, kind):
    """The names that a section describes, each with a type and a sentence."""
    entries = [entry for entry in parsed(value).params if entry.args[0] == kind]
    assert [entry.arg_name for entry in entries if not entry.description] == []
    assert [entry.arg_name for entry in entries if not entry.type_name] == []
    return {name.strip(" *") for entry in entries for name in entry.arg_name.split(",")}


def arguments_of(function):
    return set(inspect.signature(function).parameters) - {"self", "cls"}


def fields_of(cls):
    if dataclasses.is_dataclass(cls):
        names = [field.name for field in dataclasses.fields(cls)]
    else:
        names = getattr(cls, "_fields", [])
    return {name for name in names if not name.startswith("_")}


def vague_parts(function):
    """The arguments, or the return value, that have no name or no type of their own."""
    definition = definition_of(function)
    arguments = definition.args
    annotations = {
        argument.arg: argument.annotation
        for argument in (*arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs)
        if argument.arg not in ("self", "cls")
    }
    vague = [
        name
        for name, annotation in (annotations | {"return": definition.returns}).items()
        if annotation is None or re.search(r"\bAny\b", ast.unparse(annotation))
    ]
    if arguments.kwarg:
        vague.append(f"**{arguments.kwarg.arg}")
    return vague


@cache
def run_example(value):
    """What went wrong in a docstring's example, and the variables that it made."""
    variables = {"analytics": analytics, "api": api, "np": np, "pd": pd}
    example = doctest.DocTestParser().get_doctest(value.__doc__, variables, value.__name__, None, 0)
    faults = []
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    runner.run(example, out=faults.append, clear_globs=False)
    return "".join(faults), example.globs


def instances_of(cls):
    """Those that the examples of its subject make, or that their results hold."""
    for value in PUBLIC.values():
        if subject_of(value) != subject_of(cls) or ">>>" not in (value.__doc__ or ""):
            continue
        for variable in run_example(value)[1].values():
            held = [variable]
            if isinstance(variable, analytics.Result):
                held += [getattr(variable, name) for name in fields_of(type(variable))]
            yield from (found for found in held if isinstance(found, cls))


@pytest.mark.parametrize("function", cases(inspect.isfunction))
def test_a_function_gives_its_arguments_result_source_and_an_example(function):
    docstring = parsed(function)
    assert described(function, "param") == arguments_of(function)
    assert docstring.returns is not None
    assert docstring.returns.description
    sections = [section.args[0] for section in docstring.meta]
    assert "references" in sections or subject_of(function) in WITHOUT_A_SOURCE
    assert ">>>" in function.__doc__
    assert vague_parts(inspect.unwrap(function)) == []


@pytest.mark.parametrize("cls", cases(inspect.isclass))
def test_a_class_gives_its_arguments_or_fields(cls):
    assert parsed(cls).short_description
    if fields_of(cls):
        assert fields_of(cls) - described(cls, "attribute") - described(cls, "param") == set()
    elif is_ours(cls.__init__):
        assert described(cls, "param") == arguments_of(cls.__init__)
        assert vague_parts(cls.__init__) == []


@pytest.mark.parametrize("cls", cases(inspect.isclass))
def test_methods_and_properties_say_what_they_take_and_give(cls):
    faults = []
    for name, function, is_called in members_of(cls):
        if not function.__doc__:
            faults.append(f"{name} has no docstring")
            continue
        if is_called and described(function, "param") != arguments_of(function):
            faults.append(f"{name} does not describe exactly its arguments")
        if vague := vague_parts(function):
            faults.append(f"{name} leaves {vague} vague")
    assert faults == []


@pytest.mark.parametrize("function", cases(inspect.isfunction))
def test_what_a_function_returns_is_exported_and_can_summarise_itself(function):
    annotation = inspect.signature(function).return_annotation
    for kind in (annotation, *getattr(annotation, "__args__", ())):
        if inspect.isclass(kind) and is_ours(kind):
            assert PUBLIC.get(kind.__name__) is kind
            assert is_result(kind)


@pytest.mark.parametrize("value", cases(lambda value: ">>>" in (value.__doc__ or "")))
def test_the_example_runs(value):
    assert run_example(value)[0] == ""


@pytest.mark.parametrize(
    "cls", cases(lambda value: is_result(value) and value is not analytics.Result)
)
def test_a_result_has_a_short_repr_a_summary_and_html(cls):
    result = next(instances_of(cls), None)
    assert result is not None, "No example of its subject keeps one in a variable."
    assert re.fullmatch(r"<\w+: .{3,150}>", repr(result))
    summary = result.summary()
    assert summary.title != cls.__name__
    assert summary.figures
    assert str(summary).startswith(summary.title)
    assert len(str(summary).splitlines()) < 100
    assert result._repr_html_() == summary.as_html()
    if cls.__name__ in PLOTTED or hasattr(cls, "plot"):
        figure = result.plot()
        assert isinstance(figure, Figure)
        assert figure.data
        assert figure.layout.title.text
        assert figure.layout.xaxis.title.text


@pytest.mark.parametrize("name", [name for name in api.__all__ if name.islower()])
def test_the_pages_functions_are_documented_too(name):
    function = getattr(api, name)
    assert described(function, "param") == arguments_of(function)
    assert parsed(function).returns.description
    assert run_example(function)[0] == ""
