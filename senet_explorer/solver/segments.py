"""Path segments. Each is what one run of a solver found: many breakpoints, or a single solve."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..core.setting import WEIGHTS, Setting
from ..core.types import Floats, Ints
from .design import Design
from .encoding import Layout
from .tracer.program import Basis
from .tracer.track import Track


@dataclass(frozen=True, eq=False)
class Start:
    """An optimal basis in the user's units, from which a nearby problem can be solved."""

    layout: Layout
    basis: Basis


@dataclass(frozen=True, eq=False)
class Segment:
    """`values` has s and every weight, for each of the track's points. `order` lists the points that
    belong to the path, so that its moving parameter ascends."""

    track: Track
    layout: Layout
    values: dict[str, Floats]
    intercept: Floats
    order: Ints
    backward: bool = False

    @classmethod
    def of(cls, design: Design, layout: Layout, track: Track, setting: Setting, **moving: Floats) -> Segment:
        values = {name: np.full(len(track), getattr(setting, name)) for name in WEIGHTS}
        values |= {"s": track.spent, **moving}
        return cls(track, layout, values, design.intercepts(track.x), np.arange(len(track)))

    @classmethod
    def single(cls, design: Design, start: Start, setting: Setting) -> Segment:
        """The segment of one point."""
        basis = start.basis
        lambda1, spent = np.array([basis.lambda1]), np.array([design.l1 @ np.abs(basis.x[: design.p])])
        no_changes, no_pivots = sparse.csr_array((1, len(basis.piece))), np.zeros((0, 3), np.int64)
        x = sparse.csr_array(basis.x[None])
        track = Track(basis, basis.level, np.zeros(1), lambda1, spent, x, no_changes, no_pivots)
        return cls.of(
            design, start.layout, track, setting, **({} if setting.s is None else {"lambda1": lambda1})
        )

    def start_at(self, point: int) -> Start:
        """The basis on the stretch that follows a point."""
        x, states = self.track.x_at(point), self.states(point)
        sign = np.where(x != 0, np.sign(x), states[: len(x)]).astype(np.int8)
        level, lambda1 = self.track.levels_at(point), float(self.values["lambda1"][point])
        return Start(self.layout, Basis(x, sign, states[len(x) : -1], level, lambda1))

    def reversed(self) -> Segment:
        return replace(self, order=self.order[::-1], backward=True)

    def states(self, point: int, onward: bool = True) -> Ints:
        """The states on the stretch after a point in the path's order, or else on the one before it."""
        stretch = point if onward != self.backward else point - 1
        return self.track.states_after(max(min(stretch, len(self.track) - 2), 0))


def join(segments: list[Segment], keep_all: bool) -> Ints:
    """The (segment, point) of each breakpoint. Where two segments meet, the point counts once, or not
    at all if nothing happens there."""
    orders = [segment.order for segment in segments]
    for which in range(0 if keep_all else len(segments) - 1):
        before, after = segments[which], segments[which + 1]
        last, first = before.order[-1], after.order[0]
        same_place = all(
            before.values[name][last] == after.values[name][first]
            for name in ("lambda2", "lambda_inf", "lambda_tv", "lambda_group", "strength")
        )
        ends = before.track.x_at(last), after.track.x_at(first)
        if same_place and np.allclose(*ends, rtol=1e-9, atol=1e-13 * np.abs(ends[0]).max()):
            orders[which] = orders[which][:-1]
            runs_on = np.array_equal(abs(before.states(last, onward=False)), abs(after.states(first)))
            if runs_on and len(before.order) > 1 and len(after.order) > 1:
                orders[which + 1] = orders[which + 1][1:]
    return np.concatenate(
        [np.column_stack([np.full(len(order), which), order]) for which, order in enumerate(orders)]
    )
