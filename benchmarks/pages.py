"""From a slider's move to the redrawn chart in Chromium, beside a bare Streamlit page."""

import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from playwright.sync_api import Browser, Locator, sync_playwright

from analytics.solvers.compiling import compile_kernels
from benchmarks.books import book_of
from benchmarks.measuring import heading, row
from tests.browser.driving import CHECKOUT, Analyst, find_chromium, launch, server

MOVES = 5
_BARE = (
    "import sys; from tailsight import cli;"
    f"cli.app_script = lambda: {str(Path(__file__).with_name('bare_page.py'))!r};"
    "cli.main(sys.argv[1:])"
)
_DRAWN = (
    "[...document.querySelectorAll('.js-plotly-plot :is(.scatterlayer, .shapelayer, .barlayer)"
    " path, .js-plotly-plot .errorbar path, .js-plotly-plot .heatmaplayer image')]"
    ".map(p => p.getAttribute('d') + p.getAttribute('transform') + p.style.fill + p.href?.baseVal)"
    ".join()"
)
_VERDICT = "(document.querySelector('.st-key-verdict')?.innerText ?? '')"
_STILL_CHARTS = ("loss_law", "areas", "fields")
"""Pages whose first chart need not move with their slider, so that a new verdict counts too."""
_WATCH = (
    "new MutationObserver(() => { window.changed = true })"
    ".observe(document.body, {subtree: true, childList: true, attributes: true, "
    "characterData: true})"
)
"""Reading a chart takes time from the server, so it is read only after the page changes."""
_WORKING = "document.querySelector('[data-testid=stProgress]')?.innerText.includes('Working')"
# The name, the page's path, the slider's key, which thumb, and the key that moves it.
CASES = (
    ("Bare page", "", "seed", 0, "ArrowLeft"),
    ("Risk of my book", "book", "book.level", 0, "ArrowLeft"),
    ("VaR and shortfall forecasts", "forecast", "forecast.level", 0, "ArrowLeft"),
    ("Tail measures", "tails", "tails.tail", 0, "ArrowRight"),
    ("Match a distribution, penalty", "matching", "matching.penalty_share", 0, "PageUp"),
    ("Match a distribution, range", "matching", "matching.quantile_range", 1, "ArrowLeft"),
    ("Compare two distributions", "comparison", "comparison.confidence", 0, "ArrowLeft"),
    ("Fit a loss distribution", "loss_law", "loss_law.tail", 0, "ArrowRight"),
    ("Track an index", "tracking", "tracking.bound_share", 0, "ArrowLeft"),
    ("What drives the tail, penalty", "drivers", "drivers.penalty_share", 0, "PageUp"),
    ("What drives the tail, level", "drivers", "drivers.level", 0, "ArrowRight"),
    ("How bad could it get?", "outlook", "outlook.level", 0, "ArrowRight"),
    ("Quantile and expectile curves", "curves", "curves.multiple", 0, "ArrowRight"),
    ("Risk net of factors", "net_risk", "net_risk.tail", 0, "ArrowLeft"),
    ("How sure are the tail's drivers?", "bayesian", "bayesian.level", 0, "ArrowRight"),
    ("What if outcomes are missing?", "missing", "missing.multiple", 0, "ArrowRight"),
    ("Has the seasonal pattern changed?", "seasonal", "seasonal.multiple", 0, "ArrowRight"),
    ("Common tail factors", "factors", "factors.multiple", 0, "ArrowRight"),
    ("Risk network, date", "network", "network.date", 0, "ArrowLeft"),
    ("Risk network, penalty", "network", "network.penalty_share", 0, "PageUp"),
    ("Who would need capital?", "capital", "capital.fall", 0, "ArrowRight"),
    ("Spillovers", "spillovers", "spillovers.level", 0, "ArrowRight"),
    ("Tail drivers of one series", "single_index", "single_index.multiple", 0, "ArrowRight"),
    ("CoVaR", "covar", "covar.level", 0, "ArrowRight"),
    ("Hedge my core holding", "hedge", "hedge.cost", 0, "ArrowLeft"),
    ("How few assets represent this market?", "index_size", "index_size.review", 0, "ArrowRight"),
    ("Is downside risk persistent and shared?", "downside", "downside.level", 0, "ArrowRight"),
    ("What correlation is priced in?", "correlation", "correlation.years", 0, "ArrowRight"),
    ("What do options imply?", "density", "density.width", 0, "ArrowRight"),
    ("How much history still applies?", "rates", "rates.shortest", 0, "ArrowRight"),
    ("Seasonal risk and weather contracts", "weather", "weather.risk_price", 0, "ArrowRight"),
    ("Credit losses in a downturn", "credit_losses", "credit_losses.floor", 0, "ArrowRight"),
    ("Rate my borrowers", "rating", "rating.horizon", 0, "ArrowRight"),
    ("Which drivers bend?", "scoring", "scoring.width", 0, "ArrowRight"),
    ("Does this variable matter at all?", "deviance", "deviance.share", 0, "ArrowRight"),
    ("What moves my counts?", "panel", "panel.confidence", 0, "ArrowLeft"),
    ("Forecast counts by area", "areas", "areas.share", 0, "ArrowRight"),
    ("Does news move expectations?", "news", "news.confidence", 0, "ArrowLeft"),
    ("Which regions drive my fields?", "fields", "fields.factors", 0, "ArrowRight"),
)


def _at_end(handle: Locator, key: str) -> bool:
    end = "min" if key == "ArrowLeft" else "max"
    return bool(handle.evaluate(f"input => Number(input.value) === Number(input.{end})"))


def measure(
    browser: Browser, command: Sequence[str], path: str, slider: str, thumb: int, key: str
) -> tuple[float, float, bool]:
    """Seconds from starting the server to the first chart, and the median per slider move.

    A move ends with the redrawn chart or a progress bar. The flag says if it was mostly the bar.
    """
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    analyst, start = Analyst(page), time.perf_counter()
    with server(command) as address:
        page.goto(f"{address}/{path}")
        page.wait_for_function(_DRAWN, timeout=90_000)
        cold, moves, bars = time.perf_counter() - start, [], 0
        if not analyst.control(slider).is_visible():
            analyst.click("Advanced")
        handle = analyst.control(slider).get_by_role("slider").nth(thumb)
        handle.focus()
        shown = f"{_DRAWN} + {_VERDICT}" if path in _STILL_CHARTS else _DRAWN
        ended = f"![window.before, ''].includes({shown}) || {_WORKING}"
        page.evaluate(f"() => {{ {_WATCH} }}")
        for _ in range(MOVES):
            analyst.settle()
            if _at_end(handle, key) or bars == 2:
                break
            page.evaluate(f"window.before = {shown}")
            start = time.perf_counter()
            page.keyboard.press(key)
            page.wait_for_function(
                f"window.changed && (window.changed = false, {ended})", polling=10
            )
            moves.append(time.perf_counter() - start)
            bars += bool(page.evaluate(_WORKING))
        page.close()
    return cold, statistics.median(moves), 2 * bars > len(moves)


def measure_edits(browser: Browser, path: str, positions: int | None) -> float:
    """The median seconds from Enter in a grid to the redrawn chart: a position, or a shock."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    analyst, edits = Analyst(page), []
    with server() as address:
        if positions:
            returns, values = book_of(positions)
            holdings = values.rename_axis("Ticker").rename("Market value").to_csv()
            prices = (100 * (1 + returns).cumprod()).to_csv(float_format="%.4f")
            analyst.open(f"{address}/data")
            analyst.upload(prices=prices.encode(), holdings=holdings.encode())
        analyst.open(f"{address}/{path}")
        if path == "book":
            analyst.click("Type or edit the holdings")
            grid, typed = "holdings.grid", "{}0000000"
        else:
            analyst.click("Shock")
            grid, typed = "scenarios.shocks.rows", "-{}0%"
            analyst.add_row(grid, "P0" if positions else "JPM", "-5%")
        page.evaluate(f"() => {{ {_WATCH} }}")
        for move in range(1, MOVES + 1):
            analyst.settle()
            analyst.open_cell(grid, 1)
            analyst.type_in_cell(typed.format(move))
            page.evaluate(f"window.before = {_DRAWN}")
            start = time.perf_counter()
            page.keyboard.press("Enter")
            ended = f"![window.before, ''].includes({_DRAWN})"
            page.wait_for_function(
                f"window.changed && (window.changed = false, {ended})", polling=10
            )
            edits.append(time.perf_counter() - start)
        page.close()
    return statistics.median(edits)


def edits_table(browser: Browser, bare: float) -> None:
    print()
    heading("Edit", "The example's 15 positions", "500 positions × 2,500 rows")
    for name, path in (("A position", "book"), ("A shock", "scenarios")):
        seconds = (measure_edits(browser, path, positions) for positions in (None, 500))
        row(name, *(f"{taken:.2f} s ({taken / bare:.1f}×)" for taken in seconds))


def main(paths: Sequence[str] = ()) -> None:
    if find_chromium() is None:
        print("Skipped: Chromium is not on the PATH.")
        return
    compile_kernels()
    heading("Page", "Cold start to chart", "Slider to chart")
    with sync_playwright() as playwright:
        browser, bare = launch(playwright), list[float]()
        for name, path, slider, thumb, key in (
            case for case in CASES if not paths or case[1] in ("", *paths)
        ):
            command = CHECKOUT if path else (sys.executable, "-c", _BARE)
            # Every ratio rests on the bare page, so that takes its median of three starts.
            runs = [
                measure(browser, command, path, slider, thumb, key) for _ in range(1 if path else 3)
            ]
            *seconds, waited = (statistics.median(timings) for timings in zip(*runs, strict=True))
            bare = bare or seconds
            cells = [
                f"{taken:.2f} s ({taken / least:.1f}×)"
                for taken, least in zip(seconds, bare, strict=True)
            ]
            if waited:
                cells[1] += ", to a progress bar"
            row(name, cells[0], cells[1])
        if not paths or "book" in paths:
            edits_table(browser, bare[1])


if __name__ == "__main__":
    main(sys.argv[1:])
