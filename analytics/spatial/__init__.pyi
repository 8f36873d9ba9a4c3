from .features import (
    Definition as Definition,
    Group as Group,
    definitions as definitions,
    flow_group as flow_group,
)
from .forecasts import (
    FEWEST_PERIODS as FEWEST_PERIODS,
    MODELS as MODELS,
    AreaBacktest as AreaBacktest,
    AreaForecasts as AreaForecasts,
    follow_the_leader as follow_the_leader,
)
from .models import (
    PARAMETRIC_MODELS as PARAMETRIC_MODELS,
    SpatialFit as SpatialFit,
    fit_spatial as fit_spatial,
)
from .neighbours import Neighbours as Neighbours, morans_i as morans_i
