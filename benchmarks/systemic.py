"""Spillovers and betas, against R's quantreg, statsmodels, and arch with SciPy."""

from functools import partial

import numpy as np
import pandas as pd
from arch import arch_model
from statsmodels.tsa.api import VAR

from analytics import BetaRun, dynamic_betas, read_table, spillovers
from analytics.connectedness import usual_penalty
from analytics.connectedness.model import lagged_table
from analytics.core.blas import one_blas_thread
from analytics.risk.volatility import dcc_correlations, fit_dcc
from analytics.solvers.compiling import compile_kernels
from analytics.solvers.kernels.windows import roll_quantile_fits
from benchmarks.measuring import heading, row, timed
from benchmarks.network import DATA, peak_megabytes
from benchmarks.peers import has_quantreg, run_r
from tailsight.examples import US_STOCKS

ROWS, WINDOW = 2_500, 200


def compared(work: str, peer: str, ours: float, theirs: float, difference: str) -> None:
    row(work, f"{ours:.3f} s", peer, f"{theirs:.2f} s", f"{theirs / ours:.0f}×", difference)


def quantile_windows() -> None:
    """Ties leave several best fits, so it is the fits' losses that must agree."""
    values = read_table(DATA / "spillovers/cgs2021.csv").frame.to_numpy()
    work = partial(spillovers, values, lags=1, horizon=20, level=0.5, window=WINDOW, recipe="paper")
    ours = timed(partial(work, workers=1), 9)[0]
    runs = [run_r("quantile_var.R", values, len(values), WINDOW) for _ in range(3)]
    theirs, *coefficients = min(runs)
    their_fits = np.reshape(coefficients, (-1, 4, 5))
    table, starts = lagged_table(values, 1), np.arange(len(their_fits))
    our_fits = np.empty_like(their_fits)
    roll_quantile_fits(table, starts, starts + WINDOW - 1, 0.5, 0 * their_fits, our_fits)
    windows = table[starts[:, None] + np.arange(WINDOW - 1)]
    our_losses, their_losses = (
        np.abs(windows[..., 5:] - windows[..., :5] @ fits.mT).sum(axis=1)
        for fits in (our_fits, their_fits)
    )
    difference = f"{np.abs(our_losses / their_losses - 1).max():.0e} of a loss"
    compared("3,700 quantile VARs with their tables", "quantreg's fits", ours, theirs, difference)


def by_statsmodels(values: np.ndarray) -> np.ndarray:
    totals = []
    for start in range(len(values) - WINDOW + 1):
        fit = VAR(values[start : start + WINDOW]).fit(2)
        shares = ((fit.ma_rep(9) @ fit.sigma_u) ** 2).sum(axis=0) / np.diag(fit.sigma_u)
        totals.append(100 * (1 - np.mean(np.diag(shares) / shares.sum(axis=1))))
    return np.array(totals)


def least_squares_windows() -> None:
    returns = np.log(US_STOCKS.load().frame.drop(columns="SP500")).diff()[-ROWS:]
    work = partial(spillovers, returns, lags=2, horizon=10, window=WINDOW, workers=1)
    ours, result = timed(work, 9)
    with one_blas_thread():
        theirs, totals = timed(partial(by_statsmodels, returns.to_numpy()))
    difference = f"{np.abs(result.history['total'] - totals).max():.0e} points"
    compared(f"{len(totals):,} VAR(2)s of 20 shares", "statsmodels", ours, theirs, difference)


def hundred_firms() -> tuple[pd.DataFrame, pd.Series]:
    """Members of the FTSE 100 with whole histories, made up to 100 with German shares."""
    names = ("FTSE.csv", "FTSE_const.csv.gz", "2004-2014_dax_ftse.csv")
    index, *shares = (read_table(DATA / "indices" / name).frame for name in names)
    prices = index.join(shares[0]).join(shares[1].iloc[:, 1:21], rsuffix=" DAX")[:"2014"].ffill()
    returns = np.log(prices).diff()[-ROWS:].dropna(axis=1)
    return returns.iloc[:, 1:101], returns.iloc[:, 0]


def by_arch(returns: pd.DataFrame, market: pd.Series) -> pd.Series:
    def margin(series: pd.Series) -> tuple[np.ndarray, float]:
        percent = 100 * series.to_numpy()
        model = arch_model(percent, mean="zero", o=1, rescale=False)
        fit = model.fit(disp="off", backcast=np.mean(percent**2), show_warning=False)
        return np.asarray(fit.std_resid), np.sqrt(fit.forecast().variance.iloc[-1, 0])

    common, market_volatility = margin(market)
    betas = {}
    for firm, series in returns.items():
        own, volatility = margin(series)
        residuals = np.column_stack([own, common])
        correlation = dcc_correlations(residuals, *(fit_dcc(residuals) or (0, 0)))[-1, 0, 1]
        betas[firm] = correlation * volatility / market_volatility
    return pd.Series(betas)


def betas(returns: pd.DataFrame, market: pd.Series) -> None:
    ours, found = timed(partial(dynamic_betas, returns, market), 9)
    with one_blas_thread():
        theirs, expected = timed(partial(by_arch, returns, market), 2)
    gaps = (found.beta / expected - 1).abs()
    difference = f"median {gaps.median():.0e} of a beta; {(gaps > 0.01).sum()} differ by over 1%"
    work = f"GJR-DCC betas, {returns.shape[1]} firms × {len(returns):,} rows"
    compared(work, "arch and SciPy", ours, theirs, difference)


def histories(returns: pd.DataFrame, market: pd.Series) -> None:
    heading(f"History of {returns.shape[1]} firms, on all cores", "Time", "Peak of all processes")
    run = BetaRun(returns, market)
    row(f"Betas, {len(run.refits)} refits", f"{timed(run.fit, 1)[0]:.1f} s", peak_megabytes())
    for name, level in (("LASSO", None), ("LASSO at level 5%", 0.05)):
        penalty = usual_penalty(returns.shape[1], 1, WINDOW, level)
        work = partial(spillovers, returns, lags=1, horizon=10, level=level, penalty=penalty)
        seconds, result = timed(partial(work, window=WINDOW, step=15, bands=(5, 20)), 1)
        row(
            f"Spillovers, {name}, {len(result.history)} windows",
            f"{seconds:.1f} s",
            peak_megabytes(),
        )


def main() -> None:
    compile_kernels()
    has_data = DATA.is_dir()
    if has_data:
        histories(*hundred_firms())
        print()
    heading("Work, on one core", "Ours", "Peer", "Its time", "Ratio", "Difference")
    least_squares_windows()
    if not has_data:
        print("\nThe rest is skipped: its data are absent. See docs/validation.md.")
        return
    betas(*hundred_firms())
    if has_quantreg():
        quantile_windows()
    else:
        print("\nR's quantreg is not installed: apt-get install r-cran-quantreg.")
