"""nilearn's graph-net, set the same tasks as our solver."""

import time
from typing import Any

import nibabel
import numpy as np
from nilearn.decoding import SpaceNetClassifier
from nilearn.decoding import space_net_solvers as solvers
from scipy import sparse

from senet_explorer import Problem, losses
from senet_explorer.estimators import StructuredLogisticRegressionCV

from .large_problems import Large, brain

# Relative excesses of the objective. Ours is below 1e-12.
ACCURACIES = (1e-4, 1e-7)


def laplacian(data: Large) -> sparse.csr_array:
    """nilearn's gradient also ties a voxel to the zeros outside the mask, within the image."""
    places, shape = np.argwhere(data.mask), np.shape(data.mask)
    neighbours = ((places > 0).astype(int) + (places < np.array(shape) - 1)).sum(axis=1)
    return sparse.csr_array(data.laplacian + sparse.diags_array(neighbours - data.laplacian.diagonal()))


def problem(data: Large, loss: losses.Loss) -> Problem:
    """nilearn's squared loss has no intercept."""
    y = data.signal > 0 if loss.classification else data.signal - data.signal.mean()
    return Problem(data.X, y, loss, data.laplacian, fit_intercept=loss.classification)


def race(
    ours: Problem, data: Large, grid: np.ndarray, lambda2: float, seconds: float
) -> dict[float, tuple[float, int]]:
    """For each accuracy, nilearn's time down the grid and how many points it reached within `seconds`.

    It is warm-started, and is told the optimum, so that it stops the moment it is near enough.
    """
    fit, optima = None, []
    for lambda1 in grid:
        fit = ours.solve(lambda1=lambda1, lambda2=lambda2, start=fit)
        optima.append(fit.objective)
    return {
        accuracy: _descend(ours, data, grid, lambda2, np.multiply(optima, 1 + accuracy), seconds)
        for accuracy in ACCURACIES
    }


def _descend(
    ours: Problem, data: Large, grid: np.ndarray, lambda2: float, goals: np.ndarray, seconds: float
) -> tuple[float, int]:
    is_logistic, begun, p = ours.loss.classification, time.perf_counter(), data.X.shape[1]
    solve = solvers.graph_net_logistic if is_logistic else solvers.graph_net_squared_loss
    bound = getattr(
        solvers, f"_{'logistic' if is_logistic else 'squared_loss'}_derivative_lipschitz_constant"
    )
    options = {"lipschitz_constant": 1.05 * bound(data.X, data.mask, lambda2), "tol": 0, "max_iter": 10**6}
    w, judging, reached = np.zeros(p + is_logistic), 0.0, 0

    def spent() -> float:
        return time.perf_counter() - begun - judging

    for lambda1, goal in zip(grid, goals, strict=True):
        found = []

        def is_done(
            now: dict[str, Any], lambda1: float = lambda1, goal: float = goal, found: list = found
        ) -> bool:
            nonlocal judging
            if now["i"] % 5:
                return False
            before, b = time.perf_counter(), now["w"][:p]
            value = ours.loss.value(ours.y, data.X @ b + now["w"][p:].sum()).sum()
            if value + lambda1 * np.abs(b).sum() + lambda2 / 2 * b @ (data.laplacian @ b) <= goal:
                found.append(now["w"].copy())
            judging += time.perf_counter() - before
            return bool(found) or spent() > seconds

        total = lambda1 + lambda2
        solve(data.X, ours.y, total, lambda1 / total, data.mask, init={"w": w}, callback=is_done, **options)
        if not found:
            break
        w, reached = found[0], reached + 1
    return spent(), reached


def _scans(data: Large) -> nibabel.Nifti1Image:
    volumes = np.zeros((*np.shape(data.mask), len(data.X)), np.float32)
    volumes[data.mask] = data.X.T
    return nibabel.Nifti1Image(volumes, np.eye(4))


def space_net(data: Large) -> SpaceNetClassifier:
    """Tuned on five folds, with its defaults."""
    mask = nibabel.Nifti1Image(np.uint8(data.mask), np.eye(4))
    model = SpaceNetClassifier(penalty="graph-net", mask=mask, cv=5, verbose=0)
    return model.fit(_scans(data), (data.signal > 0).astype(int))


def tuning_row(ours: bool) -> list[object]:
    """Both with their defaults, on 200 rows."""
    data = brain(rows=1200)
    seen, new = (data._replace(X=data.X[at], signal=data.signal[at]) for at in np.s_[:200, 200:])
    if ours:
        model = StructuredLogisticRegressionCV(structure=data.laplacian, cv=5, n_jobs=1)
        guesses = model.fit(seen.X, seen.signal > 0).predict(new.X)
        name = "`StructuredLogisticRegressionCV`, every voxel"
    else:
        guesses = space_net(seen).predict(_scans(new))
        name = "`SpaceNetClassifier`, graph-net, 20% of the voxels"
    return [name, f"{np.mean(guesses == (new.signal > 0)):.3f}"]
