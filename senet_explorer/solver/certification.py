"""Nothing leaves the solver unchecked: a result is certified, tried again another way, or refused."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from ..errors import SolverError
from .certificate.checker import Claim
from .design import Design
from .prepared import Prepared
from .segments import Segment, Start
from .tracer.program import Tolerances

Result = TypeVar("Result")

LARGEST_ERROR = 2e-8
# Each breaks ties differently. The tight ones suit ill-conditioned data, the loose ones heavy ties.
_TOLERANCES = (
    Tolerances(),
    Tolerances(slack=2e-14, rate=1e-12, residual=3e-14, seed=2),
    Tolerances(slack=2e-11, rate=2e-9, residual=1e-12, seed=3),
    Tolerances(slack=1e-13, rate=1e-11, residual=1e-13, seed=4),
    Tolerances(slack=1e-15, rate=3e-14, residual=1e-15, seed=5),
)


def claim_of(design: Design, segment: Segment) -> Claim:
    track, first_faces = segment.track, segment.layout.first_terms(design)
    return Claim(track.x, segment.intercept, segment.values, track.start_levels, track.levels, first_faces)


def certify(prepared: Prepared, segment: Segment, first: int = 0, spline: bool = False) -> Segment:
    """Raise unless the segment's points from `first` on are optimal, for the true loss or for its spline."""
    slope = prepared.design.spline_slope if spline and not prepared.instance.loss.exact_path else None
    worst = prepared.checker.errors(claim_of(prepared.design, segment), first, slope).max(initial=0.0)
    if not worst <= LARGEST_ERROR:
        raise SolverError(f"The optimality conditions are violated by {worst:.1e}.")
    return segment


def _tries(start: Start | None) -> Iterator[tuple[Tolerances, Start | None]]:
    if start is not None:
        yield _TOLERANCES[0], start
    for tolerances in _TOLERANCES:
        yield tolerances, None


def first_success(task: Callable[[Tolerances, Start | None], Result], start: Start | None = None) -> Result:
    failures = []
    for tolerances, warm in _tries(start):
        try:
            return task(tolerances, warm)
        except SolverError as failure:
            failures.append(failure)
    raise SolverError(
        f"No result could be certified as optimal. {failures[0]} The data may be too ill-conditioned "
        "for double precision: try standardising, a larger lambda2, or a path that stops at a smaller s."
    ) from failures[0]
