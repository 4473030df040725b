"""Safe screening of terms: while x stays in a ball, only terms with a knot inside it need scanning."""

import numpy as np

from .._compiled import inner
from .._types import Floats
from .algebra import apply_forms, set_scaled
from .program import Forms, Pieces
from .workspace import Scalars, Terms, Variables

# Drawing a new ball costs about this many scans of all terms.
_REDRAW_COST = 2.0
_FEWEST = 24


@inner
def _count_within(distance: Floats, radius: float) -> int:
    count = 0
    for k in range(len(distance)):
        count += (distance[k] > 0) & (distance[k] <= radius)
    return count


@inner
def draw_ball(forms: Forms, pieces: Pieces, variables: Variables, terms: Terms, now: Scalars) -> None:
    """Centre the ball on x, with about `now.watch_target` terms in it besides those at a knot."""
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

    radius = now.radius if now.radius < np.inf else 1.0
    if _count_within(distance, 1e150) <= 2 * now.watch_target:
        now.radius, radius = np.inf, 1e300
    else:
        while _count_within(distance, radius) < now.watch_target:
            radius *= 1.4
        while _count_within(distance, radius / 1.4) >= now.watch_target:
            radius /= 1.4
        now.radius = radius
    now.watched, now.scanned = 0, 0.0
    for k in range(count):
        if distance[k] <= radius:
            terms.watch[now.watched] = k
            now.watched += 1


@inner
def needs_new_ball(variables: Variables, count: int, now: Scalars) -> bool:
    """Whether the step leaves the ball, or the ball is too wide; its size follows the costs met."""
    if now.radius < np.inf:
        reach = 0.0
        for j in range(len(variables.x)):
            reach += (variables.x[j] + now.limit * variables.x_rate[j] - variables.anchor[j]) ** 2
        if not reach <= now.radius**2:
            cheap = now.scanned < _REDRAW_COST * count
            change = 3.0 if now.scanned == 0 else 1.25 if cheap else 0.8
            now.watch_target = max(_FEWEST, int(change * now.watch_target))
            return True
    if now.scanned > 4 * _REDRAW_COST * count and now.watch_target > _FEWEST:
        now.watch_target = max(_FEWEST, now.watch_target // 2)
        return True
    now.scanned += now.watched
    return False
