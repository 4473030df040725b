"""All that is known about a fit, and its parts as rows of tables for the page, CSV files and the report."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from typing import Any, NamedTuple

import numpy as np

from ..core.types import Ints
from ..core.wording import count, list_some
from ..data.dataset import Dataset
from ..data.neighbourhoods.placement import is_graph
from ..data.neighbourhoods.suggestion import curve_positions, suggest
from ..data.project import Project
from ..data.tables.spreadsheet import to_csv
from ..errors import InputError
from ..fit import Fit
from ..graphs.edges import edge_arrays
from ..plots.selection.naming import describe_point, describe_score, score_name
from ..problem import Problem
from ..selection import Assessment, Region, ScoreMap, Stability
from ..selection.assessment import headline, of_fit
from ..selection.comparison import Standing
from ..selection.folds import Splitting
from ..selection.records import Contender, contenders_of
from ..selection.regions import regions_along
from ..selection.scores import SCORES


class Sheet(NamedTuple):
    """A table of plain values."""

    header: list[str]
    rows: list[list[Any]]

    def to_csv(self) -> bytes:
        return to_csv(self.header, self.rows)

    def to_html(self) -> str:
        """The first cell of a row names it."""
        head = "".join(f'<th scope="col">{escape(name)}</th>' for name in self.header)
        body = ""
        for name, *cells in self.rows:
            values = "".join(f"<td>{escape(cell)}</td>" for cell in cells)
            body += f'<tr><th scope="row">{escape(name)}</th>{values}</tr>'
        return f"<table>{head and f'<thead><tr>{head}</tr></thead>'}<tbody>{body}</tbody></table>"


@dataclass(frozen=True, eq=False)
class Contest:
    """Standings, and the one among them that the others are measured against."""

    standings: Sequence[Standing]
    reference: Standing
    measure: str

    @classmethod
    def of(cls, contenders: Sequence[Contender]) -> Contest | None:
        """Against the penalty that was in use, or else against the first fit."""
        for each in sorted(contenders, key=lambda each: not each.is_reference):
            if each.model is not None:
                return cls([other.standing for other in contenders], each.standing, headline(each.model))
        return None

    @property
    def basis(self) -> str:
        """The rows that the measure is taken on."""
        found = self.reference.assessment
        return "out-of-fold" if found is None else found.kind

    @property
    def reach(self) -> float:
        """How many standard errors a difference must pass to be clear: Student's 95% limit."""
        from scipy.special import stdtrit

        if (found := self.reference.assessment) is None:
            return 2.0
        folds, rows = len(np.unique(found.folds)), len(np.unique(found.rows))
        units = rows if folds == 1 else folds * rows / len(found.rows)
        return float(stdtrit(max(units - 1, 1), 0.975))

    def verdict(self, standing: Standing) -> str:
        if standing is self.reference:
            return "reference"
        if (found := standing.against(self.reference, self.measure)) is None:
            return "–"
        if not any(found):
            return "none"
        gain = found[0] if "accuracy" in self.measure else -found[0]
        word = "unclear" if abs(gain) <= self.reach * found[1] else "better" if gain > 0 else "worse"
        # The error has two figures, and the difference as many decimals.
        places = 1 - math.floor(math.log10(found[1])) if found[1] > 0 else 0
        form = f".{max(places, 0)}f" if found[1] > 1e-6 else ".2g"
        return f"{found[0]:+{form}} ± {found[1]:{form}}, {word}".replace("-", "−")

    def in_words(self) -> Sheet:
        tested = any(each.tested for each in self.standings)
        header = ["Fit", "At", "Non-zero", f"{SCORES[self.measure].label}, {self.basis}", "Paired difference"]
        header += ["Tuned by", "Cross-validated (tuned)", *["Test"] * tested]
        rows = []
        for each in self.standings:
            value, is_alike = each.measured(self.measure), each.against(self.reference, self.measure)
            cells = [each.label, describe_point(each.params) or "–", f"{np.count_nonzero(each.coef):,}"]
            cells += [
                figures(value, 4) if is_alike and value is not None else "–",
                self.verdict(each),
                score_name(each.score, each.loss),
            ]
            pairs = (each.tuned, each.tested)[: 1 + tested]
            rows.append(
                cells + ["–" if not pair or np.isnan(pair[0]) else describe_score(*pair) for pair in pairs]
            )
        return Sheet(header, rows)

    def in_numbers(self) -> Sheet:
        header = ["fit", "at", "non_zero", "rows", self.measure, "difference", "difference_error", "tuned_by"]
        header += ["tuned_score", "tuned_standard_error", "test_score", "test_standard_error"]
        rows = [
            [
                *(each.label, describe_point(each.params), int(np.count_nonzero(each.coef))),
                *(each.assessment and each.assessment.kind, each.measured(self.measure)),
                *(each.against(self.reference, self.measure) or (None, None)),
                *(score_name(each.score, each.loss), *each.tuned, *(each.tested or (None, None))),
            ]
            for each in self.standings
        ]
        return Sheet(header, rows)

    @property
    def caveat(self) -> str:
        return (
            f"Differences are from {self.reference.label}, on the same rows, ± one standard error; within "
            f"{self.reach:.1f} errors (95%) they are unclear. A tuned score is the best of many, so it "
            "flatters: it is not a test error."
        )


@dataclass(frozen=True, eq=False)
class Findings:
    """`tuning` is the map of this model, wherever on it the fit lies."""

    project: Project
    problem: Problem
    fit: Fit
    tuning: ScoreMap | None = None
    out_of_fold: Assessment | None = None
    stability: Stability | None = None
    splitting: Splitting = field(default_factory=Splitting)

    @property
    def folds(self) -> str:
        return self.splitting.describe(self.project.dataset.groups is not None)

    @cached_property
    def contest(self) -> Contest | None:
        """The comparison that the project keeps."""
        record, p = self.project.kept.get("comparison"), len(self.project.dataset.feature_names)
        return None if record is None else Contest.of(contenders_of(record, p))

    @cached_property
    def held_out(self) -> Assessment | None:
        return assess_held_out(self.project.dataset, self.problem, self.fit)

    @property
    def assessments(self) -> list[Assessment]:
        return [each for each in (self.held_out, self.out_of_fold) if each is not None]

    @cached_property
    def regions(self) -> list[Region]:
        """Along the model's graph, or else along the curve or grid that the features lie on."""
        dataset, structure = self.project.dataset, self.project.structure
        if structure is None and dataset.layout.kind in ("curve", "image", "volume"):
            structure = suggest(dataset).structure
        pairs: Ints = np.empty((0, 2), dtype=np.int64)
        if structure is not None:
            pairs = edge_arrays(structure)[0] if is_graph(structure) else np.column_stack(structure.nonzero())
        return regions_along(pairs, self.fit.coef, self.stability, self.problem.scale)

    def place_of(self, region: Region) -> str:
        place = _place(self.project.dataset, region)
        return place if self.fit.outputs is None else f"{self.fit.outputs.names[region.output]}: {place}"

    def describe(self, region: Region) -> str:
        """Such as "1200 to 1234 nm, negative, in 97% of resamples"."""
        often = "" if region.frequency is None else f", in {region.frequency:.0%} of resamples"
        return f"{self.place_of(region)}, {region.sign}{often}"

    def regions_table(self) -> Sheet:
        names = self.project.dataset.feature_names
        header = ["region", "sign", "size", "sum_of_coefficients", "peak", "share_of_resamples", "features"]
        rows = [
            [
                *(self.place_of(each), each.sign, len(each.features), each.total, names[each.peak]),
                *(each.frequency, "; ".join(names[j] for j in each.features)),
            ]
            for each in self.regions
        ]
        return Sheet(header, rows)

    def require_contest(self) -> Contest:
        if self.contest is None:
            raise InputError("There is no comparison yet. Tune or pin some fits in the Compare tab first.")
        return self.contest

    def map_table(self) -> Sheet:
        if self.tuning is None:
            raise InputError("There is no map yet. Cross-validate in the Select tab first.")
        frame = self.tuning.to_frame()
        return Sheet(list(frame), frame.astype(object).where(frame.notna(), None).to_numpy().tolist())

    def predictions_table(self) -> Sheet:
        dataset, rows, header = self.project.dataset, [], []
        for each in self.assessments:
            columns = each.columns | {"row": np.array(row_names(dataset, each), dtype=object)}
            header = ["basis", *columns]
            rows += [[each.kind, *row] for row in zip(*(c.tolist() for c in columns.values()), strict=True)]
        return Sheet(header, rows)


def assess_held_out(dataset: Dataset, problem: Problem, fit: Fit) -> Assessment | None:
    rows = np.flatnonzero(~dataset.training)
    weights = np.ones(len(rows)) if dataset.weights is None else dataset.weights[rows]
    if not weights.any():
        return None
    offset = None if dataset.offset is None else dataset.offset[rows]
    return of_fit(problem, fit, dataset.filled[rows], dataset.y[rows], rows, weights, offset)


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


def scores_table(assessments: Sequence[Assessment]) -> Sheet:
    names = [name for name in SCORES if any(name in each.scores for each in assessments)]
    tau = assessments[0].tau
    labels = {name: SCORES[name].label for name in names} | (
        {} if tau is None else {"coverage": f"Coverage (aim {tau:.3g})"}
    )
    rows = [
        [
            *(each.kind.capitalize(), f"{len(np.unique(each.rows)):,}"),
            *(figures(each.scores[name], 3) if name in each.scores else "–" for name in names),
        ]
        for each in assessments
    ]
    return Sheet(["Scores", "Rows", *(labels[name] for name in names)], rows)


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
