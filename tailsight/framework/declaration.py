"""What an analysis says of itself. This much is loaded for every analysis when Tailsight starts."""

from collections.abc import Callable
from dataclasses import dataclass

from tailsight.examples import Example
from tailsight.examples.template import price_template
from tailsight.framework.limits import Limit


@dataclass(frozen=True, kw_only=True)
class Declaration:
    """The navigation, the Overview, the command line and the manual's tables are made from these.

    Attributes
    ----------
    key : str
        Its name in commands, saved reviews and addresses, and that of its script in `pages/`.
    section : str
        The menu in which it stands.
    title, question : str
        The page's heading, and the analyst's question in one sentence.
    icon : str
        The name of a Material icon.
    example : Example
        The data that the page opens on when nothing is loaded.
    earlier_example : Example, optional
        What it opened on in an earlier release. Settings that name its series still get it.
    limit : Limit
        How much data it takes.
    template : callable
        Writes a CSV file in the shape that it needs.
    is_approvable : bool
        Whether its package has a module `watch`, which freezes a result and tests it later.
    manual : str
        Its page in `docs/`.
    paper, departure : str
        The paper that it follows, if one, and where its default differs from that paper.
    """

    key: str
    section: str
    title: str
    question: str
    icon: str
    example: Example
    earlier_example: Example | None = None
    limit: Limit
    template: Callable[[], bytes] = price_template
    is_approvable: bool = False
    manual: str
    paper: str = ""
    departure: str = ""
