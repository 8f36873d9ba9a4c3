from .chain import (
    Chain as Chain,
    historical_scenarios as historical_scenarios,
    option_chain as option_chain,
)
from .sieve import (
    DensityProblem as DensityProblem,
    OptionDensity as OptionDensity,
    best_penalty as best_penalty,
    breeden_litzenberger as breeden_litzenberger,
    default_bandwidth as default_bandwidth,
    option_density as option_density,
)
