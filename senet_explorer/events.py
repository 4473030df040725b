"""What happens at each breakpoint of a path."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from .core.types import Ints
from .solver.design import Design
from .solver.encoding import AT_BOUND, AT_ELBOW, FUSED
from .solver.segments import Segment

_WORDS = {
    "start": "the path starts",
    "end": "the path ends",
    "feature_enters": "{feature} enters the model",
    "feature_leaves": "{feature} leaves the model",
    "feature_ties": "{feature} reaches or leaves its threshold, and stays at zero",
    "reaches_elbow": "{row} reaches the elbow",
    "leaves_elbow": "{row} leaves the elbow",
    "crosses_knot": "{row} crosses a knot of the loss",
    "intercept_bends": "the interval of optimal intercepts bends",
    "edge_fuses": "{feature} and {other} fuse",
    "edge_splits": "{feature} and {other} split",
    "joins_maximum": "{feature} joins the group at the maximum",
    "leaves_maximum": "{feature} leaves the group at the maximum",
    "reaches_bound": "{feature} reaches its bound",
    "leaves_bound": "{feature} leaves its bound",
    "reaches_face": "a face of the polyhedral penalty starts to count",
    "leaves_face": "a face of the polyhedral penalty stops counting",
    "reaches_constraint": "a constraint starts to bind",
    "leaves_constraint": "a constraint stops binding",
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


def renumbered(event: Event, first_feature: int, rows: Ints) -> Event:
    """An event of one part of a problem, in the whole one's positions."""
    if event.index is None:
        return event
    if "{row}" in _WORDS[event.kind]:
        return Event(event.kind, int(rows[event.index]))
    return Event(event.kind, *(at + first_feature for at in (event.index, event.other) if at is not None))


Change = tuple[int, int, int]


def _changes_within(segment: Segment) -> dict[int, list[Change]]:
    """For each point, the net changes (item, state before, state after) in the path's direction."""
    states = segment.track.states_after(-1).tolist()
    net: dict[int, dict[int, tuple[int, int]]] = defaultdict(dict)
    for point, item, state in segment.track.pivots.tolist():
        net[point][item] = net[point].get(item, (states[item],))[0], state
        states[item] = state
    return {
        point: [
            (item, new, old) if segment.backward else (item, old, new)
            for item, (old, new) in items.items()
            if old != new
        ]
        for point, items in net.items()
    }


def _changes_between(before: Segment, last: int, after: Segment, first: int) -> list[Change]:
    if before.layout != after.layout:
        return []
    old, new = abs(before.states(last)), abs(after.states(first))
    return [(int(item), int(old[item]), int(new[item])) for item in np.flatnonzero(old != new)]


def _term_events(design: Design, segment: Segment, changes: list[Change], rows: Ints) -> Iterator[Event]:
    layout, firsts = segment.layout, segment.layout.first_terms(design)
    for item, old, new in changes:
        term = item - segment.track.x.shape[1]
        edge = term - layout.observations
        if term < 0:
            continue
        if edge < 0:
            kind = (
                "reaches_elbow" if new == AT_ELBOW else "leaves_elbow" if old == AT_ELBOW else "crosses_knot"
            )
            yield Event(kind if design.has_elbow else "crosses_knot", int(rows[design.kept[term]]))
        elif edge < layout.edges and design.edges:
            yield Event("edge_fuses" if new == FUSED else "edge_splits", *design.edges.ends[edge].tolist())
        elif term < len(segment.track.start.piece):
            first, which = max((first, which) for which, first in firsts.items() if first <= term)
            faces = design.faces[which]
            verb = "leaves" if new != AT_BOUND else "joins" if faces.kind == "maximum" else "reaches"
            yield Event(f"{verb}_{faces.kind}", int(faces.subjects[term - first]))
        else:
            yield Event("budget_binds" if new else "budget_slack")


def list_events(
    design: Design,
    segments: list[Segment],
    places: np.ndarray,
    coef: sparse.csr_array,
    sampled: bool,
    rows: Ints,
    adrift: np.ndarray,
) -> tuple[tuple[Event, ...], ...]:
    """The events of each breakpoint; `places` has its segment and its point there.

    `rows` gives the user's row for each of the instance's. On the stretches that are `adrift`, the row that
    the tracer holds on the elbow only marks an end of the interval of intercepts.
    """
    count = len(places)
    events: list[list[Event]] = [[] for _ in range(count)]
    support = (coef != 0).astype(np.int8)
    steps = sparse.coo_array(support[1:] - support[:-1])
    for before, feature, step in zip(
        steps.row.tolist(), steps.col.tolist(), steps.data.tolist(), strict=True
    ):
        events[before + (step < 0)].append(Event("feature_enters" if step > 0 else "feature_leaves", feature))

    within = [_changes_within(segment) for segment in segments]
    for i, (which, point) in enumerate(places.tolist()[1:-1], start=1):
        segment, (earlier, last) = segments[which], places[i - 1]
        changes = within[which].get(point, [])
        if earlier != which and not sampled:
            changes = _changes_between(segments[earlier], last, segment, point)
        found = list(_term_events(design, segment, changes, rows))
        if adrift[i - 1 : i + 1].any() and not sampled:
            others = [event for event in found if not event.kind.endswith("_elbow")]
            if not adrift[i - 1 : i + 1].all():
                held = segment.states(point) if adrift[i - 1] else segments[earlier].states(last)
                terms = np.flatnonzero(held[segment.track.x.shape[1] :][: len(design.y)] == AT_ELBOW)
                kind = "reaches_elbow" if adrift[i - 1] else "leaves_elbow"
                others += [Event(kind, int(row)) for row in rows[design.kept[terms]]]
            found = others if others or events[i] or not found else [Event("intercept_bends")]
        events[i] += found
        if not events[i]:
            ties = [Event("feature_ties", item) for item, _, _ in changes if item < coef.shape[1]]
            events[i] = ties or [Event("solved")]
    events[0].insert(0, Event("start"))
    events[-1].append(Event("end"))
    return tuple(map(tuple, events))
