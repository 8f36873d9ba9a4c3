"""The credit pages on tables as analysts have them."""

import numpy as np
import pandas as pd
import pytest

from analytics import read_table
from tailsight.analyses import credit_losses, deviance, rating, scoring
from tailsight.data.sources import Source
from tailsight.data.workspace import Workspace
from tailsight.examples.credit_simulators import company_accounts, loan_book, loans
from tests.app.test_analyses import answer, checked_verdict, refusal

LOANS, BOOK, ACCOUNTS = loans(500), loan_book(3, 700), company_accounts(70)
TERMS = BOOK["obligors"].join(BOOK["loadings"])


def tables(*frames):
    texts = (f if isinstance(f, str) else f.to_csv(index=f.index.name == "Date") for f in frames)
    return Workspace(Source.from_file(f"{j}.csv", text.encode()) for j, text in enumerate(texts))


def losses(*frames, **chosen):
    return credit_losses.run(tables(*frames), credit_losses.Settings(draws=10_000, **chosen))


def test_accounts_and_dated_loans_keep_all_their_rows(rng):
    assert read_table(ACCOUNTS.to_csv(index=False).encode()).frame.shape == ACCOUNTS.shape
    days = pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(4000, size=500), "D")
    assert len(read_table(LOANS.assign(Date=days).to_csv(index=False).encode()).frame) == 500


def test_a_panel_with_a_coded_label_is_rated_as_it_stands():
    panel = ACCOUNTS.iloc[:, :-1].assign(T2=ACCOUNTS.iloc[:, -1].notna() * 1)
    assert "for T2 = 1" in checked_verdict("rating", tables(panel))


@pytest.mark.sweep(every=3, per="key")
@pytest.mark.parametrize("key", ["rating", "scoring", "deviance"])
@pytest.mark.parametrize("labels", [("good", "bad"), (0, 1), (-1, 1)])
def test_any_way_of_writing_the_labels_gives_one_answer(key, labels):
    recoded = LOANS.replace({"Simulated default": dict(zip(("no", "yes"), labels, strict=True))})
    found, usual = (answer(key, tables(frame)) for frame in (recoded, LOANS))
    assert found.figures == usual.figures
    assert found.notes[0].startswith(f"Simulated default = {labels[1]} counts as default")


@pytest.mark.parametrize("key", ["rating", "scoring", "deviance"])
def test_one_class_and_the_wrong_class(key):
    assert "one class only" in refusal(key, tables(LOANS.assign(**{"Simulated default": "no"})))
    assert "change Counts as default" in " ".join(answer(key, tables(LOANS), event="no").warnings)


@pytest.mark.parametrize(
    ("key", "chosen", "title"),
    [("rating", {"select": False}, "Ratings"), ("scoring", {}, "Scores")],
)
def test_a_second_table_is_scored_with_its_flaws_named(key, chosen, title):
    new = LOANS.iloc[:3, :-1].assign(
        Purpose=["boat", "car", "car"], Age=[30, None, 50], Name=list("abc")
    )
    findings = answer(key, tables(LOANS, new), **chosen)
    scores = next(table.frame for table in findings.tables if table.title == title)
    assert (list(scores["Name"]), list(scores.iloc[:, -1].isna())) == (
        list("abc"),
        [False, True, False],
    )
    assert "never saw (boat)" in " ".join(findings.warnings)
    assert "lacks Age" in " ".join(
        answer(key, tables(LOANS, new.drop(columns="Age")), **chosen).warnings
    )


def test_an_edited_scale_regrades_without_tuning_again():
    accounts = tables(ACCOUNTS)
    first, second = (
        rating.run(accounts, rating.Settings(**chosen))
        for chosen in ({}, {"scale": "Pass 3%, Watch 100%"})
    )
    assert second.rating is first.rating
    assert list(second.rated["Grade"] == "Pass") == list(
        first.rated["Default probability (%)"] <= 3
    )
    assert second.rated["Date"].max() == ACCOUNTS["Date"].max()


def test_years_date_the_accounts_and_too_few_give_a_random_split():
    yearly = LOANS.assign(Year=2000 + np.arange(500) // 40)
    assert checked_verdict("rating", tables(yearly)).startswith("Out of time")
    assert "span too few horizons" in " ".join(
        answer("rating", tables(yearly.assign(Year=2000))).warnings
    )


def test_numbers_can_be_categories():
    coded = tables(LOANS.replace({"Purpose": {"car": 1, "home": 2, "business": 3}}))
    fit = scoring.run(coded, scoring.Settings(categories=("Purpose",))).final
    assert sum(name.startswith("Purpose: ") for name in fit.coefficients.index) == 2


def test_a_chosen_bandwidth_does_not_move_the_verdict_without_a_bootstrap():
    loans = tables(LOANS)
    plain, chosen = (
        deviance.run(loans, deviance.Settings(variable="Amount", rule=r)) for r in ("fixed", "hs")
    )
    assert (plain.scale.kind, chosen.p_value) == ("rank", plain.p_value)
    assert chosen.shown.standardised >= plain.shown.standardised


@pytest.mark.parametrize(
    "columns",
    [
        {"PD (%)": [2, 4, 6]},
        {"PD (%)": ["2%", "4%", "6%"]},
        {
            "CDS spread (bp)": -1e4
            * np.log1p(-np.array([0.02, 0.04, 0.06]))
            * (1 - TERMS["Recovery"])
        },
        {"Rating": ["a", "BB", "B"]},
    ],
)
def test_each_source_of_default_probabilities(columns):
    grades = "Rating,Obligors,Defaults\nA,100,2\nBB,50,2\nB,50,1\nB,50,5\n"
    result = losses(grades, TERMS.drop(columns="Default probability").assign(**columns))
    np.testing.assert_allclose(result.portfolio.probability, [0.02, 0.04, 0.06])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"Default probability": [0.1, 2, 0.1]}, "from 0 to 1.*Simulated firm 2"),
        ({"Obligor": "One"}, "several rows"),
    ],
)
def test_a_faulty_book_is_refused_by_name(columns, message):
    with pytest.raises(ValueError, match=message):
        losses(TERMS.assign(**columns))


@pytest.mark.parametrize("lag", [0, 1])
def test_an_index_out_of_step_with_the_obligors_is_flagged(lag):
    prices = BOOK["prices"].copy()
    prices["Simulated index"] = prices["Simulated index"].shift(lag)
    warnings = " ".join(losses(prices.dropna(), BOOK["obligors"]).warnings)
    assert ("hardly move with Simulated index" in warnings) == bool(lag)


def test_returns_from_the_forecast_year_change_nothing():
    changed = BOOK["prices"].copy()
    changed.loc["2024-01-01":] *= np.random.default_rng(0).lognormal(
        0, 0.02, changed.loc["2024-01-01":].shape
    )
    book = BOOK["obligors"].assign(**{"Realised loss": [1, 2, 3]})
    first, second = (
        losses(prices, book, start="2024-01-01") for prices in (BOOK["prices"], changed)
    )
    pd.testing.assert_frame_equal(first.losses.losses, second.losses.losses)
    assert "Every obligor had a loss" in first.warnings[0]
    assert "Set Forecast starts" in " ".join(losses(changed, book).warnings)


def test_an_obligor_without_prices_keeps_its_exposure():
    result = losses(BOOK["prices"].iloc[:, :-1], BOOK["obligors"])
    assert len(result.portfolio.exposure) == 3
    assert "median loadings: Simulated firm 3" in result.warnings[0]


def test_credit_losses_are_in_the_exposures_currency():
    plain = answer("credit_losses", tables(TERMS))
    in_euros = answer("credit_losses", tables(TERMS.rename(columns={"Exposure": "Exposure (EUR)"})))
    expected = in_euros.key_figure("Expected loss")
    assert (expected.number, expected.unit) == (plain.figures[0].number, "EUR")
    assert f"the expected loss is {plain.figures[0].value} EUR" in in_euros.verdict
