"""What the analyst chooses for a survey of expectations."""

from dataclasses import dataclass

from tailsight.analyses.news.declaration import DECLARATION
from tailsight.framework import settings
from tailsight.framework.common import shared
from tailsight.framework.settings import setting


@dataclass(frozen=True)
class Settings(settings.AnalysisSettings):
    analysis_key = DECLARATION.key

    response: str | None = setting(
        None, "Expectation", "The column of numeric forecasts or assessments.", names="columns"
    )
    news: tuple[str, ...] = setting(
        (),
        "News",
        "One or two columns of −1, 0 and +1: heard of a fall, nothing, or a rise. The verdict is "
        "about the first.",
        names="columns",
    )
    cap: float | None = setting(
        None, "Cap", "Only answers below it are kept. The paper takes 30.", about="response"
    )
    errors: str = setting(
        "period",
        "Standard errors",
        "Clustering by period allows for news whose effect differs from period to period.",
        choices={
            "period": "Clustered by period",
            "respondent": "Clustered by respondent",
            "robust": "Robust (HC1)",
            "classical": "Classical",
        },
    )
    start: str | None = setting(
        None, "From", "The verdict's first period. By default the latest regime's."
    )
    end: str | None = setting(None, "To", "Its last period.")
    floor: float | None = setting(
        None, "Floor", "Only answers above it are kept.", about="response"
    )
    most: int = setting(
        5,
        "Most breaks",
        "In the median answer. Each regime holds at least 15% of the periods.",
        low=0,
        high=5,
    )
    breaks: tuple[str, ...] = setting(
        (), "Regimes begin at", "Your own periods, in place of the search."
    )
    period: str | None = shared.period_setting()
    respondent: str | None = setting(
        None,
        "Respondent",
        "The column that names people who answer more than once.",
        names="columns",
    )
    controls: tuple[str, ...] = setting(
        (),
        "Controls",
        "Left empty, all other columns. Headings such as Demographics: age form the "
        "ladder's groups.",
        names="columns",
    )
    use_controls: bool = setting(
        True, "Use controls", "Without them, only the periods are held fixed."
    )
    categories: tuple[str, ...] = shared.categories_setting()
    mediator: str | None = setting(
        None,
        "Mediator",
        "A control through which news may act, such as sentiment.",
        names="columns",
    )
    moderator: str | None = setting(
        None,
        "Moderator",
        "A control that may change the first news column's effect.",
        names="columns",
    )
    consistent: bool = setting(
        False,
        "Drop opposite news",
        "Leave out those who heard up in one column and down in the other.",
    )
    confidence: float = shared.confidence_setting()
