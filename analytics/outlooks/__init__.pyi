from .backtest import (
    MODEL as MODEL,
    OWN_PAST as OWN_PAST,
    UNCONDITIONAL as UNCONDITIONAL,
    OutlookBacktest as OutlookBacktest,
)
from .law import OutlookLaw as OutlookLaw
from .outlook import Outlook as Outlook, quantile_outlook as quantile_outlook
from .record import USUAL_LEVELS as USUAL_LEVELS, longest_horizon as longest_horizon
