"""What happens at each breakpoint of a path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .solving.design import Design
from .solving.encoding import AT_BOUND, AT_ELBOW, FUSED
from .solving.legs import Leg

_WORDS = {
    "start": "the path starts",
    "end": "the path ends",
    "feature_enters": "{feature} enters the model",
    "feature_leaves": "{feature} leaves the model",
    "feature_ties": "{feature} reaches or leaves its threshold, and stays at zero",
    "reaches_elbow": "{row} reaches the elbow",
    "leaves_elbow": "{row} leaves the elbow",
    "crosses_knot": "{row} crosses a knot of the loss",
    "edge_fuses": "{feature} and {other} fuse",
    "edge_splits": "{feature} and {other} split",
    "joins_maximum": "{feature} joins the group at the maximum",
    "leaves_maximum": "{feature} leaves the group at the maximum",
    "budget_binds": "the budget s starts to bind",
    "budget_slack": "the budget s stops binding",
    "solved": "the problem is solved afresh",
}


class Event(NamedTuple):
    """`index` is the position of the feature or row that `kind` speaks of; an edge's far end is `other`."""

    kind: str
    index: int | None = None  # type: ignore[assignment]
    other: int | None = None

    def describe(
        self, feature_names: Sequence[str] | None = None, row_names: Sequence[str] | None = None
    ) -> str:
        """The event in words."""
        words = _WORDS[self.kind]
        noun, names = ("observation", row_names) if "{row}" in words else ("feature", feature_names)
        first, second = (
            f"{noun} {i}" if names is None or i is None else names[i] for i in (self.index, self.other)
        )
        return words.format(feature=first, row=first, other=second)

    def __str__(self) -> str:
        return self.describe()


Change = tuple[int, int, int]


def _changes_within(leg: Leg) -> dict[int, list[Change]]:
    """For each point, the net changes (item, state before, state after) in the path's direction."""
    states = leg.track.states_after(-1).tolist()
    net: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for point, item, state in leg.track.pivots.tolist():
        net[point][item] = net[point].get(item, (states[item],))[0], state
        states[item] = state
    return {
        point: [
            (item, new, old) if leg.backward else (item, old, new)
            for item, (old, new) in items.items()
            if old != new
        ]
        for point, items in net.items()
    }


def _changes_between(before: Leg, last: int, after: Leg, first: int) -> list[Change]:
    if before.layout != after.layout:
        return []
    old, new = abs(before.states(last)), abs(after.states(first))
    return [(int(item), int(old[item]), int(new[item])) for item in np.flatnonzero(old != new)]


def _term_events(design: Design, leg: Leg, changes: list[Change]) -> Iterator[Event]:
    layout = leg.layout
    for item, old, new in changes:
        row = item - leg.track.x.shape[1]
        edge = row - layout.observations
        bound = edge - layout.edges
        if row < 0:
            continue
        if edge < 0:
            kind = (
                "reaches_elbow" if new == AT_ELBOW else "leaves_elbow" if old == AT_ELBOW else "crosses_knot"
            )
            yield Event(kind if design.loss.piecewise_linear else "crosses_knot", int(design.kept[row]))
        elif bound < 0 and design.edges:
            yield Event("edge_fuses" if new == FUSED else "edge_splits", *design.edges.ends[edge].tolist())
        elif bound < layout.bounds:
            yield Event("joins_maximum" if new == AT_BOUND else "leaves_maximum", bound % design.p)
        else:
            yield Event("budget_binds" if new else "budget_slack")


def list_events(
    design: Design, legs: list[Leg], places: np.ndarray, coef: sparse.csr_array, sampled: bool
) -> tuple[tuple[Event, ...], ...]:
    """The events of each breakpoint; `places` has its leg and its point there."""
    count = len(places)
    events: list[list[Event]] = [[] for _ in range(count)]
    support = (coef != 0).astype(np.int8)
    steps = sparse.coo_array(support[1:] - support[:-1])
    for segment, feature, step in zip(
        steps.row.tolist(), steps.col.tolist(), steps.data.tolist(), strict=True
    ):
        events[segment + (step < 0)].append(
            Event("feature_enters" if step > 0 else "feature_leaves", feature)
        )

    within = [_changes_within(leg) for leg in legs]
    for i, (which, point) in enumerate(places.tolist()[1:-1], start=1):
        leg, (earlier, last) = legs[which], places[i - 1]
        changes = within[which].get(point, [])
        if earlier != which and not sampled:
            changes = _changes_between(legs[earlier], last, leg, point)
        events[i] += _term_events(design, leg, changes)
        if not events[i]:
            ties = [Event("feature_ties", item) for item, _, _ in changes if item < design.p]
            events[i] = ties or [Event("solved")]
    events[0].insert(0, Event("start"))
    events[-1].append(Event("end"))
    return tuple(map(tuple, events))
