"""Ten browser sessions on one server: how long a slider takes, and what the server holds."""

import statistics
import time

from playwright.sync_api import sync_playwright

from benchmarks.measuring import heading, row
from tests.browser.crowd import KEPT_SECONDS, SESSIONS, crowd
from tests.browser.driving import find_chromium, launch


def main() -> None:
    if find_chromium() is None:
        print("Skipped: Chromium is not on the PATH.")
        return
    heading("Scene", "Slider to verdict, median", "Slowest", "Server's memory")
    with sync_playwright() as playwright, crowd(launch(playwright)) as people:

        def scene(name: str, groups: list[list[object]]) -> None:
            seconds = []
            for group in groups:
                time.sleep(0.5)
                seconds += people.move_sliders(group, "ArrowLeft")
            times = (f"{value:.2f} s" for value in (statistics.median(seconds), max(seconds)))
            row(name, *times, f"{people.megabytes():.0f} MB")

        for number in range(SESSIONS - 1):
            people.join(number).go("Match a distribution", "Distributions")
            if not number:
                scene("One session", [people.analysts] * 9)
        others = list(people.analysts)
        scene("Nine sessions, in turn", [[analyst] for analyst in others])
        people.start_network(SESSIONS - 1)
        scene("The same, while a tenth runs a 100-firm network", [[analyst] for analyst in others])
        scene("All nine at the same instant, beside the network", [others] * 2)
        people.leave()
        time.sleep(KEPT_SECONDS + 10)
        row(
            f"After all have closed; {people.busy():.0%} of a core busy",
            "–",
            "–",
            f"{people.megabytes():.0f} MB",
        )
