"""The L1-L∞ dissertation, Table 5.1: five simulated regressions with 50 training rows."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy.linalg import toeplitz

from senet_explorer.core.types import Floats

from ..linf import BOUND, REPEATS, RULES, Contest, Sample, flatten
from ..report import Report, Table, mean_and_error
from ..run import Results, Run

SOURCE = None
# The coefficients and the noise's standard deviation. The dissertation omits the last example's.
EXAMPLES = {
    1: (np.array([3, -1.5, 0, 0, 1, 0, 0, 0, 2, 0]), 3),
    2: (np.full(10, 0.85), 3),
    3: (np.repeat([0.0, 2, 0, 2], 5), 9),
    4: (np.array([0, 0, 0, 1, 1, 1, 0, 0, 0, 2 / 3, -1, 1 / 3, 0, 0, 0]), 3),
    5: (np.repeat([3, -1.5, 1, 2, 0], [5, 5, 5, 5, 180]), 3),
}
# L1-L∞, lasso, elastic net and L∞.
PAPER_GDF = {
    1: ("11.14 (0.16) [6.3]", "10.96 (0.13) [6.8]", "11.12 (0.15) [5.7]", "11.55 (0.16) [9.4]"),
    2: ("10.35 (0.11) [3.3]", "11.31 (0.11) [8.5]", "11.83 (0.09) [7.6]", "10.13 (0.12) [3.5]"),
    3: ("90.78 (0.55) [5.6]", "93.60 (0.71) [13.0]", "97.30 (0.83) [10.2]", "92.40 (0.57) [7.5]"),
    4: ("11.38 (0.14) [8.3]", "11.43 (0.15) [8.6]", "11.57 (0.14) [8.4]", "12.17 (0.20) [12.7]"),
    5: ("39.38 (1.79) [28.9]", "42.49 (1.14) [37.6]", "39.76 (1.98) [30.3]", "78.66 (1.13) [44.5]"),
}
PAPER_ORACLE = {
    1: ("10.35 (0.11) [7.7]", "10.42 (0.11) [7.6]", "10.32 (0.09) [7.2]", "10.97 (0.12) [9.7]"),
    2: ("9.65 (0.08) [4.5]", "10.91 (0.11) [9.2]", "10.85 (0.11) [9.2]", "9.67 (0.08) [4.2]"),
    3: ("86.91 (0.41) [9.6]", "91.53 (0.59) [13.4]", "91.15 (0.57) [13.2]", "88.78 (0.41) [9.4]"),
    4: ("10.36 (0.10) [9.8]", "10.76 (0.10) [9.6]", "10.67 (0.10) [9.6]", "11.47 (0.17) [12.5]"),
    5: ("35.16 (1.21) [33.0]", "39.76 (1.07) [38.7]", "34.33 (1.17) [40.8]", "72.31 (0.71) [31.9]"),
}


def study(run: Run) -> Report:
    def contest(example: int, scaled: bool = False) -> dict[str, Results]:
        name = f"linf-regression-{example}" + "+scaled" * scaled
        return Contest(run, partial(draw, example, scaled=scaled), classes=False).repeat(name)

    examples = {example: contest(example) for example in run.size(list(EXAMPLES), [1, 4])}
    scaled = contest(4, scaled=True)
    header = ["Example", "Tuning", "L1-L∞", "Lasso", "Elastic net", "L∞"]
    rows = [row for example, rules in examples.items() for row in _rows(example, rules)]
    caption = (
        "Mean squared test error (standard error) [distinct non-zero sizes of coefficient], "
        f"mean of {run.repeats(REPEATS)} simulations."
    )
    ridge = [mean_and_error(rules["cv"]["lowest_ridge"], 2) for rules in examples.values()]
    tables = [
        Table(caption, header, rows),
        Table(
            "Example 4 with each column standardised before the response is drawn.", header, _rows(4, scaled)
        ),
        Table("The ridge, lowest on the grid.", [f"Example {example}" for example in examples], [ridge]),
    ]
    named = {str(example): rules for example, rules in examples.items()}
    return Report(tables, flatten(named | {"4 scaled": scaled}))


def draw(example: int, random: np.random.Generator, scaled: bool = False) -> Sample:
    truth, sigma = EXAMPLES[example]
    X = _design(example, 1050, len(truth), random)
    if scaled:
        X = (X - X.mean(axis=0)) / X.std(axis=0)
    y = X @ truth + sigma * random.standard_normal(len(X))
    return Sample(X[:50], y[:50], X[50:], y[50:])


def _design(example: int, n: int, p: int, random: np.random.Generator) -> Floats:
    if example == 4:
        W = (random.standard_normal((n, 5)) + random.standard_normal((n, 1))) / np.sqrt(2)
        return (W[:, :, None] ** np.arange(1, 4)).reshape(n, p)
    covariance = (1 + np.eye(p)) / 2 if example == 3 else toeplitz(0.5 ** np.arange(p))
    return random.standard_normal((n, p)) @ np.linalg.cholesky(covariance).T


def _rows(example: int, rules: dict[str, Results]) -> list[list[object]]:
    def ours(label: str, errors: Floats, sizes: Floats) -> list[object]:
        columns = zip(errors.T, sizes.mean(axis=0), strict=True)
        return ["", label, *(f"{mean_and_error(error, 2)} [{size:.1f}]" for error, size in columns)]

    return [
        [f"**{example}**", "Dissertation, GDF", *PAPER_GDF[example]],
        *(ours(RULES[rule], results["error"], results["distinct"]) for rule, results in rules.items()),
        ["", "Dissertation, oracle", *PAPER_ORACLE[example]],
        ours(BOUND, rules["cv"]["lowest"], rules["cv"]["lowest_distinct"]),
    ]
