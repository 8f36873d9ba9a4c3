"""An approved tail regression: its coefficients stay, and its breaches are counted on new rows."""

from dataclasses import replace

import pandas as pd

from analytics import InputError, monitor_breaches
from analytics.core import combine
from analytics.regression import Terms
from tailsight.analyses.drivers.compute import Result
from tailsight.analyses.drivers.sample import driver_table
from tailsight.analyses.drivers.settings import Settings
from tailsight.data.choosing import conditions
from tailsight.data.choosing.conditions import Driver
from tailsight.data.units import level_text
from tailsight.data.uses import of_series, playing
from tailsight.data.workspace import Workspace
from tailsight.framework.approvals import MODELLED, OUTCOME, Frozen, Judgement, Rows, Trial
from tailsight.framework.common import watched_breaches
from tailsight.framework.common.watched_portfolios import require_approved_series, testable_rows


def freeze(tables: Workspace, result: Result) -> Frozen:
    """Only the drivers that the penalty has kept are needed from here on."""
    sample, settings, fit = result.sample, result.settings, result.fit
    kept = fit.coefficients[fit.selected]
    labels = sample.drivers_of(list(kept.index))
    drivers = [driver for driver in sample.drivers if driver.label in labels]
    pinned = Settings(
        response=settings.response,
        drivers=tuple(driver.name for driver in drivers),
        level=settings.level,
        loss=settings.loss,
    )
    return Frozen(
        pinned,
        {
            "intercept": float(fit.intercept),
            "coefficients": {column: float(value) for column, value in kept.items()},
            "shown": {column: float(sample.shown[column]) for column in kept.index},
            "scale": sample.units.scale,
            "terms": sample.terms.only(kept.index).as_record(),
            "drivers": [
                {"label": driver.label, "lag": driver.lag, "is_category": driver.is_category}
                for driver in drivers
            ],
            "is_weighted": sample.weights is not None,
        },
    )


def _drivers(tables: Workspace, frozen: Frozen) -> list[Driver]:
    response, names = frozen.settings.response, frozen.settings.drivers
    require_approved_series(tables, [response])
    home = tables.source_of(response)
    drivers = []
    for name, stored in zip(names, frozen.parameters["drivers"], strict=True):
        try:
            driver = Driver.named(tables, home, name, names if stored["is_category"] else ())
        except InputError:
            require_approved_series(tables, [name])
            raise
        if driver.is_category and not stored["is_category"]:
            raise InputError(f"{name} held numbers, and now holds categories. Correct its meaning.")
        drivers.append(replace(driver, **stored))
    return drivers


def rows(tables: Workspace, frozen: Frozen) -> Rows:
    response, drivers = frozen.settings.response, _drivers(tables, frozen)
    numbers = [driver.name for driver in drivers if not driver.is_category]
    coefficients = pd.Series(frozen.parameters["coefficients"], dtype=float)
    terms = Terms.from_record(frozen.parameters["terms"])
    table = driver_table(tables, response, drivers)
    y = tables.returns([response, *numbers]).frame[response].reindex(table.index)
    # Rows that only wait for their response are no fault.
    table = table.loc[: y.last_valid_index()] if y.index.is_unique else table
    frame, warnings = testable_rows(table.assign(**{response: y.iloc[: len(table)].to_numpy()}))
    x = terms.matrix(frame[table.columns], list(coefficients.index))
    fitted = frozen.parameters["intercept"] + combine(x, coefficients)
    parts = playing("driver", numbers) | playing("response", [response])
    uses = of_series(tables, parts, scale_free=numbers)
    names = [response, *numbers]
    unseen = replace(terms.coding, columns=_coded(terms, table)).unseen(frame)
    return Rows(
        pd.DataFrame({OUTCOME: frame[response], MODELLED: fitted}),
        "; ".join(dict.fromkeys(tables.units([name, *names]).axis for name in names)),
        [*uses, *conditions.category_uses(drivers, uses)],
        (*warnings, *unseen, *tables.notes(names)),
    )


def _coded(terms: Terms, table: pd.DataFrame) -> dict[str, tuple[str, str | None]]:
    return {column: of for column, of in terms.coding.columns.items() if of[0] in table}


def refitted(tables: Workspace, result: Result) -> pd.Series:
    return rows(tables, freeze(tables, result)).frame[MODELLED]


def parameters(frozen: Frozen) -> pd.Series:
    fit = frozen.parameters
    shown = {name: value * fit["shown"][name] for name, value in fit["coefficients"].items()}
    return pd.Series({"Constant": fit["intercept"] * fit["scale"], **shown}).rename_axis("Term")


def judge(trial: Trial) -> Judgement:
    settings, new = trial.frozen.settings, trial.new
    sign = 1 if settings.level > 0.5 else -1

    def beyond(outcomes: pd.Series, fitted: pd.Series) -> pd.Series:
        return pd.Series(sign * (outcomes.to_numpy() - fitted.to_numpy()) > 0)

    earlier = beyond(trial.record[OUTCOME], trial.record[MODELLED])
    breaches = beyond(new[OUTCOME], new[MODELLED])
    rate, notes = min(settings.level, 1 - settings.level), []
    if settings.loss == "expectile" or trial.frozen.parameters["is_weighted"]:
        rate = (earlier.sum() + 0.5) / (len(earlier) + 1)
        notes.append(f"Breaches are expected as often as in the fitted rows: {rate:.1%}.")
    refit = None
    if trial.refit is not None:
        refit = beyond(new[OUTCOME], trial.refit)
        notes.append(watched_breaches.FLATTERED)
    has_spells = watched_breaches.may_have_spells(trial.tables, settings.response)
    units = trial.tables.units([settings.response])
    shown = [None if v is None else v * units.scale for v in (new[MODELLED], trial.refit)]
    chart = watched_breaches.breach_chart(
        new[OUTCOME] * units.scale, shown[0], shown[1], settings.loss, units
    )
    return Judgement(
        monitor_breaches(breaches, rate, record=earlier, has_spells=has_spells, two_sided=True),
        f"fit of the {level_text(settings.level)} {settings.loss} of {settings.response}",
        watched_breaches.breach_sentence("It", breaches, rate, refit),
        watched_breaches.TRIPLED,
        [watched_breaches.breach_figure(breaches, rate)],
        [chart],
        notes=[*notes, "Too few breaches count against the fit, as too many do."],
        is_far_off=watched_breaches.are_many(breaches, rate),
    )
