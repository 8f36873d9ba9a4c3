"""Whether hearing news goes with people's forecasts, and whether up news weighs more than down.

Wang, Sheen, Trück, Chao and Härdle (2018), A Note on the Impact of News on US Household Inflation
Expectations, Macroeconomic Dynamics.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    LabelsLike,
    SeriesLike,
    TableLike,
    check_choice,
    check_number,
    spread,
)
from analytics.core.progress import Progress, silent
from analytics.core.results import Figures, Result, SummaryTables
from analytics.generalised.coding import Coding, as_table, complete_cases, independent_in
from analytics.generalised.families import as_outcome
from analytics.inference.intervals import critical_value, two_sided_p
from analytics.panels.periods import period_labels, period_numbers

ERRORS = ("period", "classical", "robust", "respondent")
FEWEST_ROWS = 60
FEWEST_REPORTS = 30
Window = tuple[int, int]
"""The first period's position, and the one after the last."""


@dataclass(frozen=True, eq=False)
class SurveyFit(Result):
    """A least-squares regression of survey answers, with an effect for each period.

    Attributes
    ----------
    coefficients : Series
        Each term's effect, in the unit of the answers per unit of the term.
    covariance : DataFrame
        The coefficients' covariance, of the kind that the survey's `errors` names.
    rows : int
        How many responses were used.
    freedom : int
        The degrees of freedom of its t tests.
    r_squared : float
        The share of the answers' variance that the terms and the periods explain.
    within_r_squared : float
        The share of the variance within periods that the terms explain.
    """

    _title = "Survey regression with period effects"

    coefficients: pd.Series
    covariance: pd.DataFrame
    rows: int
    freedom: int
    r_squared: float
    within_r_squared: float

    def combine(self, *names: str, confidence: float = 0.95) -> pd.Series:
        """Estimate and test one coefficient, or the sum of several.

        Parameters
        ----------
        names : str
            The terms to add up, each as an argument.
        confidence : float, default 0.95
            The confidence level, between 0 and 1.

        Returns
        -------
        Series
            The `estimate`, its `lower` and `upper` ends and `standard_error`, their ratio `z`, and
            the two-sided `p_value`. They are NaN if a term could not be estimated.
        """
        terms = list(names)
        total = self.coefficients.reindex(terms).sum(skipna=False)
        variance = self.covariance.reindex(index=terms, columns=terms).to_numpy().sum()
        error = np.sqrt(variance) if variance > 0 else np.nan
        reach = critical_value(confidence, self.freedom) * error
        values = (
            total,
            total - reach,
            total + reach,
            error,
            total / error,
            two_sided_p(total / error, self.freedom),
        )
        return pd.Series(values, ["estimate", "lower", "upper", "standard_error", "z", "p_value"])

    def _figures(self) -> Figures:
        return {
            "rows": self.rows,
            "terms": len(self.coefficients),
            "r_squared": self.r_squared,
            "within_r_squared": self.within_r_squared,
        }

    def _tables(self) -> SummaryTables:
        effects = pd.DataFrame({name: self.combine(name) for name in self.coefficients.index})
        return {"Effects, with 95% intervals": effects.T}


class Survey:
    """A repeated survey, for regressions of what people expect on the news that they heard.

    Every model has an effect for each period, and uses the same complete rows. `periods` holds the
    periods' labels in order.

    Parameters
    ----------
    expectations : Series or array of shape (n_responses,)
        Each respondent's numeric answer. At least 60 complete responses are needed.
    periods : Series or array of shape (n_responses,)
        When each was given, as a date, number or text.
    news : DataFrame of shape (n_responses, 1 or 2)
        Columns of -1, 0 and +1, for having heard of a fall, of nothing, or of a rise.
    controls : mapping of DataFrame, optional
        Other columns, by the name of their group, with categories as text.
    respondents : Series or array of shape (n_responses,), optional
        Who gave each response. Clustering by respondent needs it.
    floor, cap : float, optional
        Only answers strictly between them are kept.
    consistent : bool, default False
        Whether to leave out rows whose two news columns have opposite signs.
    moderator : str, optional
        A numeric control whose product with the first news column `interaction` tests.
    errors : {"period", "respondent", "classical", "robust"}, default "period"
        Standard errors clustered by period or by respondent, classical ones, or HC1.

    References
    ----------
    Wang, Sheen, Trück, Chao and Härdle (2018).

    Examples
    --------
    News of a rise adds 1 to the answer, and news of a fall takes nothing off.

    >>> rng = np.random.default_rng(0)
    >>> news = pd.DataFrame({"prices": rng.integers(-1, 2, 2400)})
    >>> answers = 3 + (news["prices"] > 0) + rng.normal(0, 0.5, 2400)
    >>> fit = analytics.Survey(answers, np.arange(2400) // 100, news).asymmetry()
    >>> print(f"{fit.combine('prices up', 'prices down')['estimate']:.1f}")
    1.0
    """

    def __init__(
        self,
        expectations: SeriesLike,
        periods: LabelsLike,
        news: TableLike,
        controls: Mapping[str, TableLike] | None = None,
        *,
        respondents: LabelsLike | None = None,
        floor: float | None = None,
        cap: float | None = None,
        consistent: bool = False,
        moderator: str | None = None,
        errors: str = "period",
    ) -> None:
        check_choice("errors", errors, ERRORS)
        if errors == "respondent" and respondents is None:
            raise InputError("Clustering by respondent needs their column. Choose it.")
        outcome = as_outcome(expectations, "continuous")
        y = outcome.values
        self.name = outcome.name
        self.errors = errors
        heard = as_table(news, len(y)).reset_index(drop=True)
        groups = {
            name: as_table(frame, len(y)).reset_index(drop=True)
            for name, frame in (controls or {}).items()
        }
        table = as_table(pd.concat([heard, *groups.values()], axis=1))
        self.news = list(heard)
        if not 1 <= len(self.news) <= 2 or len(periods) != len(y):
            raise InputError("Give one or two columns of news, and a period for each response.")
        if wrong := [name for name in heard if not heard[name].dropna().isin([-1, 0, 1]).all()]:
            raise InputError(
                f"{listing(wrong)} must hold only -1, 0 and 1, for down, none and up. Recode it."
            )
        times = pd.Series(np.asarray(periods))
        low = -np.inf if floor is None else check_number("the floor and the cap", floor, -np.inf)
        high = np.inf if cap is None else check_number("the floor and the cap", cap, -np.inf)
        reasons = {
            "with no period": times.isna().to_numpy(),
            "at or beyond the floor or cap": (y <= low) | (y >= high),
            "with opposite news": (heard.iloc[:, 0] * heard.iloc[:, -1] < 0).to_numpy()
            & consistent,
        }
        kept = ~np.any(list(reasons.values()), axis=0)
        notes = [
            f"Left out {counted(int(rows.sum()), 'row')} {why}."
            for why, rows in reasons.items()
            if rows.any()
        ]
        table, outcome, gaps = complete_cases(table[kept], outcome.on(kept), FEWEST_ROWS)
        order = np.argsort(numbers := period_numbers(times[table.index]), kind="stable")
        self.table, self.y = table.iloc[order], outcome.values[order]
        _, firsts, self.codes = np.unique(numbers[order], return_index=True, return_inverse=True)
        self.edges, self.times = np.append(firsts, len(order)), times[self.table.index[firsts]]
        self.periods = list(period_labels(self.times))
        self.respondents = (
            None
            if respondents is None
            else pd.factorize(np.asarray(respondents)[self.table.index], use_na_sentinel=False)[0]
        )
        coding = Coding.learn(self.table.drop(columns=self.news))
        self.groups = {
            group: [name for name, (source, _) in coding.columns.items() if source in frame]
            for group, frame in groups.items()
        }
        columns = dict(zip(coding.names, coding.matrix(self.table).T, strict=True))
        for name in self.news:
            signs = self.table[name].to_numpy()
            columns |= {
                name: signs,
                f"{name} up": 1.0 * (signs > 0),
                f"{name} down": 1.0 * (signs < 0),
            }
        self.product = moderator and f"{self.news[0]} × {moderator}"
        if moderator:
            self._require_number(moderator, columns)
            columns[str(self.product)] = columns[self.news[0]] * (
                columns[moderator] - columns[moderator].mean()
            )
        self._places = {name: j + 1 for j, name in enumerate(columns)}
        data = np.array([self.y, *columns.values()])
        self._scales = np.array([spread(row) or 1.0 for row in data])
        data /= self._scales[:, None]
        self._means = np.add.reduceat(data, firsts, axis=1) / np.diff(self.edges)
        for row, means in zip(data, self._means, strict=True):
            row -= means[self.codes]
        self._data = data
        self.notes = (*notes, *gaps, *coding.notes)

    @staticmethod
    def _require_number(name: str, columns: Mapping[str, Any]) -> None:
        if name not in columns:
            raise InputError(
                f"{name} is not a numeric control that varies, or it only repeats other controls. "
                "Choose another column."
            )

    @property
    def whole(self) -> Window:
        """The window that holds every period."""
        return 0, len(self.periods)

    @property
    def controls(self) -> list[str]:
        """The controls' names as they enter a model, with each category as a term."""
        return [name for group in self.groups.values() for name in group]

    def describe(self) -> pd.DataFrame:
        """By period: the responses, their median and variance, and the shares that heard news."""
        answers = pd.Series(self.y).groupby(self.codes)
        found = {"responses": answers.size(), "median": answers.median(), "variance": answers.var()}
        shares = {
            term: self._means[self._places[term]] * self._scales[self._places[term]]
            for name in self.news
            for term in (f"{name} up", f"{name} down")
        }
        return pd.DataFrame(found | shares).set_axis(self.periods)

    def fit(
        self, names: Sequence[str], window: Window | None = None, response: str | None = None
    ) -> SurveyFit:
        """Return the regression on these terms. One that earlier terms reproduce is left out.

        Parameters
        ----------
        names : sequence of str
            News columns, their sides "<news> up" and "<news> down", or any of `controls`.
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        response : str, optional
            A term to explain in place of the expectations.
        """
        first, last = window or self.whole
        rows = slice(self.edges[first], self.edges[last])
        target = self._places[response] if response else 0
        places = np.array([self._places[name] for name in names], int)
        x = self._data[places, rows]
        y = self._data[target, rows]
        periods = last - first
        gram = x @ x.T
        if not (kept := independent_in(gram, np.ones(len(gram)))).all():
            x = x[kept]
            gram = gram[np.ix_(kept, kept)]
            places = places[kept]
        inverse = np.linalg.inv(gram)
        count, n = x.shape
        if (freedom := n - count - periods) < 1:
            raise InputError(
                "Too few responses in each period. Use longer periods or a wider window."
            )
        beta = inverse @ (x @ y)
        residuals = y - beta @ x
        if self.errors == "classical":
            covariance = inverse * (residuals @ residuals) / freedom
        else:
            x *= residuals
            factor = n / freedom
            if self.errors != "robust":
                codes = (
                    self.codes
                    if self.errors == "period" or self.respondents is None
                    else self.respondents
                )
                codes, clusters = pd.factorize(codes[rows])
                x = np.array([np.bincount(codes, row) for row in x]).reshape(count, len(clusters))
                rest = n - count - 1 if self.errors == "period" else freedom
                freedom = len(clusters) - 1
                if not freedom:
                    raise InputError(
                        "One cluster gives no standard error. Widen the window, or choose "
                        "robust errors."
                    )
                factor = len(clusters) / freedom * (n - 1) / rest
            covariance = factor * inverse @ (x @ x.T) @ inverse
        units = self._scales[target] / self._scales[places]
        labels = [name for name, keep in zip(names, kept, strict=True) if keep]
        means = np.repeat(self._means[target, first:last], np.diff(self.edges[first : last + 1]))
        explained = [
            1 - residuals @ residuals / total if total else 0.0
            for total in (y @ y + n * means.var(), y @ y)
        ]
        return SurveyFit(
            pd.Series(beta * units, labels),
            pd.DataFrame(covariance * np.outer(units, units), labels, labels),
            n,
            freedom,
            explained[0],
            explained[1],
        )

    def ladder(self, window: Window | None = None) -> dict[str, SurveyFit]:
        """Return regressions with more and more terms, by name.

        They take the first news column, then both, then those with one group of controls at a time,
        and then everything.

        Parameters
        ----------
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        """
        steps = {"First news": self.news[:1]}
        if len(self.news) > 1:
            steps["Both news"] = self.news
        for name, terms in self.groups.items():
            steps[f"With {name}"] = [*self.news, *terms]
        if len(self.groups) > 1:
            steps["Everything"] = [*self.news, *self.controls]
        return {name: self.fit(columns, window) for name, columns in steps.items()}

    def asymmetry(self, window: Window | None = None) -> SurveyFit:
        """Return the regression on "<news> up" and "<news> down" apart, with all the controls.

        If news of a rise and of a fall weigh the same, their two coefficients add up to zero.

        Parameters
        ----------
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        """
        return self.fit(
            [*(f"{name} {side}" for name in self.news for side in ("up", "down")), *self.controls],
            window,
        )

    def reports(self, name: str, window: Window | None = None) -> tuple[int, int]:
        """Return how many respondents heard of a rise, and how many of a fall.

        Parameters
        ----------
        name : str
            A news column.
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        """
        first, last = window or self.whole
        signs = self.table[name].to_numpy()[self.edges[first] : self.edges[last]]
        return int((signs > 0).sum()), int((signs < 0).sum())

    def expanding(
        self, window: Window | None = None, points: int = 400, progress: Progress = silent
    ) -> pd.DataFrame:
        """Follow the asymmetry's z statistic as the sample grows. This describes, and is no test.

        Parameters
        ----------
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        points : int, default 400
            The most end periods to work it out for.
        progress : callable, optional
            Called with the share of the work that is done, from 0 to 1.

        Returns
        -------
        DataFrame
            By last period and news column: z from the window's start up to that period. It is NaN
            while either direction has under 30 reports.
        """
        first, last = window or self.whole
        shortest = 6 if self.errors == "period" else 1
        ends = np.unique(np.linspace(last, min(first + shortest, last), points).round().astype(int))
        found = {}
        for number, end in enumerate(ends):
            progress(number / len(ends))
            ready = [
                name
                for name in self.news
                if min(self.reports(name, (first, end))) >= FEWEST_REPORTS
            ]
            has_enough_rows = self.edges[end] - self.edges[first] > end - first + len(self._places)
            scores = dict.fromkeys(self.news, np.nan)
            if ready and has_enough_rows:
                fit = self.asymmetry((first, end))
                for name in ready:
                    scores[name] = fit.combine(f"{name} up", f"{name} down")["z"]
            found[self.periods[end - 1]] = list(scores.values())
        return pd.DataFrame(found.values(), list(found), self.news)

    def mediation(self, mediator: str, window: Window | None = None) -> dict[str, SurveyFit]:
        """Show how much of the news' effect passes through one control.

        Parameters
        ----------
        mediator : str
            One of `controls`.
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.

        Returns
        -------
        dict of SurveyFit
            The news' effect "on mediator", and on the expectations "without" and "with" it.
        """
        self._require_number(mediator, dict.fromkeys(self.controls))
        others = [*self.news, *(name for name in self.controls if name != mediator)]
        return {
            "on mediator": self.fit(others, window, mediator),
            "without": self.fit(others, window),
            "with": self.fit([*others, mediator], window),
        }

    def interaction(self, window: Window | None = None) -> pd.Series:
        """Return how the first news column's effect changes with each unit of the moderator.

        The series holds the estimate and its test, as `SurveyFit.combine` gives them.

        Parameters
        ----------
        window : pair of int, optional
            The positions in `periods` of the first period to use and of the one after the last. By
            default all are used.
        """
        if not self.product:
            raise InputError("Give the survey a moderator first.")
        return self.fit([*self.news, *self.controls, self.product], window).combine(self.product)

    def correlations(self) -> pd.DataFrame:
        """Return the correlations among the news columns and the numeric controls."""
        numbers = self.table.select_dtypes("number")
        return (numbers / numbers.abs().max()).corr()
