from .backtest import (
    TROUBLES as TROUBLES,
    HedgeResult as HedgeResult,
    hedge_core as hedge_core,
    trade_allocations as trade_allocations,
    trouble_counts as trouble_counts,
)
from .problem import (
    BENCHMARKS as BENCHMARKS,
    FEWEST_TRADED as FEWEST_TRADED,
    SHORTEST_WINDOW as SHORTEST_WINDOW,
    WEIGHTINGS as WEIGHTINGS,
    Allocation as Allocation,
    HedgeProblem as HedgeProblem,
    HedgeSelection as HedgeSelection,
)
from .selection import LEVELS as LEVELS
from .weights import Flag as Flag
