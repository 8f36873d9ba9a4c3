from .choices import fitting_tables as fitting_tables, resolve as resolve
from .compute import (
    Result as Result,
    run as run,
    uses as uses,
)
from .declaration import DECLARATION as DECLARATION
from .offers import boxes as boxes, column_names as column_names, driver_names as driver_names
from .report import METHOD as METHOD, NEEDS as NEEDS, findings as findings
from .settings import Settings as Settings
