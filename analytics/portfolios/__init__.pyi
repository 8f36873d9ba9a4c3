from .performance import wealth_drawdowns as wealth_drawdowns
from .tracking import (
    INDEX as INDEX,
    REFITS as REFITS,
    STRATEGIES as STRATEGIES,
    TrackingResult as TrackingResult,
    track_index as track_index,
)
