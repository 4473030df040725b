"""The picture of the rows, before and after preprocessing, and the choice of steps."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import Spacer

from ...core.types import is_sparse
from ...data.dataset import Dataset
from ...data.neighbourhoods.suggestion import curve_positions
from ...data.preprocessing import SPELLINGS, USUAL_SAVGOL, WITHIN_RUNS, Step
from ...plots.data import rows_plot
from ..session.widgets.controls import Controls, read_number
from ..session.widgets.plot_row import PlotRow
from ..session.widgets.text import text_pane
from ..session.workspace import Workspace

_TITLE = "<b>Preprocess</b>"
_NO_RUNS = "To detrend or z-score each run, give the column of runs the role Group."
_SCATTER = {"None": "", "SNV": "snv", "MSC": "msc"}
_SAVGOL = {"None": -1, "Smoothing": 0, "First derivative": 1, "Second derivative": 2}


class StepsPanel(Controls):
    """Show `layout`. `change` receives the steps that the user asks for."""

    def __init__(self, workspace: Workspace, change: Callable[[list[Step]], object]) -> None:
        super().__init__(workspace.state, size="small", margin=(8, 10, 4, 0))
        self._change = change
        self._raw: Dataset | None = None
        self._steps: dict[str, Step] = {}
        self._drawn: list[Dataset | None] = [None, None]

        def field(kind: type, label: str, help: str, act: Callable[[Any], object], width: int) -> Any:
            return self._add(kind, label, act, description=help, width=width)

        def switch(name: str, label: str, help: str) -> Any:
            act = lambda on: self._set(name, Step(name) if on else None)  # noqa: E731
            return self._add(pmui.Switch, label, act, description=help, align="center")

        self._ends = [
            field(
                pmui.TextInput, label, "Keep only this part of the curves.", partial(self._set_end, side), 100
            )
            for side, label in enumerate(("From", "To"))
        ]
        self._scatter = field(
            pmui.Select, "Scatter correction", "Removes each curve's level and gain.", self._set_scatter, 165
        )
        self._savgol = field(
            pmui.Select, "Savitzky–Golay", "Fits a parabola round each point.", self._set_savgol, 175
        )
        self._window = field(
            pmui.Select, "Window", "How many points each parabola spans.", self._set_window, 100
        )
        self._switches = {
            "log": switch("log", "Logarithm", "For counts and intensities. With zeros it is log(x + 1)."),
            "detrend": switch("detrend", "Detrend each run", "Removes a straight line through time."),
            "zscore": switch("zscore", "z-scores in each run", "Gives each feature mean 0 and spread 1."),
        }
        self._plots = PlotRow(workspace.scrubber, 1, 1)
        self._picture = pn.Column(self._plots.pane, height=250, sizing_mode="stretch_width")
        widgets = *self._ends, self._scatter, self._savgol, self._window, *self._switches.values()
        self._title = text_pane(sizing_mode=None, align="center", margin=(4, 14, 0, 0))
        # A Row would keep room for all of them side by side, and push a narrow page past its window.
        controls = pn.FlexBox(self._title, *widgets, sizing_mode="stretch_width", align_items="center")
        self.layout = pn.Column(controls, self._picture, sizing_mode="stretch_width", margin=(6, 10, 0, 10))

    def show(self, raw: Dataset | None, steps: tuple[Step, ...], after: Dataset | None) -> None:
        """`after` is None while the steps do not suit the data."""
        self._raw, self._steps = raw, {step.name: step for step in steps}
        self.layout.visible = raw is not None
        if raw is None:
            return
        self._show()
        # The columns of a plain table have units of their own, so one picture of them all says little.
        self._picture.visible = (
            raw.layout.kind in ("curve", "image", "volume") or bool(steps) or _is_wide(raw)
        )
        wanted = [raw if self._picture.visible else None, after if steps else None]
        for slot, (dataset, title) in enumerate(zip(wanted, ("As read", "As fitted"), strict=True)):
            if dataset is not self._drawn[slot] or dataset is None:
                self._plots.place(
                    slot, Spacer(visible=False) if dataset is None else rows_plot(dataset, title)
                )
        self._drawn = wanted

    def _fill(self) -> None:
        raw, steps = self._raw, self._steps
        if raw is None:
            return
        is_full, in_runs = not is_sparse(raw.X), bool(steps.keys() & set(WITHIN_RUNS))
        is_curve = raw.layout.kind == "curve"
        for box, end in zip(self._ends, self._range() if is_curve else (0, 0), strict=True):
            box.param.update(value=f"{end:.10g}", visible=is_curve)
        for_curves = (is_curve and is_full and not in_runs) or bool(steps.keys() & {"snv", "msc", "savgol"})
        scatter = next((name for name in ("snv", "msc") if name in steps), "")
        self._scatter.param.update(options=_SCATTER, value=scatter, visible=for_curves)
        window, _, order = map(int, steps["savgol"].numbers) if "savgol" in steps else (11, 2, -1)
        others = {} if order in _SAVGOL.values() else {f"Derivative {order}": order}
        self._savgol.param.update(options=_SAVGOL | others, value=order, visible=for_curves)
        windows = sorted(
            {size for size in (5, 7, 9, 11, 15, 21, 31, 51) if size <= raw.X.shape[1]} | {window}
        )
        self._window.param.update(options=windows, value=window, visible="savgol" in steps)
        is_positive = not ((raw.X if is_full else raw.X.data) < 0).any()
        has_runs = raw.groups is not None and is_full and not is_curve
        offered = {"log": is_positive and raw.layout.space is None, "detrend": has_runs, "zscore": has_runs}
        for name, widget in self._switches.items():
            widget.param.update(value=name in steps, visible=offered[name] or name in steps)
        offers = is_curve or any(widget.visible for widget in self._switches.values())
        lacks_runs = raw.layout.space is not None and raw.groups is None
        self._title.param.update(object=_TITLE if offers else _NO_RUNS, visible=offers or lacks_runs)

    def _set(self, name: str, step: Step | None, *replaced: str) -> None:
        steps = {key: each for key, each in self._steps.items() if key not in (name, *replaced)}
        steps |= {} if step is None else {step.name: step}
        self._steps = steps
        self._change([steps[key] for key in SPELLINGS if key in steps])

    def _whole_range(self) -> tuple[float, ...]:
        assert self._raw is not None
        positions = np.asarray(curve_positions(self._raw))
        return float(np.nanmin(positions)), float(np.nanmax(positions))

    def _range(self) -> tuple[float, ...]:
        return self._steps["range"].numbers if "range" in self._steps else self._whole_range()

    def _set_end(self, side: int, text: str) -> None:
        ends, whole = list(self._range()), self._whole_range()
        ends[side] = read_number(text, ("From", "To")[side]) if text.strip() else whole[side]
        step = Step.parse(f"range:{ends[0]!r}:{ends[1]!r}")
        self._set("range", None if step.numbers[0] <= whole[0] and step.numbers[1] >= whole[1] else step)

    def _set_scatter(self, name: str) -> None:
        self._set("snv", Step(name) if name else None, "msc")

    def _set_savgol(self, order: int) -> None:
        assert self._raw is not None
        window, degree, _ = self._steps["savgol"].numbers if "savgol" in self._steps else USUAL_SAVGOL
        window = min(window, (self._raw.X.shape[1] - 1) // 2 * 2 + 1)
        self._set(
            "savgol", None if order < 0 else Step.parse(f"savgol:{window}:{max(degree, order)}:{order}")
        )

    def _set_window(self, window: int) -> None:
        if step := self._steps.get("savgol"):
            self._set("savgol", Step.parse("savgol:{}:{}:{}".format(window, *step.numbers[1:])))


def _is_wide(dataset: Dataset) -> bool:
    return len(dataset.feature_names) > 50
