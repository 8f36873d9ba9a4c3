"""The tables of the loss distribution page."""

import numpy as np
import pandas as pd

from analytics import InputError
from analytics.mixtures import HISTORY, MIXTURE, Contest
from tailsight.analyses.loss_law.compute import Result
from tailsight.data.units import level_text, row_labels
from tailsight.framework.findings import DataTable


def tables(result: Result) -> tuple[DataTable, ...]:
    found = [_risk(result), _rivals(result, result.whole)]
    found += [_rivals(result, result.held)] if isinstance(result.held, Contest) else []
    found.append(_components(result))
    if (episodes := result.losses.episodes) is not None:
        dates = {
            name.capitalize(): row_labels(pd.Index(episodes[name])) for name in episodes.columns[:3]
        }
        frame = pd.DataFrame(
            {"Depth (%)": 100 * episodes["depth"], **dates, "Rows": episodes["rows"]}
        )
        frame = frame.sort_values("Depth (%)", ascending=False)
        found.append(
            DataTable(
                "Drawdowns", "Every completed episode, deepest first.", frame, {"Depth (%)": "%.2f"}
            )
        )
    return tuple(found)


def _risk(result: Result) -> DataTable:
    losses = result.losses
    levels = list(result.levels)
    fit, sample = (losses.shown(result.whole.laws[name]) for name in (MIXTURE, HISTORY))
    columns = {}
    for name, key, measure in (
        ("VaR", "var", "value_at_risk"),
        ("Shortfall", "cvar", "expected_shortfall"),
    ):
        columns[losses.units.heading(name)] = getattr(fit, measure)(levels, "upper")
        if result.intervals is not None:
            columns[f"{name} from"], columns[f"{name} to"] = (
                result.intervals[f"{key}_{end}"] for end in ("lower", "upper")
            )
        columns[f"Historical {name.replace('Short', 'short')}"] = getattr(sample, measure)(
            levels, "upper"
        )
    frame = pd.DataFrame(columns)
    frame.insert(0, "Tail (%)", (100 * (1 - frame.index)).round(8))
    interval = ""
    if result.intervals is not None:
        interval = f" From and to bound a {result.settings.confidence:.0%} interval."
    return DataTable("VaR and shortfall", f"As losses.{interval}", frame, {"Tail (%)": "%g"})


def _rivals(result: Result, contest: Contest) -> DataTable:
    losses = result.losses
    level = result.level
    whole = contest is result.whole
    laws = {name: losses.shown(law) for name, law in contest.laws.items()}
    tail_loss = contest.tail_losses.mean()
    quality = contest.quality
    columns: dict[str, object] = {
        losses.units.heading("VaR"): {
            n: law.value_at_risk(level, "upper") for n, law in laws.items()
        }
    }
    if whole:
        shortfalls = {name: law.expected_shortfall(level, "upper") for name, law in laws.items()}
        columns[losses.units.heading("Shortfall")] = shortfalls
    else:
        columns["Breaches"] = contest.breaches(level)
        columns["Tail loss (% of the mixture's)"] = 100 * tail_loss / (tail_loss[MIXTURE] or np.nan)
    for heading, field in {
        "MSE": "mse",
        "MAE": "mae",
        "KS": "ks",
        "Log-likelihood": "log_likelihood",
        "Ruled out": "outside",
    }.items():
        columns[heading] = {
            name: getattr(law_quality, field) for name, law_quality in quality.items()
        }
    frame = pd.DataFrame(columns, index=pd.Index(laws, name="Law")).reset_index()
    frame["Log-likelihood"] = frame["Log-likelihood"].replace(-np.inf, np.nan)
    formats = {
        "KS": "%.3f",
        "Log-likelihood": "%,.1f",
        "Ruled out": "%d",
        "Tail loss (% of the mixture's)": "%.1f",
    }
    scope = (
        "On all the values" if whole else f"On {len(contest.values):,} values left out of the fits"
    )
    caption = (
        f"{scope}, at the {level_text(result.settings.tail)} tail. MSE and MAE compare quantiles, "
        "and KS probabilities. A law that rules values out has no log-likelihood."
    )
    return DataTable("Against other laws" if whole else "Held out", caption, frame, formats)


def _components(result: Result) -> DataTable:
    fit = result.fit
    weights = pd.concat([pd.Series({"Intercept": fit.intercept}), fit.coefficients])
    frame = weights.rename_axis("Component").reset_index(name="Weight")
    caption = (
        f"Each shape has an interquartile range of 1, and an I-spline a range of 1. The weighted "
        f"mean squared error is {fit.wmse:.3g}."
    )
    try:
        frame["Standard error"] = fit.standard_errors().to_numpy()
        caption += " The standard errors take the values as independent."
    except InputError as error:
        caption += f" {error}"
    return DataTable("Components", caption, frame, {"Weight": "%.4g"})
