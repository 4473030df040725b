"""Results as short tables, in plain text and in HTML."""

from __future__ import annotations

from dataclasses import dataclass, field
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from .._problems.provenance import instance_of
from ..core.setting import WEIGHTS
from ..core.wording import count
from ..fit import Fit
from ..path import Path

if TYPE_CHECKING:
    from ..selection.maps import ScoreMap

_ROWS = 8
_LOCAL = "The problem is not convex: this is optimal locally, and a better solution may exist."


@dataclass(frozen=True)
class Summary:
    """The first of `rows` is the header, and the first column holds names."""

    title: str
    rows: list[list[str]]
    notes: list[str] = field(default_factory=list)

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self.rows, strict=True)]
        lines = [
            "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in self.rows
        ]
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        def line(row: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in row)}</tr>"

        body = "".join(line(row, "td") for row in self.rows[1:])
        table = f"<table><thead>{line(self.rows[0], 'th')}</thead><tbody>{body}</tbody></table>"
        notes = "".join(f"<p><small>{escape(note)}</small></p>" for note in self.notes)
        return f"<div><p><b>{escape(self.title)}</b></p>{table}{notes}</div>"


def summary(result: Fit | Path | ScoreMap) -> Summary:
    if isinstance(result, Fit):
        return _of_fit(result)
    return _of_path(result) if isinstance(result, Path) else _of_map(result)


def _of_fit(fit: Fit) -> Summary:
    (instance, names), coef = instance_of(fit), np.atleast_2d(fit.coef)
    # Ranked as the penalties see them, so that a column's unit does not decide.
    sizes = np.abs(coef * instance.scale[: coef.shape[1]]).max(axis=0)
    largest = np.argsort(-sizes, kind="stable")[: min(_ROWS, np.count_nonzero(sizes))]
    weights = {name: getattr(fit, name, 0) for name in ("s", *WEIGHTS)}
    where = ", ".join(f"{name} = {value:.4g}" for name, value in weights.items() if value or name == "s")
    rows = [["feature", *(fit.outputs.names if fit.outputs else ["coefficient"])]]
    rows += [["(intercept)", *(f"{value:.4g}" for value in np.atleast_1d(fit.intercept))]]
    rows += [
        [str(j if names is None else names[j]), *(f"{value:.4g}" for value in coef[:, j])] for j in largest
    ]
    share = f"{np.count_nonzero(coef):,} of {coef.size:,} coefficients are non-zero"
    notes = [f"{share}; these are the largest." if np.count_nonzero(sizes) > _ROWS else f"{share}."]
    if (error := instance.loss.spline_error) is not None:
        notes.append(f"The loss is a spline within {error:.2g} of yours.")
    elif not fit.exact:
        notes.append("Read off an approximate path: Problem.solve gives the exact fit.")
    return Summary(f"Fit at {where}", rows, notes + [_LOCAL] * fit.local)


def _of_path(path: Path) -> Summary:
    points = np.unique(np.linspace(0, len(path) - 1, _ROWS).round().astype(int))
    names = list(dict.fromkeys([path.along, "s", "lambda1"]))
    noun = "breakpoint" if path.exact else "point"
    rows = [[noun, *names, "non-zero"]]
    for i in points:
        active = np.count_nonzero(
            path.coef_at(path.values[i])[1] if path.outputs else path.sparse_coef[[i]].data
        )
        rows.append([str(i), *(f"{getattr(path, name)[i]:.4g}" for name in names), str(active)])
    notes = [] if path.finished else [f"{path.stop_reason} Call resume() for more."]
    if not path.exact:
        head = f"Exact up to {path.along} = {path.exact_until:.4g}, then approximate"
        notes.append(
            f"{head if path.exact_until > path.values[0] else 'Approximate'}: see approximation_error."
        )
    title = f"Path along {path.along}, with {count(len(path), noun)}"
    return Summary(title, rows, notes + [_LOCAL] * path.local)


def _of_map(scores: ScoreMap) -> Summary:
    title = f"{type(scores).__name__} of {scores.score} on {count(scores.values.size, 'model')}"
    if not scores.scored:
        return Summary(title, [["No model could be scored."]], list(scores.notes))
    choices = {"best": scores.best, "one standard error": getattr(scores, "one_se", None)}
    with_error = scores.standard_error is not None
    rows = [["choice", *scores.best.params, scores.score, *["standard error"] * with_error]]
    for name, choice in choices.items():
        if choice is not None:
            numbers = [*choice.params.values(), choice.score, *[choice.standard_error] * with_error]
            rows.append([name, *(f"{number:.4g}" for number in numbers)])
    return Summary(title, rows, list(scores.notes))
