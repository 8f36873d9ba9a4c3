"""A small review that uses every analysis and every part of the format, and what a review holds."""

import hashlib
import json
from dataclasses import asdict, replace

import numpy as np

from tailsight import api
from tailsight.analyses import ANALYSES
from tailsight.examples import credit_simulators, panel_simulators
from tailsight.examples.field_simulators import loss_maps
from tailsight.examples.option_simulators import index_history, index_options, option_basket
from tailsight.examples.simulators import side_by_side, young_market
from tailsight.examples.template import price_template
from tests.data import seasonal_series, stock_prices, stock_returns

SETTINGS = {
    "tails": {"tail": 0.05},
    "matching": {"target": "INDEX", "quantile_range": (0, 0.3), "candidates": ("S1", "S2", "S3")},
    "comparison": {"draws": 199},
    "loss_law": {"draws": 20},
    "bayesian": {"draws": 300},
    "network": {"step": 170},
    "single_index": {"step": 170},
    "covar": {"step": 170},
    "hedge": {"window": 110},
    "downside": {"draws": 39},
    "correlation": {"maturity_width": 0.3},
    "rates": {"steps": 3},
    "weather": {"sequence": 3},
    "credit_losses": {"draws": 10_000},
}


def tables_by_analysis(folder):
    """The workspace of each analysis. Its files are written to `folder` and read from there."""

    def simulated(name, frame, **corrections):
        path = folder / f"simulated {name}.csv"
        frame.to_csv(path, index=frame.index.name is not None, float_format="%.6g")
        return api.read(path, **corrections)

    def several(frames, **corrections):
        return api.workspace(*(simulated(*entry, **corrections) for entry in frames.items()))

    european = folder / "simulated prices, European.csv"
    prices = stock_prices(rows=600, stocks=4).round(2)
    prices.to_csv(european, sep=";", decimal=",", date_format="%d/%m/%Y")
    stocks = api.read(european, separator=";", decimal=",", day_first=True)
    percent = (100 * np.log1p(stock_returns(rows=400, stocks=3, seed=1))).assign(Desk=range(400))
    kinds = {"INDEX": "percent", "S3": "value", "Desk": "unused"}
    corrected = simulated("log returns", percent, kinds=kinds, recorded_as_log=True)
    loans = api.workspace(simulated("loans", credit_simulators.loans(400)))
    small = {
        "tails": api.workspace(corrected),
        "comparison": api.workspace(stocks, start="2015-03-02", log=True, resample="weekly"),
        "tracking": api.workspace(stocks, end="2017-01-31", gaps="carry", drop_closed=True),
        "bayesian": api.workspace(api.example("US growth")),
        "missing": several({"recoveries": credit_simulators.recoveries(200)}),
        "seasonal": several({"load": seasonal_series(10, 3).round(1).to_frame()}, kinds="value"),
        "index_size": several({"market": side_by_side(young_market(12, 300))}),
        "correlation": several(option_basket(220, 2)),
        "density": several({"index": index_history(600), "chain": index_options(21)}),
        "rates": api.workspace(api.example("Corporate bond yields"), start="1990-01-01"),
        "weather": api.workspace(api.example("Seattle temperatures")),
        "credit_losses": several(credit_simulators.loan_book(6, 400)),
        "rating": several({"accounts": credit_simulators.company_accounts(100, 8)}),
        "scoring": loans,
        "deviance": loans,
        "panel": several({"branches": panel_simulators.branches(30, 8)}),
        "areas": several(panel_simulators.districts(5, 12)),
        "news": several({"survey": panel_simulators.survey(1500, 24)}),
        "fields": several({"maps": loss_maps(8, 10, 6)}),
        "curves": api.workspace(simulated("index", prices[["INDEX"]][:200], frequency="weekly")),
    }
    of_stocks = api.workspace(stocks)

    def by_default(analysis):
        if analysis.template is price_template:
            return of_stocks
        path = folder / f"simulated {analysis.key}.csv"
        path.write_bytes(analysis.template())
        return api.workspace(api.read(path))

    return {key: small.get(key) or by_default(analysis) for key, analysis in ANALYSES.items()}


def build(folder):
    """The review, with its long runs finished, and the key figures of each of its findings."""
    tables, items, figures = tables_by_analysis(folder), [], {}
    for key, analysis in ANALYSES.items():
        settings = analysis.module.Settings(**SETTINGS.get(key, {}))
        item = api.Item(tables[key], settings, f"On {key}: <b>déjà vu</b>\n=1+1")
        findings = item.findings()
        charts = (None, (), (findings.charts[0].title,))[len(items) % 3]
        items.append(replace(item, charts=charts, verdict=findings.verdict))
        figures[key] = key_figures(findings)
    return api.Review(tables["matching"], SETTINGS, tuple(items), "Simulated desk, café"), figures


def key_figures(findings):
    return {figure.label: figure.value for figure in findings.figures}


def cells_digest(frame):
    return hashlib.sha256(frame.to_csv(lineterminator="\n").encode()).hexdigest()[:16]


def contents(review):
    """All that a user stored, as it would come back from JSON."""
    sources = {source.name: source for tables in review.workspaces for source in tables.sources}
    described = {
        "title": review.title,
        "in use": [source.name for source in review.tables.sources],
        "pages": {page: dict(chosen) for page, chosen in review.choices.items()},
        "tables": {
            name: {
                "shape": source.frame.shape,
                "cells": cells_digest(source.frame),
                "notes": source.table.notes,
                "example": source.example is not None,
                "options": dict(source.options),
                "kinds": dict(source.kinds),
                "frequency": source.frequency,
                "recorded_as_log": source.recorded_as_log,
            }
            for name, source in sources.items()
        },
        "order": [item.analysis.key for item in review.items],
        "report": {
            item.analysis.key: {
                "tables": [source.name for source in item.tables.sources],
                "preparation": asdict(item.tables.preparation),
                "settings": asdict(item.settings),
                "comment": item.comment,
                "charts": item.charts,
                "verdict": item.verdict,
                "long run": long_run_of(item),
            }
            for item in review.items
        },
    }
    return json.loads(json.dumps(described))


def long_run_of(item):
    """The finished work behind a finding, if it has any. Asking for it computes none."""
    run = item.analysis.long_run(item.tables, item.settings)
    if run is None:
        return {}
    parts = {  # Windows are listed in the order in which they happened to be finished.
        name: cells_digest(frame.sort_values(list(frame), ignore_index=True))
        for name, frame in run.snapshot().items()
    }
    return {"complete": bool(run.complete), "parts": parts}
