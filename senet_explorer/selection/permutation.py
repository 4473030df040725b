"""A test of a whole workflow against chance: repeat it with the responses permuted."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from scipy.special import gammaln

from ..core.types import Floats, Ints
from ..errors import SolverError
from .folds import group_codes, require_count
from .parallel import Failure, OnProgress, Pulse, report_batch, run_tasks

SCHEMES = {
    "rows": "The responses were shuffled among the rows.",
    "shifts": "The responses were shifted round in time, which keeps their order.",
    "groups": "The response is constant in each group, so whole groups exchanged theirs.",
    "blocks": "Within each group, blocks of consecutive rows with one response exchanged theirs. If the "
    "file is merely sorted by the response, shuffle its rows for a stronger test.",
    "within groups": "The responses were shuffled within each group.",
    "shifts within groups": "Within each group, the responses were shifted round in time.",
}
# Rows count as blocks if the response changes this much less often than in a random order.
_IN_BLOCKS = 0.75
_MANY = 10**6


@dataclass(frozen=True, eq=False)
class PermutationTest:
    """The best `score` that tuning finds: `observed` on the data, and `null` with the responses permuted.

    `scheme` is one of `SCHEMES`. Fewer permutations than `planned` were run if the result was clearly not
    significant.
    """

    p_value: float
    score: str
    observed: float
    null: Floats
    planned: int
    scheme: str
    seed: int
    failures: int = 0
    # How many different orders of the responses the design allows, up to a million.
    arrangements: int = _MANY
    # Whether permutations that a coarse grid left far behind the data were tuned no further.
    screened: bool = False
    has_covariates: bool = False

    @property
    def stopped_early(self) -> bool:
        return len(self.null) < self.planned

    def histogram(self) -> tuple[Ints, Floats]:
        """Of the null scores, on bins that also span the observed one."""
        null = self.null[~np.isnan(self.null)]
        return np.histogram(null, np.histogram_bin_edges(np.append(null, self.observed), 30))


@dataclass(frozen=True, eq=False)
class Design:
    """Which rows may exchange their responses, if the features say nothing about them."""

    scheme: str
    # For each set of exchangeable blocks, the block of each of its rows.
    members: list[Ints]
    blocks: list[Ints]

    @classmethod
    def of(cls, y: np.ndarray, groups: np.ndarray | None, in_time: bool) -> Design:
        every, codes = np.arange(len(y)), np.unique(y, return_inverse=True, axis=0 if y.ndim > 1 else None)[1]
        if groups is None or (units := group_codes(groups, len(y))).max() + 1 == len(y):
            return cls("shifts" if in_time else "rows", [every], [every])
        members = np.split(np.argsort(units, kind="stable"), np.cumsum(np.bincount(units))[:-1])
        changes = [np.diff(codes[rows]) != 0 for rows in members]
        if not (changed := sum(each.sum() for each in changes)):
            return cls("groups", [every], [units])
        by_chance = sum(len(rows) - (np.bincount(codes[rows]) ** 2).sum() / len(rows) for rows in members)
        if changed < _IN_BLOCKS * by_chance:
            return cls("blocks", members, [np.append(0, np.cumsum(each)) for each in changes])
        scheme = "shifts within groups" if in_time else "within groups"
        return cls(scheme, members, [np.arange(len(rows)) for rows in members])

    @property
    def is_one_to_one(self) -> bool:
        return self.scheme not in ("groups", "blocks")

    def arrangements(self, y: np.ndarray) -> int:
        logarithm = 0.0
        for rows, blocks in zip(self.members, self.blocks, strict=True):
            alike = np.unique(y[rows[np.unique(blocks, return_index=True)[1]]], return_counts=True)[1]
            orders = gammaln(alike.sum() + 1) - gammaln(alike + 1).sum()
            logarithm += np.log(alike.sum()) if self.scheme.startswith("shifts") else orders
        return round(np.exp(min(logarithm, np.log(_MANY))))

    @property
    def orders(self) -> int:
        """How many different draws there are, up to a million, though some may give the same responses."""
        sizes = np.array([len(np.unique(blocks)) for blocks in self.blocks])
        logarithm = (np.log(sizes) if self.scheme.startswith("shifts") else gammaln(sizes + 1)).sum()
        return round(np.exp(min(logarithm, np.log(_MANY))))

    def draw(self, random: np.random.Generator | None) -> Ints:
        """For each row, the row whose response it gets. Without `random`, each block keeps its own."""
        source = np.empty(sum(map(len, self.members)), dtype=np.int64)
        for rows, blocks in zip(self.members, self.blocks, strict=True):
            first = rows[np.unique(blocks, return_index=True)[1]]
            if random is not None:
                shifts = self.scheme.startswith("shifts")
                first = np.roll(first, random.integers(len(first))) if shifts else random.permutation(first)
            source[rows] = first[blocks]
        return source

    def draws(self, random: np.random.Generator) -> Iterator[Ints]:
        """The data's own order, and then the others. One that came twice could only tie with itself."""
        seen, source = set(), self.draw(None)
        while True:
            if (key := hash(source.tobytes())) not in seen:
                seen.add(key)
                yield source
            source = self.draw(random)


def permutation_test(
    badness: Callable[[Ints, Pulse], float],
    design: Design,
    score: tuple[str, int],
    permutations: int,
    seed: int,
    n_jobs: int | None = -1,
    cluster: Any = None,
    progress: OnProgress = None,
) -> PermutationTest:
    """`badness(source, pulse)` is the tuned score, less being better, when row i has the response of
    source[i].

    `score` is its name and sign. It stops by the rule of Besag and Clifford (1991), once so many permutations
    have done as well as the data that p must exceed 0.05. One that cannot be fitted counts as doing so.
    """
    require_count("The number of permutations", permutations, 1)
    permutations = min(permutations, design.orders - 1)
    enough = max(permutations // 20 + 1, min(10, permutations // 5 + 1))
    draws, cores = design.draws(np.random.default_rng(seed)), 1 if n_jobs == 1 else os.cpu_count() or 1
    found: list[Any] = []
    as_good = np.zeros(0, dtype=bool)
    while len(found) <= permutations and as_good.sum() < enough:
        # A longer batch could run on past the stop, and a shorter one would leave workers idle.
        size = min(
            permutations + 1 - len(found), max(enough - as_good.sum(), cores, 32 * (cluster is not None))
        )
        batch = list(islice(draws, size))
        report = progress and partial(report_batch, progress, len(found), permutations + 1)
        found += run_tasks(badness, batch, list, n_jobs=n_jobs, cluster=cluster, progress=report)
        if isinstance(found[0], Failure):
            raise SolverError(found[0].message)
        null = np.array([np.nan if isinstance(each, Failure) else each for each in found[1:]])
        as_good = ~(null > found[0] + 1e-7 * abs(found[0]))
    count = int(np.searchsorted(as_good.cumsum(), enough)) + 1
    p = enough / count if count <= len(null) else (as_good.sum() + 1) / (permutations + 1)
    name, sign, null = *score, null[:count]
    ran = sign * found[0], sign * null, permutations, design.scheme, seed, int(np.isnan(null).sum())
    return PermutationTest(float(p), name, *ran)
