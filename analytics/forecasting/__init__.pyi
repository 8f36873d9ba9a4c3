from .caviar_model import Caviar as Caviar, caviar as caviar
from .forecaster import RiskForecaster as RiskForecaster
from .forecasts import forecast_risk as forecast_risk
from .frozen import FrozenForecast as FrozenForecast, frozen_tails as frozen_tails
from .models import (
    AVERAGED as AVERAGED,
    FIRST_ROWS as FIRST_ROWS,
    LONGEST_HORIZON as LONGEST_HORIZON,
    MODELS as MODELS,
)
from .results import RiskForecast as RiskForecast, RiskForecasts as RiskForecasts
