"""The L1-L∞ dissertation, Table 5.2: two normal classes, 50 training rows, and 10 or 300 features."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import ndtr

from ..linf import REPEATS, Contest, Sample, error_rows, flatten
from ..report import Report, Table
from ..run import Run

SOURCE = None
# The mean of each of the five informative features in the positive class, and their covariance.
EXAMPLES = {1: (0.5, np.eye(5)), 2: (1.0, 0.8 + 0.2 * np.eye(5)), 3: (1.0, toeplitz(0.8 ** np.arange(5)))}
PAPER = {
    (1, 10): ("0.133 (0.001)", "0.143 (0.001)", "0.145 (0.001)", "0.145 (0.002)"),
    (1, 300): ("0.167 (0.003)", "0.197 (0.005)", "0.321 (0.003)", "0.366 (0.005)"),
    (2, 10): ("0.138 (0.001)", "0.142 (0.001)", "0.139 (0.001)", "0.143 (0.001)"),
    (2, 300): ("0.140 (0.001)", "0.147 (0.001)", "0.175 (0.001)", "0.298 (0.005)"),
    (3, 10): ("0.118 (0.001)", "0.120 (0.001)", "0.121 (0.001)", "0.123 (0.001)"),
    (3, 300): ("0.121 (0.001)", "0.131 (0.002)", "0.162 (0.001)", "0.283 (0.005)"),
}


def study(run: Run) -> Report:
    examples = {}
    rows: list[list[object]] = []
    for example, p in run.size(list(PAPER), [(2, 10)]):
        contest = Contest(run, partial(draw, example, p), classes=True)
        examples[f"{example}-{p}"] = rules = contest.repeat(f"linf-classification-{example}-{p}")
        title = f"**{example}**, p = {p}"
        rows.append([title, f"{bayes_error(example):.3f}", "Dissertation, GDF", *PAPER[example, p]])
        rows += [["", "", *row] for row in error_rows(rules)]
    header = ["Example", "Bayes error", "Tuning", "L1-L∞", "L1", "L2", "L∞"]
    caption = f"Test error rate (standard error), mean of {run.repeats(REPEATS)} simulations."
    return Report([Table(caption, header, rows)], flatten(examples))


def draw(example: int, p: int, random: np.random.Generator) -> Sample:
    mean, covariance = EXAMPLES[example]
    y = np.resize([1.0, -1.0], 10_050)
    X = random.standard_normal((len(y), p))
    X[:, :5] = X[:, :5] @ np.linalg.cholesky(covariance).T + mean * y[:, None]
    return Sample(X[:50], y[:50], X[50:], y[50:])


def bayes_error(example: int) -> float:
    """No classifier has a lower expected error."""
    mean, covariance = EXAMPLES[example]
    return float(ndtr(-mean * np.sqrt(np.linalg.inv(covariance).sum())))
