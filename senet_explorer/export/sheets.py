"""The results of an analysis as rows of tables, for the page, CSV files and the report."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ..core.types import Ints
from ..core.wording import count, list_some
from ..data.dataset import Dataset
from ..data.neighbourhoods.suggestion import curve_positions
from ..data.tables.spreadsheet import to_csv
from ..errors import InputError
from ..plots.selection.naming import describe_point, describe_score, score_name
from ..selection import Assessment, Comparison, Region
from ..selection.comparison import ComparisonRow
from ..selection.confirmation import Confirmation
from ..selection.headline import Headline
from ..selection.scores import SCORES
from ..workflow.analysis import Analysis


class Sheet(NamedTuple):
    """A table of plain values."""

    header: list[str]
    rows: list[list[Any]]

    def to_csv(self) -> bytes:
        return to_csv(self.header, self.rows)

    def transposed(self) -> Sheet:
        header, *rows = map(list, zip(self.header, *self.rows, strict=True))
        return Sheet(header, rows)

    def to_html(self) -> str:
        """The first cell of a row names it."""
        head = "".join(f'<th scope="col">{escape(name)}</th>' for name in self.header)
        body = ""
        for name, *cells in self.rows:
            values = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            body += f'<tr><th scope="row">{escape(name)}</th>{values}</tr>'
        return f"<table>{head and f'<thead><tr>{head}</tr></thead>'}<tbody>{body}</tbody></table>"


def require_comparison(analysis: Analysis) -> Comparison:
    if analysis.comparison is None:
        raise InputError("There is no comparison yet. Tune or pin some fits in the Compare tab first.")
    return analysis.comparison


def basis_of(comparison: Comparison) -> str:
    """The rows that its measure is taken on."""
    row = comparison[comparison.reference]
    return (
        "corrected" if row.corrected is not None else row.assessment.kind if row.assessment else "out-of-fold"
    )


def _why_unpaired(row: ComparisonRow, reference: ComparisonRow) -> str:
    if row.assessment is None or reference.assessment is None:
        return "not scored" if row.assessment is None else "its reference is not scored"
    if row.assessment.is_paired_with(reference.assessment):
        return "not comparable: it fits another quantile or kind of response"
    return "not comparable: it was scored on other folds; use it and pin it again"


def _difference(comparison: Comparison, name: str) -> str:
    if name == comparison.reference:
        return "reference"
    row = comparison.rows[name]
    if (paired := comparison.paired(name)) is None:
        return _why_unpaired(row, comparison[comparison.reference])
    if (found := comparison.honest(name)) is None:
        return f"{paired[0]:+.2g}, no verdict without unseen rows".replace("-", "−")
    if not any(found[1:]):
        return "none"
    # The interval's width has two figures, and all three numbers as many decimals.
    width = found[3] - found[2]
    form = f"+.{max(1 - math.floor(math.log10(width)), 0)}f" if width > 1e-6 else "+.2g"
    text = "{} ({} to {}), ".format(*(format(value, form) for value in found[1:])).replace("-", "−")
    is_other = row.versus and row.versus != comparison.reference
    return (
        text
        + comparison.verdict(name)
        + (f", against {comparison[str(row.versus)].label}" if is_other else "")
    )


def comparison_in_words(comparison: Comparison) -> Sheet:
    tested, measure = any(each.tested for each in comparison.rows.values()), comparison.measure
    header = [
        "Fit",
        "At",
        "Non-zero",
        f"{SCORES[measure].label}, {basis_of(comparison)}",
        "Paired difference",
    ]
    header += ["Tuned by", "Cross-validated (tuned)", *["Test"] * tested]
    rows = []
    for name, each in comparison.rows.items():
        value = (comparison.honest(name) or [comparison.paired(name) and each.measured(measure)])[0]
        cells = [each.label, describe_point(each.params) or "–", f"{np.count_nonzero(each.coef):,}"]
        cells += ["–" if value is None else figures(value, 4), _difference(comparison, name)]
        scores = ["–" if not s or np.isnan(s[0]) else describe_score(*s) for s in (each.tuned, each.tested)]
        rows.append([*cells, score_name(each.score, each.loss), *scores[: 1 + tested]])
    return Sheet(header, rows)


def comparison_in_numbers(analysis: Analysis) -> Sheet:
    found = require_comparison(analysis)
    header = ["fit", "at", "non_zero", "rows", found.measure, "difference", "difference_error", "tuned_by"]
    header += ["tuned_score", "tuned_standard_error", "test_score", "test_standard_error"]
    header += ["honest_score", "honest_difference", "difference_low", "difference_high", "verdict"]
    rows = [
        [
            *(each.label, describe_point(each.params), int(np.count_nonzero(each.coef))),
            *(each.assessment and each.assessment.kind, each.measured(found.measure)),
            *(found.paired(name) or (None, None)),
            *(score_name(each.score, each.loss), *each.tuned, *(each.tested or (None, None))),
            *(*(found.honest(name) or (None,) * 4), found.verdict(name)),
        ]
        for name, each in found.rows.items()
    ]
    return Sheet(header, rows)


def comparison_caveat(comparison: Comparison) -> str:
    return "The comparison is unfinished. " * (not comparison.finished) + (
        f"Differences are from {comparison[comparison.reference].label}, on the same rows, with 95% "
        f"intervals. "
        "A tuned score is the best of many, so it flatters. Verdicts come only from unseen rows, or from "
        "scores that are corrected for the tuning."
    )


def place_of(analysis: Analysis, region: Region) -> str:
    place, outputs = _place(analysis.dataset, region), analysis.solution.outputs
    return place if outputs is None else f"{outputs.names[region.output]}: {place}"


def describe_region(analysis: Analysis, region: Region) -> str:
    """Such as "1200 to 1234 nm, negative, in 97% of resamples"."""
    often = "" if region.frequency is None else f", in {region.frequency:.0%} of resamples"
    return f"{place_of(analysis, region)}, {region.sign}{often}"


def regions_table(analysis: Analysis) -> Sheet:
    names = analysis.dataset.feature_names
    header = ["region", "sign", "size", "sum_of_coefficients", "peak", "share_of_resamples", "features"]
    rows = [
        [
            *(place_of(analysis, each), each.sign, len(each.features), each.total, names[each.peak]),
            *(each.frequency, "; ".join(names[j] for j in each.features)),
        ]
        for each in analysis.regions
    ]
    return Sheet(header, rows)


def map_table(analysis: Analysis) -> Sheet:
    if analysis.map is None:
        raise InputError("There is no map yet. Cross-validate in the Select tab first.")
    frame = analysis.map.to_frame()
    return Sheet(list(frame), frame.astype(object).where(frame.notna(), None).to_numpy().tolist())


def predictions_table(analysis: Analysis) -> Sheet:
    rows, header = [], []
    for each in analysis.assessments:
        weights = {"weight": each.weights} if analysis.dataset.weights is not None else {}
        columns = {name: values for name, values in each.columns.items() if name != "weight"} | weights
        columns |= {"row": np.array(row_names(analysis.dataset, each), dtype=object)}
        header = ["basis", *columns]
        rows += [[each.kind, *row] for row in zip(*(c.tolist() for c in columns.values()), strict=True)]
    return Sheet(header, rows)


def row_positions(dataset: Dataset, assessment: Assessment) -> Ints:
    """Out-of-fold predictions count the training rows only."""
    rows = assessment.rows
    return rows if assessment.kind == "held-out" else np.flatnonzero(dataset.training)[rows]


def row_names(dataset: Dataset, assessment: Assessment) -> list[str]:
    return [dataset.row_name(row) for row in row_positions(dataset, assessment)]


def figures(value: float, digits: int) -> str:
    """So many significant figures, zeros included."""
    text = (
        f"{value:,.0f}" if 10**digits <= abs(value) + 0.5 < 1e9 else f"{value:#.{digits}g}".removesuffix(".")
    )
    return text.replace("-", "−")


def scores_table(assessments: Sequence[Assessment], headline: Headline | None = None) -> Sheet:
    """The honest scores come first, if there are any, with their intervals and the level of chance."""
    names = [name for name in SCORES if any(name in each.scores for each in assessments)]
    aims = {"coverage": assessments[0].tau, "band_coverage": assessments[0].aim}

    def cells(found: dict[str, float]) -> list[str]:
        return [figures(found[name], 3) if name in found else "–" for name in names]

    rows = [
        [
            each.kind.capitalize() + ", weighted" * each.is_weighted,
            f"{len(np.unique(each.rows)):,}",
            *cells(each.scores),
        ]
        for each in assessments
        if headline is None or each.kind != headline.source
    ]
    if headline is not None:
        own = next((each for each in assessments if each.kind == headline.source), assessments[-1])
        title = (
            headline.source.capitalize().replace("Corrected", "Corrected for tuning")
            + ", weighted" * own.is_weighted
        )
        ends = {
            name: " to ".join(figures(end, 2) for end in both) for name, both in headline.interval.items()
        }
        rows[:0] = [
            [title, f"{len(np.unique(own.rows)):,}", *cells(headline.scores)],
            ["95% interval", "", *(ends.get(name, "–") for name in names)],
            ["Chance", "", *cells({name: round(value, 12) for name, value in headline.chance.items()})],
        ]
    labels = [SCORES[name].label + (f" (aim {aims[name]:.3g})" if aims.get(name) else "") for name in names]
    return Sheet(["Scores", "Rows", *labels], rows)


def confirmed_table(analysis: Analysis) -> Sheet:
    names, rows = analysis.dataset.feature_names, []
    for each in require_confirmation(analysis).regions:
        features = "; ".join(names[j] for j in each.features)
        rows.append(
            [
                place_of(analysis, each),
                each.sign,
                len(each.features),
                each.p_value,
                names[each.peak],
                features,
            ]
        )
    return Sheet(["region", "sign", "size", "p_value", "peak", "features"], rows)


def require_confirmation(analysis: Analysis) -> Confirmation:
    if analysis.confirmation is None:
        raise InputError(
            "The regions have not been tested yet. Tune in the Select tab, and press Can I believe it?"
        )
    return analysis.confirmation


def confusion_table(assessment: Assessment) -> Sheet:
    classes = assessment.classes
    rows = [
        [label, *map("{:,}".format, row)] for label, row in zip(classes, assessment.confusion, strict=True)
    ]
    return Sheet(["Observed ↓, predicted →", *classes], rows)


def _place(dataset: Dataset, region: Region) -> str:
    layout, features = dataset.layout, region.features
    names = [dataset.feature_names[j] for j in features]
    if len(features) > 1 and layout.kind in ("image", "volume"):
        size = count(len(features), "pixel" if layout.kind == "image" else "voxel")
        return f"{size}, peak at {dataset.feature_names[region.peak]}"
    if (positions := curve_positions(dataset)) is not None and not np.isnan(at := positions[features]).any():
        is_stretch = np.count_nonzero((positions >= at.min()) & (positions <= at.max())) == len(at)
        ends = list(dict.fromkeys([names[at.argmin()], names[at.argmax()]]))
        if is_stretch:
            # A unit that the names carry is said once, and bare numbers take the axis's.
            unit = match[1] if (match := re.fullmatch(r"-?[\d.,]+ ?(\D*)", ends[-1])) else None
            if unit is None:
                return " to ".join(ends)
            bare = [end.removesuffix(unit).strip() for end in ends]
            return f"{' to '.join(bare)} {unit or layout.axis_label.partition('(far')[0]}".strip()
    return list_some(names, 8)
