"""Approve a match, replace its file twice, and print the pack."""

import re

from playwright.sync_api import expect

from tests.data import as_csv
from tests.months import FIRST, SECOND, THIRD

PAPERS = {"A4": (210, 297), "Letter": (215.9, 279.4)}
_PIXELS_A_MILLIMETRE = 96 / 25.4


def type_in(analyst, label, text):
    box = analyst.page.get_by_role("spinbutton", name=label, exact=True)
    box.fill(text)
    box.press("Enter")
    analyst.settle()


def replace_file(analyst, name, frame):
    analyst.go("Data")
    analyst.click("Replace with a newer file")
    chooser = analyst.page.get_by_test_id("stPopoverBody").locator("input[type=file]")
    chooser.set_input_files({"name": name, "mimeType": "text/csv", "buffer": as_csv(frame)})
    expect(analyst.main).to_contain_text(f"{name} has {len(frame)} rows")
    analyst.page.keyboard.press("Escape")
    analyst.go("Report")


def check_printing(page):
    """Nothing is wider than the paper, and all that may not be split is shorter than a page."""
    page.emulate_media(media="print")
    for paper, (width, height) in PAPERS.items():
        across, down = (_PIXELS_A_MILLIMETRE * size for size in (width - 22, height - 30))
        page.set_viewport_size({"width": int(across), "height": int(down)})
        boxes = page.locator("header, figure, table").evaluate_all(
            "all => all.filter(e => e.checkVisibility()).map(e => e.getBoundingClientRect())"
        )
        assert max(box["right"] for box in boxes) <= across
        assert max(box["height"] for box in boxes) <= down
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) >= 3


def test_an_approved_match_holds_and_then_fails(address, visit, tmp_path):
    analyst = visit(address, width=1366)
    analyst.go("Data")
    analyst.upload(april=as_csv(FIRST))
    analyst.go("Match a distribution", "Distributions")
    type_in(analyst, "Most positions", "5")
    analyst.click("What may be held")
    analyst.click("Long only")
    expect(analyst.verdict).to_contain_text("These 5 positions match Book")
    analyst.press("Add to report")
    analyst.press("Approve and add")

    analyst.go("Report")
    analyst.press("Limits")
    analyst.choose("Key figure", "95% ES gap")
    analyst.choose("Must stay", "At most, of either sign")
    type_in(analyst, "Limit", "0.5")
    analyst.page.get_by_role("button", name="Set", exact=True).click()
    expect(analyst.main).to_contain_text("Set a limit")
    analyst.page.keyboard.press("Escape")

    replace_file(analyst, "august.csv", SECOND)
    expect(analyst.main).to_contain_text("holds on the 90 new rows")
    replace_file(analyst, "december.csv", THIRD)
    expect(analyst.main).to_contain_text("beyond its limit")
    analyst.refresh()
    (path := tmp_path / "pack.html").write_bytes(analyst.download("Download HTML"))

    pack = analyst.page.context.new_page()
    pack.goto(path.as_uri())
    first_page, finding = pack.locator("header"), pack.locator("#finding-1")
    expect(first_page).to_contain_text("As of 2024-12-27")
    expect(first_page).to_contain_text("1 approved result failing and 1 limit breached")
    expect(finding.locator(".verdict")).to_contain_text("fails on the 180 new rows")
    expect(finding).to_contain_text(re.compile("Last time, as of 2024-08-23: .* holds on the 90"))
    expect(finding.locator(".js-plotly-plot")).to_have_count(3)
    weights = pack.locator("details", has_text="What was approved").locator("td:nth-child(2)")
    held = [float(text) for text in weights.all_inner_texts() if text]
    assert len(held) == 5
    assert min(held) > 0
    check_printing(pack)


def test_a_range_and_a_period_can_be_typed_without_holding_their_sliders_back(address, visit):
    analyst = visit(f"{address}/matching")
    analyst.slide("matching.quantile_range", -40, thumb=1)
    expect(analyst.verdict).to_contain_text("the lowest 60% of")
    type_in(analyst, "Quantile range (%), to", "32.5")
    expect(analyst.verdict).to_contain_text("the lowest 32.5% of")

    analyst.go("Compare two distributions", "Distributions")
    analyst.click("A period")
    for word, digits in (("from", "20080101"), ("to", "20081231")):
        analyst.control(f"comparison.{word}.period").get_by_role("spinbutton").first.click()
        analyst.page.keyboard.type(digits, delay=60)
        analyst.main.get_by_role("heading", level=1).click()
        analyst.settle()
    expect(analyst.verdict).to_contain_text("in 2008-01-02 to 2008-12-31")
