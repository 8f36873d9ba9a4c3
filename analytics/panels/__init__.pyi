from .fixed_effects import PanelFit as PanelFit, log_drivers as log_drivers
from .items import (
    category_network as category_network,
    indicators as indicators,
    memberships as memberships,
    mosaic as mosaic,
    staffing_by_category as staffing_by_category,
    word_overlap as word_overlap,
)
from .periods import (
    lagged as lagged,
    period_labels as period_labels,
    period_numbers as period_numbers,
)
