from .bridges import bridge_critical_value as bridge_critical_value
from .curves import LEVELS as LEVELS, PeriodCurves as PeriodCurves, period_curves as period_curves
from .periods import (
    FEWEST_PLACES as FEWEST_PLACES,
    PERIODS as PERIODS,
    Periods as Periods,
    cut_periods as cut_periods,
    group_periods as group_periods,
)
from .stability import (
    ENOUGH_PERIODS as ENOUGH_PERIODS,
    FEWEST_PERIODS as FEWEST_PERIODS,
    ChangePoint as ChangePoint,
    Trend as Trend,
    curve_change_point as curve_change_point,
    curve_trend as curve_trend,
)
