"""The L1-L∞ dissertation, Table 5.3: four support vector machines on random halves of the Wisconsin data."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import sources
from ..linf import REPEATS, Contest, Sample, error_rows, flatten
from ..report import Report, Table
from ..run import Run
from ..sources import Data

SOURCE = sources.BREAST_CANCER
PAPER = ("0.025 (0.001)", "0.028 (0.001)", "0.026 (0.001)", "0.027 (0.001)")


def study(run: Run) -> Report:
    contest = Contest(run, partial(halve, SOURCE.read(run.data)), classes=True)
    rules = contest.repeat("linf-breast-cancer")
    rows: list[list[object]] = [["Dissertation, GDF", *PAPER], *error_rows(rules)]
    caption = f"Test error rate (standard error), mean of {run.repeats(REPEATS)} random halves."
    table = Table(caption, ["Tuning", "L1-L∞", "L1", "L2", "L∞"], rows)
    return Report([table], flatten({"halves": rules}))


def halve(data: Data, random: np.random.Generator) -> Sample:
    train, test = np.split(random.permutation(len(data.y)), [len(data.y) // 2])
    y = np.where(data.y == "malignant", 1.0, -1.0)
    return Sample(data.X[train], y[train], data.X[test], y[test])
