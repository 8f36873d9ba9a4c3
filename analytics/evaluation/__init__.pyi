from .backtest import BASEL_ROWS as BASEL_ROWS, Backtest as Backtest, backtest_var as backtest_var
from .breaches import breach_p_value as breach_p_value, breach_range as breach_range
from .folds import FOLDS as FOLDS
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
