"""The weather data's cross-validation map, by paths and by PIQP: `python -m benchmarks.cross_validation`.

Both fill 10 folds x 10 values of lambda2 x 100 values of s on one thread. PIQP gets the fastest of its
formulations and is timed on a seeded sample of its 10,000 solves, without the building of their matrices.
Our time includes building each fold's problem, choosing the grid and scoring.
"""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peers import formulations
from senet_explorer.data.samples import load_sample
from senet_explorer.selection import cross_validate

SAMPLED_SOLVES = 200
TRIAL_SOLVES = 4
REPEATS = 3


def timed(work):
    """CPU seconds, which other programs disturb less than the clock, and the result."""
    began = time.process_time()
    result = work()
    return time.process_time() - began, result


def main():
    sample = load_sample("weather")
    X, y, model = sample.dataset.X, sample.dataset.y, sample.model

    def by_paths():
        return cross_validate(X, y, model, sample.structure, folds=10, weights=10, s=100, n_jobs=1)

    result = by_paths()
    ours = np.median([timed(by_paths)[0] for _ in range(REPEATS)])

    problems = [model.problem(X[train], y[train], sample.structure) for train, _ in result.splits]
    shape = result.fold_scores.shape
    cells = np.random.default_rng(0).choice(np.prod(shape), SAMPLED_SOLVES, replace=False)
    cells = np.column_stack(np.unravel_index(cells, shape))

    def solves(fold, row, column):
        return formulations(problems[fold], result.s[column], result.weights[row])

    trials = [solves(*cell) for cell in cells[:TRIAL_SOLVES]]
    names = [name for name in trials[0] if name.startswith("PIQP")]
    fastest = min(names, key=lambda name: sum(timed(trial[name])[0] for trial in trials))
    seconds, gaps = [], []
    for fold, row, column in cells:
        spent, (intercept, coef) = timed(solves(fold, row, column)[fastest])
        seconds.append(spent)
        problem, weight = problems[fold], result.weights[row]
        objective = model.loss.value(problem.y, problem.X @ coef + intercept).sum()
        objective += weight / 2 * coef @ problem.laplacian @ coef
        # Objectives, not held-out losses: on 32 rows the optimal intercept is often a whole interval.
        gaps.append(objective / problem.solve(s=result.s[column], lambda2=weight).objective - 1)

    theirs = np.mean(seconds) * np.prod(shape)
    error = np.std(seconds, ddof=1) / np.sqrt(len(seconds)) * np.prod(shape)
    print("| method | seconds |\n|---|---|")
    print(f"| whole paths, median of {REPEATS} runs | {ours:.2f} |")
    print(f"| {fastest}, from {len(seconds)} of {np.prod(shape):,} solves | {theirs:.0f} ± {error:.0f} |")
    # The median shows whether a few slow solves make the ratio.
    typical = np.median(seconds) * np.prod(shape)
    print(f"\n{theirs / ours:.0f} times faster ({typical / ours:.0f} by its median solve).")
    print(f"PIQP's objective over ours, less 1: from {min(gaps):.0e} to {max(gaps):.0e}.")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
