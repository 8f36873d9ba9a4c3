from .dependence import is_serially_dependent as is_serially_dependent
from .intervals import critical_value as critical_value, two_sided_p as two_sided_p
from .resampling import default_block_size as default_block_size
from .structural_breaks import Breaks as Breaks, mean_breaks as mean_breaks
