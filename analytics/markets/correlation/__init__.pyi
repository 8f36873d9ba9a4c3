from .basket import (
    DAYS_PER_YEAR as DAYS_PER_YEAR,
    FEWEST_TRADES as FEWEST_TRADES,
    MATURITIES as MATURITIES,
    Basket as Basket,
    equicorrelation as equicorrelation,
    premium_test as premium_test,
    rows_in as rows_in,
    variance_bounds as variance_bounds,
)
from .dispersion import (
    TRAINING as TRAINING,
    SurfaceHistory as SurfaceHistory,
    dispersion_trades as dispersion_trades,
    volatility_regimes as volatility_regimes,
)
from .dynamics import BrokenLine as BrokenLine
from .quotes import (
    correlation_points as correlation_points,
    smiles as smiles,
    strikes_at as strikes_at,
    variance_strikes as variance_strikes,
)
from .surface import (
    FEWEST_DAYS as FEWEST_DAYS,
    CorrelationSurface as CorrelationSurface,
    correlation_surface as correlation_surface,
)
