"""Safe screening, by Cauchy-Schwarz.

While x stays in a ball, only the terms with a knot inside it need scanning. In the same way, on a wide
descent, while the multipliers over lambda1 stay in a ball, only the variables near their bounds do.
"""

import numpy as np

from ...core.compiled import inner
from ...core.types import Floats
from .algebra import add_rows, apply_forms, clear, set_scaled
from .program import Forms, Pieces
from .workspace import Ball, Scalars, System, Terms, Variables

# Drawing a new ball costs about this many full scans.
_REDRAW_COST = 2.0
_FEWEST = 24


@inner
def _count_within(distance: Floats, count: int, radius: float) -> int:
    within = 0
    for k in range(count):
        within += (distance[k] > 0) & (distance[k] <= radius)
    return within


@inner
def _select(distance: Floats, count: int, ball: Ball, chosen: np.ndarray) -> int:
    """Size the ball for about `ball.target` items besides those at distance 0, and list them all."""
    radius = ball.radius if ball.radius < np.inf else 1.0
    if _count_within(distance, count, 1e150) <= 2 * ball.target:
        ball.radius, radius = np.inf, 1e300
    else:
        while _count_within(distance, count, radius) < ball.target:
            radius *= 1.4
        while _count_within(distance, count, radius / 1.4) >= ball.target:
            radius /= 1.4
        ball.radius = radius
    ball.scanned, listed = 0, 0
    for k in range(count):
        chosen[listed] = k
        listed += distance[k] <= radius
    return listed


@inner
def _outgrown(ball: Ball, reach: float, listed: int, count: int) -> bool:
    """Whether a step to the squared distance `reach` leaves the ball, or the ball is too wide.

    Its size follows the costs met, so that scanning and redrawing take about equal time.
    """
    if ball.radius < np.inf and not reach <= ball.radius**2:
        change = 3.0 if ball.scanned == 0 else 1.25 if ball.scanned < _REDRAW_COST * count else 0.8
        ball.target = max(_FEWEST, int(change * ball.target))
        return True
    if ball.scanned > 4 * _REDRAW_COST * count and ball.target > _FEWEST:
        ball.target = max(_FEWEST, ball.target // 2)
        return True
    ball.scanned += listed
    return False


@inner
def watch_terms(
    forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, ball: Ball, now: Scalars
) -> None:
    count, distance = len(terms.u), terms.scratch
    for k in range(count):
        terms.watch[k] = k
    apply_forms(forms, terms.watch, count, variables.x, terms.u)
    set_scaled(variables.anchor, 1.0, variables.x, len(variables.x))
    for k in range(count):
        terms.u[k] -= terms.shift[k]
        piece = terms.piece[k]
        gap = min(terms.u[k] - pieces.low[piece], pieces.high[piece] - terms.u[k])
        gap -= 4 * now.slack_tolerance * (terms.norm[k] * now.x_size + abs(terms.shift[k]) + abs(terms.u[k]))
        needed = pieces.vertical[piece] or (pieces.slope[piece] != 0 and not now.folded)
        distance[k] = 0.0 if needed or gap <= 0 else gap / terms.norm[k]
    now.watched = _select(distance, count, ball, terms.watch)


@inner
def terms_outgrown(variables: Variables, count: int, ball: Ball, now: Scalars) -> bool:
    reach, step = 0.0, now.limit
    if ball.radius < np.inf:
        for j in range(len(variables.x)):
            reach += (variables.x[j] + step * variables.x_rate[j] - variables.anchor[j]) ** 2
    return _outgrown(ball, reach, now.watched, count)


@inner
def watch_variables(forms: Forms, variables: Variables, system: System, ball: Ball, now: Scalars) -> None:
    """With a diagonal Q, an inactive variable's gradient is its column times `variables.pull`."""
    (m, dense), distance, lambda1 = forms.columns.shape, variables.gradient_rate, now.lambda1
    for k in range(dense):
        system.picked[k] = k
    clear(distance, m)
    add_rows(distance, forms.rows, system.picked, variables.pull, dense, m)
    set_scaled(variables.pull_anchor, 1 / lambda1, variables.pull, dense)
    zero = 4 * now.slack_tolerance * max(now.dual_size, now.x_size)
    for j in range(m):
        inactive = variables.sign[j] == 0
        variables.gradient[j] = distance[j] if inactive else variables.gradient[j]
        gap = lambda1 * variables.l1[j] - abs(distance[j]) - zero
        distance[j] = gap / (lambda1 * variables.norm[j] + 1e-150) if inactive & (gap > 0) else 0.0
    now.near = _select(distance, m, ball, variables.near)


@inner
def variables_outgrown(variables: Variables, ball: Ball, now: Scalars) -> bool:
    reach, lambda1 = 0.0, max(now.lambda1 + now.limit * now.lambda1_rate, 0.0)
    for k in range(len(variables.pull)):
        reach += (
            (variables.pull[k] + now.limit * variables.pull_rate[k]) / lambda1 - variables.pull_anchor[k]
        ) ** 2
    return _outgrown(ball, reach, now.near, len(variables.x))
