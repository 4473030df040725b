"""The one way to say that a result is being computed, stale, stopped early or failed."""

from __future__ import annotations

from collections.abc import Callable

import panel as pn

from ..outcomes import Outcome
from .controls import action
from .text import notice, text_pane

_WORDS = {
    "computing": "Working out {}…",
    "stale": "The last result no longer holds, since {changed} changed.",
    "stopped": "Stopped early{partly}.",
    "failed": "Could not work out {}. {trouble}",
}


def outcome_line(
    outcome: Outcome, what: str, again: Callable[[], object], quiet: tuple[str, ...] = ()
) -> pn.Row:
    """Hidden while the result is current, absent, or in one of the states `quiet`. `again` starts it anew."""
    state, words = outcome.state, text_pane(margin=0, align="center")
    button = action(state, "Run again", again, description=f"Work out {what} again.", margin=(4, 0, 4, 8))
    line = pn.Row(words, button, sizing_mode="stretch_width", margin=(2, 0), visible=False)

    def show() -> None:
        status = outcome.status
        line.visible = status in _WORDS and status not in quiet
        if line.visible:
            partly = (
                f", so {what} rests on part of the work"
                if outcome.value
                else f", before there was any of {what}"
            )
            text = _WORDS[status].format(
                what, changed=outcome.why or "the work", partly=partly, trouble=outcome.why
            )
            words.object = notice([text], "question" if status in ("stopped", "failed") else "plain")
            button.visible = status != "computing"

    state.follow(show, also=[outcome.param.value, outcome.param.why, state.jobs.param.running])
    return line
