from .news import (
    FEWEST_REPORTS as FEWEST_REPORTS,
    FEWEST_ROWS as FEWEST_ROWS,
    Survey as Survey,
    SurveyFit as SurveyFit,
    Window as Window,
)
