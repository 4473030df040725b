"""The arrays that the compiled loop works on.

An *item* is a variable (0 to m - 1), a term (m onwards) or, last, the budget. A basic item (an active
variable, a pinned term, a binding budget) has a *slot*: one unknown and one equation of the square
system. Slot 0 holds the unknown t and the *driver* row, "the slack that just left zero grows at unit
speed". Variables have the slots from `split` on. Each item has two slacks, numbered 2 * item + side.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.types import Floats, Indices, Ints
from .program import Compressed

PAUSED, ENDED, AT_BUDGET, AT_ACTIVE_LIMIT, NEEDS_REFRESH, NEEDS_ROOM, UNBOUNDED = range(7)

_REALS = """t t_end t_near t_rate lambda1 lambda1_base lambda1_slope lambda1_rate budget budget_slope
    spent spent_rate speed largest_l1 x_size dual_size slack_tolerance rate_tolerance
    residual_tolerance step limit driver_sign"""
_COUNTS = """size split queued active max_active budget_role free_only folded lazy_rows sloped
    watched near driver fresh epoch seed candidates pivots points"""
SCALARS = np.dtype(
    [(name, np.float64) for name in _REALS.split()] + [(name, np.int64) for name in _COUNTS.split()],
    align=True,
)
BALL = np.dtype([("radius", np.float64), ("target", np.int64), ("scanned", np.int64)], align=True)
# One record of each type.
Scalars = Any
Ball = Any


class Variables(NamedTuple):
    x: Floats
    x_rate: Floats
    gradient: Floats
    gradient_rate: Floats
    # How the gradient moves with t while x and the pinned unknowns stand still.
    drift: Floats
    l1: Floats
    sign: np.ndarray
    anchor: Floats
    quadratic: Compressed
    dense_quadratic: Floats
    # A dense Q, plus the sloped pieces' curvature when that is `folded` in. With `lazy_rows`, only the
    # active variables' rows are kept up. Either matrix may be empty.
    hessian: Floats
    # For screening: the variables to scan, their columns' norms, and the terms' multipliers with their
    # offsets. The last three are empty if every variable is scanned.
    near: Indices
    norm: Floats
    pull: Floats
    pull_rate: Floats
    pull_anchor: Floats


class Terms(NamedTuple):
    u: Floats
    u_rate: Floats
    shift: Floats
    norm: Floats
    weight: Floats
    weight_rate: Floats
    piece: Ints
    # For a pinned term: its multiplier, and the level at which it was pinned.
    multiplier: Floats
    entry_level: Floats
    watch: Indices
    scratch: Floats


class System(NamedTuple):
    """`inverse[i]` is column i of the square system's inverse, so `inverse[0]` is the direction."""

    inverse: Floats
    overlaps: Floats
    directions: Floats
    item: Indices
    slot: Ints
    row: Floats
    product: Floats
    picked: Indices
    factor: Floats


class Ties(NamedTuple):
    """The slacks that may block a step, and the infinitesimal `shadow` that orders equal ones."""

    slack: Ints
    value: Floats
    fall: Floats
    shadow: Floats
    epoch: Ints


class Log(NamedTuple):
    """One chunk of output. `points` rows: t, lambda1, budget spent. `pivots` rows: point, item, state."""

    points: Floats
    ends: Ints
    variable: np.ndarray
    value: Floats
    term: np.ndarray
    level: Floats
    pivots: Ints
    unit: Floats
    # Points, values, levels and pivots written so far.
    used: Ints
