"""The Gibbs sampler beside a NumPy loop, and the panel, survey and field methods at two sizes."""

import numpy as np
from statsmodels.datasets import engel

import analytics
from analytics.core.inputs import Floats
from analytics.core.progress import silent
from analytics.solvers.compiling import compile_kernels
from analytics.spatial import PARAMETRIC_MODELS
from analytics.spatial.features import Definition, definitions
from benchmarks.measuring import Cases, heading, row, scaling_table, timed
from tailsight.examples import panel_simulators
from tailsight.examples.field_simulators import SimulatedFields

_SWEEPS = 10_000


def _numpy_sampler(x: Floats, y: Floats, level: float) -> Floats:
    """The same three steps, vectorised over the rows."""
    generator, draws = np.random.default_rng(0), np.empty((_SWEEPS, x.shape[1]))
    skew, spread = (1 - 2 * level) / (level * (1 - level)), 2 / (level * (1 - level))
    gaps, scale, prior = y, 1.0, np.eye(x.shape[1]) / 100
    for draw in draws:
        shape = (skew**2 / spread + 2) / scale
        latent = 1 / generator.wald(
            np.sqrt(shape * spread * scale) / np.maximum(abs(gaps), 1e-10), shape
        )
        weighted = x.T / (spread * scale * latent)
        root = np.linalg.inv(np.linalg.cholesky(weighted @ x + prior))
        draw[:] = (
            root @ (weighted @ (y - skew * latent)) + generator.standard_normal(len(draw))
        ) @ root
        gaps = y - x @ draw
        rate = 0.01 + ((gaps - skew * latent) ** 2 / latent).sum() / (2 * spread) + latent.sum()
        scale = rate / generator.standard_gamma(0.01 + 1.5 * len(y))
    return draws


def _beside_numpy() -> None:
    data = engel.load_pandas().data
    problem = analytics.BayesianProblem(data[["income"]], data["foodexp"], draws=_SWEEPS, burn_in=0)
    ours, our_draws = timed(lambda: problem.sample(0.1, np.zeros(2), 0, silent), 7)
    theirs, draws = timed(lambda: _numpy_sampler(problem.columns.T, problem.y, 0.1), 7)
    heading("Engel, 10,000 sweeps", "Time", "Mean standardised slope")
    row("NumPy loop", f"{1e3 * theirs:.0f} ms", f"{draws[500:, 1].mean():.3f}")
    row(
        "Compiled",
        f"{1e3 * ours:.0f} ms, {theirs / ours:.1f}× faster",
        f"{our_draws[500:, 1].mean():.3f}",
    )
    print()


def _cases(times: int) -> Cases:
    generator = np.random.default_rng(0)
    x = generator.normal(size=(1000 * times, 10))
    full = np.tanh(x[:, 0] - x[:, 1]) + generator.normal(0, 0.3, len(x))
    branches, answers = (
        panel_simulators.branches(2000 * times, 20),
        panel_simulators.survey(200_000 * times, 400),
    )
    side = round((2000 * times) ** 0.5)
    city = panel_simulators.districts(side, 26)["panel"]
    values = city.iloc[:, 2:].to_numpy().reshape(26, side * side, -1)

    def bayesian() -> object:
        problem = analytics.BayesianProblem(x, full, draws=2000)
        return problem.fit(0.05).log_marginal(), problem.select(0.05)

    def missing() -> object:
        fit = analytics.missing_response_index(x, np.where(x[:, 2] < 0.5, full, np.nan))
        return fit.standard_errors(), fit.rivals(), fit.held_out()

    def panel() -> object:
        keys = {"units": branches["Branch"], "periods": branches["Year"]}
        return [
            analytics.fixed_effects(
                branches.iloc[:, 2], branches.iloc[:, 3:], model=m, lags=lags, **keys
            )
            for m in ("linear", "poisson")
            for lags in (False, True)
        ]

    def areas(*models: str, first: int | None = None) -> object:
        neighbours = analytics.Neighbours.nearest(city[["X", "Y"]][: side * side])
        groups = {"activity": definitions(["all", "night"], values[..., 6:])}
        backtest = analytics.AreaBacktest(
            values[..., 0],
            neighbours,
            Definition(list("abc"), values[..., 3:6]),
            groups,
            first=first,
        )
        return [backtest.run(model, ["activity"]) for model in models]

    def news() -> object:
        survey = analytics.Survey(
            answers.iloc[:, 2],
            answers["Month"],
            answers.iloc[:, 3:5],
            {"all": answers.iloc[:, 5:8]},
        )
        return (
            analytics.mean_breaks(survey.describe()["median"]),
            survey.ladder(),
            survey.expanding(points=20),
        )

    return {
        "Bayesian fit, marginal likelihood and selection": (f"{len(x):,} × 10", bayesian),
        "Index with missing outcomes, and its rivals": (f"{len(x):,} × 10", missing),
        "Four panel models": (f"{2000 * times:,} × 20", panel),
        "Five area models, 14 windows": (
            f"{side * side:,} × 26",
            lambda: areas(*PARAMETRIC_MODELS),
        ),
        "Boosting by area, 2 windows": (
            f"{side * side:,} × 26",
            lambda: areas("boosting", first=25),
        ),
        "Survey: breaks, ladder and 20 windows": (f"{len(answers):,} responses", news),
        "Fields of 91 × 92 × 71, with their simulation": (
            f"{100 * times:,} images",
            lambda: analytics.FieldProblem(SimulatedFields(times=100 * times)).fit(6),
        ),
    }


def main() -> None:
    compile_kernels()
    _beside_numpy()
    scaling_table(_cases(1), _cases(10))
