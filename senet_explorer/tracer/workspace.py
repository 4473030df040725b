"""The arrays that the compiled loop works on.

An *item* is a variable (0 to m - 1), a term (m onwards) or, last, the budget. A basic item (an active
variable, a pinned term, a binding budget) has a *slot*: one unknown and one equation of the square
system. Slot 0 holds the unknown t and the *driver* row, "the slack that just left zero grows at unit
speed". Each item has two slacks, numbered 2 * item + side.
"""

from typing import Any, NamedTuple

import numpy as np

from .._types import Floats, Ints
from .program import Compressed

PAUSED, ENDED, AT_BUDGET, AT_ACTIVE_LIMIT, NEEDS_REFRESH, NEEDS_ROOM, UNBOUNDED = range(7)

_REALS = """t t_end t_near t_rate lambda1 lambda1_base lambda1_slope lambda1_rate budget budget_slope spent spent_rate
    speed largest_l1 x_size dual_size radius slack_tolerance rate_tolerance residual_tolerance
    step limit driver_sign scanned"""
_COUNTS = """size active max_active budget_role free_only folded sloped watched watch_target driver fresh
    epoch seed candidates pivots points"""
SCALARS = np.dtype(
    [(name, np.float64) for name in _REALS.split()] + [(name, np.int64) for name in _COUNTS.split()],
    align=True,
)
# One record of that type.
Scalars = Any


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
    # Dense curvature: a dense Q, and the sloped pieces when they are folded in. May be empty.
    hessian: Floats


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
    watch: Ints
    scratch: Floats


class System(NamedTuple):
    """`inverse[i]` is column i of the square system's inverse, so `inverse[0]` is the direction."""

    inverse: Floats
    item: Ints
    slot: Ints
    row: Floats
    product: Floats
    picked: Ints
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
