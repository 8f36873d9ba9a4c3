from .fcvar import Fcvar as Fcvar, FcvarProblem as FcvarProblem
from .memory import (
    FEWEST_ROWS as FEWEST_ROWS,
    LongMemory as LongMemory,
    SpuriousMemory as SpuriousMemory,
    describe_series as describe_series,
    fractional_difference as fractional_difference,
    long_memory as long_memory,
    spurious_memory as spurious_memory,
)
from .monthly import MonthlyRisk as MonthlyRisk, monthly_risk as monthly_risk
from .prediction import (
    COLUMNS as COLUMNS,
    SHORTEST_WINDOW as SHORTEST_WINDOW,
    ForecastTest as ForecastTest,
    RollingForecasts as RollingForecasts,
    giacomini_white as giacomini_white,
    integration as integration,
    monthly_pair as monthly_pair,
    predictive_regressions as predictive_regressions,
    system as system,
)
from .ranks import RankTests as RankTests, lag_table as lag_table
