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
from analytics.core.inputs import check_choice, check_number, spread
from analytics.core.progress import Progress, silent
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
class SurveyFit:
    """Least squares with period effects. `r_squared` is centred, and includes those effects."""

    coefficients: pd.Series
    covariance: pd.DataFrame
    rows: int
    freedom: int
    r_squared: float
    within_r_squared: float

    def combine(self, *names: str, confidence: float = 0.95) -> pd.Series:
        """The sum of these coefficients with its interval and test; NaN if one is not estimable."""
        own = list(names)
        total = self.coefficients.reindex(own).sum(skipna=False)
        variance = self.covariance.reindex(index=own, columns=own).to_numpy().sum()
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


class Survey:
    """Responses in order of period. Every model uses the same complete rows.

    Parameters
    ----------
    news : frame
        One or two columns of -1, 0 and +1: heard of a fall, nothing, or a rise.
    controls : mapping, optional
        Frames by the name of their group, with categories as text.
    floor, cap : float, optional
        Only answers strictly between them are kept.
    consistent : bool
        Whether to drop rows whose two news columns have opposite signs.
    moderator : str, optional
        A numeric control whose product with the first news column `interaction` tests.
    errors : str
        Clustered by "period" or by "respondent", "classical", or "robust" (HC1).
    """

    def __init__(
        self,
        expectations: Any,
        periods: Any,
        news: Any,
        controls: Mapping[str, Any] | None = None,
        *,
        respondents: Any = None,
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
        y, self.name, self.errors = outcome.values, outcome.name, errors
        heard = as_table(news, len(y)).reset_index(drop=True)
        groups = {
            name: as_table(own, len(y)).reset_index(drop=True)
            for name, own in (controls or {}).items()
        }
        table, self.news = as_table(pd.concat([heard, *groups.values()], axis=1)), list(heard)
        if not 1 <= len(self.news) <= 2 or len(periods) != len(y):
            raise InputError("Give one or two columns of news, and a period for each response.")
        if wrong := [n for n, own in heard.items() if not own.dropna().isin([-1, 0, 1]).all()]:
            raise InputError(
                f"{listing(wrong)} must hold only -1, 0 and 1, for down, none and up. Recode it."
            )
        times = pd.Series(np.asarray(periods))
        low, high = (
            end if own is None else check_number("the floor and the cap", own, -np.inf)
            for own, end in ((floor, -np.inf), (cap, np.inf))
        )
        reasons = {
            "with no period": times.isna().to_numpy(),
            "at or beyond the floor or cap": (y <= low) | (y >= high),
            "with opposite news": (heard.iloc[:, 0] * heard.iloc[:, -1] < 0).to_numpy()
            & consistent,
        }
        kept = ~np.any(list(reasons.values()), axis=0)
        notes = [
            f"Left out {counted(int(own.sum()), 'row')} {why}."
            for why, own in reasons.items()
            if own.any()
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
            g: [n for n, own in coding.columns.items() if own[0] in frame]
            for g, frame in groups.items()
        }
        columns = dict(zip(coding.names, coding.matrix(self.table).T, strict=True))
        for name in self.news:
            own = self.table[name].to_numpy()
            columns |= {name: own, f"{name} up": 1.0 * (own > 0), f"{name} down": 1.0 * (own < 0)}
        self.product = moderator and f"{self.news[0]} × {moderator}"
        if moderator:
            self._require_number(moderator, columns)
            columns[str(self.product)] = columns[self.news[0]] * (
                columns[moderator] - columns[moderator].mean()
            )
        self._places = {name: j + 1 for j, name in enumerate(columns)}
        data = np.array([self.y, *columns.values()])
        self._scales = np.array([spread(own) or 1.0 for own in data])
        data /= self._scales[:, None]
        self._means = np.add.reduceat(data, firsts, axis=1) / np.diff(self.edges)
        for row, means in zip(data, self._means, strict=True):
            row -= means[self.codes]
        self._data, self.notes = data, (*notes, *gaps, *coding.notes)

    @staticmethod
    def _require_number(name: str, columns: Mapping[str, Any]) -> None:
        if name not in columns:
            raise InputError(f"{name} is not a numeric control that varies. Choose one that is.")

    @property
    def whole(self) -> Window:
        return 0, len(self.periods)

    @property
    def controls(self) -> list[str]:
        return [name for group in self.groups.values() for name in group]

    def describe(self) -> pd.DataFrame:
        """By period: the responses, their median and variance, and the shares that heard news."""
        answers = pd.Series(self.y).groupby(self.codes)
        found = {"responses": answers.size(), "median": answers.median(), "variance": answers.var()}
        shares = {
            n: self._means[self._places[n]] * self._scales[self._places[n]]
            for own in self.news
            for n in (f"{own} up", f"{own} down")
        }
        return pd.DataFrame(found | shares).set_axis(self.periods)

    def fit(
        self, names: Sequence[str], window: Window | None = None, response: str | None = None
    ) -> SurveyFit:
        """Columns that periods or earlier columns reproduce get no coefficient."""
        first, last = window or self.whole
        rows, target = (
            slice(self.edges[first], self.edges[last]),
            self._places[response] if response else 0,
        )
        places = np.array([self._places[name] for name in names], int)
        x, y, periods = self._data[places, rows], self._data[target, rows], last - first
        gram = x @ x.T
        if not (kept := independent_in(gram, np.ones(len(gram)))).all():
            x, gram, places = x[kept], gram[np.ix_(kept, kept)], places[kept]
        inverse, (count, n) = np.linalg.inv(gram), x.shape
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
                x = np.array([np.bincount(codes, own) for own in x]).reshape(count, len(clusters))
                rest, freedom = (
                    n - count - 1 if self.errors == "period" else freedom,
                    len(clusters) - 1,
                )
                if not freedom:
                    raise InputError(
                        "One cluster gives no standard error. Widen the window, or choose "
                        "robust errors."
                    )
                factor = len(clusters) / freedom * (n - 1) / rest
            covariance = factor * inverse @ (x @ x.T) @ inverse
        units, labels = (
            self._scales[target] / self._scales[places],
            [n for n, own in zip(names, kept, strict=True) if own],
        )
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
        """The first news column, then both, then both with one group at a time, then everything."""
        steps = {"First news": self.news[:1]} | (
            {"Both news": self.news} if len(self.news) > 1 else {}
        )
        steps |= {f"With {name}": [*self.news, *own] for name, own in self.groups.items()}
        steps |= {"Everything": [*self.news, *self.controls]} if len(self.groups) > 1 else {}
        return {name: self.fit(columns, window) for name, columns in steps.items()}

    def asymmetry(self, window: Window | None = None) -> SurveyFit:
        """With "<news> up" and "<news> down" apart, and all controls. Symmetric ones sum to 0."""
        return self.fit(
            [*(f"{name} {side}" for name in self.news for side in ("up", "down")), *self.controls],
            window,
        )

    def reports(self, name: str, window: Window | None = None) -> tuple[int, int]:
        """How many heard up news, and how many down news."""
        first, last = window or self.whole
        own = self.table[name].to_numpy()[self.edges[first] : self.edges[last]]
        return int((own > 0).sum()), int((own < 0).sum())

    def expanding(
        self, window: Window | None = None, points: int = 400, progress: Progress = silent
    ) -> pd.DataFrame:
        """The asymmetry's z from the window's start up to each of at most so many periods.

        It is NaN while either direction has under 30 reports. It describes, and is no test.
        """
        (first, last), shortest = window or self.whole, 6 if self.errors == "period" else 1
        ends, found = (
            np.unique(np.linspace(last, min(first + shortest, last), points).round().astype(int)),
            {},
        )
        for number, end in enumerate(ends):
            progress(number / len(ends))
            ready = [
                name
                for name in self.news
                if min(self.reports(name, (first, end))) >= FEWEST_REPORTS
            ]
            fit = (
                self.asymmetry((first, end))
                if ready and self.edges[end] - self.edges[first] > end - first + len(self._places)
                else None
            )
            found[self.periods[end - 1]] = [
                fit.combine(f"{n} up", f"{n} down")["z"] if fit and n in ready else np.nan
                for n in self.news
            ]
        return pd.DataFrame(found.values(), list(found), self.news)

    def mediation(self, mediator: str, window: Window | None = None) -> dict[str, SurveyFit]:
        """The news' effect on a control, and on the expectation without and with that control."""
        self._require_number(mediator, dict.fromkeys(self.controls))
        others = [*self.news, *(name for name in self.controls if name != mediator)]
        return {
            "on mediator": self.fit(others, window, mediator),
            "without": self.fit(others, window),
            "with": self.fit([*others, mediator], window),
        }

    def interaction(self, window: Window | None = None) -> pd.Series:
        """How the first news column's effect changes with each unit of the moderator."""
        if not self.product:
            raise InputError("Give the survey a moderator first.")
        return self.fit([*self.news, *self.controls, self.product], window).combine(self.product)

    def correlations(self) -> pd.DataFrame:
        numbers = self.table.select_dtypes("number")
        return (numbers / numbers.abs().max()).corr()
