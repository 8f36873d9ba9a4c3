"""What the page's controls can offer. Where the settings cannot work, the findings say why."""

from contextlib import suppress
from dataclasses import replace

from analytics import InputError
from tailsight.analyses.drivers.choices import drivers_in_force, resolve
from tailsight.analyses.drivers.predictions import starting_row
from tailsight.analyses.drivers.sample import Sample, sample_for
from tailsight.analyses.drivers.settings import Settings
from tailsight.data.workspace import Workspace
from tailsight.framework.common.predicting import Box, boxes_for


def driver_names(tables: Workspace, settings: Settings) -> list[str]:
    def find() -> list[str]:
        with suppress(InputError):
            drivers = drivers_in_force(tables, resolve(tables, settings))
            return list(dict.fromkeys(driver.name for driver in drivers))
        return []

    # The sliders that move most often have no say in them.
    key = (driver_names, replace(settings, level=None, penalty_share=None))
    return tables.choices.remember(key, find)


def column_names(tables: Workspace, settings: Settings) -> list[str]:
    sample = _sample(tables, settings)
    return list(sample.x) if sample else []


def boxes(tables: Workspace, settings: Settings) -> list[Box]:
    if (sample := _sample(tables, settings)) is None:
        return []
    return tables.memo.remember(
        (sample, Box),
        lambda: boxes_for(sample.drivers, sample.as_shown(sample.table), starting_row(sample)),
    )


def _sample(tables: Workspace, settings: Settings) -> Sample | None:
    with suppress(InputError):
        return sample_for(tables, resolve(tables, settings))
    return None
