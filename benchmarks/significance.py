"""How often the honest scores, the verdicts, the permutation test and the confirmed regions are right.

    python -m benchmarks.significance [--sets 200] [--rows NAME ...] [--data FOLDER]

Every data set has its own seed. The image row needs hidimstat for its peer.
"""

import argparse
import io
import json
import shlex
import subprocess
import sys
import time
import warnings
from contextlib import redirect_stderr
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist

from senet_explorer import Model, Tuning, Workflow, graphs, losses
from senet_explorer.data.dataset import Dataset
from senet_explorer.data.samples.simulations import image_layout, smooth_chain

HINGE, SQUARED, CHAIN = Model(losses.Hinge()), Model(losses.Squared()), graphs.chain(120)
# A confirmed region is false if all of it lies further than this from every true feature.
NEAR = {"curve": 5, "image": 2}
SIDE = 16


def workflow_for(dataset, at=None, **tuning):
    graph = CHAIN if dataset.layout.kind == "curve" else graphs.grid(SIDE, SIDE)
    return Workflow(HINGE if dataset.classes else SQUARED, graph, at=at, tuning=Tuning(5, **tuning))


def analysed(dataset, **tuning):
    return workflow_for(dataset, **tuning).analyse(dataset, n_jobs=1)


def grouped(seed, gain):
    """Forty groups of three rows. Each group has its own level in y and its own shape in X."""
    rows, random = smooth_chain(120, gain, seed, classes=False), np.random.default_rng([seed, 1])
    groups, shapes = np.repeat(np.arange(40), 3), smooth_chain(40, 0.0, seed + 10_000).X
    X = (rows.X + shapes[groups]) / np.sqrt(2)
    noise = (random.standard_normal(120) + random.standard_normal(40)[groups]) / np.sqrt(2)
    return replace(rows, X=X, y=noise + (X @ rows.truth if gain else 0.0), groups=groups)


def shared(seed, gain):
    """Three broad components carry four fifths of the variance, as scatter does in raw spectra."""
    rows, random = smooth_chain(100, gain, seed, classes=False), np.random.default_rng([seed, 1])
    t = np.linspace(-1, 1, 120)
    extra = random.standard_normal((100, 3)) @ np.array([1.5 + 0 * t, 2 * t, np.cos(4 * t)])
    return replace(rows, X=rows.X + extra, y=rows.y + (extra @ rows.truth if gain else 0.0))


def image(seed, gain):
    """A hundred smooth pictures, in which two squares of 3 x 3 pixels matter."""
    random, truth = np.random.default_rng(seed), np.zeros((SIDE, SIDE))
    truth[2:5, 2:5], truth[10:13, 9:12] = gain, -gain
    X = gaussian_filter(random.standard_normal((100, SIDE, SIDE)), (0, 1, 1), mode="wrap").reshape(100, -1)
    X, (layout, names) = X / X.std(), image_layout(np.ones((SIDE, SIDE), dtype=bool))
    y = X @ truth.ravel() + random.standard_normal(100)
    return Dataset("Image", X, y, names, "y", "regression", layout, truth=truth.ravel())


def judged(dataset, regions):
    """Whether any of these regions, each its features and its sign, is false, and whether both true ones are
    found."""
    truth = np.zeros(dataset.X.shape[1]) if dataset.truth is None else dataset.truth
    if not truth.any():
        return {"a false region": bool(regions)}
    away = cdist(dataset.layout.positions, dataset.layout.positions[truth != 0]).min(axis=1)
    found = {sign for features, sign in regions if (truth[features] * sign > 0).any()}
    is_false = any(away[features].min() > NEAR[dataset.layout.kind] for features, _ in regions)
    return {"a false region": is_false, "both true regions": len(found) == 2}


def regions(dataset):
    start = time.process_time()
    found = workflow_for(dataset, at={}).analyse(dataset).confirmed(n_jobs=1).confirmation
    named = [(region.features, np.sign(region.total)) for region in found.regions]
    return judged(dataset, named) | {"seconds": time.process_time() - start}


def peer(dataset):
    """hidimstat's ensemble of clustered desparsified lassos, at a family-wise error of 5%."""
    from hidimstat import DesparsifiedLasso, EnCluDL
    from scipy.ndimage import label
    from sklearn.cluster import FeatureAgglomeration
    from sklearn.feature_extraction.image import grid_to_graph
    from sklearn.linear_model import LassoCV

    start, count = time.process_time(), 40
    ward = FeatureAgglomeration(count, connectivity=grid_to_graph(SIDE, SIDE))
    method = EnCluDL(DesparsifiedLasso(LassoCV()), ward, n_bootstraps=10, random_state=0)
    method.fit_importance(dataset.X, dataset.y)
    chosen = method.fwer_selection(0.05, n_tests=count, two_tailed_test=True).reshape(SIDE, SIDE)
    named = []
    for sign in (1, -1):
        labels, number = label(chosen == sign)
        named += [(np.flatnonzero(labels == each), sign) for each in range(1, number + 1)]
    return judged(dataset, named) | {"seconds": time.process_time() - start}


def noise_headline(seed, equal):
    rows = smooth_chain(40, 0.0, seed)
    found = analysed(
        replace(rows, y=np.resize(["no", "yes"], 40)) if equal else rows, score="misclassification"
    )
    return {
        "tuned accuracy": 1 - found.map.best.score,
        "headline accuracy": found.headline.scores["accuracy"],
        "chance": found.headline.chance["accuracy"],
    }


def coverage(seed, n, classes):
    rows = smooth_chain(n, 0.15, seed, classes, held_out=3000)
    found = analysed(replace(rows, X=rows.X[:n], y=rows.y[:n], held_out=None))
    predicted, new = found.predictor.predict(rows.X[n:]), rows.y[n:]
    true = np.mean(predicted == new) if classes else np.sqrt(np.mean((predicted - new) ** 2))
    low, high = found.headline.interval[found.headline.measure]
    bias = found.headline.scores[found.headline.measure] - true
    return {"covers": low <= true <= high, "width": high - low, "headline less the truth": bias}


class EnoughError(Exception):
    pass


def noise_verdict(seed, folds, classes=True):
    rows = smooth_chain(24, 0.0, seed, classes)
    rows = replace(rows, y=np.resize(["no", "yes"], 24)) if classes else rows
    model = replace(HINGE if classes else SQUARED, penalty="lasso")
    found = Workflow(model, at={}, tuning=Tuning(folds)).analyse(rows)

    def stop_at_the_intercept(report):
        # The other baselines take as long again.
        if "intercept" in (so_far := report.partial()).baselines:
            raise EnoughError(so_far)

    try:
        compared = found.compare(["lasso"], baselines=True, n_jobs=1, progress=stop_at_the_intercept)
    except EnoughError as stop:
        (compared,) = stop.args
    return {"intercept worse": compared.verdict("intercept") == "worse"}


def noise_test(dataset, folds=5, penalty="lasso"):
    """Nineteen permutations are the fewest at which p can reach 0.05."""
    model = replace(HINGE if dataset.classes else SQUARED, penalty=penalty)
    found = Workflow(model, CHAIN, at={}, tuning=Tuning(folds, s=20)).analyse(dataset).permuted(19, n_jobs=1)
    return {"p ≤ 0.05": found.permutation.p_value <= 0.05}


def balanced_noise(seed):
    return replace(smooth_chain(24, 0.0, seed), y=np.resize(["no", "yes"], 24))


ROWS = {
    "headline, noise, equal classes": partial(noise_headline, equal=True),
    "headline, noise, coin tosses": partial(noise_headline, equal=False),
    "interval, classes, 40 rows": partial(coverage, n=40, classes=True),
    "interval, classes, 100 rows": partial(coverage, n=100, classes=True),
    "interval, numbers, 40 rows": partial(coverage, n=40, classes=False),
    **{f"verdict, noise, folds {folds}": partial(noise_verdict, folds=folds) for folds in (5, 10, "loo")},
    "verdict, noise, numbers, folds loo": partial(noise_verdict, folds="loo", classes=False),
    **{
        f"test, noise, folds {k}": lambda seed, k=k: noise_test(balanced_noise(seed), k)
        for k in (5, 10, "loo")
    },
    "test, noise, on the graph": lambda seed: noise_test(balanced_noise(seed), penalty="structured"),
    "test, noise, groups": lambda seed: noise_test(grouped(seed, 0.0)),
    "regions, noise, 40 rows": lambda seed: regions(smooth_chain(40, 0.0, seed, classes=False)),
    "regions, noise, classes": lambda seed: regions(smooth_chain(40, 0.0, seed)),
    "regions, noise, groups": lambda seed: regions(grouped(seed, 0.0)),
    "regions, gain 0.15": lambda seed: regions(smooth_chain(100, 0.15, seed, classes=False)),
    "regions, gain 0.15, classes": lambda seed: regions(smooth_chain(100, 0.15, seed)),
    "regions, gain 0.15, groups": lambda seed: regions(grouped(seed, 0.15)),
    "regions, gain 0.15, shared components": lambda seed: regions(shared(seed, 0.15)),
    "regions, image": lambda seed: regions(image(seed, 0.15)),
    "regions, image, hidimstat": lambda seed: peer(image(seed, 0.15)),
}


def quietly(row, seed):
    with warnings.catch_warnings(), redirect_stderr(io.StringIO()):
        warnings.simplefilter("ignore")
        return ROWS[row](seed)


def haxby(folder):
    scans = folder / "haxby_slice"
    files = scans / "bold.nii.gz", "--mask", scans / "mask.nii.gz", "--add-columns", scans / "labels.txt"
    options = shlex.split(
        "--in-order --classes face house --response 'column 1' --group 'column 2' --graph auto "
        "--preprocess detrend zscore --cv 4 --permutations 99 --test-regions --quiet"
    )
    start, command = time.monotonic(), [sys.executable, "-m", "senet_explorer.cli", "fit", *files, *options]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    print(f"Haxby, face against house, {time.monotonic() - start:.0f} s:", found["answer"])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sets", type=int, default=200)
    parser.add_argument("--rows", nargs="*", default=[""], help="run the rows whose names hold any of these")
    parser.add_argument("--data", type=Path, help="the folder that has haxby_slice")
    parser.add_argument("--jobs", type=int, default=-1)
    options = parser.parse_args()
    with Parallel(options.jobs) as pool:
        for row in dict.fromkeys(row for part in options.rows for row in ROWS if part in row):
            found = pool(delayed(quietly)(row, seed) for seed in range(options.sets))
            means = ", ".join(f"{name} {np.mean([each[name] for each in found]):.3f}" for name in found[0])
            print(f"| {row} | {options.sets} | {means} |", flush=True)
    if options.data:
        haxby(options.data)


if __name__ == "__main__":
    main()
