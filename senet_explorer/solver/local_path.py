"""The path in s where the tracer cannot follow or is slow: optima, perhaps local, on a grid of lambda1."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..core.limits import Limits
from ..core.setting import Setting
from ..errors import SolverError
from . import local
from .certification import certify, first_success
from .lines import Attempt
from .newton import Separable
from .prepared import Prepared
from .progress import NOTHING_HELPS, REACHED_ZERO, UNDER_WAY, Report, Trace, limit_reached
from .segments import Segment, Start
from .tracer.program import Tolerances

# A stretch may hold a jump if s changes by this share, and this many times as fast as the convex fit's.
_NOTABLE, _STEEP = 0.05, 3
_SEPARABLE = "{} from here on, and the loss then has no minimum."


@dataclass(frozen=True)
class LocalPath:
    """`convex` is the solution without the concave parts at the last lambda1, and `top` the largest.

    `jumps` has the segments to which the solution jumps from the one before.
    """

    prepared: Prepared
    setting: Setting
    per_decade: int
    rough: bool = False
    top: float = 0.0
    convex: Start | None = None
    segments: tuple[Segment, ...] = ()
    jumps: tuple[int, ...] = ()

    def resume(self, limits: Limits, report: Report) -> Trace:
        def pulse() -> None:
            if report:
                done = min(len(path.segments) / (local.EVEN_DECADES * self.per_decade + 7), 0.99)
                report(done, len(path.segments), lambda: path._trace(UNDER_WAY) if path.segments else None)

        def task(tolerances: Tolerances, warm: Start | None) -> LocalPath:
            return path._longer(limits, warm, Attempt(tolerances, pulse, rough=self.rough))

        path = self
        while (trace := path._ending(limits)) is None:
            try:
                longer = first_success(task, path.convex)
            except (Separable, SolverError) as error:
                if not path.segments:
                    raise
                if isinstance(error, Separable):
                    return replace(path._trace(_SEPARABLE.format(error.cause)), rest=None)
                return path._trace(f"The path stopped where no further point could be certified. {error}")
            design = self.prepared.design
            if np.count_nonzero(longer.segments[-1].track.x_at(0)[: design.p] * design.l1) > (
                limits.active or np.inf
            ):
                return path._trace(limits.stopped_at("active"))
            path = longer
        return trace

    def _longer(self, limits: Limits, warm: Start | None, attempt: Attempt) -> LocalPath:
        design = self.prepared.design
        if self.convex is None:
            top = local.convex(design, replace(self.setting, s=0.0), None, attempt).basis.lambda1
            lambda1 = top = top * (1 + 1e-9)
        else:
            top = self.top
            lambda1 = max(local.below(top, self.convex.basis.lambda1, self.per_decade), limits.lambda1)
        setting = self.setting.changed("lambda1", lambda1)
        convex = local.convex(design, setting, warm, attempt)
        convex = Start(convex.layout, replace(convex.basis, lambda1=lambda1))
        found = convex
        if not design.loss.convex and not design.concave and lambda1:
            # With l1 itself, a budget is what the page and selection ask for, and it jumps less.
            setting = replace(setting, s=local.spent(design, convex))
            if self.segments and setting.s <= self._spent() * (1 + 1e-9):  # type: ignore[operator]
                return replace(self, convex=convex)
            found = local.convex(design, setting, convex if setting.s else None, attempt)
        segment = self._refined(setting, found, attempt)
        longer = replace(self, top=top, convex=convex, segments=(*self.segments, segment))
        if design.concave and self.convex is not None:
            pace = _STEEP * (local.spent(design, convex) - local.spent(design, self.convex))
            if _rise(self.segments[-1], segment) > max(pace, _NOTABLE * _size(segment)):
                return longer._with_jump_sought(convex, attempt)
        return longer

    def _refined(self, setting: Setting, convex: Start, attempt: Attempt) -> Segment:
        design = self.prepared.design
        found = local.refined(design, setting, convex, attempt)
        segment = Segment.single(design, found, setting)
        return segment if self.rough else certify(self.prepared, segment)

    def _with_jump_sought(self, convex: Start, attempt: Attempt) -> LocalPath:
        """Halve the last stretch where it is steepest. It jumps if most of its rise stays in one piece."""
        segments, place = list(self.segments), len(self.segments) - 1
        whole = _rise(*segments[-2:])
        for _ in range(local.HALVINGS):
            before, after = segments[place - 1 : place + 1]
            lambda1 = (before.values["lambda1"][0] + after.values["lambda1"][0]) / 2
            setting = self.setting.changed("lambda1", lambda1)
            convex = local.convex(self.prepared.design, setting, convex, attempt)
            segments.insert(place, middle := self._refined(setting, convex, attempt))
            place += _rise(middle, after) > _rise(before, middle)
            if _rise(*segments[place - 1 : place + 1]) < 0.6 * whole:
                return replace(self, segments=tuple(segments))
        return replace(self, segments=tuple(segments), jumps=(*self.jumps, place))

    def _spent(self) -> float:
        return max(map(_size, self.segments))

    def _ending(self, limits: Limits) -> Trace | None:
        if self.convex is None:
            return None
        if self.convex.basis.lambda1 == 0:
            return replace(self._trace(REACHED_ZERO if self._spent() else NOTHING_HELPS), rest=None)
        design, reached = self.prepared.design, self._spent()
        if design.concave:
            reached = min(_size(self.segments[-1]), local.spent(design, self.convex) / local.OVERSHOOT)
        reason = limit_reached(limits, reached, self.convex.basis.lambda1)
        return self._trace(reason) if reason else None

    def _trace(self, reason: str) -> Trace:
        segments = self._by_budget() if self.prepared.design.concave else list(self.segments)
        return Trace("s", self.setting, segments, reason, self, len(segments), self.rough)

    def _by_budget(self) -> list[Segment]:
        """Each optimum at the s from which it, or a less penalised one, is affordable, as in `solve`.

        Up to a jump, the optimum before it is held.
        """
        sizes = np.array([_size(segment) for segment in self.segments])
        budgets, placed = np.minimum.accumulate(sizes[::-1])[::-1], []
        for k, s in enumerate(budgets):
            jumps = k in self.jumps or sizes[k] > s * (1 + _NOTABLE)
            is_held = k and s > budgets[k - 1] and jumps
            for segment in self.segments[k - bool(is_held) : k + 1]:
                placed.append(replace(segment, values=segment.values | {"s": np.array([s])}))
        return placed


def _size(segment: Segment) -> float:
    return float(segment.values["s"][0])


def _rise(before: Segment, after: Segment) -> float:
    return _size(after) - _size(before)
