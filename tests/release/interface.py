"""What this checkout offers to programs, as plain data, and how that may differ from a release."""

import ast
import contextlib
import dataclasses
import importlib
import inspect
import io
import math
import re
import textwrap
import typing
from functools import cached_property
from unittest import mock

import streamlit as st
from streamlit.testing.v1 import AppTest

from tailsight import api, cli
from tailsight.analyses import ANALYSES
from tests.release.since_3469e3a import FORWARDED, RENAMED

PACKAGES = ("analytics", "tailsight")
INTERNAL_CLASSES = ("Memo", "Units")
"""A workspace holds these for the analyses. No documented call leads to them."""
SPECIAL_METHODS = ("__call__", "__getitem__", "__iter__", "__len__")
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def imported(path):
    """The object that `module:name` names, or None if it is gone."""
    module, name = path.split(":")
    with contextlib.suppress(ImportError):
        if hasattr(importlib.import_module(module), name):
            return getattr(importlib.import_module(module), name)
        return importlib.import_module(f"{module}.{name}")
    return None


def is_ours(value):
    return getattr(value, "__module__", "").split(".")[0] in PACKAGES


def default_text(value):
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    if dataclasses.is_dataclass(value):  # By its fields, however briefly it prints.
        names = [field.name for field in dataclasses.fields(value) if field.repr]
        fields = ", ".join(f"{name}={getattr(value, name)!r}" for name in names)
        return f"{type(value).__name__}({fields})"
    return repr(value)


def parameters_of(function):
    """Each parameter in order, as "name KIND" or "name KIND default"."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # An exception with no constructor of its own.
        return ["args VAR_POSITIONAL"]
    described = []
    for parameter in parameters:
        words = [parameter.name, parameter.kind.name]
        if parameter.default is not parameter.empty:
            words.append(default_text(parameter.default))
        described.append(" ".join(words))
    return described


def assigned_attributes(cls):
    """The names that the class's own methods set on `self`."""
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(cls)))
    except OSError:
        return []
    return [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and getattr(node.value, "id", None) == "self"
    ]


def members_of(cls):
    """The parameters of each public method, and "attribute" for each field or property."""
    members = {}
    for base in filter(is_ours, reversed(cls.__mro__)):
        for name in [*assigned_attributes(base), *inspect.get_annotations(base), *vars(base)]:
            if name.startswith("_") and name not in SPECIAL_METHODS:
                continue
            member = inspect.getattr_static(cls, name, None)
            is_field = name in getattr(cls, "__dataclass_fields__", ())
            is_method = inspect.isfunction(member) or isinstance(member, classmethod | staticmethod)
            if is_method and not is_field and is_ours(getattr(cls, name)):
                members[name] = parameters_of(getattr(cls, name))
            elif not is_method or is_field:
                members[name] = "attribute"
    return dict(sorted(members.items()))


def describe(value):
    if inspect.isclass(value):
        bases = [
            base.__name__
            for base in value.__mro__[1:-1]
            if base.__name__[0] != "_" and (is_ours(base) or base.__module__ == "builtins")
        ]
        return {"parameters": parameters_of(value), "bases": bases, "members": members_of(value)}
    if callable(value):
        return {"parameters": parameters_of(value)}
    return {}


def hints_of(value):
    """The annotations of what a function returns, or of what a class holds and returns."""
    if isinstance(value, property):
        value = value.fget
    if isinstance(value, cached_property):
        value = value.func
    with contextlib.suppress(NameError):  # A name that is imported for type checkers only.
        if inspect.isclass(value):
            hints = typing.get_type_hints(value)
            found = [hint for name, hint in hints.items() if not name.startswith("_")]
            for name in members_of(value):
                member = getattr(value, name, None)
                if not inspect.isclass(member):
                    found += hints_of(member)
            return found
        if inspect.isfunction(value) or inspect.ismethod(value):
            return [typing.get_type_hints(value).get("return")]
    return []


def handed_out(values):
    """The members of every class of ours that these lead to, by class name.

    A program cannot have imported such a class, so it is free to move and to change its
    constructor.
    """
    classes, waiting = [], [hint for value in values for hint in hints_of(value)]
    while waiting:
        hint = waiting.pop(0)
        waiting += typing.get_args(hint)
        is_new = inspect.isclass(hint) and is_ours(hint) and hint not in classes
        if is_new and hint.__name__ not in INTERNAL_CLASSES:
            classes.append(hint)
            waiting += hints_of(hint)
    described = {}
    for cls in classes:
        for name in {cls.__name__, RENAMED.get(cls.__name__, cls.__name__)}:
            described.setdefault(name, {}).update(members_of(cls))
    return dict(sorted(described.items()))


def settings_class(page):
    if page == "data":
        return type(api.workspace().preparation)
    return ANALYSES[page].module.Settings


def settings_of(page):
    """Each setting's type in words, default, limits and choices."""
    cls, described = settings_class(page), {}
    for field in dataclasses.fields(cls):
        spec = cls.spec(field.name)
        entry = {"takes": cls.kind(field.name), "default": repr(field.default)}
        if math.isfinite(spec.low):
            entry["low"] = spec.low
        if math.isfinite(spec.high):
            entry["high"] = spec.high
        if spec.choices is not None:
            entry["choices"] = list(spec.choices)
        described[field.name] = entry
    return described


def help_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        cli.main([*command.split(), "--help"])
    return output.getvalue()


def flags_of(command):
    """Each flag of a command, or of the dashboard for "", and whether it takes a value."""
    options = help_of(command).partition("\noptions:")[2]
    flags = re.findall(r"(?m)^  (?:-\w, )?(--[\w-]+)( \S)?", options)
    return {flag: bool(value) for flag, value in flags}


def routes():
    """The address of each page, below the server's."""
    with mock.patch.object(st, "navigation", wraps=st.navigation) as navigation:
        AppTest.from_file(str(cli.app_script()), default_timeout=60).run()
    return [page.url_path for pages in navigation.call_args.args[0].values() for page in pages]


def call_breaks(released, current, forwarded=None):
    """Why a call that suited the `released` parameters might fail or differ on the `current`.

    `forwarded` lists the keywords that a released `**options` took. Naming them all is no break.
    """
    old, new = (
        {text.split()[0]: text.split(" ", 2)[1:] for text in p} for p in (released, current)
    )
    new_kinds = [kind for kind, *_ in new.values()]
    for position, (name, (kind, *default)) in enumerate(old.items()):
        if kind in VARIADIC:
            if kind in new_kinds:
                continue
            if kind == "VAR_KEYWORD" and forwarded:
                yield from (f"no longer takes {word}" for word in forwarded if word not in new)
            else:
                yield f"no longer takes *{name}"
        elif name not in new:
            yield f"no longer takes {name}"
        else:
            new_kind, *new_default = new[name]
            if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
                yield f"takes {name} in another way"
            elif kind in POSITIONAL and list(new).index(name) != position:
                yield f"has moved {name}"
            if default and new_default not in (default, ["None"]):
                yield f"has changed the default of {name}"
    for name, (kind, *default) in new.items():
        if name not in old and kind not in VARIADIC and not default:
            yield f"now requires {name}"


def member_breaks(released, current, owner):
    for name, member in released.items():
        if name not in current:
            yield f"has lost {name}"
        elif (member == "attribute") != (current[name] == "attribute"):
            yield f"has changed {name} between attribute and method"
        elif member != "attribute":
            reasons = call_breaks(member, current[name], FORWARDED.get(f"{owner}.{name}"))
            yield from (f"{name} {reason}" for reason in reasons)


def object_breaks(released, current, name):
    if not released.keys() <= current.keys():
        yield "is another kind of object"
        return
    yield from call_breaks(
        released.get("parameters", []), current.get("parameters", []), FORWARDED.get(name)
    )
    yield from member_breaks(released.get("members", {}), current.get("members", {}), name)
    for base in released.get("bases", []):
        if base not in current["bases"]:
            yield f"is no longer a {base}"


def setting_breaks(released, current):
    """A default may become None, which leaves the choice to the data."""
    for name, old in released.items():
        if name not in current:
            yield f"{name} is gone"
            continue
        new = current[name]
        widened = (old["takes"], new["takes"]) == ("a whole number", "a number")
        if new["takes"] != old["takes"] and not widened:
            yield f"{name} takes {new['takes']}"
        if new["default"] not in (old["default"], "None"):
            yield f"{name} has another default"
        if new.get("low", -math.inf) > old.get("low", -math.inf):
            yield f"{name} has a higher least value"
        if new.get("high", math.inf) < old.get("high", math.inf):
            yield f"{name} has a lower greatest value"
        if "choices" in new and not ("choices" in old and {*old["choices"]} <= {*new["choices"]}):
            yield f"{name} has fewer choices"
