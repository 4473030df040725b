"""The L1-L∞ dissertation, Table 5.4: four support vector machines on screened leukaemia genes."""

from __future__ import annotations

from functools import partial

import numpy as np

from .. import sources
from ..genes import screen
from ..linf import BOUND, RULES, Contest, Sample
from ..report import Report, Table, count_and_error
from ..run import Run
from ..sources import Data

SOURCE = sources.LEUKAEMIA
GENES = 1059
PAPER = ("0 [65]", "1 [16]", "2 [1059]", "2 [1059]")


def study(run: Run) -> Report:
    data = SOURCE.read(run.data)
    contest = Contest(run, partial(split, data, run.size(GENES, 40)), classes=True)
    rules = {rule: run.once(f"linf-leukaemia+{rule}", partial(contest.once, rule)) for rule in RULES}
    tested = int(data.test.sum())

    def count(rate: float) -> str:
        return count_and_error(np.arange(tested) < round(rate * tested))

    rows = [["Dissertation, GDF", *PAPER]]
    for rule, results in rules.items():
        columns = zip(results["error"], results["nonzero"], strict=True)
        rows.append([RULES[rule], *(f"{count(rate)} [{genes:.0f}]" for rate, genes in columns)])
    rows.append([BOUND, *map(count, rules["cv"]["lowest"])])
    caption = f"Test errors of {tested} (standard error) [genes]."
    numbers = {f"{rule} {key}": values for rule in rules for key, values in rules[rule].items()}
    return Report([Table(caption, ["Tuning", "L1-L∞", "L1", "L2", "L∞"], rows)], numbers)


def split(data: Data, genes: int, random: np.random.Generator) -> Sample:
    """The given split, on the screened genes that vary most in training."""
    X, y = screen(data), np.where(data.y == "AML", 1.0, -1.0)
    X = X[:, np.argsort(-X[~data.test].var(axis=0), kind="stable")[:genes]]
    return Sample(X[~data.test], y[~data.test], X[data.test], y[data.test])
