"""Coefficients and paths as CSV files."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..core.outputs import Outputs, coefficient_names
from ..core.types import Floats
from ..data.dataset import Dataset
from ..data.tables.spreadsheet import to_csv
from ..data.tables.table import unique_names
from ..errors import InputError

if TYPE_CHECKING:
    from ..fit import Fit
    from ..path import Path
    from ..selection import Stability

INTERCEPT = "(intercept)"
_PARAMETERS = ("strength", "s", "lambda1", "lambda2", "lambda_inf", "lambda_tv", "lambda_group", "tau")
_MOST_CELLS = 50_000_000


def coefficients_csv(dataset: Dataset, fit: Fit) -> bytes:
    """One row a feature, and one column a predictor."""
    table = np.column_stack([np.atleast_1d(fit.intercept), np.atleast_2d(fit.coef)]).T.tolist()
    rows = [(name, *row) for name, row in zip((INTERCEPT, *dataset.feature_names), table, strict=True)]
    return to_csv(["feature", *(fit.outputs.names if fit.outputs else ["coefficient"])], rows)


def stability_csv(dataset: Dataset, stability: Stability, outputs: Outputs | None = None) -> bytes:
    parts = {"share of resamples that select it": stability.frequency}
    parts |= zip(("5% quantile", "95% quantile"), stability.band(0.9), strict=True)
    rows = zip(dataset.feature_names, *np.vstack(list(parts.values())).tolist(), strict=True)
    return to_csv(["feature", *(name for part in parts for name in coefficient_names([part], outputs))], rows)


def path_csv(dataset: Dataset, path: Path) -> bytes:
    """One row a breakpoint: the parameters, what happened there, and the coefficients."""
    values = {name: getattr(path, name) for name in _PARAMETERS}
    shown = [name for name in _PARAMETERS if name in ("s", "lambda1", path.along) or _is_used(values[name])]
    names, intercepts = (
        coefficient_names(each, path.outputs) for each in (dataset.feature_names, [INTERCEPT])
    )
    if path.outputs and len(path) * len(names) > _MOST_CELLS:
        raise InputError(
            f"This path has {len(path):,} breakpoints and {len(names):,} coefficients, too many for one "
            "table. Save the script, and read the path from its problem."
        )
    row_names = None if dataset.row_names is None else np.array(dataset.row_names)[dataset.training].tolist()

    def rows() -> Iterator[list[object]]:
        for i in range(len(path)):
            events = "; ".join(event.describe(names, row_names) for event in path.events[i])
            if i == len(path) - 1 and not path.finished:
                events = f"{events}; {path.stop_reason}"
            coef = [value or 0 for value in path.sparse_coef[[i]].toarray().ravel().tolist()]
            numbers = [float(values[name][i]) for name in shown]
            yield [
                *numbers,
                "yes" if path.exact else "no",
                events,
                *np.ravel(path.intercept[i]).tolist(),
                *coef,
            ]

    # A feature keeps its name even if it is called "s".
    fixed = unique_names([*names, *shown, "exact_path", "event", *intercepts])[0][len(names) :]
    return to_csv([*fixed, *names], rows())


def _is_used(values: Floats | None) -> bool:
    return values is not None and bool(np.nan_to_num(np.asarray(values, dtype=float)).any())
