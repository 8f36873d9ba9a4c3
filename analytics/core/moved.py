"""Keeping `import analytics.errors` and its like working, for modules that a release had elsewhere.

The earlier name gives the very same module, and so the same classes and errors.
"""

import importlib
import sys
from collections.abc import Mapping, Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "analytics.crossing": "analytics.regression.crossing",
    "analytics.dependence": "analytics.inference.dependence",
    "analytics.errors": "analytics.core.errors",
    "analytics.generalised.folds": "analytics.evaluation.folds",
    "analytics.generalised.ranking": "analytics.evaluation.ranking",
    "analytics.inputs": "analytics.core.inputs",
    "analytics.intervals": "analytics.inference.intervals",
    "analytics.losses": "analytics.risk.losses",
    "analytics.panels.breaks": "analytics.inference.structural_breaks",
    "analytics.panels.classifying": "analytics.fields.classifying",
    "analytics.panels.features": "analytics.spatial.features",
    "analytics.panels.forecasts": "analytics.spatial.forecasts",
    "analytics.panels.images": "analytics.fields.components",
    "analytics.panels.learners": "analytics.spatial.learners",
    "analytics.panels.neighbours": "analytics.spatial.neighbours",
    "analytics.panels.spatial": "analytics.spatial.models",
    "analytics.panels.surveys": "analytics.surveys.news",
    "analytics.portfolios.drawdowns": "analytics.risk.drawdowns",
    "analytics.progress": "analytics.core.progress",
    "analytics.resampling": "analytics.inference.resampling",
    "analytics.simplex": "analytics.solvers.unit_weights",
    "analytics.systemic.backtest": "analytics.evaluation.backtest",
    "analytics.volatility": "analytics.risk.volatility",
    "analytics.workers": "analytics.core.workers",
}


class MovedModules:
    """An import hook, which Python asks only about modules that it cannot find itself."""

    def __init__(self, places: Mapping[str, str]) -> None:
        self._places = places

    def install(self) -> None:
        sys.meta_path.append(self)

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self._places:
            return None
        return ModuleSpec(name, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python, since the module made here is replaced at once."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._places[module.__name__])
