from .calendar import YEAR as YEAR, daily_record as daily_record, day_numbers as day_numbers
from .contracts import (
    RiskPrices as RiskPrices,
    car_coefficients as car_coefficients,
    cat_future as cat_future,
    index_value as index_value,
    risk_prices as risk_prices,
    simulate_index as simulate_index,
)
from .evidence import (
    HORIZON as HORIZON,
    HeldOutYear as HeldOutYear,
    held_out_year as held_out_year,
    lag_checks as lag_checks,
    normality as normality,
)
from .fitting import LAGS as LAGS, MOST_YEARS as MOST_YEARS, seasonal_model as seasonal_model
from .model import SeasonalModel as SeasonalModel
from .smoothing import SEQUENCES as SEQUENCES
