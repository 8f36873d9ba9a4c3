from .compute import (
    Result as Result,
    fitting_tables as fitting_tables,
    resolve as resolve,
    run as run,
    uses as uses,
)
from .declaration import DECLARATION as DECLARATION
from .report import METHOD as METHOD, NEEDS as NEEDS, findings as findings
from .settings import Settings as Settings
