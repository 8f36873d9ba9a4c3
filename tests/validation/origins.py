"""The papers, and where a check's expected value comes from."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Origin:
    """The source of an expected value.

    `runs` is the number of simulated runs behind the value, where the source states it, and
    `last_digit` is the unit to which the source rounds it.
    """

    paper: str
    kind: str
    detail: str
    runs: int | None = None
    last_digit: float = 0

    def __str__(self):
        return f"{self.kind}: {self.detail}" if self.detail else self.kind


@dataclass(frozen=True)
class Paper:
    """A group of checks. Its heading is that of a section of docs/validation.md."""

    heading: str

    def published(self, place, *, runs=None, last_digit=0):
        return Origin(self.heading, "Published", place, runs, last_digit)

    def program(self, name, *, last_digit=0):
        return Origin(self.heading, "Program", name, last_digit=last_digit)

    def exact(self, what, *, last_digit=0):
        return Origin(self.heading, "Exact", what, last_digit=last_digit)

    def trial(self, *, runs=None, last_digit=0):
        """A separate computation of the same design, which shares no code with Tailsight."""
        return Origin(self.heading, "Independent trial", "", runs, last_digit)

    @property
    def nominal(self):
        """The size that a test claims, or the coverage that an interval claims."""
        return self.exact("nominal rate")

    @property
    def truth(self):
        return self.exact("true value")


MATCHING = Paper("Matching quantiles: Sgouropoulos, Yao and Yastremiz (2015)")
MIXTURES = Paper("Quantile mixtures: Peng, Li and Uryasev (2023)")
ROUND = Paper("Limited matches and repeated tests: no single paper")
FORECASTS = Paper("Forecasts of VaR and shortfall: no single paper")
SHORTFALL = Paper("Shortfall tests: Acerbi and Székely (2014)")
EXTREMES = Paper("Extreme values: Davison and Smith (1990)")
BOOKS = Paper("Risk of a book: Tasche (2008)")
STRESS = Paper("Stress tests: Kupiec (1998)")
INTERVALS = Paper("Regression intervals: no single paper")
OUTLOOK = Paper("Growth at risk: Adrian, Boyarchenko and Giannone (2019)")
AVERAGED = Paper("Averaged quantiles: Jurečková, Schindler and Picek (2017)")
BAYESIAN = Paper("Bayesian quantiles: Dai, Härdle and Yu (2016)")
MISSING = Paper("Missing outcomes: Wang, Zhang and Härdle (2016)")
SEASONAL = Paper("Seasonal curves: Burdejova et al. (2017)")
FACTORS = Paper("Tail factors: Chao, Härdle and Huang (2018)")
TENET = Paper("Risk networks: Härdle, Wang and Yu (2016)")
SINGLE_INDEX = Paper("Single-index models: Fan et al. (2018)")
CAPITAL = Paper("Capital shortfall: Brownlees and Engle (2017)")
SPILLOVERS = Paper("Spillovers: Diebold and Yilmaz (2012)")
TEDAS = Paper("Hedging a core holding: Härdle et al. (2015)")
CRIX = Paper("Index size: Trimborn and Härdle (2018)")
DOWNSIDE = Paper("Downside risk: Chen, Chiang and Härdle (2018)")
DENSITY = Paper("Option densities: Belomestny, Härdle and Krymova (2017)")
RATES = Paper("Adaptive rates: Guo and Härdle (2017)")
TEMPERATURE = Paper("Temperature risk: Härdle et al. (2016)")
COPULA = Paper("Credit losses: Lu, Chen and Härdle (2017)")
RATING = Paper("Ratings: Moro, Härdle and Schäfer (2017)")
ADDITIVE = Paper("Additive scores: Liu, Härdle and Zhang (2017)")
DEVIANCE = Paper("Analysis of deviance: Härdle and Huang (2017)")
PANELS = Paper("Count panels: Zharova, Tellinger-Rice and Härdle (2018)")
SPATIAL = Paper("Counts by area: Vomfell, Härdle and Lessmann (2018)")
NEWS = Paper("News and expectations: Wang et al. (2018)")
IMAGES = Paper("Fields: Chen, Härdle, He and Majer (2018)")
