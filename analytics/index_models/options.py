"""The settings of a single-index fit."""

from dataclasses import dataclass

from analytics.core.errors import InputError
from analytics.core.inputs import check_choice, check_count, check_level, check_number
from analytics.index_models.contrasts import CONTRASTS
from analytics.regression.penalties import SHAPES

CRITERIA = ("bic", "cp")
BANDWIDTH_RULES = ("plug-in", "neighbours")
STARTS = 4


@dataclass(frozen=True)
class IndexOptions:
    """The arguments of `single_index` that do not depend on the data's units, checked."""

    level: float
    loss: str = "quantile"
    loss_weights: str = "equal"
    shape: str = "lasso"
    criterion: str = "bic"
    penalty_share: float | None = None
    bandwidth: float | str = "plug-in"
    bandwidth_multiple: float = 1.0
    max_iterations: int = 20
    starts: int = STARTS

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", check_level(self.level))
        check_choice("loss", self.loss, CONTRASTS)
        check_choice("loss_weights", self.loss_weights, ("equal", "optimal"))
        check_choice("shape", self.shape, SHAPES)
        check_choice("criterion", self.criterion, CRITERIA)
        if self.penalty_share is not None:
            check_number("penalty_share", self.penalty_share, 0, 1)
        if isinstance(self.bandwidth, str):
            check_choice("bandwidth", self.bandwidth, BANDWIDTH_RULES)
        elif not check_number("bandwidth", self.bandwidth, 0):
            raise InputError("Set bandwidth above 0, in standard deviations of the index.")
        check_number("bandwidth_multiple", self.bandwidth_multiple, 0.01, 1000)
        check_count("max_iterations", self.max_iterations, 0)
        check_count("starts", self.starts, 1, STARTS)
