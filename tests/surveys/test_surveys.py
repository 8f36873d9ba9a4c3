"""Breaks, and models of expectations against statsmodels with dummies."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from analytics import InputError, Survey, mean_breaks
from tailsight.examples.panel_simulators import survey

FRAME = (
    survey(3000, 12).sample(frac=1, random_state=0).rename(columns={"Simulated expectation": "y"})
)
NEWS, MOOD = ["Price news", "Policy news"], "Mood: sentiment"


def build(frame=FRAME, news=NEWS, **options):
    groups = {"mood": frame[[MOOD]], "people": frame.filter(like="Demographics")}
    return Survey(
        frame["y"], frame["Month"], frame[news], groups, respondents=frame["Respondent"], **options
    )


def test_the_nile():
    found = mean_breaks(sm.datasets.nile.load_pandas().data["volume"])
    assert found.starts == [28]
    np.testing.assert_allclose(
        [*found.means, *found.fits.loc[1]], [1097.75, 849.97, 1_597_457.2, 1270.08], atol=0.01
    )


def test_the_cuts_are_the_best_of_all(rng):
    y = rng.normal(size=20)
    for count, squares in mean_breaks(y)[2]["squares"].items():
        parts = (np.split(y, cuts) for cuts in combinations(range(1, 20), count))
        best = min(
            sum(len(p) * p.var() for p in segments)
            for segments in parts
            if min(map(len, segments)) >= 3
        )
        assert squares == pytest.approx(best)
    assert mean_breaks(np.ones(30)).starts == mean_breaks([1.0]).starts == []


@pytest.mark.parametrize("errors", ["classical", "robust", "respondent", "period"])
def test_demeaning_equals_dummies(errors):
    fit = build(errors=errors).fit([*NEWS, MOOD])
    design = np.column_stack([FRAME[[*NEWS, MOOD]], pd.get_dummies(FRAME["Month"])]).astype(float)
    clusters = {
        "cov_type": "cluster",
        "cov_kwds": {
            "groups": FRAME["Month" if errors == "period" else "Respondent"].factorize()[0]
        },
    }
    peer = sm.OLS(FRAME["y"], design).fit(
        **{"classical": {}, "robust": {"cov_type": "HC1"}}.get(errors, clusters)
    )
    nested = (3000 - 15) / (3000 - 4) if errors == "period" else 1
    np.testing.assert_allclose(fit.coefficients, peer.params[:3], atol=1e-8)
    np.testing.assert_allclose(fit.covariance, nested * peer.cov_params().iloc[:3, :3], rtol=1e-8)
    assert fit.r_squared == pytest.approx(peer.rsquared)


def test_z_is_the_t_of_the_news_size_and_ends_the_expanding_path():
    responses = build(news=NEWS[:1], errors="classical")
    z = responses.asymmetry().combine("Price news up", "Price news down")["z"]
    others = pd.get_dummies(
        FRAME[["Month", "Demographics: education"]].astype(str), drop_first=True
    ).join(FRAME[[MOOD, "Demographics: age", "Price news"]])
    peer = sm.OLS(
        FRAME["y"], sm.add_constant(others.assign(size=FRAME["Price news"].abs()).astype(float))
    ).fit()
    assert z == pytest.approx(peer.tvalues["size"], abs=1e-8)
    assert responses.expanding().iloc[-1, 0] == pytest.approx(z, abs=1e-8)


def test_later_responses_change_no_earlier_z_and_few_reports_give_none():
    later = FRAME["Month"] > "2024-09-30"
    first, second = (
        build(f).expanding()
        for f in (FRAME, FRAME.assign(y=FRAME["y"].mask(later, 50 * FRAME["y"])))
    )
    pd.testing.assert_frame_equal(first[:-3], second[:-3])
    assert build(FRAME[:700]).expanding().iloc[0].isna().all()


def test_the_ladder_holds_its_rows_fixed_and_counts_those_left_out():
    responses = build(
        FRAME.assign(**{MOOD: FRAME[MOOD].mask(FRAME.index < 9)}), cap=10, consistent=True
    )
    ladder = responses.ladder()
    assert list(ladder) == ["First news", "Both news", "With mood", "With people", "Everything"]
    assert {fit.rows for fit in ladder.values()} == {len(responses.y)}
    assert (responses.y.max() < 10, len(responses.notes)) == (True, 3)


def test_the_mediated_part_is_the_product_of_the_paths():
    fits = {name: fit.coefficients for name, fit in build().mediation(MOOD).items()}
    product = fits["on mediator"]["Policy news"] * fits["with"][MOOD]
    assert fits["without"]["Policy news"] - fits["with"]["Policy news"] == pytest.approx(product)


def test_a_planted_interaction_and_miscoded_news():
    planted = FRAME.assign(y=FRAME["y"] + 0.05 * FRAME["Price news"] * FRAME[MOOD])
    found = build(planted, moderator=MOOD, errors="robust").interaction()
    assert abs(found["estimate"] - 0.05) < 3 * found["standard_error"] < 0.03
    with pytest.raises(InputError, match="only -1, 0 and 1"):
        build(FRAME.assign(**{"Price news": 2}))
