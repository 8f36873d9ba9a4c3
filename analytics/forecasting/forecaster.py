"""Forecasts of one series by any model, from fits that are made once and kept."""

import numpy as np

from analytics.core.errors import InputError, counted
from analytics.core.inputs import Floats, SeriesLike, check_choice, check_count, check_level
from analytics.core.progress import Progress, portion, silent, step
from analytics.core.results import Figures, Result
from analytics.forecasting.frozen import FrozenForecast
from analytics.forecasting.models import AVERAGED, FIRST_ROWS, LONGEST_HORIZON, MODELS, SIMPLE_ROWS
from analytics.forecasting.record import Record
from analytics.forecasting.results import RiskForecast
from analytics.forecasting.rolling import Answer, Question, Rolling
from analytics.risk.losses import THIN_TAIL

_FEWEST_BEYOND = 2
_WIDE_APART = 2


class RiskForecaster(Result):
    """One series with the fits made so far, for trying many models, levels and horizons on it.

    A volatility model is fitted once, whatever is asked of it later. `forecast_risk` describes the
    models, and is the simpler way to one forecast.

    Parameters
    ----------
    returns : Series or array of shape (n_rows,)
        At least 50 returns or profits, in any unit, with losses negative.
    window : int, default 250
        The rows behind each historical or age-weighted forecast.
    refit : int, default 250
        The rows between the other models' refits.
    compound : bool, default False
        Compound the rows of a horizon, as simple returns in fractions need, instead of adding them.
    seed : int, default 0
        Fixes the paths that are simulated for a horizon beyond one row.

    Attributes
    ----------
    models : tuple of str
        The models that the record is long enough for.
    notes : tuple of str
        Caveats about the record, which each forecast repeats.

    Examples
    --------
    >>> forecaster = analytics.RiskForecaster(np.random.default_rng(0).normal(size=1000))
    >>> [round(forecaster.forecast(level=a, model="garch_t").next_var) for a in (0.025, 0.001)]
    [-2, -3]
    """

    _title = "Forecaster of VaR and expected shortfall"

    def __init__(
        self,
        returns: SeriesLike,
        *,
        window: int = 250,
        refit: int = 250,
        compound: bool = False,
        seed: int = 0,
    ) -> None:
        window, refit = check_count("window", window, SIMPLE_ROWS), check_count("refit", refit, 1)
        seed = check_count("seed", seed, 0)
        self._record = record = Record(returns)
        if compound and record.returns.min() < -1:
            raise InputError(
                "A return below -100% cannot be compounded. Give the returns as fractions, or "
                "switch compounding off."
            )
        self._compound = compound
        growth = record.unit if compound else 0.0
        # The upper tail is the lower tail of the series with its sign turned.
        self._sides = {
            sign: Rolling(sign * record.values, window, refit, sign * growth, seed)
            for sign in (1, -1)
        }
        self.models = tuple(key for key, rows in FIRST_ROWS.items() if rows <= len(record.values))
        self.notes = record.notes()

    def forecast(
        self,
        *,
        level: float,
        model: str = "average",
        horizon: int = 1,
        history: bool = True,
        progress: Progress = silent,
    ) -> RiskForecast:
        """Forecast the next VaR and expected shortfall, and those of every earlier row.

        Parameters
        ----------
        level : float
            A probability; 0.01 for the 99% VaR. Above 0.5, high values are the bad ones.
        model : str, default "average"
            One of `models`.
        horizon : int, default 1
            The number of rows that each forecast covers, up to 250.
        history : bool, default True
            Without it, only the next figures are made, and the earlier rows are NaN.
        progress : callable, optional
            Called with the share done. It may raise to stop the work.
        """
        level, horizon = checked_request(level, model, horizon)
        record = self._record
        if model not in self.models:
            raise InputError(
                f"The model {MODELS[model]} needs {FIRST_ROWS[model]:,} rows, and the series has "
                f"{len(record.values):,} usable ones. Choose the average, or use a longer record."
            )
        sign = -1 if level > 0.5 else 1
        question = Question(round(min(level, 1 - level), 12), horizon, history)
        answers = self._answers(sign, model, question, portion(progress, 0, 0.99))
        tails = _average(answers) * (sign * record.unit)
        if np.isnan(tails[0, -1]):
            raise InputError(
                f"The model {MODELS[model]} could not be fitted to this series. Check it for "
                "stale prices and outliers, or choose the average."
            )
        single = answers
        if horizon > 1:
            single = self._answers(sign, model, Question(question.level, 1, False), silent)
        root_time = self._sides[sign].root_of_time(_average(single)[:, -1], horizon)
        by_row = tails[:, record.before] if history else np.full((2, len(record.before)), np.nan)
        next_var, next_es = tails[:, -1].tolist()
        root_time_var, root_time_es = (root_time * (sign * record.unit)).tolist()
        members = tuple(key for key in answers if not np.isnan(answers[key].tails[0, -1]))
        notes = (*self.notes, *_model_notes(model, question, answers))
        if (sign * record.values > 0).all():
            notes += ("No value is a loss. If these are prices, use their returns.",)
        elif sign * next_var >= 0:
            notes += ("The next VaR is no loss, since the series has hardly had any.",)
        progress(1.0)
        return RiskForecast(
            var=record.labelled(by_row[0], "var"),
            es=record.labelled(by_row[1], "es"),
            next_var=next_var,
            next_es=next_es,
            root_time_var=root_time_var,
            root_time_es=root_time_es,
            outcomes=record.outcomes(horizon, self._compound),
            level=level,
            model=model,
            horizon=horizon,
            members=members,
            as_of=record.labels[-1],
            fitted_to=record.labels[min(answers[key].fitted_to for key in members) - 1],
            outlier=record.outlier,
            notes=notes,
        )

    def frozen(self, *, level: float, model: str = "average") -> FrozenForecast:
        """Give the parameters behind the next one-row forecast, in a form that JSON can hold.

        `analytics.forecasting.frozen_tails` carries them over later rows without a refit.

        Parameters
        ----------
        level : float
            A probability; 0.01 for the 99% VaR. Above 0.5, high values are the bad ones.
        model : str, default "average"
            One of `models`.
        """
        members = self.forecast(level=level, model=model, history=False).members
        sign, tail = -1 if level > 0.5 else 1, round(min(level, 1 - level), 12)
        return {
            "level": tail,
            "unit": sign * self._record.unit,
            "members": {key: self._sides[sign].frozen(key, tail) for key in members},
        }

    def _answers(
        self, sign: int, model: str, question: Question, progress: Progress
    ) -> dict[str, Answer]:
        members = [key for key in AVERAGED if key in self.models] if model == "average" else [model]
        return {
            key: self._sides[sign].answer(key, question, step(progress, number, len(members)))
            for number, key in enumerate(members)
        }

    def _figures(self) -> Figures:
        return {"rows": len(self._record.values), "models": len(self.models)}


def checked_request(level: float, model: str, horizon: int) -> tuple[float, int]:
    check_choice("model", model, MODELS)
    return check_level(level), check_count("horizon", horizon, 1, LONGEST_HORIZON)


def _average(answers: dict[str, Answer]) -> Floats:
    """Of the models that have a forecast on each row. No ES is milder than its VaR."""
    tails = np.array([answer.tails for answer in answers.values()])
    counts = (~np.isnan(tails)).sum(axis=0)
    means = np.nansum(tails, axis=0) / np.where(counts, counts, np.nan)
    return np.minimum.accumulate(means, axis=0)


def _model_notes(model: str, question: Question, answers: dict[str, Answer]) -> list[str]:
    notes = []
    for key, answer in answers.items():
        if answer.failures:
            notes.append(
                f"{MODELS[key]}: {counted(answer.failures, 'refit')} failed, and the last good "
                "parameters were kept if there were any."
            )
        if np.isinf(answer.tails[1]).any():
            which = "the next" if np.isinf(answer.tails[1, -1]) else "an earlier"
            notes.append(
                f"{MODELS[key]}: the fitted tail is too heavy to have a mean, so {which} ES is "
                "infinite."
            )
    if model == "average" and (absent := [key for key in AVERAGED if key not in answers]):
        rows = max(FIRST_ROWS[key] for key in absent)
        notes.append(
            f"The record is short, so the average has {len(answers)} of its {len(AVERAGED)} models "
            f"({'; '.join(MODELS[key] for key in answers)}). It has all from {rows} rows."
        )
    next_vars = [answer.tails[0, -1] for answer in answers.values()]
    if np.nanmin(next_vars) < min(0, _WIDE_APART * np.nanmax(next_vars)):
        notes.append(
            f"The averaged models disagree: one's next VaR is over {_WIDE_APART} times another's, "
            "so treat the average as rough."
        )
    rows = max(answer.rows for answer in answers.values())
    if rows * question.level < _FEWEST_BEYOND:
        notes.append(
            f"{THIN_TAIL}: a {100 * (1 - question.level):g}% VaR is breached once in "
            f"{1 / question.level:,.0f} rows, and the fit sees {rows:,}. The figures are rough, "
            "and may be too mild."
        )
    if question.horizon > 1 and model in ("historical", "age_weighted"):
        notes.append(f"{MODELS[model]}: the one-row figures are scaled by the square root of time.")
    return notes
