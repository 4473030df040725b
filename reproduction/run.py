"""What every study is given: its data folder, its size, and seeded repeats that are saved as they end."""

from __future__ import annotations

import warnings
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias, TypeVar

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits
from tqdm import tqdm

Record: TypeAlias = Mapping[str, ArrayLike]
Results: TypeAlias = dict[str, np.ndarray]
Work: TypeAlias = Callable[[int], Record]
Size = TypeVar("Size")

QUICK_REPEATS = 2


@dataclass(frozen=True)
class Run:
    """`store` receives each repeat's numbers; with `resume`, those already there are not computed again."""

    data: Path | None = None
    quick: bool = False
    seed: int = 0
    jobs: int = 1
    store: Path | None = None
    resume: bool = False

    def size(self, full: Size, quick: Size) -> Size:
        return quick if self.quick else full

    def repeats(self, paper: int) -> int:
        return self.size(paper, QUICK_REPEATS)

    def each(self, name: str, work: Work, count: int) -> Results:
        """`work(seed)` for `count` seeds, its arrays stacked by repeat.

        A seed depends on the part of `name` before any "+", so "a+b" sees the samples that "a" saw.
        """
        stream = zlib.crc32(name.partition("+")[0].encode())
        seeds = np.random.SeedSequence([self.seed, stream]).generate_state(count).tolist()
        tasks = (delayed(self._once)(f"{name}-{index}", work, seed) for index, seed in enumerate(seeds))
        finished = Parallel(self.jobs, return_as="generator")(tasks)
        records = list(tqdm(finished, name, count, leave=False, disable=None))
        return {key: np.array([record[key] for record in records]) for key in records[0]}

    def once(self, name: str, work: Work) -> Results:
        return {key: values[0] for key, values in self.each(name, work, 1).items()}

    def _once(self, name: str, work: Work, seed: int) -> Results:
        folder = self.store and self.store / f"{self.size('full', 'quick')}-seed-{self.seed}"
        file = folder and folder / f"{name}.npz"
        if file and self.resume and file.exists():
            with np.load(file) as saved:
                return dict(saved)
        with threadpool_limits(1), warnings.catch_warnings():
            # The studies fix their grids, and count such choices themselves.
            warnings.filterwarnings("ignore", "The best model is on the edge")
            record = {key: np.asarray(value) for key, value in work(seed).items()}
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            # Renamed when whole, so that an interrupted run leaves no half file to resume from.
            draft = file.with_suffix(".draft.npz")
            np.savez_compressed(draft, **record)  # type: ignore[arg-type]
            draft.replace(file)
        return record
