from .bases import Bases as Bases, Basis as Basis
from .contest import (
    HISTORY as HISTORY,
    MIXTURE as MIXTURE,
    Contest as Contest,
    rival_laws as rival_laws,
)
from .fitting import (
    FEWEST_VALUES as FEWEST_VALUES,
    MixtureFit as MixtureFit,
    fit_quantile_mixture as fit_quantile_mixture,
)
from .intervals import MixtureBootstrap as MixtureBootstrap, risk_intervals as risk_intervals
from .law import QuantileMixture as QuantileMixture
from .limits import MomentLimit as MomentLimit, RiskLimit as RiskLimit
from .options import default_weights as default_weights
from .quality import FitQuality as FitQuality, fit_quality as fit_quality
from .rivals import likelihood_fit as likelihood_fit
