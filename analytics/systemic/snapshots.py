"""A network run's finished windows as three plain tables, and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from analytics.core.errors import InputError
from analytics.systemic.window import MEASURES, WindowFit


def fits_to_tables(fits: Mapping[int, WindowFit]) -> dict[str, pd.DataFrame]:
    """`measures` has a row per window and firm, `links` per link, and `gaps` per absence."""

    def joined(parts: Any, dtype: type) -> Any:
        return np.concatenate([np.empty(0, dtype), *parts]).astype(dtype)

    def positions(counts: list[int]) -> Any:
        return np.repeat(np.array(list(fits), np.int64), counts)

    each = list(fits.values())
    measures = {"position": positions([fit.measures.shape[1] for fit in each])}
    measures |= {
        name: joined((f.measures[k] for f in each), float) for k, name in enumerate(MEASURES)
    }
    links = {
        "position": positions([len(fit.gradients) for fit in each]),
        "receiver": joined((fit.receivers for fit in each), np.int32),
        "driver": joined((fit.drivers for fit in each), np.int32),
        "gradient": joined((fit.gradients for fit in each), float),
    }
    gaps = [(at, *gap) for at, fit in fits.items() for gap in fit.gaps.items()]
    return {
        "measures": pd.DataFrame(measures),
        "links": pd.DataFrame(links),
        "gaps": pd.DataFrame(gaps, columns=["position", "driver", "reason"]),
    }


def fits_from_tables(
    tables: Mapping[str, pd.DataFrame], positions: range, firms: int, drivers: int
) -> dict[int, WindowFit]:
    measures, links, gaps = (tables[name] for name in ("measures", "links", "gaps"))
    windows, linked, absent = (
        table.groupby("position").indices for table in (measures, links, gaps)
    )
    if not (
        all(at in positions and len(rows) == firms for at, rows in windows.items())
        and links["receiver"].between(0, firms - 1).all()
        and all(table["driver"].between(0, drivers - 1).all() for table in (links, gaps))
    ):
        raise InputError("These stored windows belong to another run. Fit them again.")
    values = measures[list(MEASURES)].to_numpy(float)
    reasons = gaps[["driver", "reason"]].to_numpy()
    columns = [links[name].to_numpy(np.int64) for name in ("receiver", "driver")]
    gradients = links["gradient"].to_numpy(float)
    fits = {}
    for at, rows in windows.items():
        link_rows = linked.get(at, [])
        why = {int(driver): str(reason) for driver, reason in reasons[absent.get(at, [])]}
        fits[int(at)] = WindowFit(
            values[rows].T, columns[0][link_rows], columns[1][link_rows], gradients[link_rows], why
        )
    return fits
