"""From a slider's move to the redrawn chart in Chromium, beside a bare Streamlit page."""

import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from playwright.sync_api import Browser, Locator, sync_playwright

from benchmarks.measuring import heading, row
from tests.browser.driving import CHECKOUT, Analyst, find_chromium, launch, server

MOVES = 9
_BARE = (
    "import sys; from tailsight import cli;"
    f"cli.app_script = lambda: {str(Path(__file__).with_name('bare_page.py'))!r};"
    "cli.main(sys.argv[1:])"
)
_DRAWN = (
    "[...document.querySelectorAll('.js-plotly-plot :is(.scatterlayer, .shapelayer, .barlayer)"
    " path')]"
    ".map(p => p.getAttribute('d') + p.getAttribute('transform')).join()"
)
# The name, the page's path, the slider's key, which thumb, and the key that moves it.
CASES = (
    ("Bare page", "", "seed", 0, "ArrowLeft"),
    ("Match a distribution, penalty", "matching", "matching.penalty_share", 0, "PageUp"),
    ("Match a distribution, range", "matching", "matching.quantile_range", 1, "ArrowLeft"),
    ("Compare two distributions", "comparison", "comparison.confidence", 0, "ArrowLeft"),
    ("Track an index", "tracking", "tracking.bound_share", 0, "ArrowLeft"),
    ("What drives the tail, penalty", "drivers", "drivers.penalty_share", 0, "PageUp"),
    ("What drives the tail, level", "drivers", "drivers.level", 0, "ArrowRight"),
    ("Quantile and expectile curves", "curves", "curves.multiple", 0, "ArrowRight"),
    ("Risk net of factors", "net_risk", "net_risk.tail", 0, "ArrowLeft"),
    ("Has the seasonal pattern changed?", "seasonal", "seasonal.multiple", 0, "ArrowRight"),
    ("Common tail factors", "factors", "factors.multiple", 0, "ArrowRight"),
    ("Risk network, date", "network", "network.date", 0, "ArrowLeft"),
    ("Risk network, penalty", "network", "network.penalty_share", 0, "PageUp"),
    ("Tail drivers of one series", "single_index", "single_index.multiple", 0, "ArrowRight"),
    ("CoVaR and backtests", "covar", "covar.level", 0, "ArrowRight"),
    ("Hedge my core holding", "hedge", "hedge.cost", 0, "ArrowLeft"),
    ("How few assets represent this market?", "index_size", "index_size.review", 0, "ArrowRight"),
    ("Is downside risk persistent and shared?", "downside", "downside.level", 0, "ArrowRight"),
    ("What correlation is priced in?", "correlation", "correlation.years", 0, "ArrowRight"),
    ("What do options imply?", "density", "density.width", 0, "ArrowRight"),
    ("How much history still applies?", "rates", "rates.shortest", 0, "ArrowRight"),
    ("Seasonal risk and weather contracts", "weather", "weather.risk_price", 0, "ArrowRight"),
)


def _at_end(handle: Locator, key: str) -> bool:
    end = "min" if key == "ArrowLeft" else "max"
    return bool(handle.evaluate(f"input => Number(input.value) === Number(input.{end})"))


def measure(
    browser: Browser, command: Sequence[str], path: str, slider: str, thumb: int, key: str
) -> tuple[float, float]:
    """Seconds from starting the server to the first chart, and the median per slider move."""
    page = browser.new_page(viewport={"width": 1280, "height": 900})
    analyst, start = Analyst(page), time.perf_counter()
    with server(command) as address:
        page.goto(f"{address}/{path}")
        page.wait_for_function(_DRAWN)
        cold, moves = time.perf_counter() - start, []
        handle = analyst.control(slider).get_by_role("slider").nth(thumb)
        handle.focus()
        for _ in range(MOVES):
            analyst.settle()
            if _at_end(handle, key):
                break
            page.evaluate(f"window.before = {_DRAWN}")
            start = time.perf_counter()
            page.keyboard.press(key)
            page.wait_for_function(f"![window.before, ''].includes({_DRAWN})", polling=10)
            moves.append(time.perf_counter() - start)
        page.close()
    return cold, statistics.median(moves)


def main() -> None:
    if find_chromium() is None:
        print("Skipped: Chromium is not on the PATH.")
        return
    with sync_playwright() as playwright:
        browser = launch(playwright)
        times = {}
        for name, path, slider, thumb, key in CASES:
            command = CHECKOUT if path else (sys.executable, "-c", _BARE)
            times[name] = measure(browser, command, path, slider, thumb, key)
    bare = times["Bare page"]
    heading("Page", "Cold start to chart", "Slider to chart")
    for name, seconds in times.items():
        row(
            name, *(f"{s:.2f} s ({s / least:.1f}×)" for s, least in zip(seconds, bare, strict=True))
        )
