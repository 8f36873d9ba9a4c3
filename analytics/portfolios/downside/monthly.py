"""One measure of downside risk for each month, from that month's daily returns alone."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.optimize.elementwise import find_root
from scipy.special import ndtr

from analytics.core import plotting
from analytics.core.errors import InputError, counted, listing
from analytics.core.inputs import (
    Floats,
    as_sample,
    as_vector,
    check_choice,
    check_count,
    check_level,
    check_number,
    is_constant,
)
from analytics.core.results import Figures, Result, SummaryTables
from analytics.distributions.cornish_fisher import cornish_fisher_quantile, is_monotone
from analytics.smoothing.bandwidths import robust_scale, silverman_bandwidth

MEASURES = ("var", "shortfall", "cornish-fisher", "skewness")
KERNELS = ("gaussian", "laplace")
FEWEST_DAYS = 10
_MOST_DAYS = 31
_LAPLACE_SCALE = 0.582
_LONGEST_AUTOREGRESSION = 6


@dataclass(frozen=True, eq=False)
class MonthlyRisk(Result):
    """One measure of downside risk for each month.

    Attributes
    ----------
    frame : DataFrame
        By each month's last day: the `risk`, the month's whole `return`, the daily returns'
        standard `deviation`, and the number of `days`. A VaR or shortfall is a positive loss over
        one day, in the unit of the daily returns.
    notes : tuple of str
        Caveats, such as data that were left out.
    """

    _title = "Downside risk by month"

    frame: pd.DataFrame
    notes: tuple[str, ...]

    def plot(self) -> "plotting.Figure":
        """Draw each month's risk, and return the Plotly figure."""
        return plotting.line_plot(
            self.frame[["risk"]],
            title=self._title,
            x_title="Month",
            y_title="Risk of the daily returns",
        )

    def _figures(self) -> Figures:
        risk = self.frame["risk"]
        return {"latest_risk": risk.iloc[-1], "mean_risk": risk.mean(), "months": len(risk)}

    def _tables(self) -> SummaryTables:
        return {"Latest months": self.frame.tail(12)}


def monthly_risk(
    returns: pd.Series,
    *,
    measure: str = "var",
    level: float = 0.01,
    kernel: str = "gaussian",
    draws: int | None = None,
    seed: int = 0,
    log_returns: bool = False,
) -> MonthlyRisk:
    """Measure each month's downside risk from that month's daily returns alone.

    Parameters
    ----------
    returns : Series
        Daily returns as fractions, on a date index. A month with under 10 of them is left out.
    measure : {"var", "shortfall", "cornish-fisher", "skewness"}, default "var"
        The value at risk or expected shortfall of the returns smoothed by `kernel`, the
        Cornish-Fisher VaR from their moments, or their skewness.
    level : float, default 0.01
        The probability of the lower tail, at most 0.5.
    kernel : {"gaussian", "laplace"}, default "gaussian"
        The shape of the bump that is placed on each return.
    draws : int, optional
        Simulate the smoothed law with so many draws per day, as the paper does with 1,000. By
        default its quantile is solved exactly, which is the limit of that simulation.
    seed : int, default 0
        Seeds the random draws, so that a run can be repeated.
    log_returns : bool, default False
        Whether the returns are log returns, which add up over a month instead of compounding.

    Returns
    -------
    MonthlyRisk
        Each month's risk and return. A VaR or shortfall is a positive loss.

    References
    ----------
    Chen, Chiang and Härdle (2018).

    Examples
    --------
    >>> days = pd.bdate_range("2023-01-01", "2023-12-31")
    >>> volatility = np.where(days.month == 10, 0.04, 0.01)
    >>> returns = pd.Series(np.random.default_rng(0).normal(0, volatility), days)
    >>> monthly = analytics.monthly_risk(returns)
    >>> monthly.frame["risk"].idxmax().month_name()
    'October'
    """
    check_choice("measure", measure, MEASURES)
    check_choice("kernel", kernel, KERNELS)
    check_number("level", check_level(level), 0, 0.5)
    days, months, notes = _by_month(returns)
    if not log_returns and (days < -1).any():
        notes.append("Some returns are below -100%. If they are in percent, divide them by 100.")
    mean = np.nanmean(days, axis=1)
    deviation = np.nanstd(days, axis=1, ddof=1)
    varies = ~is_constant(days.T)
    if not varies.all():
        notes.append(f"Returns never varied in {_months(months[~varies])}.")
    risk = -mean if measure in MEASURES[:2] else np.zeros(len(days))
    if varies.any() and measure in MEASURES[:2]:
        count = np.isfinite(days[varies]).sum(axis=1)
        widths = silverman_bandwidth(robust_scale(days[varies], 1.34), count)
        widths *= _LAPLACE_SCALE if kernel == "laplace" else 1
        centres = days[varies] / widths[:, None]
        if draws is None:
            losses = _solved(centres, level, kernel)
        else:
            generator = np.random.default_rng(check_count("seed", seed, 0))
            losses = _simulated(centres, level, kernel, check_count("draws", draws, 10), generator)
        risk[varies] = widths * losses[MEASURES.index(measure)]
    elif varies.any():
        scores = (days[varies] - mean[varies, None]) / np.nanstd(days[varies], axis=1)[:, None]
        skewness = np.nanmean(scores**3, axis=1)
        kurtosis = np.nanmean(scores**4, axis=1) - 3
        risk[varies] = skewness
        if measure == "cornish-fisher":
            risk[varies] = -deviation[varies] * cornish_fisher_quantile(level, skewness, kurtosis)
            if unsound := int((~is_monotone(level, skewness, kurtosis)).sum()):
                notes.append(
                    f"The Cornish-Fisher expansion is not monotone in {counted(unsound, 'month')}, "
                    "and unreliable there."
                )
    total = np.nansum(days, axis=1) if log_returns else np.nanprod(1 + days, axis=1) - 1
    columns = {"risk": risk, "return": total, "deviation": deviation}
    frame = pd.DataFrame({**columns, "days": np.isfinite(days).sum(axis=1)}, months)
    return MonthlyRisk(frame, tuple(notes))


def expected_risk(risk: Any) -> Floats:
    """After each month, the next one's risk as an autoregression chosen by BIC expects it.

    The coefficients use the whole series, so a forecast must call this on its own window.
    """
    from statsmodels.tsa.ar_model import AutoReg

    values = as_sample(risk, "the risk", least=24)[0]
    hold = min(_LONGEST_AUTOREGRESSION, len(values) // 8)
    lags = min(range(1, hold + 1), key=lambda p: AutoReg(values, p, hold_back=hold).fit().bic)
    constant, *slopes = AutoReg(values, lags).fit().params
    # The months before the first count as average ones.
    padded = np.append(np.full(lags - 1, values.mean()), values)
    return constant + np.convolve(padded, slopes, "valid")


def _by_month(returns: Any) -> tuple[Floats, pd.DatetimeIndex, list[str]]:
    """One row per month with enough days, padded with NaN; those months; and notes."""
    if not isinstance(getattr(returns, "index", None), pd.DatetimeIndex):
        raise InputError("Monthly risk needs dated returns. Give each row a date.")
    series = pd.Series(as_vector(returns, "the returns"), returns.index.tz_localize(None))
    series = series.dropna().sort_index(kind="stable")
    codes, periods = series.index.to_period("M").factorize()
    counts = np.bincount(codes)
    months = periods.to_timestamp(how="end").normalize()
    if not len(counts) or not FEWEST_DAYS <= counts.max() <= _MOST_DAYS:
        raise InputError(
            f"Monthly risk needs {FEWEST_DAYS} to {_MOST_DAYS} returns in a month, and the fullest "
            f"has {counts.max(initial=0):,}. Use one row per day."
        )
    if series.abs().max() > 1e4:
        raise InputError("Some returns exceed 1,000,000%. Give them as fractions: 0.01 is 1%.")
    days = np.full((len(counts), counts.max()), np.nan)
    days[codes, np.arange(len(codes)) - (np.cumsum(counts) - counts)[codes]] = series.to_numpy()
    full = counts >= FEWEST_DAYS
    note = f"Left out for having under {FEWEST_DAYS} returns: {_months(months[~full])}."
    return days[full], months[full].rename("Month"), [] if full.all() else [note]


def _months(months: pd.DatetimeIndex) -> str:
    return listing(months.strftime("%B %Y"), 4)


def _solved(centres: Floats, level: float, kernel: str) -> tuple[Floats, Floats]:
    """VaR and shortfall of each row's mixture of kernels with scale 1."""
    law = stats.norm if kernel == "gaussian" else stats.laplace
    cdf = ndtr if kernel == "gaussian" else law.cdf

    def excess(x: Floats, row: Any) -> Floats:
        return np.nanmean(cdf(x[..., None] - centres[row]), axis=-1) - level

    kernel_quantile = law.ppf(level)
    bracket = (
        np.nanmin(centres, axis=1) + kernel_quantile - 1,
        np.nanmax(centres, axis=1) + kernel_quantile + 1,
    )
    quantiles = find_root(excess, bracket, args=(np.arange(len(centres)),)).x
    z = quantiles[:, None] - centres
    # How far a kernel's draw falls short of z, on average.
    short = z * cdf(z) + law.pdf(z) if kernel == "gaussian" else z.clip(0) + law.pdf(z)
    return -quantiles, np.nanmean(short, axis=1) / level - quantiles


def _simulated(
    centres: Floats, level: float, kernel: str, draws: int, generator: np.random.Generator
) -> tuple[Floats, Floats]:
    noise = generator.normal if kernel == "gaussian" else generator.laplace
    found = []
    for row in centres:
        size = draws * len(days := row[~np.isnan(row)])
        values = generator.choice(days, size) + noise(size=size)
        quantile = np.quantile(values, level)
        found.append((-quantile, -values[values <= quantile].mean()))
    return tuple(np.array(found).T)
