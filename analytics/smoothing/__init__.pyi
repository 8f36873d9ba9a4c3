from .bandwidths import level_factor as level_factor
from .components import (
    FunctionalComponents as FunctionalComponents,
    functional_components as functional_components,
)
from .kernels import quartic as quartic
