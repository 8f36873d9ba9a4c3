"""Every analysis on awkward tables, and at the extremes of every control.

Each case must give findings, unless `refusals.py` lists it. New analyses and controls join by being
registered.
"""

import math
from dataclasses import fields
from functools import cache

import pytest

from tailsight.analyses import ANALYSES
from tailsight.analyses.factors.settings import AVERAGE
from tests.app.helpers import workspace
from tests.app.refusals import ALL_OTHERS, OF_SETTINGS, OF_TABLES, expected_refusal
from tests.app.shapes import basket_tables, suited
from tests.app.test_analyses import AWKWARD, PRICES, check_outcome

MODES = {
    "forecast/extremes": {"task": "extremes"},
    "forecast/own": {"series": "S2", "own": ("S1",), "horizon": 5, "level": 0.95},
    "matching/law": {"match_to": "law", "lasso": "bound", "refit": True},
    "comparison/period": {"against": "period", "draws": 199},
    "comparison/law": {"against": "law", "law": "t", "draws": 199},
    "loss_law/drawdowns": {"reading": "drawdowns"},
    "loss_law/moments": {"reading": "losses", "moments": 3, "components": 0},
    "drivers/expectile": {
        "loss": "expectile",
        "shape": "adaptive",
        "lag": 1,
        "intervals": "sandwich",
    },
    "drivers/clusters": {
        "shape": "scad",
        "penalty_share": 0.3,
        "intervals": "cluster",
        "draws": 99,
    },
    "drivers/terms": {"own_lags": 2, "lag": 1, "intervals": "sandwich", "order": "random"},
    "outlook/expectile": {"loss": "expectile", "penalty": 0.01, "outcome": "value", "level": 0.9},
    "curves/series": {"along": "series", "rule": "plug-in"},
    "curves/spline": {"loss": "expectile", "smoother": "spline"},
    "net_risk/wilcoxon": {
        "losses": True,
        "scores": "wilcoxon",
        "factors": ("S2", "S3"),
        "draws": 99,
    },
    "bayesian/lagged": {"lag": 2, "level": 0.99},
    "missing/printed": {"rule": "gcv", "start": "fusion", "intervals": "printed", "mean": "square"},
    "seasonal/months": {"gaps": "zero", "floor": True, "period": "month"},
    "factors/drivers": {"along": "drivers", "outcome": AVERAGE},
    "factors/episodes": {"along": "episodes", "rule": "theory"},
    "network/paper": {"recipe": "paper", "layout": "force", "firm": "S1", "window": 20},
    "network/linear": {"model": "linear", "firm": "S2", "use_state": True, "loss": "expectile"},
    "capital/simulated": {"method": "simulation", "fall": 0.1, "firm": "S1"},
    "spillovers/tail": {"level": 0.05, "measure": "absolute", "band": "long"},
    "covar/backtest": {"task": "backtest"},
    "covar/given-var": {"task": "backtest", "var": "S1", "series": "S2"},
    "covar/exposure": {"direction": "exposure", "use_state": True, "state": ("S4",), "firm": "S2"},
    "hedge/monthly": {
        "window": None,
        "period": "monthly",
        "weighting": "basic",
        "penalty_share": 0,
    },
    "index_size/liquidity": {"variant": "EFCRIX", "weighting": "liquidity", "gaps": "fill"},
    "downside/expected": {"measure": "expected", "constant": "level", "with_returns": False},
    "density/levels": {"history": "S1", "scenarios": "levels", "multiple": 0, "martingale": True},
    "rates/shifted": {"shift": 2000, "calibration": "paper"},
    "credit_losses/bivariate": {"loadings": "bivariate", "scenario": "custom", "floor": 0.5},
    "deviance/controls": {"variable": "S1", "controls": ("S2", "S3"), "rule": "hs", "degree": 3},
    "panel/linear": {"model": "linear", "lags": True, "logs": "none"},
    "areas/groups": {"groups": ("S1",), "zeros": True, "models": ("glmm", "boosting"), "budget": 1},
    "news/mediator": {"errors": "classical", "mediator": "S1", "moderator": "S2"},
    "fields/fsvd": {"method": "fsvd", "centre": False, "left_out": 2},
}


def few_decisions(key, name):
    """A hedge window for the awkward tables that are hedged at every row, and not weekly.

    Each decision fits a GARCH model per asset, so the window leaves about ten, as `QUICK` does.
    """
    hedged_at_every_row = name in ("undated", "huge", "tiny", "tied", "intraday")
    return {"window": 590} if key == "hedge" and hedged_at_every_row else {}


@cache
def shared_tables(key):
    """As on a page, work that a control does not affect is then done once."""
    return basket_tables() if key == "correlation" else workspace(*suited(key, PRICES))


def extremes():
    for key, analysis in ANALYSES.items():
        for item in fields(analysis.module.Settings):
            spec = item.metadata["spec"]
            values = [limit for limit in (spec.low, spec.high) if math.isfinite(limit)]
            if (
                not spec.choices
                and spec.high == math.inf
                and (kind := analysis.module.Settings.kind(item.name)).startswith("a ")
            ):
                values += {"a whole number": [10**9], "a number": [1e300]}.get(kind, [])
            if item.name == "quantile_range":
                values = [(0, 0.01), (0.99, 1), (0.5, 0.5), (0.4, 0.6)]
            elif item.type in (bool, bool | None):
                values = [not item.default]
            elif item.name == "draws" and key in (
                "loss_law",
                "downside",
                "credit_losses",
                "bayesian",
            ):
                values = [spec.low]  # The most only repeat the same work.
            elif item.name == "moneyness":
                values = [(0.5, 1.5), (1, 1), (1.45, 1.5)]
            elif item.name == "levels":
                values = [(spec.low,), (spec.high,)]
            elif item.name == "step":
                values = [10**6]
            for value in values or spec.choices or ():
                yield key, item.name, value


EXTREMES = {
    f"{key}.{name}={value}".replace(" ", ""): (key, name, value) for key, name, value in extremes()
}


def check_awkward_table(case, name):
    key = case.partition("/")[0]
    tables = workspace(*suited(key, AWKWARD[name]))
    chosen = MODES.get(case, {}) | few_decisions(key, name)
    check_outcome(expected_refusal(case, OF_TABLES[name]), key, tables, **chosen)


@pytest.mark.sweep(every=16, per="key")
@pytest.mark.parametrize("key", ANALYSES)
@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_tables_give_findings_or_their_listed_refusal(key, name):
    check_awkward_table(key, name)


@pytest.mark.sweep(every=19)
@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("mode", MODES)
def test_awkward_tables_in_the_other_modes(mode, name):
    check_awkward_table(mode, name)


@pytest.mark.sweep(every=41)
@pytest.mark.parametrize("case", EXTREMES)
def test_each_controls_extremes(case):
    key, name, value = EXTREMES[case]
    tables, chosen = shared_tables(key), {name: value}
    if case == "hedge.period=none":
        chosen["window"] = 590
    if case == "hedge.window=20":
        tables = workspace(PRICES[:210])
    check_outcome(expected_refusal(case, OF_SETTINGS), key, tables, **chosen)


def test_every_listed_refusal_names_one_case_that_is_run():
    lists = [(OF_TABLES[name], {ALL_OTHERS, *ANALYSES, *MODES}) for name in AWKWARD]
    for listed, cases in [*lists, (OF_SETTINGS, set(EXTREMES))]:
        named = " ".join(listed.values()).split()
        assert set(named) <= cases
        assert len(named) == len(set(named))
