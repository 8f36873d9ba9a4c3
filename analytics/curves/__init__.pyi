from .local import (
    BandwidthChoice as BandwidthChoice,
    bandwidth_of as bandwidth_of,
    choose_bandwidth as choose_bandwidth,
    local_curves as local_curves,
    local_curves_of as local_curves_of,
    local_smoother as local_smoother,
)
from .scatter import Curves as Curves, Scatter as Scatter
from .splines import (
    spline_curves as spline_curves,
    spline_curves_of as spline_curves_of,
    spline_smoother as spline_smoother,
)
from .validation import Smoother as Smoother, Validation as Validation, time_block as time_block
