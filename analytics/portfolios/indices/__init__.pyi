from .index import (
    VARIANTS as VARIANTS,
    IndexProblem as IndexProblem,
    MarketIndex as MarketIndex,
    market_index as market_index,
)
from .market import Market as Market
