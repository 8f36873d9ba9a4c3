from .backtest import Backtest as Backtest, backtest_var as backtest_var
from .breaches import (
    BASEL_ROWS as BASEL_ROWS,
    basel_zones as basel_zones,
    breach_p_value as breach_p_value,
    breach_range as breach_range,
    zone_limits as zone_limits,
)
from .comparison import (
    ForecastComparison as ForecastComparison,
    compare_forecasts as compare_forecasts,
)
from .folds import FOLDS as FOLDS
from .monitoring import (
    Monitoring as Monitoring,
    monitor_breaches as monitor_breaches,
    monitor_errors as monitor_errors,
)
from .ranking import (
    RankingTest as RankingTest,
    accuracy_ratio as accuracy_ratio,
    cap_curve as cap_curve,
    compare_rankings as compare_rankings,
    on_grid as on_grid,
    roc_curve as roc_curve,
)
from .rivals import (
    USEFUL_GAIN as USEFUL_GAIN,
    LossComparison as LossComparison,
    compare_losses as compare_losses,
)
from .shortfall import ShortfallBacktest as ShortfallBacktest, backtest_es as backtest_es
