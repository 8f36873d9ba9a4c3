"""The cases of the sweeps that are refused, each under a fragment of its message.

A case that is not listed must give findings, and a listed one must be refused in these words. A
case is an analysis, such as "hedge", or one of its other modes, such as "hedge/monthly". A mode
that is not listed does as its analysis does.

Some tables hold nothing to analyse. There `ALL_OTHERS` stands for every case that is not named, a
new analysis included, and the few that can answer all the same are listed under `FINDINGS`.
"""

ALL_OTHERS = "*"
FINDINGS = None

_NO_OBLIGORS = {"Found no table of obligors": "credit_losses"}
_NO_BASKET = {"A basket needs the dated daily prices": "correlation"}
_NOT_DAILY = {"these rows are not daily": "downside"}
_NO_SURVEY = {"Found no table with a period, an expectation and news": "news"}
_NO_GRID = {"Found no table with a time, a grid position and a value": "fields"}
_NO_CAPITALISATIONS = {"needs each asset's market capitalisation": "index_size"}
_TOO_FEW_MONTHS = {"Too few months": "index_size"}
_TOO_FEW_AREAS = {"This needs 4 areas or more, and 6 to": "areas"}
_NO_EVENTS = {"units with no events": "panel", "counts, not all zero": "areas"}

_NEARLY_EMPTY = {
    "Too few": ALL_OTHERS,
    "Found no numeric column that varies": "bayesian",
    "No period holds values at two different times": "seasonal",
    **_TOO_FEW_AREAS,
    **_NO_SURVEY,
}
_NO_NUMBERS = {
    "numeric series, but found 0": ALL_OTHERS,
    "Found no numeric column that varies": "bayesian",
    "Found no outcome": "missing scoring deviance",
    "There is no series named S1": "density/levels",
    "Found no firms' prices": "capital",
    **_NO_BASKET,
    **_NO_OBLIGORS,
    **_NO_SURVEY,
    **_NO_GRID,
}
_NO_DATES = {
    "no dates": "tracking seasonal",
    "Seasons need dates": "weather",
    "Episodes are cut by date": "factors/episodes",
    **_NO_CAPITALISATIONS,
    **_NOT_DAILY,
    **_NO_BASKET,
}
_PROFIT_AND_LOSS = {
    "Not read as prices or returns": "hedge capital",
    "Drawdowns need prices or returns": "loss_law/drawdowns",
    **_NO_OBLIGORS,
}
_NEGATIVE = {"The model needs values above zero": "rates"}
_SHIFTED_ABOVE_ZERO = {FINDINGS: "rates/shifted"}

OF_TABLES = {
    "one row": {
        **_NEARLY_EMPTY,
        "Not read as prices or returns": "tracking hedge",
        "Too few rows": "density/levels",
        "Found no column of two classes": "rating",
        "Found no holdings, prices": "book scenarios",
        "Found no market index": "capital",
        FINDINGS: "density",  # With no price history, it takes its stand-in.
        **_NOT_DAILY,
        **_NO_BASKET,
        **_NO_OBLIGORS,
    },
    "two rows": {**_NEARLY_EMPTY, "Constant or empty": "correlation"},
    "forty rows": {
        "Too few": "hedge index_size downside correlation density rates weather credit_losses "
        "rating scoring deviance panel news fields seasonal/months loss_law/drawdowns forecast "
        "capital",
        FINDINGS: "density/levels forecast/extremes",
        **_TOO_FEW_AREAS,
    },
    "one column": {
        "needs 2 or more numeric series": "matching tracking drivers net_risk factors network "
        "single_index hedge downside curves/series spillovers",
        "Found no market index": "capital",
        "besides S1": "bayesian missing scoring deviance",
        "both the outcome and the variable": "deviance/controls",
        "There is no series named": "covar/given-var covar/exposure forecast/own",
        "has no column S2": "news/mediator",
        FINDINGS: "matching/law drivers/terms",
        **_NO_CAPITALISATIONS,
        **_NO_BASKET,
        **_NO_OBLIGORS,
    },
    "constant": {
        "that var": ALL_OTHERS,  # As in "a column that varies", or "series that vary".
        "complete and moving": "covar",
        "This needs ratios": "rating",
        "never changes": "fields",
        "has 0 drawdowns": "loss_law/drawdowns",
        "Nothing moves": "covar/backtest covar/given-var",
        FINDINGS: "index_size panel areas news rates/shifted fields/fsvd",
        "S2 is not a numeric control": "news/mediator",
    },
    "all missing": {
        **_NO_NUMBERS,
        "There are no prices": "index_size",
        "This needs ratios": "rating",
        "There is no group S1. The data hold none": "areas/groups",
        FINDINGS: "density panel/linear",
        **_NO_EVENTS,
    },
    "text only": {
        **_NO_NUMBERS,
        "Too few rows": "rating panel",
        FINDINGS: "density",
        **_NO_CAPITALISATIONS,
        **_TOO_FEW_AREAS,
    },
    "empty target": {
        # S1 takes the empty column's place as the outcome, though these modes give it another part.
        "both the outcome and the variable": "deviance/controls",
        "both the expectation and the mediator": "news/mediator",
        FINDINGS: "panel/linear",
        "Found no market index": "capital",
        **_NO_OBLIGORS,
        **_NO_EVENTS,
        **_NO_GRID,
    },
    "duplicated": {
        "is a copy or a sum of the others": "downside",
        "the controls tell INDEX exactly": "deviance/controls",
        "it only repeats other controls": "news/mediator",
    },
    "undated": {**_NO_DATES, **_PROFIT_AND_LOSS, **_NEGATIVE, **_SHIFTED_ABOVE_ZERO},
    "huge": {
        **_NO_DATES,
        **_PROFIT_AND_LOSS,
        **_NEGATIVE,
        "lie far from the strikes": "density/levels",
    },
    "tiny": {  # Numbers this small are read as returns.
        **_NO_DATES,
        **_NEGATIVE,
        **_SHIFTED_ABOVE_ZERO,
        "lie far from the strikes": "density",
        "has 0 drawdowns": "loss_law/drawdowns",
    },
    "tied": {
        **_NO_DATES,
        **_PROFIT_AND_LOSS,
        **_NEGATIVE,
        **_SHIFTED_ABOVE_ZERO,
        "enough different values for a curve": "scoring",
        "The largest values are tied": "forecast/extremes",
        "lie far from the strikes": "density/levels",
    },
    "wide": {
        "Too few": "tracking hedge index_size downside rates weather credit_losses scoring "
        "matching/law panel/linear seasonal/months loss_law/drawdowns",
        "takes up to 60 series": "rating",
        **_TOO_FEW_AREAS,
    },
    "never complete": {
        "returns on 90% of the window's rows": "tracking",
        "complete and moving": "covar",
        "of the days have no value": "weather",
        "two series that vary, over the same rows": "spillovers",
        "0 are complete": "rating",
        "0 have all their drivers and a known outcome": "outlook",
        "have every value in every period": "areas",
        FINDINGS: "covar/backtest covar/given-var index_size/liquidity outlook/expectile",
        **_TOO_FEW_MONTHS,
    },
    "intraday": {
        "Too few": "tracking seasonal index_size density weather hedge/monthly",
        "All rows fall on one day": "comparison/period",
        "at least two clusters": "drivers/clusters",
        FINDINGS: "density/levels",
        **_NOT_DAILY,
        **_NO_BASKET,
    },
}

# The pages get the awkward tables as they are, without what `suited` adds for these analyses, and
# choose the hedge's window themselves. These lists come before `OF_TABLES`.
OF_BARE_TABLES = {
    "No table of option quotes": "density",
    "Found no column of two classes": "rating",
    "Found no table with a unit, a period and a count": "panel areas",
    **_NO_CAPITALISATIONS,
    **_NO_SURVEY,
    **_NO_GRID,
    "Found no market values": "capital",
}
_CAPITAL_WITHOUT_RETURNS = {"Not read as prices or returns": "capital"}
EXCEPTIONS_ON_PAGES = {
    **dict.fromkeys(("undated", "huge", "tied"), _CAPITAL_WITHOUT_RETURNS),
    **{name: {"numeric series": "capital"} for name in ("one column", "all missing", "text only")},
    **{name: {"Found no market index": "capital"} for name in ("one row", "empty target")},
    "two rows": {"Too few rows": "rating capital"},
    "forty rows": {FINDINGS: "hedge", "Too few rows": "capital"},
    "wide": {FINDINGS: "hedge"},
    "constant": {FINDINGS: "panel", "The areas need neighbours": "areas"},  # They pass for counts.
}

# Each is a control's extreme, on 600 days of five prices or on the table that `suited` makes.
OF_SETTINGS = {
    "Too few": "matching.quantile_range=(0,0.01) tracking.quantile_range=(0,0.01) "
    "tracking.quantile_range=(0.99,1) tracking.window=240 seasonal.period=year "
    "spillovers.window=2500 network.window=2500 single_index.window=2500 covar.window=2500 "
    "hedge.window=2500 hedge.period=monthly downside.lags=3 correlation.years=1.0 "
    "correlation.window=1260 density.days=11000.0 rates.training=1000000000 scoring.knots=40",
    "too long for a record": "outlook.horizon=500",
    "A cap of zero": "matching.max_weight=0.0",
    "Nothing drives": "outlook.own_value=False",
    "Choose a less extreme level": "outlook.level=0.001 outlook.level=0.999",
    "is empty": "matching.quantile_range=(0.5,0.5) tracking.quantile_range=(0.5,0.5)",
    "Use a bin size of at most": "matching.bin_size=1000000000 comparison.bin_size=1000000000",
    "to a number": "comparison.block_size=1000000000 hedge.most_selected=1000000000 "
    "density.spot=1e+300 rates.training=41",
    "removes every component": "loss_law.penalty=100.0",
    "Check its units": "loss_law.var_floor=1e+300 loss_law.var_cap=1e+300 "
    "loss_law.cvar_floor=1e+300 loss_law.cvar_cap=1e+300",
    "too extreme for a rate": "rates.shift=1e+300",
    "the limit is 6,000": "rates.steps=20",
    "lie far from the strikes": "density.spot=1e-09",
    "Compare values of S1 from": "deviance.low=1e+300 deviance.high=1e+300",
    "0 rows in use": "news.floor=1e+300",
    "P-splines fit expectiles only": "curves.smoother=spline",
    "Found no high prices": "spillovers.measure=range",
    "Choose a longer period": "seasonal.period=day",
    # Returns are neither classes, counts, shares nor positive.
    "and two are needed": "missing.family=binary scoring.family=binary deviance.family=binary",
    "so it is no count": "missing.family=count scoring.family=count deviance.family=count",
    "needs outcomes from 0 to 1": "missing.mean=logistic missing.spread=binomial",
    "which have no log": "deviance.transform=log",
    # These need a column that the table lacks.
    "No sectors are known": "factors.by_group=True factors.summary=0.1 factors.summary=0.5 "
    "factors.summary=0.9",
    "The obligors have no": "credit_losses.source=probability credit_losses.source=spread "
    "credit_losses.source=grade",
    "Clustering by respondent needs their column": "news.errors=respondent",
}


def expected_refusal(case, *lists):
    """The fragment of the message with which the case is refused, or None if it gives findings.

    The first list that has a rule for the case decides.
    """
    for listed in lists:
        fragments = {name: words for words, names in listed.items() for name in names.split()}
        for name in (case, case.partition("/")[0], ALL_OTHERS):
            if name in fragments:
                return fragments[name]
    return FINDINGS
