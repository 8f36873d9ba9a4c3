"""What an analysis's package must offer, and the one way in which every front end runs it."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, Protocol, TypeVar, cast

from analytics.core import Progress, silent
from analytics.tables.vocabulary import matching
from tailsight.data.account import Account, Use
from tailsight.data.naming import respelled
from tailsight.data.workspace import Workspace
from tailsight.examples import Example
from tailsight.framework.approvals import Watch
from tailsight.framework.declaration import Declaration
from tailsight.framework.findings import Findings
from tailsight.framework.long_runs import LongRun
from tailsight.framework.results import AnalysisResult
from tailsight.framework.settings import AnalysisSettings

ItsSettings = TypeVar("ItsSettings", bound=AnalysisSettings)
ItsResult = TypeVar("ItsResult", bound=AnalysisResult)


class Package(Protocol[ItsSettings, ItsResult]):
    """A package in `tailsight.analyses`. mypy holds each to this where it is registered."""

    DECLARATION: Declaration
    METHOD: str
    """The formula and the citation, in Markdown."""
    NEEDS: str
    """The shape of data that it takes, in a sentence or two."""

    @property
    def Settings(self) -> type[ItsSettings]: ...

    def fitting_tables(self, tables: Workspace, /) -> list[str]:
        """The names of the tables that the setting `table` can choose, best first."""

    def resolve(self, tables: Workspace, settings: ItsSettings, /) -> ItsSettings:
        """The settings with every automatic choice made.

        It is quick, and leaves open what the tables cannot decide, for `run` to report.
        """

    def run(self, tables: Workspace, settings: ItsSettings, progress: Progress, /) -> ItsResult:
        """Resolve the settings, and work out the numbers."""

    def uses(self, tables: Workspace, result: ItsResult, /) -> list[Use]:
        """The rows and columns that the result rests on."""

    def findings(self, result: ItsResult, /) -> Findings:
        """The verdict on those numbers, with its evidence."""


class LongPackage(Package[ItsSettings, ItsResult], Protocol):
    """A package that also has work to fill in behind its findings, such as a history."""

    def long_run(self, tables: Workspace, settings: ItsSettings, /) -> LongRun | None:
        """That work. The call is quick, and gives the same object for the same work."""

    def run(
        self, tables: Workspace, settings: ItsSettings, progress: Progress, /, *, wait: bool = True
    ) -> ItsResult:
        """Finish the long run too, or without `wait` use what is there so far."""


class Analysis:
    """One question: its package, and the steps that are the same for all of them."""

    has_long_run = False

    def __init__(self, module: Package[ItsSettings, ItsResult]) -> None:
        # Settings name their analysis, so a package is only ever given those of its own type.
        self.module = cast(Package[AnalysisSettings, AnalysisResult], module)
        self.declaration = module.DECLARATION
        self.key: str = self.declaration.key
        self.section: str = self.declaration.section
        self.title: str = self.declaration.title
        self.question: str = self.declaration.question
        self.icon: str = self.declaration.icon
        self.example: Example = self.declaration.example
        self.template: Callable[[], bytes] = self.declaration.template

    def __repr__(self) -> str:
        return f"<Analysis {self.key}: {self.title}>"

    @property
    def settings_type(self) -> type[AnalysisSettings]:
        return self.module.Settings

    @property
    def watch(self) -> Watch | None:
        """What freezes a result and tests it later, if its results can be approved."""
        if not self.declaration.is_approvable:
            return None
        return cast(Watch, import_module(f"tailsight.analyses.{self.key}.watch"))

    @property
    def splits_its_change(self) -> bool:
        return hasattr(self.module, "split_change")

    def split_change(self, before: Findings, now: Findings) -> tuple[float, ...]:
        """The part of each leading key figure's change that is due to trades, if that is known."""
        if not self.splits_its_change:
            return ()
        return cast(Any, self.module).split_change(before.result, now.result)

    def example_for(self, chosen: Mapping[str, Any]) -> Example:
        """The example on which to run these settings, when no table is loaded."""
        earlier = self.declaration.earlier_example
        if earlier is None:
            return self.example
        names: list[str] = []
        for name, value in chosen.items():
            if self.settings_type.spec(name).names and value:
                names += [value] if isinstance(value, str) else value
        is_named = bool(names) and matching(names, earlier.load().frame.columns)
        return earlier if is_named or chosen.get("table") == earlier.name else self.example

    def fitting_tables(self, tables: Workspace) -> list[str]:
        find = partial(self.module.fitting_tables, tables)
        return tables.choices.remember((self.key, "tables"), find)

    def resolve(self, tables: Workspace, settings: AnalysisSettings) -> AnalysisSettings:
        """The settings as every front end runs them, with the automatic choices made."""
        decide = partial(self.module.resolve, tables, self.bound(tables, settings))
        return tables.choices.remember(settings, decide)

    def bound(self, tables: Workspace, settings: ItsSettings) -> ItsSettings:
        """The settings, with the names in them spelled as these tables spell them."""
        if settings.table is not None:
            tables.source_named(settings.table)
        return replace(settings, **respelled(tables, type(settings), vars(settings)))

    def long_run(self, tables: Workspace, settings: AnalysisSettings) -> LongRun | None:
        """The work that fills in behind the findings, or None if there is none."""
        return None

    def run(
        self,
        tables: Workspace,
        settings: AnalysisSettings,
        progress: Progress = silent,
        *,
        wait: bool = True,
    ) -> AnalysisResult:
        """The numbers. Without `wait`, a long run is used as far as it has come."""
        return self.module.run(tables, self.bound(tables, settings), progress)

    def findings(self, tables: Workspace, result: AnalysisResult) -> Findings:
        """What the result says, with the account of what it used."""
        uses = self.module.uses(tables, result)
        account = Account.of(tables, uses, self.fitting_tables(tables))
        return replace(self.module.findings(result).accounted(account), result=result)

    def answer(
        self,
        tables: Workspace,
        settings: AnalysisSettings,
        progress: Progress = silent,
        *,
        wait: bool = True,
    ) -> Findings:
        return self.findings(tables, self.run(tables, settings, progress, wait=wait))


class LongAnalysis(Analysis):
    """An analysis with a long run, to which a page gives progress, Cancel and Resume."""

    has_long_run = True

    def __init__(self, module: LongPackage[ItsSettings, ItsResult]) -> None:
        super().__init__(module)
        self._package = cast(LongPackage[AnalysisSettings, AnalysisResult], module)

    def long_run(self, tables: Workspace, settings: AnalysisSettings) -> LongRun | None:
        return self._package.long_run(tables, self.bound(tables, settings))

    def run(
        self,
        tables: Workspace,
        settings: AnalysisSettings,
        progress: Progress = silent,
        *,
        wait: bool = True,
    ) -> AnalysisResult:
        return self._package.run(tables, self.bound(tables, settings), progress, wait=wait)
