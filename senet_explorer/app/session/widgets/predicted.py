"""A table and a plot of the predictions for a new file, and their download."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import panel as pn

from ....core.wording import count
from ....data.records import Record
from ....data.sources import read_like
from ....data.tables.features import source_columns
from ....export.repeat import file_stem
from ....export.sheets import Sheet, figures
from ....fitted.model import FittedModel
from ....fitted.predictions import Predictions, describe_tally, predict_table
from ....plots.selection.new_rows import new_rows_plot
from ..jobs import Job
from ..workspace import Workspace
from .controls import action
from .plot_row import PlotRow
from .text import TABLE_STYLE, notice, small_print, text_pane
from .transfers import Downloader

_MOST_ROWS = 100


class Predicted:
    """Show `layout`, which is empty until `predict` has succeeded."""

    def __init__(self, workspace: Workspace) -> None:
        self._state = state = workspace.state
        self._file: tuple[str, bytes] = "", b""
        self._told, self._table = text_pane(margin=0), text_pane(stylesheets=[TABLE_STYLE], margin=(6, 0))
        self._plots, self._downloader = (
            PlotRow(workspace.scrubber, 1),
            Downloader(width=0, height=0, margin=0),
        )
        download = action(
            state, "Download", self.download, description="Every row, as CSV.", variant="contained"
        )
        self._shown = pn.Column(
            self._told,
            pn.Row(download, action(state, "Close", self.close, description="Hide these predictions.")),
            pn.Column(self._plots.pane, height=260, sizing_mode="stretch_width"),
            self._table,
            sizing_mode="stretch_width",
            visible=False,
        )
        self.layout = pn.Column(self._shown, self._downloader, sizing_mode="stretch_width", margin=(0, 10))

    def predict(
        self,
        model: Callable[[], FittedModel],
        name: str,
        content: bytes,
        source: Record | None = None,
        then: Callable[[], object] = lambda: None,
    ) -> None:
        """`model()` is called from the job. The file is read as the `source` was."""

        def work(job: Job) -> tuple[Predictions, bytes, str]:
            fitted = model()
            found = predict_table(fitted, read_like(source, content, name, source_columns(fitted.blueprint)))
            return found, found.to_csv(), fitted.blueprint.response_name

        def done(made: tuple[Predictions, bytes, str]) -> None:
            self._file = f"{file_stem(name)}-predictions.csv", made[1]
            self._show(name, made[0], made[2])
            then()

        self.close()
        self._state.error = ""
        self._state.jobs.start(f"predictions {id(self)}", work, done, label="Predicting")

    def download(self) -> None:
        self._downloader.send(*self._file)

    def close(self) -> None:
        self._state.jobs.cancel(f"predictions {id(self)}")
        self._shown.visible = False

    def _show(self, name: str, found: Predictions, response: str) -> None:
        columns, has_limits = (
            found.columns,
            any(value is not None for value in found.columns.get("lower", ())),
        )
        said = f"Predicted {count(len(found), 'row')} of {name}. Unusual: {sum(columns['unusual']):,}."
        said += " The intervals are for 90%." * has_limits
        self._told.object = notice([said, *describe_tally(found.tally()), *found.notes])
        hidden = ("score", "imputed", *(() if has_limits else ("lower", "upper")))
        header = [key for key in columns if not key.startswith(hidden)]
        # The unusual rows must not be the ones that are cut off.
        rows = sorted(sorted(range(len(found)), key=lambda row: not columns["unusual"][row])[:_MOST_ROWS])
        table = Sheet(header, [[_cell(columns[key][row]) for key in header] for row in rows]).to_html()
        more = small_print(f"These are {len(rows)} of the rows, with the unusual ones first in line.")
        self._table.object = f'<div style="overflow:auto;max-height:320px">{table}</div>' + more * (
            len(found) > len(rows)
        )
        self._plots.place(0, new_rows_plot(columns, list(map(str, columns[header[0]])), response))
        self._shown.visible = True


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "–" if value is None else figures(value, 4) if isinstance(value, float) else str(value)
