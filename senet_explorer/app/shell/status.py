"""Progress, limits and errors, in words."""

from __future__ import annotations

from pathlib import Path
from typing import Any, ClassVar

import param
from panel.custom import JSComponent

from ...core.wording import LABELS
from ..session.live import Live
from ..session.state import State

_STYLE = Path(__file__).with_name("status.css").read_text(encoding="utf-8")


class Banner(JSComponent):
    """The state's error, until it is dismissed."""

    text = param.String()
    _esm = Path(__file__).with_name("banner.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [_STYLE]

    def __init__(self, state: State) -> None:
        super().__init__(sizing_mode="stretch_width", margin=0)
        self._state = state
        state.follow(lambda: self.param.update(text=state.error), "error")

    def _handle_msg(self, message: str) -> None:
        self._state.error = ""


class Connection(JSComponent):
    """Shows nothing until the server is gone."""

    _esm = Path(__file__).with_name("connection.js")


class StatusBar(JSComponent):
    """The running jobs, with Cancel; or else how the paths ended, with Continue if one was cut short.

    Undo and Redo appear at its end once there is something to take back.
    """

    status = param.Dict()
    steps = param.Dict(default={}, doc="What Undo and Redo would change, if anything.")
    _esm = Path(__file__).with_name("status_bar.js").read_text(encoding="utf-8")
    _stylesheets: ClassVar = [_STYLE]

    def __init__(self, state: State, live: Live) -> None:
        super().__init__(status=describe(state, {}), sizing_mode="stretch_width", height=26, margin=(3, 0))
        self._state, self._live = state, live
        state.follow(
            self._update, "paths", "fit", "tab", "error", also=[state.jobs.param.running, live.param.notes]
        )
        state.follow(self._show_steps, also=[state.history.param.past, state.history.param.future])

    def _show_steps(self) -> None:
        history = self._state.history
        self.steps = {
            name: steps[-1][0] for name, steps in (("Undo", history.past), ("Redo", history.future)) if steps
        }

    def _update(self) -> None:
        self.status = describe(self._state, self._live.notes)

    def _handle_msg(self, action: str) -> None:
        state = self._state
        if action == "Cancel":
            state.jobs.cancel(*(name for name, job in state.jobs.running.items() if job.label))
        else:
            state.jobs.call_soon(
                {"Undo": state.history.undo, "Redo": state.history.redo}.get(action, state.carry_on)
            )


def describe(state: State, notes: dict[str, str]) -> dict[str, Any]:
    jobs = [job for job in state.jobs.running.values() if job.label]
    status = {"busy": bool(jobs), "fraction": None, "action": "", "help": ""}
    if jobs:
        text = " · ".join(dict.fromkeys(job.label for job in jobs)) + "…"
        return status | {
            "fraction": jobs[0].fraction,
            "text": text,
            "action": "Cancel",
            "help": "Stop this work",
        }
    if state.tab in ("Data", "Curves", "Predict"):
        # These tabs may show other data than the paths belong to.
        return status | {"text": ""}
    path = state.paths.get("s")
    sentences = [
        f"Path in {LABELS[along]}: {note}." for along, note in notes.items() if note and along in state.paths
    ]
    if path is not None:
        reason = "Tracing was stopped there." if state.glimpsed else path.stop_reason
        sentences.insert(0, f"The path ends at s = {path.values[-1]:.4g}. {reason}")
    if state.incomplete and not (state.problem is None and state.error):
        status |= {"action": "Continue", "help": "Take up the work where it stopped"}
        if path is None or path.finished:
            sentences.insert(0, "Stopped before every path was traced.")
    return status | {"text": " ".join(sentences)}
