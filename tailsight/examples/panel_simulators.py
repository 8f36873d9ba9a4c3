"""Seeded generators of count panels and surveys."""

import numpy as np
import pandas as pd

_TOPICS = {
    "Credit": "default rating recovery spread borrower portfolio",
    "Markets": "option volatility liquidity price index hedge",
    "Climate": "temperature storm flood season insurance energy",
    "Methods": "quantile kernel bootstrap factor forecast estimator",
}


def branches(units: int = 80, years: int = 12, *, seed: int = 0) -> pd.DataFrame:
    """Incidents with elasticities of 0.6 in staff and -0.3 in training, and one bad year."""
    generator = np.random.default_rng(seed)
    shape = (units, years)
    size = generator.normal(size=(units, 1))
    periods = np.arange(2025 - years, 2025)
    staff, training = (
        np.exp(level + 0.5 * size + generator.normal(0, 0.35, shape)) for level in (3, 2)
    )
    effects = generator.normal(0, 0.06, years) + 0.45 * (periods == 2020)
    means = np.exp(
        0.6 * np.log(staff)
        - 0.3 * np.log(training)
        + effects
        + generator.normal(0.5, 0.5, (units, 1))
    )
    opened, closed = generator.integers(
        [[-years], [2 * years // 3]], [[years // 3], [2 * years]], (2, units)
    )
    table = {
        "Branch": np.repeat([f"Branch {number}" for number in range(1, units + 1)], years),
        "Year": np.tile(periods, units).astype(float),
        "Simulated incidents": generator.poisson(means).ravel().astype(float),
        "Staff": staff.round(1).ravel(),
        "Training spend": training.round(2).ravel(),
    }
    active = (opened[:, None] <= np.arange(years)) & (np.arange(years) <= closed[:, None])
    return pd.DataFrame(table)[active.ravel()].reset_index(drop=True)


def research_centre(projects: int = 24, *, seed: int = 0) -> dict[str, pd.DataFrame]:
    """The `panel` of projects and years, and the papers behind its counts as `items`."""
    generator = np.random.default_rng(seed)
    names = ["Project", "Year", "Simulated count", "Staff", "Travel"]
    panel = branches(projects, 8, seed=seed).set_axis(names, axis=1)
    panel["Project"] = panel["Project"].str.replace("Branch", "Project")
    topics = pd.Series(generator.choice(list(_TOPICS), projects)[panel["Project"].factorize()[0]])
    panel = panel.assign(Fields=topics, Goals=topics.map(_TOPICS) + " policy impact training")
    items = panel.loc[panel.index.repeat(panel["Simulated count"]), ["Project", "Year", "Fields"]]
    first = items.pop("Fields").to_numpy()
    second = generator.choice(list(_TOPICS), len(items))
    words = [
        f"{_TOPICS[a]} {_TOPICS[b]} evidence".split() for a, b in zip(first, second, strict=True)
    ]
    items = items.assign(
        Title=[" ".join(generator.choice(vocabulary, 4, replace=False)) for vocabulary in words],
        Categories=[", ".join(dict.fromkeys(pair)) for pair in zip(first, second, strict=True)],
        Citations=generator.negative_binomial(1, 0.12, len(items)).astype(float),
        Authors=generator.integers(1, 5, len(items)).astype(float),
        Status=generator.choice(["published", "draft"], len(items), p=[0.65, 0.35]),
        Team=generator.choice(["internal", "joint"], len(items)),
        Data=generator.choice(["open", "closed"], len(items), p=[0.3, 0.7]),
    )
    return {"panel": panel, "items": items.reset_index(drop=True)}


def districts(side: int = 10, weeks: int = 20, *, seed: int = 0) -> dict[str, pd.DataFrame]:
    """A square city's `panel` and `flows`. Last week's nights and arrivals raise the incidents."""
    from scipy.ndimage import gaussian_filter

    generator = np.random.default_rng(seed)
    n = side * side
    names = np.array([f"District {number}" for number in range(1, n + 1)])
    hidden = gaussian_filter(generator.normal(size=(side, side)), 1.5).ravel()
    people, bars, shops = np.exp(generator.normal(np.c_[[8, 1.5, 2]], 0.4, (3, n))).round()
    level = 0.35 * hidden / hidden.std() + 0.6 * (np.log(people) - 8) + 0.04 * bars
    origins = np.repeat(np.arange(n), 3)
    ends = generator.integers(n, size=3 * n)
    night = np.zeros(n)
    arrived = np.zeros(n)
    panel = []
    flows = []
    for week in pd.date_range(end="2024-12-29", periods=weeks, freq="W"):
        counts = generator.poisson(np.exp(0.5 + level + 0.45 * night + 0.08 * arrived.clip(max=12)))
        night = 0.3 * night + generator.normal(0, 0.8, n)
        trips = generator.poisson(20, 3 * n)
        arrived = np.bincount(ends, trips * counts[origins], n) / np.bincount(ends, trips, n).clip(
            1
        )
        columns = {
            "District": names,
            "Week": week,
            "Simulated incidents": 1.0 * counts,
            "X": 1.0 * (np.arange(n) % side),
            "Y": 1.0 * (np.arange(n) // side),
            "Population": people,
            "Venues: bars": bars,
            "Venues: shops": shops,
            "Activity: all": np.exp(5 + 0.3 * night + generator.normal(0, 0.5, n)).round(),
            "Activity: night": np.exp(3.5 + night).round(),
        }
        panel.append(pd.DataFrame(columns))
        flows.append(
            pd.DataFrame(
                {
                    "Week": week,
                    "Origin": names[origins],
                    "Destination": names[ends],
                    "Trips": 1.0 * trips,
                }
            )
        )
    return {
        "panel": pd.concat(panel, ignore_index=True),
        "flows": pd.concat(flows, ignore_index=True),
    }


def survey(rows: int = 40_000, months: int = 120, *, seed: int = 0) -> pd.DataFrame:
    """Expected inflation. News of rising prices adds 0.9 points, and of falling ones takes 0.3."""
    generator = np.random.default_rng(seed)
    month = np.sort(generator.integers(months, size=rows))
    level = np.where(np.arange(months) < months // 4, 6.0, 3.0) + generator.normal(0, 0.2, months)
    prices, policy = generator.choice([-1.0, 0, 1], (2, rows), p=[0.06, 0.8, 0.14])
    age = generator.integers(18, 85, rows)
    sentiment = generator.normal(90 - 6 * policy, 15)
    answers = level[month] + 0.9 * (prices > 0) - 0.3 * (prices < 0) + 0.1 * policy
    answers += -0.02 * (sentiment - 90) - 0.01 * (age - 50) + generator.normal(0, 2.5, rows)
    table = {
        "Month": pd.date_range(end="2024-12-31", periods=months, freq="ME")[month],
        "Respondent": 1.0 * generator.integers(1, rows // 2, rows),
        "Simulated expectation": answers.round(1),
        "Price news": prices,
        "Policy news": policy,
        "Demographics: age": 1.0 * age,
        "Demographics: education": generator.choice(["school", "college"], rows),
        "Mood: sentiment": sentiment.round(),
        "Realised": (level - 0.6 + generator.normal(0, 0.4, months)).round(2)[month],
    }
    return pd.DataFrame(table)
