"""A module that has moved since a release still imports under its earlier name."""

import importlib
import pickle

import pytest

import analytics
from analytics.core import moved as analytics_moves
from tailsight import moved as application_moves

MOVED = analytics_moves.MOVED | application_moves.MOVED


@pytest.mark.parametrize("earlier", MOVED)
def test_the_earlier_name_gives_the_same_module(earlier):
    assert importlib.import_module(earlier) is importlib.import_module(MOVED[earlier])


def test_an_error_is_caught_under_either_name():
    from analytics.errors import InputError

    with pytest.raises(InputError):
        analytics.underwater([1, 0])


def test_a_pickle_that_names_an_earlier_module_loads():
    assert pickle.loads(b"canalytics.systemic.backtest\nBacktest\n.") is analytics.Backtest


def test_a_module_that_never_existed_is_still_missing():
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("analytics.nothing")
