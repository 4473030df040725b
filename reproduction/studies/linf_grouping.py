"""The L1-L∞ dissertation, Table 6.1: nine useless features that are correlated with the one useful one."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..linf import BOUND, REPEATS, RULES, Contest, Sample, flatten
from ..report import Report, Table, mean_and_error
from ..run import Run
from ..tuning import powers

SOURCE = None
PAPER = ("3.450 (0.151) [4.52]", "5.373 (0.272) [8.19]")
# The places of L1-L∞ and the elastic net in a contest.
PENALTIES = (0, 2)
# The signal is so strong that a step of 12% in s would swamp the noise.
BUDGETS = np.concatenate([[0], powers(-1, 1, 200), [1e6]])


def study(run: Run) -> Report:
    raw = Contest(run, draw, classes=False, budgets=BUDGETS)
    scaled = replace(raw, draw=partial(draw, scaled=True), budgets=10 * BUDGETS)
    rows: list[list[object]] = [["", "Dissertation, GDF", *PAPER]]
    results = {}
    for columns, name, contest in (
        ("As drawn", "linf-grouping", raw),
        ("Scaled", "linf-grouping+scaled", scaled),
    ):
        rules = results[columns] = contest.repeat(name)
        work = partial(replace(contest, random_design=False).once, "gdf")
        fixed = run.each(f"{name}+fixed", work, run.repeats(REPEATS))
        found = {RULES[rule]: (each["error"], each["distinct"]) for rule, each in rules.items()}
        found["Ours, GDF for a fixed design"] = fixed["error"], fixed["distinct"]
        found[BOUND] = rules["cv"]["lowest"], rules["cv"]["lowest_distinct"]
        rows += [
            [
                columns,
                label,
                *(f"{mean_and_error(errors[:, k])} [{sizes[:, k].mean():.2f}]" for k in PENALTIES),
            ]
            for label, (errors, sizes) in found.items()
        ]
    caption = (
        "Mean squared test error (standard error) [distinct non-zero sizes of coefficient], "
        f"mean of {run.repeats(REPEATS)} simulations."
    )
    return Report([Table(caption, ["Columns", "Tuning", "L1-L∞", "Elastic net"], rows)], flatten(results))


def draw(random: np.random.Generator, scaled: bool = False) -> Sample:
    first = random.uniform(-10, 10, 550)
    X = first[:, None] * np.column_stack([np.ones(550), random.normal(3, 1, (550, 9))])
    y = 3 * first + np.sqrt(3) * random.standard_normal(550)
    if scaled:
        X /= X[:50].std(axis=0)
    return Sample(X[:50], y[:50], X[50:], y[50:])
