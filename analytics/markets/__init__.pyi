from .options import (
    black_price as black_price,
    implied_volatility as implied_volatility,
    model_free_variance as model_free_variance,
)
